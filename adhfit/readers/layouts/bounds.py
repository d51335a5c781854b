"""Lifetimes that are each known only within a lower and an upper bound."""

import re

import numpy as np

from adhfit.arrays import Flags, Floats
from adhfit.errors import Question
from adhfit.observations.shapes.bounded import BoundedEvents
from adhfit.observations.shapes.dataset import Dataset
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import FLAGS
from adhfit.readers.tables.evidence import looks_like_a_clock
from adhfit.readers.tables.table import INCOMPLETE, Table

NAME = "lifetimes within bounds"
UNDER_RAMP = True
_CERTAIN = re.compile(r"(?i)lower|upper|bound|limit|life|duration|dwell")
_POSSIBLE = re.compile(r"(?i)max|right|hi")


def matches(table: Table) -> bool:
    """Two edges without counts, whose names are not those of a start and an end."""
    ends = [column for column in table.columns if column.role == "bin end"]
    is_bound = any(
        column.header.given or _CERTAIN.search(column.name) or _POSSIBLE.search(column.name) for column in ends
    )
    has_lifetimes = any(column.role in ("duration", "frames") and not column.header.guessed for column in table.columns)
    return is_bound and table.has("bin start") and not has_lifetimes


def read(reading: Reading) -> list[Dataset]:
    """An empty lower bound is zero, and an empty upper one a censored event."""
    first, last = reading.table.get("bin start"), reading.table.get("bin end")
    is_open = ~first.filled | (first.numbers == -np.inf)
    first.require(~is_open | np.isfinite(last.numbers), "A row needs at least one bound.", if_few=INCOMPLETE)
    lower, upper = np.zeros(len(is_open)), reading.open_ends(last, like=first)
    lower[~is_open] = reading.seconds(first.take(~is_open), like=last)
    if not last.header.given and not _CERTAIN.search(last.name) and looks_like_a_clock(lower, upper):
        raise Question(
            f"{first.label} and {last.label} could be the bounds of each lifetime, or the times of its start and end.",
            "Give each its role with --column-role COLUMN=ROLE: 'bin start' and 'bin end', or start and end.",
            choices={
                words: {"column_role": [f"{first.position}={low}", f"{last.position}={high}"]}
                for words, low, high in (("They are bounds", "bin start", "bin end"), ("Start and end", "start", "end"))
            },
        )
    upper = np.where(_outlasted(lower, upper, reading), np.inf, upper)
    with reading.dataset_fields() as shared:
        return [reading.shape(BoundedEvents).between(lower, upper, **shared)]


def _outlasted(lower: Floats, upper: Floats, reading: Reading) -> Flags:
    """Which events were only seen to reach their lower bound.

    As in lifelines, a flag may tell exact times from those within bounds. It does not, if the others have bounds too.
    """
    flagged, is_within = reading.censoring(), (lower < upper) & (upper < np.inf)
    if (flagged & is_within).any() and (~flagged & is_within).any():
        if any(column.header.given for column in reading.table.columns if column.role in FLAGS):
            return flagged
        raise Question(
            f"row {reading.table.rows[flagged & is_within][0]} is marked as censored, but has an upper bound.",
            "If the event ended within its bounds, give --censored-column none. If not, empty that upper bound.",
            choices={"It ended within its bounds": {"censored_column": "none"}},
        )
    return flagged & ~is_within
