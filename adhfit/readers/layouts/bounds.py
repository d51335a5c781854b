"""Lifetimes that are each known only within a lower and an upper bound."""

import re

import numpy as np

from adhfit.errors import Question
from adhfit.observations.shapes.bounded import BoundedEvents
from adhfit.observations.shapes.dataset import Dataset
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.tables.evidence import looks_like_a_clock
from adhfit.readers.tables.table import Table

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
    """An empty upper bound is a censored event."""
    first, last = reading.table.get("bin start"), reading.table.get("bin end")
    lower, upper = reading.seconds(first, like=last), reading.open_ends(last, like=first)
    if not last.header.given and not _CERTAIN.search(last.name) and looks_like_a_clock(lower, upper):
        raise Question(
            f"{first.label} and {last.label} could be the bounds of each lifetime, or the times of its start and end.",
            *(
                {"column_role": [f"{first.position}={low}", f"{last.position}={high}"]}
                for low, high in (("bin start", "bin end"), ("start", "end"))
            ),
        )
    upper = np.where(reading.censoring(), np.inf, upper)
    with reading.dataset_fields() as shared:
        return [reading.shape(BoundedEvents).between(lower, upper, **shared)]
