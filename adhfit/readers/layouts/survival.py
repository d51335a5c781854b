"""Survival curves, such as ln N against t. Cumulative points are not independent, so they become counts."""

import re

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.errors import Question
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.histogram import Histogram
from adhfit.readers.dimensions import plain_words
from adhfit.readers.layouts import events
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import ADHESIONS, FLAGS, LOADS, SURVIVALS, TIMES, read_header
from adhfit.readers.tables.evidence import (
    WOBBLE,
    curve_values,
    falls,
    is_rising_share,
    numbers_the_rows,
    steps_by_one,
    ticks_evenly,
)
from adhfit.readers.tables.table import Column, Table
from adhfit.units import positive_quantity

NAME = "survival curve"
UNDER_RAMP = True
IS_CURVE = True
_ENDED = re.compile(r"(?i)cumul|\bcum\b|cdf|detach|dissociat|ruptur|unbound|released|broken|ended")
_SHARE = re.compile(r"(fraction|share|proportion|probability|percent|percentage|%)( %)?")


def matches(table: Table) -> bool:
    """A number or share remaining, unless flags or counts per bin tell more. In a table of t, N and ln N, N remains."""
    counts = [column.numbers for column in table.columns if column.role == "count"]
    logs = [column.numbers for column in table.columns if column.role == "ln remaining"]
    is_classic = bool(counts and logs) and np.allclose(np.exp(logs[0]), counts[0], rtol=0.02)
    return table.has(*SURVIVALS) and not table.has(*FLAGS) and (is_classic or not counts)


def with_shares(table: Table) -> Table:
    """A share that falls with time is a survival curve. One that rises is its complement, even if named like a flag."""
    times = [column for column in table.columns if column.role in TIMES]
    if len(times) != 1 or table.has("count", *SURVIVALS, *ADHESIONS):
        return table

    def is_complement(column: Column) -> bool:
        is_named = says_percent(column) or bool(_ENDED.search(column.name))
        if column.role not in ("", "observed") or column.dimension not in ("", "count") or numbers_the_rows(column):
            return False
        # Beside lifetimes, or in even steps, such a share only ranks single events.
        is_curve = is_named and (column.role or times[0].role == "time") and not ticks_evenly(column)
        return bool(is_curve) and is_rising_share(column, times[0])

    def is_survival(column: Column) -> bool:
        if column.role or times[0].role != "time" or not _SHARE.fullmatch(plain_words(column.name)):
            return False
        loads = next((each.numbers for each in table.columns if each.role in LOADS), None)
        return bool(curve_values(column, times[0], loads))

    return table.with_roles("fraction remaining", [c for c in table.columns if is_complement(c) or is_survival(c)])


def read(reading: Reading) -> list[Dataset]:
    """Counts between the times of the curve; or events, if the curve steps down by one in every row."""
    table = reading.table
    column = next(column for role in SURVIVALS for column in table.columns if column.role == role)
    column = (
        table.get("count").with_role("remaining")
        if table.has("count")
        else table.get(column.role, option="--count-column")
    )
    times = events.time_column(table)
    conditions = reading.conditions()
    if len(conditions) > len(table.rows) / 2 and times.role == "duration":
        return _as_events(reading)  # each row has its own force, so the curve only accompanies the events
    level, time = _levels(reading, column), reading.seconds(times)
    if is_complement := _is_complement(column, times):
        level = _still_bound(reading, column)
    conditions = [rows[np.lexsort((-level[rows], time[rows]))] for rows in conditions]
    if reading.options.total is None and time.min() > 0 and all(steps_by_one(level[rows]) for rows in conditions):
        return _as_events(reading)

    level = _without_wobble(level, conditions, column, reading)
    is_share = column.role == "fraction remaining" or says_percent(column) or level.max() <= 1 + 1e-9
    if is_share:
        if reading.options.total is None:
            raise Question(
                f"{column.label} gives shares, and the uncertainty depends on how many events they stand for.",
                "Give that number, for each curve, with --total NUMBER.",
            )
        percent = not is_complement and _is_percent(column, level, reading.options.values)
        total = positive_quantity(reading.option("total"), "number", "total")
        level = level * total / (100 if percent else 1)
    column.require(level >= 0, "The number remaining cannot be negative.")
    remaining = np.rint(level)
    if column.role == "remaining" and not is_share:
        fix = "For percentages, give --values percent."
        column.require(level == remaining, "A number remaining must be whole.", fix)
    elif np.abs(level - remaining).max() > 0.2:
        reading.source.note(f"{column.label} does not give whole numbers of events; they were rounded. Check it.")

    bins: list[tuple[float, float, float, int]] = []
    for rows in conditions:
        column.take(rows).require(np.diff(remaining[rows], prepend=np.inf) <= 0, "A survival curve cannot rise.")
        times.take(rows).require(
            np.diff(time[rows], prepend=-np.inf) > 0,
            "A curve has each time once for each force; or else each row is one event.",
            "For single events, give --values none.",
            if_few={},
        )
        if is_share and remaining[rows[0]] < round(total):
            bins.append((0.0, time[rows[0]], round(total) - remaining[rows[0]], rows[0]))
        ends, counts = np.append(time[rows[1:]], np.inf), -np.diff(remaining[rows], append=0)
        bins += zip(time[rows], ends, counts, rows, strict=True)
    start, end, count, origin = np.array(bins).T
    reading.source.note("The curve was turned into counts between its times; those left at the end are censored.")
    with reading.dataset_fields(origin.astype(int)) as shared:
        return [reading.shape(Histogram)(start=start, end=end, count=count, **shared)]


def _without_wobble(level: Floats, conditions: list[Integers], column: Column, reading: Reading) -> Floats:
    """A curve that was traced from a figure rises here and there, and strays beyond its ends."""
    smooth = level.copy()
    for rows in (rows for rows in conditions if falls(level[rows]) and np.any(np.diff(level[rows]) > 0)):
        from_above, from_below = np.minimum.accumulate(level[rows]), np.maximum.accumulate(level[rows][::-1])[::-1]
        smooth[rows] = (from_above + from_below) / 2
    whole = 1.0 if level.max() <= 1 + WOBBLE else 100.0
    if column.role == "fraction remaining" and -WOBBLE * whole <= level.min() and level.max() <= (1 + WOBBLE) * whole:
        smooth = np.clip(smooth, 0, whole)
    if not np.array_equal(smooth, level):
        reading.source.note(f"{column.label} wobbles, as a traced curve does, and was made to fall throughout.")
    return smooth


def question_of_percent(column: Column) -> Question:
    """For shares under a name that says percent."""
    return Question(
        f"{column.label} is named like a percentage, but never exceeds 1.",
        "Say what it holds with --values fraction|percent.",
        choices={"1 means all": {"values": "fraction"}, "1 means 1%": {"values": "percent"}},
    )


def says_percent(column: Column) -> bool:
    """Whether its unit or its name does."""
    return column.header.unit == "%" or bool(re.search(r"(?i)%|percent", column.name))


def _is_percent(column: Column, level: Floats, stated: str | None) -> bool:
    if column.role in ("ln remaining", "log10 remaining"):
        return False
    if level.max() > 1 + 1e-9 or stated == "percent" or (column.header.declared and says_percent(column)):
        return True
    if stated is None and says_percent(column):
        raise question_of_percent(column)
    return False


def _is_complement(share: Column, times: Column) -> bool:
    """Whether it counts those that have ended. What is named as remaining cannot rise, and is refused later."""
    if share.role != "fraction remaining" or read_header(share.name).role in SURVIVALS:
        return False
    never_falls = np.all(np.diff(share.numbers) >= 0)  # in one group, perhaps none has ended
    return is_rising_share(share, times) or bool(never_falls and _ENDED.search(share.name))


def _still_bound(reading: Reading, ended: Column) -> Floats:
    """The fraction that a rising share leaves."""
    stated, values = reading.options.values, ended.numbers
    if stated is None and values.max() > 1 and not says_percent(ended) and np.array_equal(values, np.rint(values)):
        raise Question(
            f"{ended.label} rises with time, and may be the percentage or the number of events that have ended.",
            "For a percentage, give --values percent. For a number, add a column 'remaining' with those still bound.",
            choices={"It is a percentage": {"values": "percent"}},
        )
    reading.source.note(f"{ended.label} rises with time, so it was read as the share of events that have ended.")
    reading.use(ended, "share that has ended")
    return 1 - values / (100 if _is_percent(ended, values, stated) else 1)


def _levels(reading: Reading, column: Column) -> Floats:
    if column.role == "log remaining":
        raise Question(
            f"the base of the logarithm in {column.label} is not clear.",
            "Give --values ln|log10.",
            choices={f"It is {base}": {"values": base} for base in ("ln", "log10")},
        )
    values = reading.use(column, column.role).values()
    if column.role in ("ln remaining", "log10 remaining"):
        column.require(values < 20, "That is too large for the logarithm of a count.")
        return np.exp(values) if column.role == "ln remaining" else 10**values
    return values


def _as_events(reading: Reading) -> list[Dataset]:
    reading.source.layout = events.NAME
    return events.read(reading)
