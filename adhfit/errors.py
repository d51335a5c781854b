"""The ways in which a run can fail, and the warning that reading can give."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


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


class ReadingWarning(UserWarning):
    """Something was assumed or left out while data were read. The same notes stay on `data.notes`."""


class Question(InputError):
    """A file cannot be read until the user says more. `fix` shows the options for that, with placeholders.

    `advice` is the one set of options that the file itself supports. `choices` are answers that only the user can tell
    apart, by their wording; the page shows them as buttons.
    """

    def __init__(
        self,
        problem: str,
        fix: str = "",
        advice: dict[str, Any] | None = None,
        choices: dict[str, dict[str, Any]] | None = None,
    ) -> None:
        super().__init__(f"{problem} {fix}".strip())
        self.problem, self.fix, self.advice, self.choices = problem, fix, advice or {}, choices or {}

    def within(self, place: str) -> "Question":
        """The same question, with the place that it is about in front."""
        return Question(f"{place}: {self.problem}", self.fix, self.advice, self.choices)


def placed(error: InputError, place: str) -> InputError:
    """The error, with the file, sheet or row that it is about in front."""
    return error.within(place) if isinstance(error, Question) else InputError(f"{place}: {error}")
