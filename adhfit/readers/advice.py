"""Advice that is tried before it is given."""

import itertools
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from adhfit.errors import InputError, Question
from adhfit.options import as_list

# How many questions in a row a piece of advice may answer, and how many readings are tried in all.
_DEPTH, _TRIES = 4, 40
_ADDING = ("where", "ignore_column", "column_role")


@dataclass(frozen=True)
class Suggestion:
    """Options that are known to lead to a reading, and that reading in words."""

    options: dict[str, Any]
    reading: str
    is_example: bool
    replaces: bool = False

    def flags(self) -> str:
        """The options as they are typed in a command."""
        words = []
        for name, given in self.options.items():
            for value in as_list(given):
                words += ["--" + name.replace("_", "-"), *([] if value is True else [shlex.quote(str(value))])]
        return " ".join(words)


class Unsettled(InputError):
    """A question about a file, with the answers that were found to work."""

    def __init__(self, problem: str, suggestions: Sequence[Suggestion] = ()) -> None:
        self.problem, self.suggestions = problem, list(suggestions)
        super().__init__(self.worded(" ", "; "))

    def worded(self, first: str, between: str) -> str:
        """The message, with these separators before and between the suggestions."""
        lines = [
            f"{each.flags()} gives {each.reading}"
            + " (use your own value)" * each.is_example
            + " (in place of what you gave)" * each.replaces
            for each in self.suggestions
        ]
        return self.problem + (f" These options work:{first}{between.join(lines)}" if lines else "")

    def __reduce__(self) -> tuple:
        return Unsettled, (self.problem, self.suggestions)


def tried(question: Question, given: Mapping[str, Any], read: Callable[[dict[str, Any]], str]) -> list[Suggestion]:
    """The choices with which `read` succeeds, each completed by the answers to the questions that follow it."""
    budget = iter(range(_TRIES))

    def complete(choice: dict[str, Any], depth: int) -> Iterator[Suggestion]:
        options = {name: value for name, value in choice.items() if name != Question.EXAMPLE}
        if next(budget, None) is None:
            return
        try:
            replaces = any(given[name] and name not in _ADDING for name in options)
            yield Suggestion(options, read(options), Question.EXAMPLE in choice, replaces)
        except Question as following:
            for more in following.choices if depth < _DEPTH else ():
                # To reach a reading, nothing is thrown away that the first question was not about.
                loses_data = more.keys() & {"ignore_column", "where"} - choice.keys()
                if not loses_data and (longer := joined(choice, more)) != choice:
                    yield from itertools.islice(complete(longer, depth + 1), 3)
        except InputError:
            return

    found = {each.flags(): each for choice in question.choices for each in complete(choice, 1)}
    return list(found.values())[:8]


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
