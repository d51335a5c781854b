"""The answer's values and intervals."""

import math
from dataclasses import replace

from adhfit.checks.answer.catch import Catches
from adhfit.checks.variants.choice import near
from adhfit.checks.variants.envelope import Envelope, Way
from adhfit.checks.variants.search import Search
from adhfit.checks.verdict.decision import is_supported
from adhfit.checks.verdict.evidence import Evidence
from adhfit.checks.verdict.gammas import may_limit_gamma
from adhfit.fitting.estimates import Estimate, Interval, Rebinding
from adhfit.fitting.fitting import size_estimates
from adhfit.fitting.intervals import Intervals, Sides, axes_of, intervals_from, point_estimates
from adhfit.fitting.profile import Side
from adhfit.fitting.region import Axis
from adhfit.models.effects import CATCH_SLIP
from adhfit.models.parameters import GAMMA, MID_FORCE, OF_REBINDING, PEAK, Quantity
from adhfit.models.quantities import answer_quantities, quantities
from adhfit.models.space import base_name, groups_in, labelled


def why_untested(search: Search) -> str:
    """Why the intervals cannot allow for artefacts; "" if they do."""
    if not search.variants.can_show_artefacts:
        measured = "Means and off-rates" if search.variants.data.timed else "Counts of adhesions"
        return f"{measured} show little of any artefact"
    has_others = len({each.variant.with_differing([]) for each in search.candidates()}) > 1
    return "" if has_others else "No artefact is left that applies to this model"


def ways_of_answer(envelope: Envelope, evidence: Evidence | None, catches: Catches) -> list[Way]:
    """The ends that the answer needs, beside those of each γ, which the verdict has."""
    is_shown = evidence is not None and is_supported(evidence)
    gammas = [each.name for each in envelope.space_with_gamma.gammas]
    axes = [axis for axis in _axes(envelope, _walked(envelope, is_shown, catches)) if axis.name not in gammas]
    ways = [(axis, direction) for axis in axes for direction in (-1, 1)]
    if evidence and not is_shown and may_limit_gamma(envelope, evidence):
        ways += [(Axis(quantity.name, quantity.scale), 1) for quantity in _rates_of_closing(envelope)]
    return ways


def answer_intervals(envelope: Envelope, verdict: Rebinding | None, catches: Catches) -> Intervals:
    """All that the chosen variant reports, but for the parameters of its artefacts.

    Unless the data were tested for artefacts, only what rests on rebinding or on a group can differ from the plain fit.
    """
    result, gammas, reported = envelope.search.variants.result, _gammas(verdict), _reported(envelope, catches)
    is_shown = verdict is not None and verdict.verdict == "supported"

    intervals = Intervals()
    if walked := _walked(envelope, is_shown, catches):
        intervals = intervals_from(envelope.chosen.maximum, walked, _sides(envelope, walked, gammas))
    if why_untested(envelope.search):
        as_asked = [name for name in result.parameters if _stays_as_asked(name, envelope)]
        intervals.estimates |= {name: result.parameters[name] for name in as_asked}
        intervals.ends |= {name: result.ends[name] for name in as_asked if name in result.ends}
    else:
        intervals.estimates |= _counts(envelope) | _not_needed(envelope)
    if not is_shown:
        intervals.estimates |= _upper_limits_of_k_on(envelope, gammas)
    intervals.estimates |= {name: Estimate(each.value, each.low, each.high) for name, each in gammas.items()}
    order = [*(each.name for each in reported), *result.parameters, *intervals.estimates]
    if (force := result.space.mid_force) is not None and (
        rates := [each for each in order if each.startswith("k_off")]
    ):
        intervals.estimates[MID_FORCE] = Estimate(force, force, force, "pN", fixed=True)
        order.insert(order.index(rates[0]), MID_FORCE)
    intervals.estimates = {name: intervals.estimates[name] for name in order if name in intervals.estimates}
    return intervals


def artefact_estimates(envelope: Envelope, catches: Catches) -> dict[str, Estimate]:
    """The parameters of the chosen variant's artefacts. Another variant has others, so only this one has a say."""
    chosen, reported = envelope.chosen, {each.name for each in _reported(envelope, catches)}
    own = [each for each in quantities(chosen.space) if chosen.of_artefacts.intersection(each.inputs)]
    own = [each for each in own if each.name not in reported and len(each.inputs) == 1]
    axes = [Axis(each.name, each.scale) for each in chosen.space.free if any(q.inputs == (each.name,) for q in own)]
    sides = {axis.name: (envelope.own_side(axis, -1), envelope.own_side(axis, 1)) for axis in axes}
    return intervals_from(chosen.maximum, own, sides).estimates


def _stays_as_asked(name: str, envelope: Envelope) -> bool:
    """Whether a quantity keeps its plain interval, where the data were not tested for artefacts."""
    variants = envelope.search.variants
    is_plain = name in variants.result.parameters and not _is_of_rebinding(name, envelope)
    is_of_group = variants.lets_groups_differ and bool(groups_in(name, variants.result.space.groups)[1])
    is_as_asked = envelope.chosen.variant == variants.asked
    return (is_plain and not is_of_group) if is_as_asked else name in envelope.chosen.space.model.family.counts


def _is_of_rebinding(name: str, envelope: Envelope) -> bool:
    return envelope.search.variants.asked.rebinds and base_name(name) in OF_REBINDING


def _walked(envelope: Envelope, is_shown: bool, catches: Catches) -> list[Quantity]:
    """The quantities whose intervals come from the envelope."""
    is_tested = not why_untested(envelope.search)
    return [
        each
        for each in _reported(envelope, catches)
        if (is_shown or not _is_of_rebinding(each.name, envelope))
        and (is_tested or not _stays_as_asked(each.name, envelope))
    ]


def _gammas(verdict: Rebinding | None) -> dict[str, Interval]:
    if verdict is None or verdict.gamma is None:
        return {}
    by_group = {labelled(GAMMA.name, group): each for group, each in verdict.gamma_by_group.items()}
    return by_group or {GAMMA.name: verdict.gamma}


def _reported(envelope: Envelope, catches: Catches) -> list[Quantity]:
    """All but the parameters of artefacts. Those of a catch-slip law are an artefact's too, unless a catch is shown."""
    chosen, as_asked = envelope.chosen, envelope.search.variants.result.parameters
    with_catch = [group for group, each in catches.items() if each.claim.is_supported]
    of_law = chosen.space.model.bond.names
    is_law_shown = bool(with_catch) or CATCH_SLIP not in chosen.variant.artefacts
    left_out = {name for name in chosen.of_artefacts if base_name(name) not in of_law or not is_law_shown}

    def is_reported(quantity: Quantity) -> bool:
        stem, groups = groups_in(quantity.name, chosen.space.groups)
        if stem in PEAK:
            return (groups or [""])[0] in with_catch
        return quantity.name in as_asked or stem == "k_off" or left_out.isdisjoint(quantity.inputs)

    return list(filter(is_reported, answer_quantities(chosen.space).values()))


def _axes(envelope: Envelope, walked: list[Quantity]) -> list[Axis]:
    """Along which the envelope must be walked, for these quantities."""
    top, result = envelope.chosen.maximum, envelope.search.variants.result
    of_artefacts = envelope.chosen.of_artefacts - {quantity.name for quantity in walked}
    needed = {name for quantity in walked for name in (quantity.name, *quantity.inputs)} - of_artefacts
    maxima = [top, *(each.maximum for each in near(envelope.search.candidates())), *result.maxima]
    return [axis for kind in axes_of(top, walked, maxima) for axis in kind if axis.name in needed]


def _sides(envelope: Envelope, walked: list[Quantity], gammas: dict[str, Interval]) -> dict[str, Sides]:
    """Where the envelope ends along each of those axes."""
    settled = _sides_from_verdict(envelope, walked, gammas)

    def side(name: str, direction: int) -> Side:
        return settled.get((name, direction)) or envelope.side(name, direction)

    return {axis.name: (side(axis.name, -1), side(axis.name, 1)) for axis in _axes(envelope, walked)}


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


def _rates_of_closing(envelope: Envelope) -> list[Quantity]:
    """k_on, in each group whose γ is fitted."""
    space = envelope.space_with_gamma
    rates = [each for each in quantities(space) if base_name(each.name) == "k_on" and not each.parts]
    return [each for each in rates if any(gamma.name in each.inputs for gamma in space.gammas)]


def _upper_limits_of_k_on(envelope: Envelope, gammas: dict[str, Interval]) -> dict[str, Estimate]:
    """Where rebinding is not shown, k_on has no more than that, and only if its γ has one."""
    estimates, limits = point_estimates(envelope.chosen.maximum), {}
    for quantity in _rates_of_closing(envelope):
        name, high = quantity.name, None
        if any(gammas[each].high is not None for each in quantity.inputs if each in gammas):
            side = envelope.side(name, 1)
            high = math.exp(side.position) if side.ending == "closed" and math.isfinite(side.position) else None
        limits[name] = Estimate(estimates[name].value if name in estimates else 0.0, 0.0, high, quantity.unit)
    return limits


def _counts(envelope: Envelope) -> dict[str, Estimate]:
    """The numbers of bonds. The range of one that was scanned or chosen takes in those of the near variants."""
    result, space = envelope.search.variants.result, envelope.chosen.space
    fits = [envelope.chosen, *near(envelope.search.candidates())]
    allowed = {each.space.size for each in fits}
    if envelope.chosen.variant == envelope.search.variants.asked:
        allowed |= {size["n_total"] for size in result.sizes if size["supported"]}
    scanned = [size | {"supported": size["n_total"] in allowed} for size in result.sizes]
    was_scanned = space.model.family.has_set_size and any(size["n_total"] == space.size for size in scanned)
    counts, asked = (
        size_estimates(envelope.chosen.maximum, scanned if was_scanned else []),
        result.space.model.family.counts,
    )
    for name in (name for name, each in counts.items() if each.fixed and each.value != asked.get(name)):
        # The search has chosen it. A variant without this number has all its bonds closed, or no set number.
        found = [each.space.model.family.counts.get(name) for each in fits if each.variant.size != 1]
        known = [each for each in found if each is not None]
        counts[name] = Estimate(counts[name].value, min(known), None if None in found else max(known))
    return counts


def _not_needed(envelope: Envelope) -> dict[str, Estimate]:
    """If a variant without an affinity gives the answer, the data allow any."""
    if "affinity" in envelope.chosen.space.names:
        return {}
    return {
        name: replace(estimate, low=None, high=None)
        for name, estimate in envelope.search.variants.result.parameters.items()
        if base_name(name) == "affinity" and not estimate.fixed
    }
