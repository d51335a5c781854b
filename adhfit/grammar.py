"""Lists and plurals."""

import re
from collections.abc import Iterable

_SINGULAR_VERBS = {"fail": "fails", "pad": "pads", "belong": "belongs", "say": "says", "were": "was"}


def listed(words: Iterable[str], last: str = "and") -> str:
    """Such as "a, b and c"."""
    *others, final = list(words) or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(count: int, words: str) -> str:
    """From words such as "row(s) that fail"."""
    if count != 1:
        return f"{count} {words.replace('(s)', 's')}"
    words = re.sub(r"(?<=that )\w+|(?<=which )\w+", lambda verb: _SINGULAR_VERBS.get(verb[0], verb[0]), words, count=1)
    return f"1 {words.replace('(s)', '').replace(' their ', ' its ')}"


def was(count: int) -> str:
    """The verb for so many."""
    return "was" if count == 1 else "were"


def sentences(text: str) -> list[str]:
    """A message in its sentences. One may start with the name of a parameter."""
    return re.split(r"(?<=[\w)%'’”]\.) (?=[A-Z]|gamma\b)", text)


def in_quotes(label: object) -> str:
    """A user's label as it was typed, which `repr` would fill with escapes."""
    return f"'{label}'"
