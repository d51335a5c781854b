"""A fit with all the checks that its options ask for."""

from adhfit.checks.answer.steps import add_answer, answer_later
from adhfit.checks.answer.waiting import was_stopped
from adhfit.checks.assay import about_batches, about_early_events, about_few_batches
from adhfit.checks.diagnosis import about_data, about_goodness, about_parameters
from adhfit.checks.goodness import goodness_of_fit
from adhfit.checks.misfit import largest_gap
from adhfit.checks.outliers import about_outliers
from adhfit.checks.sensitivity import variations
from adhfit.checks.surfaces import about_surfaces, dependences
from adhfit.checks.variants.keys import ruled_out
from adhfit.errors import InputError
from adhfit.fitting.estimates import FitWarning, Test
from adhfit.fitting.fitting import fit_at, fit_plan
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit
from adhfit.options import FitOptions
from adhfit.progress import Progress
from adhfit.uncertainty.resampling import about_batch_labels


def checked_fit(plan: Plan, intervals: bool, progress: bool, sensitivity: bool = True) -> Fit:
    """Without `intervals`, there is no verdict and no answer. Without a γ, the answer waits until it is used."""
    ruled_out(plan.options)  # a misspelt name is refused before the work
    if plan.options.force_error is not None and not _allows_checks(plan.options):
        raise InputError("--force-error widens the answer, which --no-checks leaves out. Give only one.")
    with Progress("Fitting", 1, progress):
        result = fit_plan(plan, intervals, progress)
        add_diagnosis(result)
        if intervals and wants_verdict(result):
            add_answer(result, progress)
        elif intervals and wants_checks(result):
            answer_later(result, progress)
        if plan.options.sensitivity and sensitivity and not was_stopped():
            result.variations = variations(result, progress)
    return result


def with_intervals(rough: Fit) -> Fit:
    """A fit that was made without intervals, now with them and the warnings that follow; but without a verdict."""
    result = fit_at(rough.plan, rough.maxima, intervals=True)
    add_diagnosis(result)
    result.settings = rough.settings
    result.variations = variations(result, False) if rough.options.sensitivity else None
    return result


def wants_checks(result: Fit) -> bool:
    """Whether the options allow a verdict and an answer."""
    return _allows_checks(result.options)


def _allows_checks(options: FitOptions) -> bool:
    return bool(options.checks and not options.no_checks)


def wants_verdict(result: Fit) -> bool:
    """Whether it has a γ to judge, and the options allow that."""
    return result.fits_rebinding and wants_checks(result)


def add_diagnosis(result: Fit) -> None:
    """Add the test of fit and the warnings."""
    result.goodness_of_fit = goodness_of_fit(result.maximum)
    result.misfit = largest_gap(result)
    result.dependence = dependences(result)
    result.own_warnings = about_goodness(result.goodness_of_fit, result.misfit) + about_parameters(result)
    result.own_warnings += about_data(result) + about_surfaces(result)
    result.own_warnings += about_early_events(result) + about_batches(result) + about_outliers(result)
    if result.data.has_batch_column or result.space.has_batches:
        result.own_warnings += about_batch_labels(result.data) + about_few_batches(result)


def take_new_test(result: Fit, test: Test, warnings: list[FitWarning]) -> None:
    """Replace the test of fit, and with it a verdict and an answer that rested on the old one."""
    was_poor = result.warns("poor_fit")
    result.goodness_of_fit = test
    result.own_warnings = warnings + [warning for warning in result.own_warnings if warning.code != "poor_fit"]
    answer, has_changed = result.lazy_answer.known, was_poor != bool(warnings)
    if result.rebinding and has_changed:
        add_answer(result, verdict_only=answer is None)
    elif result.lazy_answer.work or (answer and has_changed):
        answer_later(result, progress=False)
    elif answer and answer.is_as_asked:
        answer.fit.goodness_of_fit = test
