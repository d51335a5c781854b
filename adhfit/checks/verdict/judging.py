"""The verdict: does the envelope of all variants exclude γ = 0? (Dauncey, Kenzie, Wardle and Davies, 2015)"""

import math
from dataclasses import replace
from typing import Any

from scipy.special import chdtri

from adhfit.checks.diagnosis import counts_bonds, with_many_bonds
from adhfit.checks.variants.choice import WITHIN, near
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import QUOTED, Fitted
from adhfit.checks.variants.keys import NO_REBINDING, SINGLE, key_in_words
from adhfit.checks.variants.search import Search
from adhfit.checks.variants.variants import Variants
from adhfit.checks.verdict.gammas import profiled_gamma
from adhfit.checks.verdict.sentences import SHAPE, TITRATION, VALENCY, Doubt, Sentences
from adhfit.digits import p_clause
from adhfit.fitting.estimates import CLEAR_LEAD, FitWarning, Interval, Rebinding, Rival, VariantProfile
from adhfit.fitting.result import Fit
from adhfit.grammar import listed
from adhfit.models.effects import Effect
from adhfit.models.space import base_name
from adhfit.observations.surface import varying
from adhfit.options import with_counts

CODES = ("rebinding_not_shown", "other_start_fits_better")
LEVEL = 0.01


def judge(envelope: Envelope, stopped_early: bool) -> Rebinding:
    """The verdict on the variants that the search has fitted. Without profiles, γ gets no interval."""
    search, variants, result = envelope.search, envelope.search.variants, envelope.search.variants.result
    names = [each.name for each in result.space.gammas]
    gammas, profiles = _profiled(envelope, names, stopped_early) if result.profiles else ({}, [])
    doubt = _doubt(envelope, tests_the_fit=not stopped_early)
    rivals, null, best = _rivals(search), search.best(rebinds=False), _best(search)
    statistic, threshold = null.score - best.score, float(chdtri(len(names), LEVEL))
    if statistic >= threshold and gammas and not any(each.low for each in gammas.values()):
        doubt = doubt or Doubt("once artefacts are allowed for, the interval of gamma reaches zero")
    is_supported = statistic >= threshold and not doubt
    if not is_supported:  # only an upper limit is left; and in doubt, not even that
        gammas = {name: replace(each, low=0.0, high=None if doubt else each.high) for name, each in gammas.items()}

    said = Sentences(gammas, evidence_of(result), result.data, result.space.model.uses())
    margin = f"{statistic:.1f} worse, where {threshold:.3g} is needed"
    if is_supported:
        finding, grounds = said.supported(f"Without rebinding, the best of {len(rivals)} variants scores {margin}.")
    elif doubt and (statistic >= threshold or not stopped_early or result.warns("depends_on_density")):
        finding, grounds = said.in_doubt(doubt)
    else:
        rival, how = null, f"almost as well (it scores {margin})"
        if statistic < WITHIN:  # by AIC, no artefact is named that only fits noise
            rival = min(search.all(rebinds=False), key=lambda each: each.aic)
            how = "better" if rival.score < search.best(rebinds=True).score - WITHIN else "as well"
        reason = f"without it, '{variants.name(rival.variant)}' explains them {how}"
        finding, grounds = said.explained(
            reason, rival.variant, None if stopped_early else _obstacle(search, threshold)
        )
    if variants.excluded:
        keys = [key_in_words(key) if key == SINGLE else key for key in variants.excluded]  # as the user gave them
        grounds += f" It also rests on your ruling out {listed(keys)} by other means."
    return Rebinding(
        verdict="supported" if is_supported else "not_shown",
        rival=rivals[0].name,
        lead=rivals[0].lead,
        rivals=rivals,
        message=f"{finding} {grounds}",
        ruled_out=variants.excluded,
        other_sizes=_other_sizes(search),
        evidence=said.evidence,
        statistic=statistic,
        threshold=threshold,
        gamma=next(iter(gammas.values()), None),
        gamma_by_group={name[len("gamma[") : -1]: each for name, each in gammas.items() if name != "gamma"},
        best_variant=variants.name(best.variant),
        artefacts=list(map(variants.words, search.artefacts_tried())),
        profiles=profiles,
        stopped_early=stopped_early,
        finding=finding,
        grounds=grounds,
    )


def about_verdict(search: Search, verdict: Rebinding) -> list[FitWarning]:
    """The warnings with one of the `CODES`."""
    warnings = _about_other_start(search)
    if verdict.verdict != "supported":
        warnings.append(FitWarning("rebinding_not_shown", "Do not quote gamma or k_on as measured."))
    return warnings


def family_of(result: Fit) -> str:
    """Fits with the same answer here have the same variants, but for their start and size."""
    sized = {"n_total": None} if Variants(result).asked.size else {}
    return repr(with_counts(result.options, n_closed=None, **sized)) + str(bool(sized))


def evidence_of(result: Fit) -> str:
    """What could show that there are several bonds."""
    if not counts_bonds(result.data, result.space, result.point):
        return SHAPE
    return VALENCY if "valency" in set(result.space.model.uses()) & set(varying(result.data.surfaces)) else TITRATION


def is_settled(search: Search) -> bool:
    """With the shape alone, nothing can show rebinding once one bond does as well, or the best cluster is absurd."""
    result, best = search.variants.result, search.best(rebinds=True)
    if evidence_of(result) != SHAPE:
        return False
    return _one_bond_does_as_well(search) or result.warns("depends_on_density") or has_many_bonds(best)


def _one_bond_does_as_well(search: Search) -> bool:
    limit = search.best(rebinds=True).score + WITHIN
    return any(each.variant.size == 1 and each.score < limit for each in search.all(rebinds=False))


def has_many_bonds(fitted: Fitted) -> bool:
    """Whether it needs more of them than an assay for single bonds allows."""
    return bool(with_many_bonds(fitted.space, fitted.maximum.point, fitted.maximum.likelihood.data))


def _best(search: Search) -> Fitted:
    return min(search.best(rebinds=False), search.best(rebinds=True), key=lambda each: each.score)


def _profiled(
    envelope: Envelope, names: list[str], stopped_early: bool
) -> tuple[dict[str, Interval], list[VariantProfile]]:
    result = envelope.search.variants.result
    near_variants = [each.variant for each in [envelope.chosen, *near(envelope.search.all())]]
    seeks_low = not stopped_early and all(each.rebinds for each in near_variants)
    # One bond cannot rebind, so it sets no limit; unless the data say how many bonds there are.
    knows_size = evidence_of(result) == VALENCY or bool(result.data.counted)
    seeks_high = not stopped_early and (knows_size or all(each.size != 1 for each in near_variants))
    gammas, profiles = {}, []
    for name in names:
        gammas[name], curves = profiled_gamma(envelope, name, seeks_low, seeks_high)
        profiles += curves
    return gammas, profiles


def _doubt(envelope: Envelope, tests_the_fit: bool) -> Doubt | None:
    """Why not even a clear lead would show rebinding."""
    search, result = envelope.search, envelope.search.variants.result
    if result.warns("depends_on_density"):
        variables = " and ".join(each.variable for each in result.dependence if each.finding == "clear")
        return Doubt(f"the lifetimes depend on the {variables}, which this model does not use")
    if has_many_bonds(_best(search)):
        return Doubt("the cluster needs more bonds than an assay for single bonds allows")
    if not tests_the_fit:
        return None
    if failed := [each for each in search.failed if not each.rebinds and len(each.artefacts) < 2]:
        return Doubt(f"'{search.variants.name(failed[0])}' could not be fitted")
    choice, chosen = envelope.choice, envelope.chosen
    if choice.test.p_value is None:
        return Doubt("they are too few to test the fit")
    if choice.is_poor:
        return Doubt(
            f"every variant near the best fails the test of fit ({p_clause(choice.test.p_value)})",
            "find the cause of that misfit in the residuals and with adhfit compare",
        )
    if chosen.variant.rebinds and not chosen.maximum.converged:
        name = search.variants.name(chosen.variant)
        return Doubt(f"the fit of the variant '{name}' did not converge", "fix or bound a parameter")
    return None


def _obstacle(search: Search, threshold: float) -> Effect | None:
    """The artefact without which the verdict would be `supported`, if there is one. Few variants are new for that."""
    for artefact in search.best(rebinds=False).variant.listed:
        others = [each for each in search.all() if all(own.key != artefact.key for own in each.variant.artefacts)]
        null = min((each.score for each in others if not each.variant.rebinds), default=math.inf)
        if others and null - others[0].score >= threshold:
            without = search.without(artefact.key)
            without.plain_models()
            without.stepwise()
            is_clear = without.best(rebinds=False).score - _best(without).score >= threshold
            envelope = Envelope(without, may_improve=False)
            if is_clear and envelope.chosen.variant.rebinds and not _doubt(envelope, tests_the_fit=True):
                return artefact
    return None


def _rivals(search: Search) -> list[Rival]:
    """By AIC. The first few are fitted accurately."""
    variants = search.variants

    def rival(fitted: Fitted) -> Rival:
        variant, lead = fitted.variant, fitted.aic - variants.result.aic
        keys = ",".join(each.key for each in variant.listed) or (SINGLE if variant.size == 1 else NO_REBINDING)
        effects = [effect.name for effect in variants.effects(variant)]
        return Rival(
            variants.name(variant), keys, fitted.space.n_fitted, fitted.log_likelihood, fitted.aic, lead, effects
        )

    for fitted in sorted(search.all(rebinds=False), key=lambda each: each.aic)[:2]:
        search.polished(fitted)
    return sorted(map(rival, search.all(rebinds=False)), key=lambda each: round(each.aic, 2))


def _other_sizes(search: Search) -> list[dict[str, Any]]:
    asked, result = search.variants.asked, search.variants.result
    others = [] if result.sizes else [each for each in search.variants.plain(asked.closed) if each != asked]
    return [
        {
            "n_total": fitted.variant.size,
            "delta_aic": 2 * (result.log_likelihood - fitted.log_likelihood),
            "parameters": _gammas(fitted),
        }
        for fitted in (search.polished(search.fitted[each], QUOTED) for each in others if each in search.fitted)
    ]


def _gammas(fitted: Fitted) -> dict[str, float]:
    return {name: value for name, value in fitted.values.items() if base_name(name) == "gamma"}


def _about_other_start(search: Search) -> list[FitWarning]:
    asked, result = search.variants.asked, search.variants.result
    others = [
        each for each in search.all(rebinds=True) if not each.variant.artefacts and each.variant.closed != asked.closed
    ]
    others = [each for each in others if result.sizes or each.variant.size == asked.size]
    if not others or 2 * (others[0].log_likelihood - result.log_likelihood) < CLEAR_LEAD - 1:
        return []
    other = search.polished(others[0])
    if (gain := 2 * (other.log_likelihood - result.log_likelihood)) < CLEAR_LEAD:
        return []
    start, advice = (
        ("from one bond", "Give --fix n_closed=1 to fit it.")
        if other.variant.closed
        else ("with all bonds closed", "Leave out n_closed to fit it.")
    )
    finding = f"A cluster that starts {start} fits better, by {gain:.1f} in AIC."
    return [FitWarning.advising("other_start_fits_better", finding, advice)]
