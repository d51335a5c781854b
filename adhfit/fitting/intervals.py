"""95% profile-likelihood intervals for everything that is reported."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.estimates import End, Estimate, Profile
from adhfit.fitting.profile import DROP, Side, Stop, Walk
from adhfit.fitting.search import Maximum
from adhfit.models.parameters import ByName, Quantity, Scale
from adhfit.models.quantities import quantities
from adhfit.models.space import Space
from adhfit.progress import Progress


@dataclass
class Intervals:
    """Estimates by name; how the ends of each free parameter's interval came about; and the profiles."""

    estimates: dict[str, Estimate] = field(default_factory=dict)
    ends: dict[str, tuple[End, End]] = field(default_factory=dict)
    profiles: dict[str, Profile] = field(default_factory=dict)


def point_estimates(maximum: Maximum) -> dict[str, Estimate]:
    """The values alone, with no interval."""
    space = maximum.likelihood.space
    values, estimates = space.values(maximum.point), {}
    for quantity in quantities(space):
        value = float(np.ravel(quantity(values))[0])
        fixed = space.is_switched_off(quantity) or all(name in space.fixed for name in quantity.inputs)
        end = value if fixed else None
        estimates[quantity.name] = Estimate(value, end, end, quantity.unit, fixed)
    return estimates


def profile_intervals(maxima: list[Maximum], progress: bool = False) -> Intervals:
    """Intervals around the first maximum, widened to take in every point seen that the data allow."""
    top = maxima[0]
    space, result = top.likelihood.space, Intervals(point_estimates(top))
    region = _Region([maximum for maximum in maxima if maximum.value > top.value - DROP + 1e-3], result.profiles)
    reported = [quantity for quantity in quantities(space) if not result.estimates[quantity.name].fixed]
    derived = [each for each in reported if not each.reciprocal and each.inputs != (each.name,)]
    axes = [_Axis(parameter.name, parameter.scale, index) for index, parameter in enumerate(space.free)]
    with Progress("Profiling", 2 * len(axes) + len(derived), progress) as bar:
        sides = {}
        for axis, direction in product(axes, (-1, 1)):
            sides[axis, direction] = region.side(axis, direction)
            bar.advance()
        # One parameter's profile may have found a valley that another's passed by.
        for axis, parameter in zip(axes, space.free, strict=True):
            low, high = (region.widened(sides[axis, direction], axis, direction) for direction in (-1, 1))
            result.ends[axis.name] = (
                _end(low, axis, top, parameter.limits[0]),
                _end(high, axis, top, parameter.limits[1]),
            )
        for quantity in derived:
            result.ends[quantity.name] = _derived_ends(quantity, region, result)
            bar.advance()
    for name, (lower, upper) in result.ends.items():
        if name in result.estimates:
            result.estimates[name] = replace(result.estimates[name], low=lower.value, high=upper.value)
    for quantity in reported:
        if quantity.reciprocal:
            result.estimates[quantity.name] = result.estimates[quantity.inputs[0]].reciprocal(
                space.model.bond.thermal, "pN"
            )
    return result


@dataclass(frozen=True)
class _Axis:
    """What is profiled: the coordinate `index`, or else the size of the derived quantity of this name."""

    name: str
    scale: Scale
    index: int | None = None
    best: ByName = field(default_factory=dict, compare=False)

    def position_in(self, space: Space) -> Callable[[Floats], Floats]:
        if self.index is not None:
            return lambda points: points[:, self.index]
        quantity = next(each for each in quantities(space) if each.name == self.name)
        size = quantity.size_near(self.best)[1]
        return lambda points: np.ravel(self.scale.coordinate(size(space.values(points))))


class _Region:
    """The 95% region, known by its maxima and by the points within it that the walks have passed."""

    def __init__(self, maxima: list[Maximum], profiles: dict[str, Profile]) -> None:
        self.top, self.profiles = maxima[0], profiles
        self.known = {maximum: [maximum.point] for maximum in maxima}

    def side(self, axis: _Axis, direction: int) -> Side:
        """The outermost end that a walk from any maximum reaches."""
        side = Side(-direction * math.inf, self.top.point, "closed")
        for maximum in self.known:
            positions = direction * axis.position_in(maximum.likelihood.space)(np.array(self.known[maximum]))
            if np.any(positions == math.inf):  # the region reaches γ = 0 or x_b = 0
                return Side(direction * math.inf, maximum.point, "bound" if direction < 0 else "open")
            is_new = (
                maximum.likelihood.space is not self.top.likelihood.space or positions[0] > direction * side.position
            )
            if side.ending != "open" and is_new and np.isfinite(positions[0]):
                side = self._further(side, maximum, axis, direction)
        return side

    def widened(self, side: Side, axis: _Axis, direction: int) -> Side:
        """The side, moved out beyond every known point."""
        for maximum, points in self.known.items():
            positions = direction * axis.position_in(maximum.likelihood.space)(np.array(points))
            outermost = int(np.argmax(np.nan_to_num(positions, nan=-math.inf)))
            if side.ending != "open" and positions[outermost] > direction * side.position + 0.01:
                side = self._further(side, maximum, axis, direction, points[outermost])
        return side

    def _further(self, side: Side, maximum: Maximum, axis: _Axis, direction: int, start: Floats | None = None) -> Side:
        found = Walk(maximum, self.top.value, direction, axis.index, axis.position_in(maximum.likelihood.space)).run(
            start
        )
        self.known[maximum] += [stop.point for stop in found.stops if stop.value > self.top.value - DROP]
        if maximum.likelihood.space is self.top.likelihood.space:
            self._record(axis, found.stops)
        return found if found.ending == "open" or direction * (found.position - side.position) > 0 else side

    def _record(self, axis: _Axis, stops: list[Stop]) -> None:
        old = self.profiles.get(axis.name, Profile([], []))
        drops = dict(zip(old.values, old.drop, strict=True))
        for stop in stops:
            if stop.value > -math.inf and not stop.is_at_limit:
                drops[float(axis.scale.value(stop.position))] = max(self.top.value - stop.value, 0.0)
        self.profiles[axis.name] = Profile(sorted(drops), [drops[value] for value in sorted(drops)])


def _end(side: Side, axis: _Axis, top: Maximum, limit: float) -> End:
    moved = np.abs(side.point - top.point)
    partners = [
        parameter.name
        for index, parameter in enumerate(top.likelihood.space.free)
        if index != axis.index and moved[index] > max(0.7, 0.02 * moved[axis.index])
    ]
    return End(
        {"closed": float(axis.scale.value(side.position)), "bound": limit}.get(side.ending),
        side.ending,
        partners,
        side.point,
    )


def _crosses_zero(ends: tuple[End, End] | None, part: Quantity) -> bool:
    """Whether a parameter's interval holds both signs. One that is fixed has no ends."""
    if ends is None or part.scale.kind != "linear":
        return False
    low, high = (end.value for end in ends)
    return (low is None or low < 0) and (high is None or high > 0)


def _derived_ends(quantity: Quantity, region: _Region, result: Intervals) -> tuple[End, End]:
    space = region.top.likelihood.space
    free = [parameter for parameter in space.free if parameter.name in quantity.inputs]
    one_size = all(maximum.likelihood.space is space for maximum in region.known)
    ends = []
    may_pass_a_pole = any(part.scale.kind == "linear" for part in quantity.parts)
    if len(free) == 1 and not may_pass_a_pole and (one_size or not quantity.name.startswith("F_c")):
        # A monotone function of one parameter takes its interval from that parameter's.
        values, name = space.values(region.top.point), free[0].name
        for end, limit in zip(result.ends[name], free[0].limits, strict=True):
            value = float(np.ravel(quantity(values | {name: limit if end.value is None else end.value}))[0])
            ends.append((value, End(value if end.value is not None and math.isfinite(value) else None, end.ending)))
        ends.sort(key=lambda pair: pair[0])
    else:
        best = space.values(region.top.point)
        axis, sign = _Axis(quantity.name, quantity.scale, best=best), quantity.size_near(best)[0]
        for direction in (-1, 1):
            side = region.widened(region.side(axis, direction), axis, direction)
            is_found = side.ending in ("closed", "bound") and side.position != -direction * math.inf
            ends.append(
                (side.position, End(sign * float(axis.scale.value(side.position)) if is_found else None, side.ending))
            )
        crosses = [_crosses_zero(result.ends.get(part.name), part) for part in quantity.parts] or [False, False]
        # Through zero a ratio changes its sign, and through a pole it comes back from the other side.
        for index in [0] * any(crosses) + [1] * crosses[1]:
            ends[index] = (0.0, End(None, "open"))
        ends = ends[:: int(sign)]
    return ends[0][1], ends[1][1]
