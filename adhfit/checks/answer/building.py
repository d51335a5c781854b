"""The answer's record: its variant as a fit of its own, with words for what sets it apart."""

from dataclasses import replace

from adhfit.checks.answer.flags import as_flags
from adhfit.checks.answer.values import answer_intervals
from adhfit.checks.diagnosis import about_goodness, about_parameters
from adhfit.checks.misfit import largest_gap
from adhfit.checks.variants.choice import near
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.variants import Variant, Variants
from adhfit.fitting.estimates import Rebinding
from adhfit.fitting.result import Answer, Fit

# The effects that deal with a warning, once they have been tried.
_ANSWERED_BY = {
    "early_events_missing": {"dead-time", "soft-dead-time"},
    "batches_differ": {"batch-effect"},
    "outliers": {"background"},
    "force_strengthens": {"catch-slip"},
}


def answer_from(envelope: Envelope, verdict: Rebinding | None) -> Answer:
    """The answer that these variants give."""
    search, variants, chosen = envelope.search, envelope.search.variants, envelope.chosen
    untested = _why_untested(envelope)
    fit = _as_fit(envelope, verdict, is_tested=not untested)
    others = [] if untested else [each for each in near(search.all()) if each.variant != chosen.variant]
    return Answer(
        fit=fit,
        parameters=fit.parameters,
        effects=[effect.name for effect in variants.effects(chosen.variant)] if chosen.variant.artefacts else [],
        description=_description(variants, chosen),
        allowing_for=_differences(variants, chosen.variant),
        options="" if chosen.variant == variants.asked else as_flags(fit, variants.options),
        alike=[_description(variants, each) for each in others],
        tried=[] if untested else [effect.name for effect in search.artefacts_tried()],
        untested=untested,
    )


def settle_warnings(result: Fit) -> None:
    """Take the advice out of the warnings that the answer has dealt with."""
    if (answer := result.found_answer) is None:
        return
    codes = {code for code, effects in _ANSWERED_BY.items() if effects.intersection(answer.tried)}
    if not answer.untested:
        codes.add("other_start_fits_better")
    if not answer.fit.warns("poor_fit"):
        codes.add("poor_fit")
    for fit in (result, answer.fit):
        fit.warnings = [warning.dealt_with() if warning.code in codes else warning for warning in fit.warnings]


def _as_fit(envelope: Envelope, verdict: Rebinding | None, is_tested: bool) -> Fit:
    variants, chosen, result = envelope.search.variants, envelope.chosen, envelope.search.variants.result
    intervals, is_asked = answer_intervals(envelope, verdict, is_tested), chosen.variant == variants.asked
    likelihood = chosen.maximum.likelihood
    maximum = replace(chosen.maximum, likelihood=likelihood.without_screening())
    fit = Fit(
        data=likelihood.data,
        options=result.options if is_asked else variants.plan(chosen.variant).options,
        space=chosen.space,
        point=maximum.point,
        log_likelihood=chosen.log_likelihood,
        parameters=intervals.estimates,
        profiles={},
        sizes=result.sizes if is_asked else [],
        ends=intervals.ends,
        goodness_of_fit=envelope.choice.test,
        maxima=[chosen.maximum if is_asked else maximum],
        rebinding=verdict,
        is_answer=True,
    )
    fit.misfit = result.misfit if is_asked else largest_gap(fit)
    fit.warnings = about_parameters(fit)
    if envelope.choice.is_poor:  # a test by simulation can leave the quick one's warning standing
        poor = about_goodness(fit.goodness_of_fit, fit.misfit, "The answer")
        fit.warnings = (poor or [each for each in result.warnings if each.code == "poor_fit"]) + fit.warnings
    return fit


def _why_untested(envelope: Envelope) -> str:
    search, data = envelope.search, envelope.search.variants.data
    if not search.variants.can_show_artefacts:
        return f"{'Means and off-rates' if data.timed else 'Counts of adhesions'} show little of any artefact"
    return "" if len(search.all()) > 1 else "No artefact is left that applies to this model"


def _description(variants: Variants, fitted: Fitted) -> str:
    has_lost_rebinding = variants.result.fits_rebinding and not fitted.variant.rebinds and fitted.variant.size != 1
    described = fitted.space.model.describe()
    return f"{described}, without rebinding" if has_lost_rebinding else described


def _differences(variants: Variants, variant: Variant) -> list[str]:
    """What sets a variant apart from the model as asked."""
    asked, words = variants.asked, list(map(variants.words, variant.listed))
    if variant.plain == asked:
        return words
    if variant.size == 1:
        return ["single bonds in place of the cluster", *words]
    if not variant.rebinds:
        words.insert(0, "the absence of rebinding")
    if variant.closed != asked.closed:
        words.insert(0, "a start from one bond" if variant.closed else "a start with all bonds closed")
    if variant.size != asked.size:
        words.insert(0, f"{variant.size} bonds")
    return words
