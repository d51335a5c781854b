"""The answer's record: its variant as a fit of its own, with words for what sets it apart."""

from dataclasses import replace

from adhfit.checks.answer.catch import Catches
from adhfit.checks.answer.catch_words import catch_verdict
from adhfit.checks.answer.differences import between_groups
from adhfit.checks.answer.fixed import about_fixed_values
from adhfit.checks.answer.flags import as_flags
from adhfit.checks.answer.force_error import with_force_error
from adhfit.checks.answer.limits import what_limits
from adhfit.checks.answer.values import answer_intervals, artefact_estimates, why_untested
from adhfit.checks.diagnosis import about_goodness, about_parameters
from adhfit.checks.misfit import largest_gap
from adhfit.checks.variants.choice import near
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.names import differences, group_differences, name_of
from adhfit.checks.variants.near import near_variants
from adhfit.checks.variants.variants import Variants
from adhfit.fitting.estimates import FitWarning, Rebinding
from adhfit.fitting.plan import relative_force_error
from adhfit.fitting.result import Answer, Fit
from adhfit.grammar import listed
from adhfit.models.effects import CATCH_SLIP

# What a catch-slip law is called where no catch is shown.
_BENDING = "a force law that bends at low force"


def answer_from(envelope: Envelope, verdict: Rebinding | None, catches: Catches) -> Answer:
    """The answer that these variants give."""
    search, variants, chosen = envelope.search, envelope.search.variants, envelope.chosen
    untested, fit = why_untested(search), _as_fit(envelope, verdict, catches)
    limits, error = what_limits(envelope, fit.parameters), relative_force_error(variants.options)
    fit.parameters = with_force_error(fit.parameters, error)
    others = [] if untested else [each for each in near(search.candidates()) if each.variant != chosen.variant]
    catch = catch_verdict(catches, fit.parameters, variants.data)
    description, allowing_for = _description(variants, chosen), differences(chosen.variant, variants)
    if CATCH_SLIP in chosen.variant.artefacts and catch and catch.verdict == "supported":
        allowing_for.remove(CATCH_SLIP.words)  # it is a finding, and no artefact
    elif CATCH_SLIP in chosen.variant.artefacts:
        allowing_for[allowing_for.index(CATCH_SLIP.words)] = _BENDING
        description = description.replace(chosen.space.model.bond.law.phrase(), f"with {_BENDING}")
    answer = Answer(
        fit=fit,
        parameters=fit.parameters,
        effects=[effect.name for effect in variants.effects(chosen.variant)] if chosen.variant.artefacts else [],
        description=description,
        allowing_for=allowing_for,
        options="" if chosen.variant == variants.asked else as_flags(fit.options, variants.options),
        alike=[_description(variants, each) for each in others],
        tried=[] if untested else [effect.name for effect in search.artefacts_tried()],
        untested=untested,
        differences=between_groups(envelope, verdict),
        artefacts=with_force_error(artefact_estimates(envelope, catches), error),
        limits=limits,
        catch=catch,
    )
    fit.own_warnings = answer.settled(fit.own_warnings)
    return answer


def _as_fit(envelope: Envelope, verdict: Rebinding | None, catches: Catches) -> Fit:
    variants, chosen, result = envelope.search.variants, envelope.chosen, envelope.search.variants.result
    intervals, is_asked = answer_intervals(envelope, verdict, catches), chosen.variant == variants.asked
    likelihood = chosen.maximum.likelihood
    maximum = replace(chosen.maximum, likelihood=likelihood.without_screening())
    options = result.options if is_asked else chosen.plan.options
    fit = Fit(
        data=likelihood.data,
        options=options,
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
        has_intervals=True,
        near=near_variants(envelope, options),
    )
    fit.misfit = result.misfit if is_asked else largest_gap(fit)
    fit.own_warnings = about_fixed_values(envelope.search, chosen) + _about_limits(envelope) + about_parameters(fit)
    if envelope.choice.is_poor:  # a test by simulation can leave the quick one's warning standing
        poor = about_goodness(fit.goodness_of_fit, fit.misfit, "The answer")
        fit.own_warnings[:0] = poor or [each for each in result.own_warnings if each.code == "poor_fit"]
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
