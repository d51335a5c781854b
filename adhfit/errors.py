"""The two ways in which a run can fail."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the cause and the fix."""


class FitError(RuntimeError):
    """The input is valid, but no result could be computed from it."""


def unknown_name(what: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    guess = f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
    return InputError(f"Unknown {what} '{name}'.{guess} Choose from: {', '.join(by_lower_case.values())}.")
