"""The 95% region around several maxima: those of one model, or those of the variants in an envelope."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.estimates import Profile
from adhfit.fitting.profile import DROP, Side, Stop, Walk
from adhfit.fitting.search import Maximum
from adhfit.models.parameters import ByName, Scale
from adhfit.models.quantities import quantities
from adhfit.models.space import Space


@dataclass(frozen=True)
class Axis:
    """What is profiled: a free parameter, or else the size that a derived quantity has around the values `best`.

    A side that reaches the position `farthest` is open.
    """

    name: str
    scale: Scale
    best: ByName = field(default_factory=dict, compare=False)
    farthest: float | None = None

    def index_in(self, space: Space) -> int | None:
        """Its coordinate, if it is one."""
        return next((index for index, parameter in enumerate(space.free) if parameter.name == self.name), None)

    def position_in(self, space: Space) -> Callable[[Floats], Floats]:
        """From points to where they lie on this axis."""
        if (index := self.index_in(space)) is not None:
            return lambda points: points[:, index]
        quantity = next(each for each in quantities(space) if each.name == self.name)
        # Another variant may have further parameters, on which no sign depends.
        size = quantity.size_near({**{each.name: 1.0 for each in space.parameters}, **self.best})[1]
        return lambda points: np.ravel(self.scale.coordinate(size(space.values(points))))


class Region:
    """It is known by its maxima, the highest first, and by the points within it that the walks have passed.

    Its level is set by the first of them, unless a `top` is given.
    """

    def __init__(self, maxima: list[Maximum], accuracy: float, top: Maximum | None = None) -> None:
        self.top, self.accuracy = top or maxima[0], accuracy
        self.known = {each: [each.point] for each in maxima if each.height > self.top.height - DROP + 1e-3}
        self._stops: dict[tuple[Space, str], list[Stop]] = {}

    def side(self, axis: Axis, direction: int, reached: Side | None = None) -> Side:
        """The outermost end that a walk from any maximum reaches. That of the top may have been `reached` already."""
        side = reached or Side(-direction * math.inf, self.top.point, "closed")
        for maximum, points in self.known.items():
            positions = direction * axis.position_in(maximum.likelihood.space)(np.array(points))
            if np.any(positions == math.inf):  # the region reaches γ = 0 or x_b = 0
                return Side(direction * math.inf, maximum.point, "bound" if direction < 0 else "open")
            if side.ending == "open" or not np.isfinite(positions[0]):
                continue
            if positions[0] > direction * side.position:
                side = self._further(side, maximum, axis, direction)
            elif maximum.likelihood.space is not self.top.likelihood.space and side.ending != "bound":
                side = self._further(side, maximum, axis, direction, beyond=side.position)
        return side

    def widened(self, side: Side, axis: Axis, direction: int) -> Side:
        """The side, moved out beyond every known point."""
        for maximum, points in self.known.items():
            positions = direction * axis.position_in(maximum.likelihood.space)(np.array(points))
            outermost = int(np.argmax(np.nan_to_num(positions, nan=-math.inf)))
            if side.ending != "open" and positions[outermost] > direction * side.position + 0.01:
                side = self._further(side, maximum, axis, direction, start=points[outermost])
        return side

    def trace(self, maximum: Maximum, axis: Axis, drop: float) -> None:
        """Follow one profile on both sides until it lies this far below the top, for a figure."""
        for direction in (-1, 1):
            self._walked(maximum, axis, direction, drop=drop)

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
        space, top = maximum.likelihood.space, self.top.height
        walk = Walk(
            maximum, top, direction, axis.index_in(space), axis.position_in(space), self.accuracy, drop, axis.farthest
        )
        side = walk.run(start, beyond)
        self.known[maximum] += [stop.point for stop in side.stops if stop.value - maximum.handicap > top - DROP]
        self._stops.setdefault((space, axis.name), []).extend(side.stops)
        return side
