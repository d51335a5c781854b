"""Dates such as 3/2/2026, in which either number may be the month."""

import re
from collections.abc import Collection

_YEAR_LAST = re.compile(r"(\d\d?)[-/_](\d\d?)[-/_]((?:19|20)\d\d)")


def possible_days(label: str) -> set[str]:
    """The days that such a label can mean, each written as 2026-03-02; none for any other label."""
    if not (match := _YEAR_LAST.fullmatch(label)):
        return set()
    first, second, year = map(int, match.groups())
    orders = [(first, second), (second, first)]
    return {f"{year}-{month:02}-{day:02}" for month, day in orders if 1 <= month <= 12 and 1 <= day <= 31}


def days_spelled_twice(labels: Collection[str]) -> list[tuple[str, str]]:
    """The pairs of labels that may be one day, in two spellings."""
    return sorted((label, day) for label in labels for day in possible_days(label) if day in labels)
