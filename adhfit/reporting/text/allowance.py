"""What the answer allows for, and which warnings go with it."""

from adhfit.checks.answer.catch_words import ABOUT_LINKER, may_have_a_linker
from adhfit.checks.diagnosis import OF_ONE_MODEL
from adhfit.checks.variants.keys import ruled_out
from adhfit.digits import p_clause
from adhfit.fitting.estimates import Catch, FitWarning
from adhfit.fitting.plan import relative_force_error
from adhfit.fitting.result import Answer, Fit, quoted
from adhfit.grammar import listed
from adhfit.models.effects import LOSS, effects_of, find_effect

# What these say of the model as asked is why the answer differs from it.
_FLAWS = ("poor_fit", "early_events_missing", "batches_differ", "outliers", "other_start_fits_better")
# These are about its posterior or its bootstrap.
_OF_DRAWS = ("chain_too_short", "prior_dominated", "replicates_failed")
UNCHECKED = "This fit was not checked for artefacts, so its intervals hold only if the model is the true one."


def is_unchecked(result: Fit) -> bool:
    """Whether it has intervals, but neither an answer nor a verdict."""
    return result.has_intervals and not result.answer and not result.rebinding


def differs(result: Fit) -> bool:
    """Whether there is an answer, and the model as asked will not do for it."""
    return result.answer is not None and not result.answer.is_as_asked


def as_asked_note(subject: str, way: str) -> str:
    """The line under whatever is of a model that the answer has replaced."""
    return f"{subject} of the model as asked, which the answer has replaced. For the answer's, see {way}."


def allowance(answer: Answer | None, with_options: bool = True) -> str:
    """What its values and intervals allow for, in a sentence or three."""
    if answer is None:
        return ""
    said = _on_artefacts(answer, with_options)
    has_other_law = any(find_effect(name).is_law for name in answer.effects)
    if has_other_law and answer.catch and not answer.catch.finding and may_have_a_linker(answer.fit.data):
        said += f" {ABOUT_LINKER}"
    if error := relative_force_error(answer.fit.options):
        said += (
            f" The intervals of forces and distances include an error of {100 * error:.3g}% in the forces' calibration."
        )
    if hides_loss(answer):
        said += " The rate includes any loss, such as bleaching"
        said += "; if you have measured that, give --loss-rate." if with_options else "."
    return said


def catch_in_sight(result: Fit) -> Catch | None:
    """The verdict on a catch, if there is anything to say of one."""
    catch = result.answer.catch if result.answer else None
    return catch if catch and catch.finding else None


def hides_loss(answer: Answer) -> bool:
    """Whether it is the rate of one bond without force, to which a loss that nothing has excluded would add."""
    fit = answer.fit
    is_dealt_with = LOSS in effects_of(fit.options) or LOSS.key in ruled_out(fit.options)
    has_one_bond = "gamma" not in fit.space.names or _has_only_monomers(fit)
    return bool(fit.data.timed) and LOSS.applies(fit.data) and has_one_bond and not is_dealt_with


def _has_only_monomers(fit: Fit) -> bool:
    return fit.space.model.family.has_set_size and {surface.valency for surface in fit.data.surfaces} == {1}


def _on_artefacts(answer: Answer, with_options: bool) -> str:
    if answer.untested:
        but = ", except those of gamma and k_on" if answer.fit.rebinding else ""
        return f"{answer.untested}, so the intervals hold only if the model is the true one{but}."
    if answer.is_as_asked:
        return "The intervals allow for artefacts."
    has_catch = "catch-slip" in answer.effects and answer.catch is not None and answer.catch.verdict == "supported"
    changes = ["has a catch-slip law"] * has_catch + [f"allows for {listed(answer.allowing_for)}"] * bool(
        answer.allowing_for
    )
    said = f"This answer {', and '.join(changes)} (goodness of fit: {p_clause(answer.p_value)})"
    if with_options:
        said += f"; to repeat its values, fit with {answer.options}"
    return f"{said}. Other effects may fit as well, and the intervals cover all that were tried."


def leading_warnings(result: Fit) -> list[FitWarning]:
    """The warnings that go with the first table."""
    if result.answer is None:
        return result.warnings
    left_out = (*OF_ONE_MODEL, *_FLAWS, *_OF_DRAWS) if differs(result) else OF_ONE_MODEL
    return result.answer.warnings + [each for each in result.warnings if each.code not in left_out]


def flaws_as_asked(result: Fit) -> list[FitWarning]:
    """The warnings under the model as asked, where it comes second. A poor fit of both is warned of only once."""
    also_poor = quoted(result).warns("poor_fit")
    codes = [code for code in (*_FLAWS, *_OF_DRAWS) if not (code == "poor_fit" and also_poor)]
    return [each for each in result.warnings if each.code in codes]


def pools_differing_batches(result: Fit) -> bool:
    """Whether the batches differ, and nothing has allowed for that."""
    has_answer = result.answer is not None
    return any(each.code == "batches_differ" and (each.advice or not has_answer) for each in result.warnings)


def is_rejected(result: Fit) -> bool:
    """Whether it fails the test of fit, by more than only very many events could show."""
    return result.warns("poor_fit") and not (result.misfit and result.misfit.is_small)


def leading_model(result: Fit) -> str:
    """In words, the model whose values come first."""
    return result.answer.description if result.answer else result.space.model.describe()
