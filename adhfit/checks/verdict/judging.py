"""The verdict: does the envelope of all variants exclude γ = 0? (Dauncey, Kenzie, Wardle and Davies, 2015)"""

import math
from dataclasses import replace
from typing import Any

from scipy.special import chdtri

from adhfit.checks.diagnosis import counts_bonds, with_many_bonds
from adhfit.checks.goodness import POOR_FIT_LEVEL, goodness_of_fit
from adhfit.checks.verdict.envelope import WITHIN, Envelope
from adhfit.checks.verdict.fitted import Fitted
from adhfit.checks.verdict.keys import NO_REBINDING, SINGLE
from adhfit.checks.verdict.search import Search, Tried
from adhfit.checks.verdict.sentences import SHAPE, TITRATION, VALENCY, Doubt, Sentences
from adhfit.checks.verdict.variants import Variants
from adhfit.digits import number, p_clause
from adhfit.fitting.estimates import CLEAR_LEAD, FitWarning, Interval, Rebinding, Rival, VariantProfile
from adhfit.fitting.result import Fit
from adhfit.fitting.search import HEIGHT_ONLY, finish
from adhfit.models.space import base_name
from adhfit.options import with_counts
from adhfit.progress import Progress

CODES = ("rebinding_not_shown", "other_start_fits_better")
LEVEL = 0.01
_USUAL_FITS = 90


def add_verdict(result: Fit, progress: bool = False, tried: Tried | None = None) -> None:
    """Give the result its verdict, with the warnings that follow from it. Without profiles, γ gets no interval."""
    with Progress("Variants", _USUAL_FITS, progress) as bar:
        search = Search(Variants(result), {} if tried is None else tried, bar)
        search.plain_models()
        is_settled = _is_settled(search)
        if not is_settled:
            search.stepwise()
        names = [each.name for each in result.space.gammas]
        profiled = {name: _profiled(search, name, is_settled) for name in names if result.profiles}
    result.rebinding = _verdict(search, names, profiled, is_settled)
    result.warnings = [each for each in result.warnings if each.code not in CODES] + _about_other_start(search)
    if result.rebinding.verdict != "supported":
        result.warnings.append(FitWarning("rebinding_not_shown", "Do not quote gamma or k_on as measured."))


def family_of(result: Fit) -> str:
    """Fits with the same answer here have the same variants, but for their start and size."""
    sized = {"n_total": None} if Variants(result).asked.size else {}
    return repr(with_counts(result.options, n_closed=None, **sized)) + str(bool(sized))


def evidence_of(result: Fit) -> str:
    """What could show that there are several bonds."""
    if not counts_bonds(result.data, result.space, result.point):
        return SHAPE
    return VALENCY if "valency" in result.space.model.uses() else TITRATION


def _is_settled(search: Search) -> bool:
    """With the shape alone, nothing can show rebinding once one bond does as well, or the best cluster is absurd."""
    result, best = search.variants.result, search.best(rebinds=True)
    if evidence_of(result) != SHAPE:
        return False
    return _one_bond_does_as_well(search) or _depends_on_density(result) or _has_many_bonds(best, result)


def _one_bond_does_as_well(search: Search) -> bool:
    limit = search.best(rebinds=True).score + WITHIN
    return any(each.variant.size == 1 and each.score < limit for each in search.all(rebinds=False))


def _depends_on_density(result: Fit) -> bool:
    return any(warning.code == "depends_on_density" for warning in result.warnings)


def _has_many_bonds(fitted: Fitted, result: Fit) -> bool:
    return bool(with_many_bonds(fitted.space, fitted.maximum.point, result.data))


def _profiled(search: Search, name: str, is_settled: bool) -> tuple[Interval, Envelope]:
    """One γ with the interval that allows for artefacts, and the envelope behind it."""

    def rise_at_zero() -> float:
        return search.best(rebinds=False).score - search.best(rebinds=True).score

    result = search.variants.result
    # One bond cannot rebind, so it sets no limit; unless the data say how many bonds there are.
    has_limit = evidence_of(result) == VALENCY or bool(result.data.counted) or not _one_bond_does_as_well(search)
    envelope = Envelope.of(search, name, not is_settled and rise_at_zero() >= WITHIN, not is_settled and has_limit)
    value = 0.0 if rise_at_zero() <= 0 and name == "gamma" else search.best(rebinds=True).values[name]
    low = 0.0 if rise_at_zero() < WITHIN else envelope.low
    return Interval(value, low, envelope.high), envelope


def _verdict(
    search: Search, names: list[str], profiled: dict[str, tuple[Interval, Envelope]], is_settled: bool
) -> Rebinding:
    variants, result = search.variants, search.variants.result
    rivals, null = _rivals(search), search.best(rebinds=False)
    best = min(null, search.best(rebinds=True), key=lambda each: each.score)
    statistic, threshold = null.score - best.score, float(chdtri(len(names), LEVEL))
    gammas, evidence = {name: each for name, (each, _) in profiled.items()}, evidence_of(result)
    doubt = _doubt(search, best, tests_the_fit=not is_settled)
    is_supported = statistic >= threshold and not doubt
    said = Sentences(gammas, result.parameters, evidence, result.data, result.space.model.uses())
    margin = f"{statistic:.1f} worse, where {threshold:.3g} is needed"
    if is_supported:
        lead = f"Without rebinding, the best of {len(rivals)} variants scores {margin}."
        message = said.supported(lead, variants.name(best.variant))
    elif doubt and (statistic >= threshold or not is_settled or _depends_on_density(result)):
        message = said.in_doubt(doubt)
    else:
        rival, how = null, f"almost as well (it scores {margin})"
        if statistic < WITHIN:  # by AIC, no artefact is named that only fits noise
            rival = min(search.all(rebinds=False), key=lambda each: each.aic)
            how = "better" if rival.score < search.best(rebinds=True).score - WITHIN else "as well"
        message = said.explained(f"without it, '{variants.name(rival.variant)}' explains them {how}", rival.variant)
    if variants.excluded:
        keys = ["one plain bond" if key == SINGLE else key for key in variants.excluded]
        message += f" It also rests on your ruling out {' and '.join(keys)} by other means."
    return Rebinding(
        "supported" if is_supported else "not_shown",
        rivals[0].name,
        rivals[0].lead,
        rivals,
        message,
        variants.excluded,
        _other_sizes(search),
        evidence,
        statistic,
        threshold,
        next(iter(gammas.values()), None),
        {name[len("gamma[") : -1]: each for name, each in gammas.items() if name != "gamma"},
        variants.name(best.variant),
        [variants.words(each) for each in variants.artefacts if any(each in key.artefacts for key in search.fitted)],
        [each for name, (_, envelope) in profiled.items() for each in _profiles(search, name, envelope, best.score)],
        is_settled,
    )


def _doubt(search: Search, best: Fitted, tests_the_fit: bool) -> Doubt | None:
    """Why not even a clear lead would show rebinding."""
    result, name = search.variants.result, search.variants.name(best.variant)
    if _depends_on_density(result):
        variables = " and ".join(each.variable for each in result.dependence if each.finding == "clear")
        return Doubt(f"the lifetimes depend on the {variables}, which this model does not use")
    if _has_many_bonds(best, result):
        return Doubt("the cluster needs more bonds than an assay for single bonds allows")
    if not tests_the_fit:
        return None
    if failed := [each for each in search.failed if not each.rebinds and len(each.artefacts) < 2]:
        return Doubt(f"'{search.variants.name(failed[0])}' could not be fitted")
    if best.variant == search.variants.asked:
        p_value = result.goodness_of_fit.p_value
        is_poor, converged = any(each.code == "poor_fit" for each in result.warnings), result.maximum.converged
    else:
        likelihood = best.maximum.likelihood.at(replace(best.maximum.likelihood.resolution, screening=False))
        p_value = goodness_of_fit(replace(best.maximum, likelihood=likelihood)).p_value
        is_poor, converged = p_value is not None and p_value < POOR_FIT_LEVEL, best.maximum.converged
    if p_value is None:
        return Doubt("they are too few to test the fit")
    if is_poor:
        return Doubt(
            f"even the best variant, '{name}', fails the test of fit ({p_clause(p_value)})",
            "find the cause of that misfit in the residuals and with adhfit compare",
        )
    if best.variant.rebinds and not converged:
        return Doubt(f"the fit of the best variant, '{name}', did not converge", "fix or bound a parameter")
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
        for fitted in (search.polished(search.fitted[each]) for each in others if each in search.fitted)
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
    # Its γ is quoted, which takes more accuracy than its score does.
    other = replace(other, maximum=finish(other.maximum.likelihood, other.maximum.point, HEIGHT_ONLY / 10))
    if (gain := 2 * (other.log_likelihood - result.log_likelihood)) < CLEAR_LEAD:
        return []
    start, how = (
        ("from one bond", "Give --fix n_closed=1")
        if other.variant.closed
        else ("with all bonds closed", "Leave out n_closed")
    )
    values = " and ".join(f"{name} is {number(value)}" for name, value in _gammas(other).items())
    message = f"A cluster that starts {start} fits better, by {gain:.1f} in AIC, and then {values}. {how} to fit it."
    return [FitWarning("other_start_fits_better", message)]


def _profiles(search: Search, name: str, envelope: Envelope, lowest: float) -> list[VariantProfile]:
    """The model as asked has its own, exact profile, however far above the best it lies."""
    variants, result = search.variants, search.variants.result
    found = [each for each in envelope.profiles(search, lowest) if each.name != variants.name(variants.asked)]
    if own := result.profiles.get(name):
        rise = [2 * (drop - result.log_likelihood) - lowest for drop in own.drop]
        found.append(VariantProfile(variants.name(variants.asked), name, own.values, rise, is_asked=True))
    return sorted(found, key=lambda each: min(each.rise, default=math.inf))
