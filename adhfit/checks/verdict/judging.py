"""The verdict: does the envelope of all variants exclude γ = 0? (Dauncey, Kenzie, Wardle and Davies, 2015)"""

import math
from dataclasses import replace
from typing import Any

from scipy.special import chdtri

from adhfit.checks.artefacts import NO_REBINDING, SINGLE
from adhfit.checks.diagnosis import counts_bonds, with_many_bonds
from adhfit.checks.goodness import POOR_FIT_LEVEL, goodness_of_fit
from adhfit.checks.verdict.envelope import WITHIN, Curve, Envelope
from adhfit.checks.verdict.search import Fitted, Known, Search
from adhfit.checks.verdict.sentences import SHAPE, TITRATION, VALENCY, Doubt, Sentences
from adhfit.checks.verdict.variants import ONE_BOND, Variants
from adhfit.digits import number, p_clause
from adhfit.fitting.estimates import CLEAR_LEAD, FitWarning, Interval, Rebinding, Rival, VariantProfile
from adhfit.fitting.result import Fit
from adhfit.fitting.search import Maximum
from adhfit.models.space import base_name
from adhfit.options import with_counts
from adhfit.progress import Progress

CODES = ("rebinding_not_shown", "other_start_fits_better")
LEVEL = 0.01
_USUAL_FITS = 90
# The figure follows the best curves up to this rise; several, if the interval has not traced them.
_SHOWN, _SHOWN_CURVES = 9.0, 3


def add_verdict(result: Fit, progress: bool = False, known: Known | None = None) -> None:
    """Give the result its verdict, with the warnings that follow from it. Without profiles, γ gets no interval."""
    with Progress("Variants", _USUAL_FITS, progress) as bar:
        search = Search(Variants(result), {} if known is None else known, bar)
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
    return bool(with_many_bonds(fitted.space, fitted.point, result.data))


def _profiled(search: Search, name: str, is_settled: bool) -> tuple[Interval, list[Curve]]:
    """One γ with the interval that allows for artefacts, and the curves behind it."""
    result, best = search.variants.result, search.best(rebinds=True)
    envelope, is_alone = Envelope.of(search.all(rebinds=True), name), name == "gamma"
    low = high = None
    if not is_settled:
        may_be_zero = search.best(rebinds=False).score < best.score + WITHIN
        low = 0.0 if may_be_zero else envelope.end(-1)
        # One bond cannot rebind, so it sets no limit; unless the data say how many bonds there are.
        is_counted = evidence_of(result) == VALENCY or bool(result.data.counted)
        high = envelope.end(+1) if is_counted or not _one_bond_does_as_well(search) else None
    for curve in envelope.curves[: 1 if low and high else _SHOWN_CURVES]:
        curve.follow(best.score + _SHOWN)
    for curve in envelope.curves:
        if is_alone and curve.points()[0][0] == 0:  # a profile has come upon a variant without rebinding
            twin = ONE_BOND if curve.fitted.variant.closed == 1 else replace(curve.fitted.variant, rebinds=False)
            twin = replace(twin, artefacts=curve.fitted.variant.artefacts)
            search.improve(twin, curve.values_at(curve.lowest))
            if twin in search.fitted:
                curve.at_zero = search.fitted[twin].score
    rise = search.best(rebinds=False).score - best.score
    value = 0.0 if rise <= 0 and is_alone else best.values[name]
    return Interval(value, 0.0 if rise < WITHIN else low, high), envelope.curves


def _verdict(
    search: Search, names: list[str], profiled: dict[str, tuple[Interval, list[Curve]]], is_settled: bool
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
            rival = min(search.all(rebinds=False), key=_aic)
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
        [each for name, (_, curves) in profiled.items() for each in _profiles(search, name, curves, best.score)],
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
        likelihood = best.coarse.at(replace(best.coarse.resolution, screening=False))
        p_value = goodness_of_fit(Maximum(likelihood, best.point, best.value)).p_value
        is_poor, converged = p_value is not None and p_value < POOR_FIT_LEVEL, best.climb.converged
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


def _aic(fitted: Fitted) -> float:
    return 2 * fitted.n_parameters - 2 * fitted.value


def _rivals(search: Search) -> list[Rival]:
    """By AIC. The first few are fitted exactly."""
    result = search.variants.result

    def rival(fitted: Fitted) -> Rival:
        variant, aic = fitted.variant, _aic(fitted)
        keys = ",".join(each.key for each in variant.listed) or (SINGLE if variant.size == 1 else NO_REBINDING)
        return Rival(search.variants.name(variant), keys, fitted.n_parameters, fitted.value, aic, aic - result.aic)

    for each in sorted(search.all(rebinds=False), key=_aic)[:2]:
        search.polished(each)
    return sorted(map(rival, search.all(rebinds=False)), key=lambda each: round(each.aic, 2))


def _other_sizes(search: Search) -> list[dict[str, Any]]:
    asked, result = search.variants.asked, search.variants.result
    others = [] if result.sizes else [each for each in search.variants.plain(asked.closed) if each != asked]
    return [
        {
            "n_total": fitted.variant.size,
            "delta_aic": 2 * (result.log_likelihood - fitted.value),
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
    if not others or 2 * (others[0].value - result.log_likelihood) < CLEAR_LEAD - 1:
        return []
    other = search.polished(others[0])
    if (gain := 2 * (other.value - result.log_likelihood)) < CLEAR_LEAD:
        return []
    start, how = (
        ("from one bond", "Give --fix n_closed=1")
        if other.variant.closed
        else ("with all bonds closed", "Leave out n_closed")
    )
    values = " and ".join(f"{name} is {number(value)}" for name, value in _gammas(other).items())
    message = f"A cluster that starts {start} fits better, by {gain:.1f} in AIC, and then {values}. {how} to fit it."
    return [FitWarning("other_start_fits_better", message)]


def _profiles(search: Search, name: str, curves: list[Curve], lowest: float) -> list[VariantProfile]:
    """The model as asked has its own, exact profile, however far above the best it lies."""
    variants, result = search.variants, search.variants.result
    found = []
    for curve in (each for each in curves if each.fitted.variant != variants.asked):
        values, scores = curve.points()
        found.append(
            VariantProfile(variants.name(curve.fitted.variant), name, values, [each - lowest for each in scores])
        )
    if own := result.profiles.get(name):
        rise = [2 * (drop - result.log_likelihood) - lowest for drop in own.drop]
        found.append(VariantProfile(variants.name(variants.asked), name, own.values, rise, is_asked=True))
    return sorted(found, key=lambda each: min(each.rise, default=math.inf))
