"""95% profile-likelihood intervals for everything that is reported."""

import math
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from adhfit.fitting.estimates import End, Estimate, Profile
from adhfit.fitting.profile import Side
from adhfit.fitting.region import Axis, Region
from adhfit.fitting.search import HEIGHT_ONLY, Maximum
from adhfit.models.parameters import Quantity
from adhfit.models.quantities import quantities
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
    region = Region(maxima, HEIGHT_ONLY)
    reported = [quantity for quantity in quantities(space) if not result.estimates[quantity.name].fixed]
    derived = [each for each in reported if not each.reciprocal and each.inputs != (each.name,)]
    axes = [Axis(parameter.name, parameter.scale) for parameter in space.free]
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
            result.profiles[axis.name] = region.profile(top, axis)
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


def _end(side: Side, axis: Axis, top: Maximum, limit: float) -> End:
    moved, own_index = np.abs(side.point - top.point), axis.index_in(top.likelihood.space)
    partners = [
        parameter.name
        for index, parameter in enumerate(top.likelihood.space.free)
        if index != own_index and moved[index] > max(0.7, 0.02 * moved[own_index])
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


def _derived_ends(quantity: Quantity, region: Region, result: Intervals) -> tuple[End, End]:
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
        axis, sign = Axis(quantity.name, quantity.scale, best=best), quantity.size_near(best)[0]
        for direction in (-1, 1):
            side = region.widened(region.side(axis, direction), axis, direction)
            is_found = side.ending in ("closed", "bound") and side.position != -direction * math.inf
            ends.append(
                (side.position, End(sign * float(axis.scale.value(side.position)) if is_found else None, side.ending))
            )
        if (profile := region.profile(region.top, axis)).values:
            result.profiles[axis.name] = profile
        crosses = [_crosses_zero(result.ends.get(part.name), part) for part in quantity.parts] or [False, False]
        # Through zero a ratio changes its sign, and through a pole it comes back from the other side.
        for index in [0] * any(crosses) + [1] * crosses[1]:
            ends[index] = (0.0, End(None, "open"))
        ends = ends[:: int(sign)]
    return ends[0][1], ends[1][1]
