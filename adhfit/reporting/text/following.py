"""Whose posterior, bootstrap and refits are shown: those of the answer, wherever it has any."""

import copy

from adhfit.fitting.result import Fit, quoted
from adhfit.reporting.text.allowance import as_asked_note, differs

OF_ONE_VARIANT = "This is of the answer's variant alone, so the answer's own intervals may be wider."
OF_REFITS = (
    "The first row is the answer. The refits are of its variant alone, so the answer's own intervals may be wider. "
    "They show how far a value moves, and not whether groups differ."
)
# Each member of a fit that follows from it, with the method that makes it.
_METHODS = {"posterior": "sample", "bootstrapped": "bootstrap", "variations": "sensitivity"}


def followed(result: Fit) -> Fit:
    """The fit that is quoted. Where the model as asked gives the answer, what was done for that model will do too."""
    fit = copy.copy(quoted(result))
    for member in [] if differs(result) else _METHODS:
        if getattr(fit, member) is None:
            setattr(fit, member, getattr(result, member))
    return fit


def shown_for(member: str, result: Fit) -> tuple[Fit, str]:
    """The fit whose posterior or refits are shown, with the line that says whose they are."""
    if result.answer is None:
        return result, ""
    if getattr(fit := followed(result), member) is not None:
        return fit, OF_REFITS if member == "variations" else OF_ONE_VARIANT
    return result, replaced_note(result, _METHODS[member])


def replaced_note(result: Fit, method: str) -> str:
    """For what this method of a result has given; "" unless the answer has replaced its model."""
    return as_asked_note("This is", f"result.answer.{method}()") if differs(result) else ""
