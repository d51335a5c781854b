"""Tables that look like lifetimes and hold none."""

import re

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Dataset
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import ADHESIONS, ERRORS, LOADS, SURVIVALS
from adhfit.readers.tables.evidence import dies_away, ticks_evenly, wanders
from adhfit.readers.tables.table import Table

NAME = "no lifetimes"
_FIND_EVENTS = "Find the events in it first, and give one row for each lifetime or rupture force."
# A noisy histogram or list of means wanders too, but has fewer rows than this.
_LONGEST_SUMMARY = 200
_REASONS = {
    r"(spot )?source (spot )?id": (
        "this is TrackMate's table of edges, whose times are moments, not lifetimes. "
        "Export the spots table (spots.csv) and load that, with --arrest-distance."
    ),
}


def matches(table: Table) -> bool:
    """One of the names that mark a trace, and no column that is surely of lifetimes or ruptures."""
    sure = any(
        column.role in ("duration", "mean", "off rate") and not column.header.guessed for column in table.columns
    )
    return not sure and not table.has("loading rate") and bool(_reason(table))


def read(reading: Reading) -> list[Dataset]:
    """Says why not."""
    raise InputError(_reason(reading.table))


def refuse_traces(table: Table, is_ramp: bool) -> None:
    """A force or a position that was sampled at even times holds events, but does not list them."""
    if table.has("count", *SURVIVALS, "track", "mean", *ERRORS, "off rate", "loading rate", "speed", *ADHESIONS):
        return
    if any(column.role in ("duration", "frames") and not column.header.guessed for column in table.columns):
        return
    clocks = [c for c in table.columns if c.role in ("time", "duration") and ticks_evenly(c)]
    signals = [c for c in table.columns if c.role in LOADS or c.dimension in ("length", "voltage")]
    signals = [c for c in signals if len(np.unique(c.numbers[:5000])) > min(len(c.rows) / 2, 20)]
    if is_ramp:  # pulls may follow each other at even times, but then their forces jump
        signals = [c for c in signals if np.median(np.abs(np.diff(c.numbers))) < 0.4 * np.std(c.numbers)]
    if clocks and signals and len(clocks) == sum(c.role in ("time", "duration") for c in table.columns):
        raise InputError(
            f"{signals[0].label} was sampled at the even times of {clocks[0].label}, so this is a trace, and no list "
            f"of events. {_FIND_EVENTS}"
        )


def refuse_bare_trace(table: Table) -> None:
    """Refuse a trace in which no clock is named. Only the order of the values can show it then."""
    signals = [column for column in table.columns if column.is_numeric and column.role != "ignored"]
    if len(signals) == 2 and not signals[0].role and len(table.rows) > _LONGEST_SUMMARY and ticks_evenly(signals[0]):
        signals = signals[1:]
    if len(signals) != 1 or (signals[0].role in ("duration", "frames") and not signals[0].header.guessed):
        return
    if not signals[0].header.given and wanders(signals[0]) and not dies_away(signals[0]):
        raise InputError(
            f"each value of {signals[0].label} is close to the one before, so this is a trace, and no list of events. "
            f"{_FIND_EVENTS} If they are events after all, name their column with --time-column or --force-column."
        )


def _reason(table: Table) -> str:
    names = [
        re.sub(r"[\W_]+", " ", column.name.lower()).strip() for column in table.columns if column.role != "ignored"
    ]
    return next(
        (reason for pattern, reason in _REASONS.items() if any(re.fullmatch(pattern, name) for name in names)), ""
    )
