"""95% profile-likelihood intervals for everything that is reported."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from adhfit.fitting.estimates import End, Estimate, Profile
from adhfit.fitting.profile import Side
from adhfit.fitting.region import Axis, Region
from adhfit.fitting.search import HEIGHT_ONLY, Maximum
from adhfit.models.parameters import Quantity
from adhfit.models.quantities import answer_quantities, quantities
from adhfit.progress import Progress

Sides = tuple[Side, Side]


@dataclass
class Intervals:
    """Estimates by name; how the ends of each interval came about; the profiles; and where each walk ended."""

    estimates: dict[str, Estimate] = field(default_factory=dict)
    ends: dict[str, tuple[End, End]] = field(default_factory=dict)
    profiles: dict[str, Profile] = field(default_factory=dict)
    sides: dict[str, Sides] = field(default_factory=dict)


def point_estimates(maximum: Maximum, reported: Iterable[Quantity] | None = None) -> dict[str, Estimate]:
    """The values alone, with no interval; by default, of all that a fit reports."""
    space = maximum.likelihood.space
    values, estimates = space.values(maximum.point), {}
    for quantity in quantities(space) if reported is None else reported:
        value = float(np.ravel(quantity(values))[0])
        fixed = space.is_switched_off(quantity) or all(name in space.fixed for name in quantity.inputs)
        end = value if fixed else None
        estimates[quantity.name] = Estimate(value, end, end, quantity.unit, fixed)
    return estimates


def profile_intervals(maxima: list[Maximum], progress: bool = False) -> Intervals:
    """Intervals around the first maximum, widened to take in every point seen that the data allow."""
    top, region = maxima[0], Region(maxima, HEIGHT_ONLY)
    space = top.likelihood.space
    own_axes, derived_axes = axes_of(top, quantities(space), region.known)
    sides: dict[str, Sides] = {}

    def widen(axis: Axis) -> None:
        low, high = sides[axis.name]
        sides[axis.name] = region.widened(low, axis, -1), region.widened(high, axis, 1)

    with Progress("Profiling", len(own_axes) + len(derived_axes), progress) as bar:
        for axes in (own_axes, derived_axes):
            for axis in axes:
                sides[axis.name] = region.side(axis, -1), region.side(axis, 1)
                bar.advance()
            for axis in axes:  # one parameter's profile may have found a valley that another's passed by
                widen(axis)
    result = intervals_from(top, quantities(space), sides)
    result.profiles = {axis.name: region.profile(top, axis) for axis in own_axes}
    result.profiles |= {axis.name: profile for axis in derived_axes if (profile := region.profile(top, axis)).values}
    return result


def axes_of(top: Maximum, reported: list[Quantity], others: Iterable[Maximum]) -> tuple[list[Axis], list[Axis]]:
    """What needs a walk: the free parameters; and the derived quantities that do not follow from one of them.

    None does that has another formula at one of the `others`, as F_c has for another size.
    """
    space, estimates, derived = top.likelihood.space, point_estimates(top, reported), []
    other_spaces = {maximum.likelihood.space for maximum in others} - {space}
    for quantity in reported:
        if estimates[quantity.name].fixed or quantity.reciprocal or quantity.inputs == (quantity.name,):
            continue
        n_free = sum(parameter.name in quantity.inputs for parameter in space.free)
        may_pass_a_pole = any(part.scale.kind == "linear" for part in quantity.parts)
        has_other_formula = any(
            there.inputs != quantity.inputs or (other.size != space.size and there.name.startswith("F_c"))
            for other in other_spaces
            if (there := answer_quantities(other).get(quantity.name))
        )
        if n_free > 1 or may_pass_a_pole or has_other_formula:
            derived.append(Axis(quantity.name, quantity.scale, best=top.values))
    return [Axis(parameter.name, parameter.scale) for parameter in space.free], derived


def intervals_from(top: Maximum, reported: list[Quantity], sides: Mapping[str, Sides]) -> Intervals:
    """The estimates of these quantities, from where the walks along their axes have ended."""
    space, values = top.likelihood.space, point_estimates(top, reported)
    result = Intervals(dict(values), sides=dict(sides))
    for parameter in (each for each in space.free if each.name in sides):
        axis, (low, high) = Axis(parameter.name, parameter.scale), sides[parameter.name]
        result.ends[axis.name] = _end(low, axis, top, parameter.limits[0]), _end(high, axis, top, parameter.limits[1])
    for quantity in (each for each in reported if not values[each.name].fixed):
        name = quantity.name
        if quantity.reciprocal:
            continue
        if name not in result.ends:
            is_walked = name in sides
            result.ends[name] = _walked_ends(quantity, top, result) if is_walked else _ends_like(quantity, top, result)
        result.estimates[name] = replace(values[name], low=result.ends[name][0].value, high=result.ends[name][1].value)
    for quantity in (each for each in reported if each.reciprocal and not values[each.name].fixed):
        distance = result.estimates[quantity.inputs[0]]
        result.estimates[quantity.name] = distance.reciprocal(space.model.bond.thermal, "pN")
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


def _ends_like(quantity: Quantity, top: Maximum, result: Intervals) -> tuple[End, End]:
    """A monotone function of one parameter takes its interval from that parameter's."""
    parameter = next(each for each in top.likelihood.space.free if each.name in quantity.inputs)
    ends = []
    for end, limit in zip(result.ends[parameter.name], parameter.limits, strict=True):
        value = float(np.ravel(quantity(top.values | {parameter.name: limit if end.value is None else end.value}))[0])
        ends.append((value, End(value if end.value is not None and math.isfinite(value) else None, end.ending)))
    (_, low), (_, high) = sorted(ends, key=lambda pair: pair[0])
    return low, high


def _walked_ends(quantity: Quantity, top: Maximum, result: Intervals) -> tuple[End, End]:
    sign, ends = quantity.size_near(top.values)[0], []
    for side, direction in zip(result.sides[quantity.name], (-1, 1), strict=True):
        is_found = side.ending in ("closed", "bound") and side.position != -direction * math.inf
        ends.append(End(sign * float(quantity.scale.value(side.position)) if is_found else None, side.ending))
    if quantity.parts:
        above, below = (_crosses_zero(result.ends.get(part.name), part) for part in quantity.parts)
        # Through zero a ratio changes its sign, and through a pole it comes back from the other side.
        if above or below or _runs_off(quantity, result, 0):
            ends[0] = End(None, "open")
        if below or _runs_off(quantity, result, 1):
            ends[1] = End(None, "open")
    return (ends[0], ends[1]) if sign > 0 else (ends[1], ends[0])


def _runs_off(ratio: Quantity, result: Intervals, side: int) -> bool:
    """Whether one of its parts is open where the other cannot follow. A walk may see no slope to show that."""
    if any(part.scale.kind != "log" or part.name not in result.ends for part in ratio.parts):
        return False
    above, below = ([end.ending == "open" for end in result.ends[part.name]] for part in ratio.parts)
    return (above[side] and not below[side]) or (below[1 - side] and not above[1 - side])
