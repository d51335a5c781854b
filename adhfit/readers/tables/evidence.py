"""What the numbers in a column look like, whatever it is called."""

from collections.abc import Sequence

import numpy as np

from adhfit.arrays import Floats, rows_by_value
from adhfit.readers.tables.table import Column, Table
from adhfit.units import dimension_of, factor

# Longer tables are single events; nobody tabulates so many means or points of a curve.
_LONGEST_SUMMARY = 200
_LONGEST_CURVE = 1000
# A traced curve has at least so many points, and strays by at most this share of its height.
_FEWEST_TRACED, WOBBLE = 8, 0.05


def is_flag(column: Column) -> bool:
    """Whether it holds 0 and 1, and nothing else."""
    return set(np.unique(column.numbers[column.filled]).tolist()) == {0.0, 1.0}


def is_constant(column: Column) -> bool:
    """Whether all of several rows hold one number, as a setting of the instrument does."""
    return len(column.rows) > 2 and bool(np.all(column.numbers == column.numbers[0]))


def ticks_evenly(time: Column) -> bool:
    """Whether nearly every row is one step later than the last, as the samples of a trace are."""
    steps = np.diff(time.numbers[: 20 * _LONGEST_CURVE])
    usual = np.median(steps) if len(steps) > 3 else 0.0
    return bool(usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.15) > 0.85)


def only_rises(column: Column) -> bool:
    """Whether it is in order, as a clock is."""
    return len(column.rows) > 3 and bool(np.all(np.diff(column.numbers) >= 0))


def numbers_the_rows(column: Column) -> bool:
    """Whether it counts up by one."""
    return len(column.rows) > 2 and bool(np.all(np.diff(column.numbers) == 1))


def looks_like_errors(error: Column, value: Column, loads: Floats | None) -> bool:
    """Errors are a steady share of their values, and a table of means seldom has a force twice."""
    count = len(value.rows)
    if not 2 <= count <= _LONGEST_SUMMARY or (loads is not None and len(np.unique(loads)) < count / 3):
        return False
    with np.errstate(all="ignore"):
        shares = error.numbers * error.header.factor / (value.numbers * value.header.factor)
    if dimension := dimension_of(error.header.unit, ("time", "force", "rate")):
        shares *= factor(error.header.unit, dimension)
        shares /= factor(value.header.unit, dimension) if dimension_of(value.header.unit, [dimension]) else 1.0
    shares = shares[shares != 0]  # a mean of one event
    is_whole = np.all(error.numbers == np.rint(error.numbers)) and not np.all(value.numbers == np.rint(value.numbers))
    if len(shares) < count * 0.7 or is_whole or not np.all((shares > 0) & (shares < 2)):
        return False
    return bool(1.0001 * shares.min() < shares.max() < 30 * shares.min() or 0.01 < shares.min() <= shares.max() < 0.5)


def falls(values: Floats) -> bool:
    """Whether they never rise; or only by the wobble of a curve that was traced from a figure. Counts have none."""
    is_traced = len(values) >= _FEWEST_TRACED and not np.array_equal(values, np.rint(values))
    return bool(np.max(values - np.minimum.accumulate(values)) <= WOBBLE * np.ptp(values) * is_traced)


def curve_values(level: Column, time: Column, loads: Floats | None = None) -> list[str]:
    """What `--values` would call a column that falls as the time rises; nothing if it is no survival curve."""
    both = ~np.isnan(level.numbers) & ~np.isnan(time.numbers)
    values, times = level.numbers[both], time.numbers[both]
    if not 3 <= len(values) <= _LONGEST_CURVE or len(np.unique(values)) < 3:
        return []
    for rows in [np.arange(len(values))] if loads is None else rows_by_value(loads[both]):
        if len(rows) < 3 or not falls(-times[rows]) or not falls(values[rows]):
            return []
    if values.min() >= 0 and np.all(values == np.rint(values)):
        return ["remaining"]
    with np.errstate(over="ignore"):
        for name, counts in (("ln", np.exp(values)), ("log10", 10**values)):
            if values.min() >= 0 and counts.min() < 50 and np.allclose(counts, np.rint(counts), rtol=3e-3, atol=0.02):
                return [name]
    if len(values) < 5:  # so few could fall by chance
        return []
    return (
        ["ln"]
        if values.max() <= 0 or 1 + WOBBLE < values.max() < 12
        else (["fraction"] if -WOBBLE * values.max() <= values.min() and values.max() <= 100 * (1 + WOBBLE) else [])
    )


def is_rising_share(level: Column, time: Column) -> bool:
    """Whether it lies within 0 to 100, and never falls as the time goes on. The time may start anew for each force."""
    both = ~np.isnan(level.numbers) & ~np.isnan(time.numbers)
    if not 4 <= both.sum() <= _LONGEST_CURVE:
        return False
    values, goes_on = level.numbers[both], np.diff(time.numbers[both]) > 0
    is_share = values.min() >= 0 and values.max() <= 100 and len(np.unique(values)) > 2
    return bool(is_share and goes_on.mean() > 2 / 3 and np.all(np.diff(values)[goes_on] >= 0))


def is_peaked(values: Floats, counts: Floats | None = None) -> bool:
    """Whether they crowd around their mean, as rupture forces do. The SD of lifetimes is about their mean, or more."""
    weights = np.where(np.isfinite(values), 1.0 if counts is None else np.nan_to_num(counts), 0.0)
    if weights.sum() < 10 or weights.min() < 0:
        return False
    values, weights = values[weights > 0], weights[weights > 0]
    mean = np.average(values, weights=weights)
    return bool(0 < np.sqrt(np.average((values - mean) ** 2, weights=weights)) < 0.45 * mean)


def wanders(column: Column) -> bool:
    """Whether each value is close to the one before, as in a trace. Sorted events are too, but seldom turn back."""
    values = column.numbers[np.isfinite(column.numbers)][: 20 * _LONGEST_CURVE]
    steps = np.diff(values)
    if len(values) < 30 or not steps.any() or not 0.15 < np.mean(steps[steps != 0] > 0) < 0.85:
        return False
    ranks, step = np.searchsorted(np.sort(values), values), np.median(np.abs(steps))
    # Events that are listed by condition resemble their neighbours too. But lifetimes still differ severalfold,
    # and rupture forces rise with the loading rate in steps that are not much larger than their scatter.
    may_be_lifetimes = step > 0.35 * np.median(np.abs(values)) and np.sum(values < 0) < 2
    may_be_ruptures = step > 0.2 * values.std() and abs(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) > 0.6
    return not may_be_lifetimes and not may_be_ruptures and bool(np.corrcoef(ranks[1:], ranks[:-1])[0, 1] > 0.65)


def dies_away(column: Column) -> bool:
    """Whether it holds whole numbers that fall from their start to next to nothing, as the counts in bins do."""
    values = column.numbers[np.isfinite(column.numbers)]
    are_counts = bool(np.all((values >= 0) & (values == np.rint(values))))
    return are_counts and bool(values[: len(values) // 4].sum() > 5 * values[len(values) // 2 :].sum())


def rises_evenly(time: Column) -> bool:
    """Whether it is like the axis of a curve."""
    times, repeats = np.unique(time.numbers[: 20 * _LONGEST_CURVE], return_counts=True)
    return len(times) >= 5 and np.ptp(repeats) == 0 and np.allclose(np.diff(times), times[1] - times[0])


def looks_like_a_clock(start: Floats, end: Floats) -> bool:
    """Whether events start in order, or are short beside the spread of their starts."""
    in_order = len(start) > 3 and np.all(np.diff(start) >= 0)
    return bool(np.all(end >= start) and (in_order or np.median(end - start) < 0.25 * np.ptp(start)))


def steps_by_one(level: Floats) -> bool:
    """Whether the curve is n, n − 1, … 1 (or n − 1, … 0) on some scale."""
    ranks = np.arange(len(level), 0, -1.0)
    scales = (1.0, 1 / len(level), 100 / len(level))
    return any(
        np.allclose(level, (ranks - lag) * scale, rtol=6e-3, atol=0.05 * scale) for lag in (0, 1) for scale in scales
    )


def pairs_of(columns: Sequence[Column]) -> list[tuple[Column, Column]]:
    """The first and the second, the third and the fourth, and so on."""
    return list(zip(columns[::2], columns[1::2], strict=False))


def track_duration(table: Table) -> Column | None:
    """The time in view, if this is TrackMate's table with one row per track."""
    named = {column.name.lower().replace("_", " "): column for column in table.columns}
    counts_spots = named.keys() & {"number spots", "n spots", "number of spots in track"}
    return (named.get("track duration") or named.get("duration")) if counts_spots else None


def is_numbering(column: Column) -> bool:
    """A column called "event" may just number the rows."""
    return column.name.lower() == "event" and len(set(column.labels())) > max(2, len(column.rows) / 20)
