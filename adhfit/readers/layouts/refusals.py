"""Tables that look like lifetimes and hold none."""

import re

from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Dataset
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.tables.table import Table

NAME = "no lifetimes"
_REASONS = {
    r"(spot )?source (spot )?id": (
        "this is TrackMate's table of edges, whose times are moments, not lifetimes. "
        "Export the spots table (spots.csv) and load that, with --arrest-distance."
    ),
}


def matches(table: Table) -> bool:
    """One of the telltale names, and no column that is surely of lifetimes or ruptures."""
    sure = any(
        column.role in ("duration", "mean", "off rate") and not column.header.guessed for column in table.columns
    )
    return not sure and not table.has("loading rate") and bool(_reason(table))


def read(reading: Reading) -> list[Dataset]:
    """Says why not."""
    raise InputError(_reason(reading.table))


def _reason(table: Table) -> str:
    names = [
        re.sub(r"[\W_]+", " ", column.name.lower()).strip() for column in table.columns if column.role != "ignored"
    ]
    return next(
        (reason for pattern, reason in _REASONS.items() if any(re.fullmatch(pattern, name) for name in names)), ""
    )
