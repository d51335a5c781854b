"""The options that a file's own names and units support, checked before they are suggested."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from adhfit.console import as_typed
from adhfit.errors import InputError, Question
from adhfit.options import as_list, flag

_ADDING = ("where", "ignore_column", "column_role")
LEAVING_OUT = {"where", "skip_incomplete"}


@dataclass(frozen=True)
class Advice:
    """`reading` is what the options give, in words; "" if another question follows."""

    options: dict[str, Any]
    reading: str

    def flags(self) -> str:
        """The options as they are typed in a command."""
        words = []
        for name, given in self.options.items():
            for value in as_list(given):
                words += [flag(name), *([] if value is True else [as_typed(str(value))])]
        return " ".join(words)


class Unsettled(InputError):
    """A question about a file, with its advice if that held."""

    def __init__(self, question: Question, advice: Advice | None) -> None:
        self.question, self.advice = question, advice
        super().__init__(self.worded(" "))

    def worded(self, separator: str) -> str:
        """The message, with this separator before the advice."""
        if self.advice is None:
            return str(self.question)
        outcome = f"gives {self.advice.reading}" if self.advice.reading else "leads to one more question"
        return f"{self.question} Suggested:{separator}{self.advice.flags()} {outcome}"

    def __reduce__(self) -> tuple:
        return Unsettled, (self.question, self.advice)


def checked(question: Question, read: Callable[[dict[str, Any]], str]) -> Advice | None:
    """The question's advice, with that for the questions behind it. None if `read` then refuses the file."""
    options = question.advice
    while options:
        try:
            return Advice(options, read(options))
        except Question as following:
            # Rows are only left out by the advice of the question that names them.
            if not following.advice or following.advice.keys() & (options.keys() | LEAVING_OUT):
                return Advice(options, "")
            options = joined(options, following.advice)
        except InputError:
            break
    return None


def joined(options: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """Both sets of options. Conditions and roles add up, and anything else is replaced."""
    result = dict(options)
    for name, value in more.items():
        earlier = result.get(name) if name in _ADDING else None
        earlier = (
            [f"{key}={role}" for key, role in earlier.items()] if isinstance(earlier, Mapping) else as_list(earlier)
        )
        result[name] = list(dict.fromkeys(earlier + as_list(value))) if earlier else value
    return result
