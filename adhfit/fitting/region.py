"""The 95% region around several maxima: those of one model, or those of the variants in an envelope."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.estimates import Profile
from adhfit.fitting.profile import DROP, Side, Stop, Walk
from adhfit.fitting.search import Maximum
from adhfit.models.parameters import ByName, Scale
from adhfit.models.quantities import answer_quantities
from adhfit.models.space import Space

# A known point that lies less far beyond an end is not worth another walk.
_NEGLIGIBLE_STEP = 0.01


@dataclass(frozen=True)
class Axis:
    """What is profiled: a free parameter, or else the size that a derived quantity has around the values `best`.

    A side that reaches the position `farthest` is open.
    """

    name: str
    scale: Scale
    best: ByName = field(default_factory=dict, compare=False)
    farthest: float | None = None
    # In place of a name: for each space, the map from points to their positions.
    function: Callable[[Space], Callable[[Floats], Floats]] | None = None

    def index_in(self, space: Space) -> int | None:
        """Its coordinate, if it is one."""
        return next((index for index, parameter in enumerate(space.free) if parameter.name == self.name), None)

    def position_in(self, space: Space) -> Callable[[Floats], Floats]:
        """From points to where they lie on this axis."""
        if self.function:
            return self.function(space)
        if (index := self.index_in(space)) is not None:
            return lambda points: points[:, index]
        quantity = answer_quantities(space)[self.name]
        # Another variant may have further parameters, on which no sign depends.
        size = quantity.size_near({**{each.name: 1.0 for each in space.parameters}, **self.best})[1]
        return lambda points: np.ravel(self.scale.coordinate(size(space.values(points))))


class Region:
    """It is known by its maxima, the highest first, and by the points within it that the walks have passed.

    The first of them sets its level, and a walk that rises above that raises HigherMaximumFound. A variant's region
    has its level from the `top` of the envelope instead, and its parameters `of_artefacts` may run off.
    """

    def __init__(
        self,
        maxima: list[Maximum],
        accuracy: float,
        top: float | None = None,
        of_artefacts: frozenset[str] = frozenset(),
    ) -> None:
        self._first, self._accuracy, self._of_artefacts = maxima[0], accuracy, of_artefacts
        self._top, self._is_of_variant = (maxima[0].value, False) if top is None else (top, True)
        self.known = {each: [each.point] for each in maxima if each.value > self._top - DROP + 1e-3}
        self._stops: dict[tuple[Space, str], list[Stop]] = {}

    def side(self, axis: Axis, direction: int, reached: Side | None = None) -> Side:
        """The outermost end that a walk from any maximum reaches, if that lies beyond what others have `reached`."""
        side = reached or Side(-direction * math.inf, self._first.point, "closed")
        for maximum in self.known:
            positions = self._positions(maximum, axis, direction)
            if np.any(positions == math.inf):
                return _endless(maximum, direction)
            if side.ending == "open" or not np.isfinite(positions[0]):
                continue
            is_another_model = self._is_of_variant or maximum.likelihood.space is not self._first.likelihood.space
            if positions[0] > direction * side.position:
                side = self._further(side, maximum, axis, direction)
            elif is_another_model and side.ending != "bound":
                side = self._further(side, maximum, axis, direction, beyond=side.position)
        return side

    def widened(self, side: Side, axis: Axis, direction: int) -> Side:
        """The side, moved out beyond every known point."""
        for maximum, points in self.known.items():
            positions = np.nan_to_num(self._positions(maximum, axis, direction), nan=-math.inf, posinf=math.inf)
            outermost = int(np.argmax(positions))
            if side.ending == "open" or positions[outermost] <= direction * side.position + _NEGLIGIBLE_STEP:
                continue
            if positions[outermost] == math.inf:
                return _endless(maximum, direction)
            side = self._further(side, maximum, axis, direction, start=points[outermost])
        return side

    def take_in(self, maximum: Maximum, stops: Iterable[Stop]) -> None:
        """Know those stops of a walk from this maximum that lie within."""
        if maximum in self.known:
            self.known[maximum] += [stop.point for stop in stops if stop.value > self._top - DROP]

    def likely_end(self, axis: Axis, direction: int) -> float:
        """Where a walk from the first maximum would end if its profile were a parabola."""
        return self._walk(self._first, axis, direction).likely_end()

    def trace(self, axis: Axis, drop: float) -> None:
        """Follow the first maximum's profile on both sides until it lies this far below the top, for a figure."""
        for direction in (-1, 1):
            self._walked(self._first, axis, direction, drop=drop)

    def all_stops(self) -> list[Stop]:
        """Where the walks have been."""
        return [stop for stops in self._stops.values() for stop in stops]

    def stops(self, space: Space, axis: Axis) -> list[Stop]:
        """Where the walks along an axis have been, in one space."""
        return [
            stop for stop in self._stops.get((space, axis.name), []) if stop.value > -math.inf and not stop.is_at_limit
        ]

    def profile(self, maximum: Maximum, axis: Axis) -> Profile:
        """The walks' stops, by how far each lies below this maximum."""
        drops: dict[float, float] = {}
        for stop in self.stops(maximum.likelihood.space, axis):
            value = float(axis.scale.value(stop.position))
            drops[value] = min(max(maximum.value - stop.value, 0.0), drops.get(value, math.inf))
        return Profile(sorted(drops), [drops[value] for value in sorted(drops)])

    def _further(
        self,
        side: Side,
        maximum: Maximum,
        axis: Axis,
        direction: int,
        start: Floats | None = None,
        beyond: float | None = None,
    ) -> Side:
        walked = self._walked(maximum, axis, direction, start, beyond)
        return walked if walked.ending == "open" or direction * (walked.position - side.position) > 0 else side

    def _walked(
        self,
        maximum: Maximum,
        axis: Axis,
        direction: int,
        start: Floats | None = None,
        beyond: float | None = None,
        drop: float = DROP,
    ) -> Side:
        side = self._walk(maximum, axis, direction, drop).run(start, beyond)
        self.take_in(maximum, side.stops)
        self._stops.setdefault((maximum.likelihood.space, axis.name), []).extend(side.stops)
        return side

    def _walk(self, maximum: Maximum, axis: Axis, direction: int, drop: float = DROP) -> Walk:
        space = maximum.likelihood.space
        return Walk(
            maximum,
            self._top,
            direction,
            axis.index_in(space),
            axis.position_in(space),
            self._accuracy,
            drop,
            axis.farthest,
            self._of_artefacts,
            raises=not self._is_of_variant,
        )

    def _positions(self, maximum: Maximum, axis: Axis, direction: int) -> Floats:
        """How far the known points lie in this direction."""
        return direction * axis.position_in(maximum.likelihood.space)(np.array(self.known[maximum]))


def _endless(maximum: Maximum, direction: int) -> Side:
    """The side of a region that reaches γ = 0 or x_b = 0."""
    return Side(direction * math.inf, maximum.point, "bound" if direction < 0 else "open")
