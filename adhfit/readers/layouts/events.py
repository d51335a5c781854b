"""One row per event."""

from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats
from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.tables.selection import FLAGS
from adhfit.readers.tables.table import Column, Table

NAME = "one row per event"


def matches(table: Table) -> bool:
    """Every table that no other layout claims."""
    return True


def read(reading: Reading) -> list[Dataset]:
    """The events."""
    column = time_column(reading.table)
    if column.role == "time" and reading.options.time_column is None:
        _refuse_time_axis(column, reading.table)
    return [make_events(reading, reading.seconds(column))]


def time_column(table: Table) -> Column:
    """The column of lifetimes. Beside one that is named so, a plain "time" is a time stamp."""
    if not any(column.name for column in table.columns) and not table.has("duration"):
        if len(table.columns) == 1:
            return table.columns[0].with_role("duration")
        first = ", ".join(column.take([0]).labels()[0] for column in table.columns[:8])
        raise InputError(
            f"it has no header; its first row is {first}. Say what the columns are, "
            "such as --force-column 1 --time-column 2."
        )
    for role in ("duration", "frames"):
        if any(column.role == role and not column.header.guessed for column in table.columns):
            return table.get(role, option="--time-column")
    if any(column.role == "duration" and "life" in column.name.lower() for column in table.columns):
        return table.get("duration", option="--time-column")
    return table.get("duration", "time", option="--time-column")


def make_events(reading: Reading, duration: Floats, cut_off: Flags | bool = False, origin: Any = slice(None)) -> Events:
    """Events from the table's rows `origin`, with its censoring flags and batches."""
    table = reading.table
    censored = np.zeros(len(duration), dtype=bool) | cut_off
    flags = Table(tuple(column for column in table.columns if column.role in FLAGS and not _is_numbering(column)))
    if column := flags.find(*FLAGS, option="--censored-column"):
        meaning = "1 or yes marks " + ("a censored event" if column.role == "censored" else "an event seen to end")
        censored |= reading.use(column, meaning).censoring()[origin]
    for other in () if column else table.columns:
        if not other.role and set(other.take(slice(1000)).labels()) == {"0", "1"}:
            reading.source.note(f"If {other.label} marks censoring, give --censored-column or --observed-column.")
    with reading.dataset_fields(origin) as shared:
        events = Events(duration=duration, censored=censored, **shared)
    if events.n_censored > censored.sum():
        reading.source.note(
            f"{events.n_censored - censored.sum()} event(s) reached the cut-off and were censored there."
        )
    return events


def _is_numbering(column: Column) -> bool:
    """A column called "event" may just number the rows."""
    return column.name.lower() == "event" and len(set(column.labels())) > max(2, len(column.rows) / 20)


def _refuse_time_axis(column: Column, table: Table) -> None:
    """Evenly spaced times beside numbers of unknown meaning are a curve or a trace, not lifetimes."""
    unknown = [other for other in table.columns if other.role in ("", "x", "y") and not np.isnan(other.numbers).all()]
    times, repeats = np.unique(column.numbers, return_counts=True)
    if unknown and len(times) >= 5 and np.ptp(repeats) == 0 and np.allclose(np.diff(times), times[1] - times[0]):
        raise InputError(
            f"{column.label} rises evenly, like the axis of a curve, but {unknown[0].label} has no known meaning. "
            f"Give --values counts or --values remaining; or, for lifetimes, give --time-column {column.position}."
        )
