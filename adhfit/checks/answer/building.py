"""The answer's record: its variant as a fit of its own, with words for what sets it apart."""

from dataclasses import replace

from adhfit.checks.answer.differences import between_groups
from adhfit.checks.answer.fixed import about_fixed_values
from adhfit.checks.answer.flags import as_flags
from adhfit.checks.answer.values import answer_intervals, why_untested
from adhfit.checks.diagnosis import about_goodness, about_parameters
from adhfit.checks.misfit import largest_gap
from adhfit.checks.variants.choice import near
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.names import differences, group_differences, name_of
from adhfit.checks.variants.variants import Variants
from adhfit.fitting.estimates import FitWarning, Rebinding
from adhfit.fitting.result import Answer, Fit
from adhfit.grammar import listed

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
    untested = why_untested(search)
    fit = _as_fit(envelope, verdict)
    others = [] if untested else [each for each in near(search.candidates()) if each.variant != chosen.variant]
    return Answer(
        fit=fit,
        parameters=fit.parameters,
        effects=[effect.name for effect in variants.effects(chosen.variant)] if chosen.variant.artefacts else [],
        description=_description(variants, chosen),
        allowing_for=differences(chosen.variant, variants),
        options="" if chosen.variant == variants.asked else as_flags(fit.options, variants.options),
        alike=[_description(variants, each) for each in others],
        tried=[] if untested else [effect.name for effect in search.artefacts_tried()],
        untested=untested,
        differences=between_groups(envelope, verdict),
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
    result.warnings = [each for each in result.warnings if each.code != "fixed_value_rejected"]
    result.warnings += [each for each in answer.warnings if each.code == "fixed_value_rejected"]
    for fit in (result, answer.fit):
        fit.warnings = [warning.dealt_with() if warning.code in codes else warning for warning in fit.warnings]


def _as_fit(envelope: Envelope, verdict: Rebinding | None) -> Fit:
    variants, chosen, result = envelope.search.variants, envelope.chosen, envelope.search.variants.result
    intervals, is_asked = answer_intervals(envelope, verdict), chosen.variant == variants.asked
    likelihood = chosen.maximum.likelihood
    maximum = replace(chosen.maximum, likelihood=likelihood.without_screening())
    fit = Fit(
        data=likelihood.data,
        options=result.options if is_asked else chosen.plan.options,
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
    fit.warnings = about_fixed_values(envelope.search, chosen) + _about_limits(envelope) + about_parameters(fit)
    if envelope.choice.is_poor:  # a test by simulation can leave the quick one's warning standing
        poor = about_goodness(fit.goodness_of_fit, fit.misfit, "The answer")
        fit.warnings = (poor or [each for each in result.warnings if each.code == "poor_fit"]) + fit.warnings
    return fit


def _about_limits(envelope: Envelope) -> list[FitWarning]:
    """What the limit on work has kept the answer from doing."""
    search, said = envelope.search, []
    if unfitted := [f"'{name_of(each, search.variants)}'" for each in search.failures()]:
        others = f" and {len(unfitted) - 1} more" if unfitted[1:] else ""
        said.append(f"The variant {unfitted[0]}{others} could not be fitted, so the intervals may be too narrow.")
    if envelope.chosen.is_cut_short:
        said.append("The search for the answer's own maximum met its limit on work, so there may be a higher one.")
    if names := envelope.cut_short():
        said.append(f"A profile of {listed(names)} met its limit on work, so that end was left open.")
    advice = "To spare work, rule out the artefacts that you have excluded, or fix what you know."
    return [FitWarning("not_converged", " ".join([*said, advice]))] if said else []


def _description(variants: Variants, fitted: Fitted) -> str:
    has_lost_rebinding = variants.result.fits_rebinding and not fitted.variant.rebinds and fitted.variant.size != 1
    described = ", with ".join([fitted.space.model.describe(), *group_differences(fitted.variant)])
    return f"{described}, without rebinding" if has_lost_rebinding else described
