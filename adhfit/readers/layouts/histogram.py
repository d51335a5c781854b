"""Counts of lifetimes in bins, given by edges, centres, or labels such as 10-20 and >600."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from adhfit.arrays import Floats, rows_by_value
from adhfit.errors import InputError, Question, unknown_name
from adhfit.observations.shapes.bounded import BoundedEvents
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.histogram import Histogram
from adhfit.readers.formats.grid import check_size
from adhfit.readers.layouts.events import lifetimes_in, make_events
from adhfit.readers.layouts.leftovers import ask_about_ruptures
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.survival import says_percent
from adhfit.readers.names import TIMES
from adhfit.readers.tables.table import Column, Table
from adhfit.units import counts_frames, positive_quantity

NAME = "histogram"
UNDER_RAMP = True
IS_CURVE = True
_ANCHORS = {"start": 0.0, "centre": 0.5, "center": 0.5, "end": 1.0}
_RANGE = re.compile(r"[\[(]?([\d.]+) ?(?:-|–|to|,) ?([\d.]+|inf)[\])]?|(?:>=?|≥) ?([\d.]+)|([\d.]+)\+")


def matches(table: Table) -> bool:
    """Counts beside times or bins."""
    counts = [column for column in table.columns if column.role == "count" and not _numbers_the_rows(table, column)]
    named_bins = any(column.name.lower().startswith("bin") and column.role in TIMES for column in table.columns)
    return bool(counts) or (named_bins and not table.has("duration", "time"))


def _numbers_the_rows(table: Table, column: Column) -> bool:
    return table.has("duration") and np.array_equal(column.numbers, np.arange(1, len(column.rows) + 1))


def read(reading: Reading) -> list[Dataset]:
    """The histogram; or events, if each count belongs to one exact duration."""
    table, anchor = reading.table, reading.options.bins
    if anchor not in (None, "exact", *_ANCHORS):
        raise unknown_name("kind of bins", str(anchor), ("start", "centre", "end", "exact"))
    counts = _as_counts(reading.use(table.get("count", option="--count-column"), "count"), reading)
    first, last = table.find("bin start", "start"), table.find("bin end", "end")
    if edge := first or last or table.find("bin centre") or table.find("bin"):
        ask_about_ruptures(edge, reading, counts.numbers)
    if first and last:
        return _histogram(
            reading, reading.seconds(first, like=last), reading.open_ends(last, like=first), counts.values()
        )

    times = first or last or table.find("bin centre") or table.get(*TIMES, option="--time-column")
    if any(_RANGE.fullmatch(text) for text in times.texts[:1]):
        start, end = _labelled_edges(times) * reading.seconds_per_unit(times)
        return _histogram(reading, start, end, counts.values())
    anchor = reading.option("bins") or (
        "start" if first else "end" if last else "centre" if times.role == "bin centre" else None
    )
    if anchor == "exact" or (anchor is None and counts_frames(reading.time_unit(times))):
        repeats = counts.values()
        counts.require((repeats >= 0) & (repeats == np.rint(repeats)), "Give a whole number of events.")
        check_size(repeats.sum())
        origin = np.repeat(np.arange(len(repeats)), repeats.astype(int))
        return [make_events(reading, lifetimes_in(times, reading)[origin], origin=origin)]
    if anchor is None:
        raise Question(
            f"{times.label} could be the start, the centre or the end of each bin, or the lifetime itself; "
            f"or {counts.label} could be the number still bound.",
            "Say which with --bins start|centre|end|exact; for a number still bound, give --values remaining.",
            choices={f"It is the {each} of each bin": {"bins": each} for each in ("start", "centre", "end")}
            | {"It is the lifetime itself": {"bins": "exact"}, "It is a survival curve": {"values": "remaining"}},
        )
    return _from_one_column(reading, times, counts, _ANCHORS[anchor])


def _as_counts(column: Column, reading: Reading) -> Column:
    """Percentages become counts by the total. Heights per unit of time cannot."""
    if column.dimension == "rate":
        raise Question(
            f"{column.label} holds a density, but the uncertainty needs counts. Give the events in each bin."
        )
    if not says_percent(column):
        return column
    if reading.options.total is None:
        problem = f"{column.label} gives percentages, and the uncertainty depends on how many events they stand for."
        raise Question(problem, "Give that number, for each histogram, with --total NUMBER.")
    total = positive_quantity(reading.option("total"), "number", "total")
    reading.source.note(f"{column.label} was turned into counts of {total:g} events, and rounded.")
    return replace(column, numbers=np.rint(column.numbers * total / 100))


def _labelled_edges(labels: Column) -> Floats:
    matches = [_RANGE.fullmatch(text) for text in labels.texts]
    labels.require(np.array([bool(match) for match in matches]), "Write each bin as 10-20, or an open one as >600.")
    return np.array([(m[1] or m[3] or m[4], m[2] or "inf") for m in matches if m], dtype=float).T


def _from_one_column(reading: Reading, times: Column, counts: Column, anchor: float) -> list[Dataset]:
    position = reading.seconds(times)
    if reading.options.log_times is not None:
        raise InputError("bins of logarithms need both their edges. Add the columns 'bin start' and 'bin end'.")
    start, end, keep = np.empty(len(position)), np.empty(len(position)), np.ones(len(position), dtype=bool)
    widths = reading.table.find("bin width")
    for rows in reading.conditions():
        rows = rows[np.argsort(position[rows], kind="stable")]
        here, steps = position[rows], np.diff(position[rows])
        if widths:
            width = reading.seconds(widths, like=times)[rows]
            start[rows], end[rows] = here - anchor * width, here + (1 - anchor) * width
        elif anchor == 0 and not counts.filled[rows[-1]]:  # one more edge than counts
            start[rows[:-1]], end[rows[:-1]], keep[rows[-1]] = here[:-1], here[1:], False
        elif len(steps) and np.allclose(steps, steps.mean(), rtol=1e-2):
            edges = (round(here[0] / steps.mean() - anchor, 9) + np.arange(len(rows) + 1)) * steps.mean()
            start[rows], end[rows] = edges[:-1], edges[1:]
            reading.source.note(f"Bins were taken to be {steps.mean():g} {reading.unit} wide, the last one too.")
        else:
            raise InputError(f"{times.label} is not evenly spaced, so the edges are unknown. Add a column 'bin width'.")
    return _histogram(reading, np.maximum(start[keep], 0.0), end[keep], counts.take(keep).values(), keep)


def _histogram(reading: Reading, start: Floats, end: Floats, count: Floats, origin: Any = slice(None)) -> list[Dataset]:
    gaps = reading.option("gaps")
    if gaps not in (None, "unobserved", "empty"):
        raise unknown_name("kind of gap", str(gaps), ("unobserved", "empty"))
    with reading.dataset_fields(origin) as shared:
        histogram = reading.shape(Histogram)(start=start, end=end, count=count, **shared)
    if lost := reading.table.find("censored", option="--censored-column"):
        return _life_table(reading, histogram, reading.use(lost, "censored in each bin").take(origin), origin)
    if gaps is None and histogram.gaps.any():
        reading.source.note(
            f"No bin covers what lies before {start[histogram.gaps][0]:g} {histogram.unit}, so such gaps were taken as "
            "unobserved. If they were empty, give --gaps empty."
        )
    return [histogram.with_empty_gaps() if gaps == "empty" else histogram]


def _life_table(reading: Reading, ended: Histogram, censored: Column, origin: Any) -> list[Dataset]:
    """Each event that ended is known within its bin, and each censored one to have reached a point in it."""
    where = reading.option("censored_at") or "centre"
    if where not in _ANCHORS:
        raise unknown_name("place in a bin", str(where), ("start", "centre", "end"))
    lost = censored.values()
    censored.require((lost >= 0) & (lost == np.rint(lost)), "Give a whole number of censored events.")
    check_size(ended.count.sum() + lost.sum())
    if reading.options.censored_at is None:
        reading.source.note(
            "Censored events were taken to leave in the middle of their bins; --censored-at changes that."
        )
    reached = ended.start + _ANCHORS[where] * np.where(ended.end < np.inf, ended.end - ended.start, 0.0)
    reading.source.skip("event(s) censored at time zero, which say nothing", int(lost[reached == 0].sum()))
    rows, datasets = np.arange(len(reading.table.rows))[origin], []
    # Each curve is conditional on reaching its first bin.
    firsts = np.empty(len(lost))
    for _, at_load in ended.conditions.by_load():
        firsts[at_load] = ended.start[at_load].min()
    window = reading.window
    for bins in rows_by_value(firsts):
        counts = np.append(ended.count[bins], np.where(reached > 0, lost, 0)[bins]).astype(int)
        lower, upper = (
            np.append(ended.start[bins], reached[bins]),
            np.append(ended.end[bins], np.full(len(bins), np.inf)),
        )
        reading.window = replace(window, lowest=max(window.lowest, firsts[bins[0]]))
        with reading.dataset_fields(np.tile(rows[bins], 2).repeat(counts)) as shared:
            datasets.append(reading.shape(BoundedEvents).between(lower.repeat(counts), upper.repeat(counts), **shared))
    reading.source.layout = "life table"
    return list(datasets)
