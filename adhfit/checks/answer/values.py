"""The answer's values and intervals."""

import math
from dataclasses import replace

from adhfit.checks.variants.choice import near
from adhfit.checks.variants.envelope import Envelope
from adhfit.fitting.estimates import Estimate, Interval, Rebinding
from adhfit.fitting.fitting import size_estimates
from adhfit.fitting.intervals import Intervals, Sides, axes_of, intervals_from, point_estimates
from adhfit.fitting.profile import Side
from adhfit.fitting.region import Axis
from adhfit.models.parameters import GAMMA, OF_REBINDING, Quantity
from adhfit.models.quantities import quantities
from adhfit.models.space import base_name, labelled


def answer_intervals(envelope: Envelope, verdict: Rebinding | None, is_tested: bool) -> Intervals:
    """All that the chosen variant reports, but for the parameters of its artefacts.

    Unless the data were tested for artefacts, only what rests on rebinding differs from the model as asked.
    """
    result, gammas, reported = envelope.search.variants.result, _gammas(verdict), _reported(envelope)
    is_shown = verdict is not None and verdict.verdict == "supported"
    of_rebinding = {each.name for each in reported if gammas and base_name(each.name) in OF_REBINDING}
    walked = [each for each in reported if (is_shown if each.name in of_rebinding else is_tested)]

    intervals = Intervals()
    if walked:
        intervals = intervals_from(envelope.chosen.maximum, walked, _sides(envelope, walked, gammas))
    if is_tested:
        intervals.estimates |= _counts(envelope) | _not_needed(envelope)
    else:
        intervals.estimates |= {name: each for name, each in result.parameters.items() if name not in of_rebinding}
        intervals.ends |= {name: each for name, each in result.ends.items() if name not in of_rebinding}
    if not is_shown:
        intervals.estimates |= _upper_limits_of_k_on(envelope, gammas)
    intervals.estimates |= {name: Estimate(each.value, each.low, each.high) for name, each in gammas.items()}
    order = [*(each.name for each in reported), *result.parameters, *intervals.estimates]
    intervals.estimates = {name: intervals.estimates[name] for name in order if name in intervals.estimates}
    return intervals


def _gammas(verdict: Rebinding | None) -> dict[str, Interval]:
    if verdict is None or verdict.gamma is None:
        return {}
    by_group = {labelled(GAMMA.name, group): each for group, each in verdict.gamma_by_group.items()}
    return by_group or {GAMMA.name: verdict.gamma}


def _reported(envelope: Envelope) -> list[Quantity]:
    """Another force law is an artefact too, but if it is the chosen variant's, the answer is in its parameters."""
    chosen = envelope.chosen
    left_out = {name for name in chosen.maximum.of_artefacts if base_name(name) not in chosen.space.model.bond.names}
    as_asked = envelope.search.variants.result.parameters
    return [each for each in quantities(chosen.space) if each.name in as_asked or left_out.isdisjoint(each.inputs)]


def _sides(envelope: Envelope, walked: list[Quantity], gammas: dict[str, Interval]) -> dict[str, Sides]:
    """Where the envelope ends along each axis that these quantities need."""
    top, result = envelope.chosen.maximum, envelope.search.variants.result
    of_artefacts = top.of_artefacts - {quantity.name for quantity in walked}
    needed = {name for quantity in walked for name in (quantity.name, *quantity.inputs)} - of_artefacts
    maxima = [top, *(each.maximum for each in near(envelope.search.all())), *result.maxima]
    axes = [axis for kind in axes_of(top, maxima) for axis in kind if axis.name in needed]
    sides = _sides_from_verdict(envelope, walked, gammas)
    wanted = [(axis, direction) for axis in axes for direction in (-1, 1) if (axis.name, direction) not in sides]
    for (axis, direction), (side, _) in zip(wanted, envelope.sides(wanted), strict=True):
        sides[axis.name, direction] = side
    return {axis.name: (sides[axis.name, -1], sides[axis.name, 1]) for axis in axes}


def _sides_from_verdict(
    envelope: Envelope, walked: list[Quantity], gammas: dict[str, Interval]
) -> dict[tuple[str, int], Side]:
    """The verdict has walked along each γ. Where that reaches zero, or has no limit, so does what grows with it."""
    point, sides = envelope.chosen.maximum.point, {}
    for quantity in (each for each in walked if not each.parts):
        for gamma in (gammas[name] for name in quantity.inputs if name in gammas):
            if quantity.name in gammas:
                for direction, end in ((-1, gamma.low), (1, gamma.high)):
                    sides[quantity.name, direction] = Side(GAMMA.scale.coordinate(end or 0.0), point, "closed")
            if not gamma.low:
                sides[quantity.name, -1] = Side(-math.inf, point, "bound")
            if gamma.high is None:
                sides[quantity.name, 1] = Side(math.inf, point, "open")
    return sides


def _upper_limits_of_k_on(envelope: Envelope, gammas: dict[str, Interval]) -> dict[str, Estimate]:
    """Where rebinding is not shown, k_on has no more than that, and only if its γ has one."""
    estimates, limits = point_estimates(envelope.chosen.maximum), {}
    for quantity in quantities(envelope.search.variants.result.space):
        name, its_gammas = quantity.name, [gammas[each] for each in quantity.inputs if each in gammas]
        if base_name(name) != "k_on" or quantity.parts or not its_gammas:
            continue
        high = None
        if its_gammas[0].high is not None:
            ((side, _),) = envelope.sides([(Axis(name, quantity.scale), 1)])
            high = math.exp(side.position) if side.ending == "closed" and math.isfinite(side.position) else None
        limits[name] = Estimate(estimates[name].value if name in estimates else 0.0, 0.0, high, quantity.unit)
    return limits


def _counts(envelope: Envelope) -> dict[str, Estimate]:
    """The numbers of bonds. After a scan, the range of the size takes in those of the near variants."""
    result, space = envelope.search.variants.result, envelope.chosen.space
    allowed = {each.space.size for each in [envelope.chosen, *near(envelope.search.all())]}
    if envelope.chosen.variant == envelope.search.variants.asked:
        allowed |= {size["n_total"] for size in result.sizes if size["supported"]}
    scanned = [size | {"supported": size["n_total"] in allowed} for size in result.sizes]
    was_scanned = space.model.family.has_set_size and any(size["n_total"] == space.size for size in scanned)
    return size_estimates(envelope.chosen.maximum, scanned if was_scanned else [])


def _not_needed(envelope: Envelope) -> dict[str, Estimate]:
    """If a variant without an affinity gives the answer, the data allow any."""
    if "affinity" in envelope.chosen.space.names:
        return {}
    return {
        name: replace(estimate, low=None, high=None)
        for name, estimate in envelope.search.variants.result.parameters.items()
        if base_name(name) == "affinity" and not estimate.fixed
    }
