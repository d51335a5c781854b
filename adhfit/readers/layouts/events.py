"""One row per event."""

from typing import Any

from adhfit.arrays import Flags, Floats
from adhfit.errors import Question
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.readers.layouts.leftovers import ask_about_lifetimes
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.unnamed import readings_of
from adhfit.readers.names import SURFACES
from adhfit.readers.tables.selection import FLAGS
from adhfit.readers.tables.table import Column, Table

NAME = "one row per event"
UNDER_RAMP = True


def matches(table: Table) -> bool:
    """Every table that no other layout claims."""
    return True


def read(reading: Reading) -> list[Dataset]:
    """The events."""
    column = time_column(reading.table)
    ask_about_lifetimes(column, reading)
    durations = reading.seconds(column)
    kept = reading.within_window(durations, reading.censoring())
    return [make_events(reading, durations[kept], origin=kept)]


def time_column(table: Table) -> Column:
    """The column of lifetimes. Beside one that is named so, a plain "time" is a time stamp."""
    if not table.has("duration", "time", "frames"):
        unknown = [
            column
            for column in table.columns
            if column.filled.any() and column.role not in ("ignored", "group", "batch", *FLAGS, *SURFACES)
        ]
        if len(unknown) == 1 and not unknown[0].name and not unknown[0].role:
            return unknown[0].with_role("duration")
        first = ", ".join(column.take([0]).labels()[0] for column in table.columns[:8])
        problem = f"it has no header; its first row is {first}. Say what the columns are."
        if any(column.name for column in table.columns):
            problem = f"it has no duration column; its columns are {table.listing()}. Name it with --time-column."
        raise Question(problem, *readings_of(table))
    for role in ("duration", "frames"):
        if any(column.role == role and not column.header.guessed for column in table.columns):
            return table.get(role, option="--time-column")
    if any(column.role == "duration" and "life" in column.name.lower() for column in table.columns):
        return table.get("duration", option="--time-column")
    return table.get("duration", "time", option="--time-column")


def make_events(reading: Reading, duration: Floats, cut_off: Flags | bool = False, origin: Any = slice(None)) -> Events:
    """Events from the table's rows `origin`, with its censoring flags and batches."""
    censored = reading.censoring()[origin] | cut_off
    with reading.dataset_fields(origin) as shared:
        events = reading.shape(Events)(duration=duration, censored=censored, **shared)
    if events.n_censored > censored.sum():
        reading.source.note(
            f"{events.n_censored - censored.sum()} event(s) reached the cut-off and were censored there."
        )
    return events
