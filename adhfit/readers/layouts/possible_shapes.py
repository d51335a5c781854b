"""The shapes of data that a table's values allow, where its names do not say which it is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from adhfit.arrays import Floats, rows_by_value
from adhfit.errors import Question
from adhfit.readers.advice import Advice
from adhfit.readers.dimensions import plain_words
from adhfit.readers.names import ERRORS, LOADS
from adhfit.readers.tables.evidence import (
    curve_values,
    is_flag,
    is_peaked,
    is_rising_share,
    looks_like_errors,
    numbers_the_rows,
    only_rises,
    rises_evenly,
)
from adhfit.readers.tables.table import Column, Table

# A table with one row for each load is a summary. Beyond this length, each event had a force of its own.
_LONGEST_SUMMARY = 40
_MOST_COLUMNS = 8
_EVENTS = "single lifetimes"
_CURVES = {
    "remaining": "the number still bound",
    "ln": "ln of what is still bound",
    "log10": "log10 of the number still bound",
    "fraction": "the fraction still bound",
    "percent": "the percentage still bound",
}
_ANY_SHAPE = (
    "For one row per event, give --time-column COLUMN; for means, --mean-column COLUMN; for off-rates, --rate-column "
    "COLUMN; for a survival curve, --values KIND; and for rupture forces, --force-column COLUMN --loading-rate RATE."
)


class Support(IntEnum):
    """How much speaks for a shape."""

    ALLOWED = 0
    BY_VALUES = 1
    BY_PATTERN = 2
    BY_NAME = 3


@dataclass(frozen=True)
class Candidate:
    """A shape and its columns in words, and the options that lead to it. The user fills in those that it `needs`."""

    shape: str
    columns: str
    support: Support
    options: Mapping[str, Column | str | list[str]]
    needs: str = ""
    # Whether its two columns could be the other way round.
    is_of_either: bool = False

    def sentence(self) -> str:
        """Its words and flags, for a message."""
        flags = Advice({name: _by_name(value) for name, value in self.options.items()}, "").flags()
        return f"For {self.shape} {self.columns}, give {' '.join([flags, self.needs]).strip()}."

    def choice(self) -> dict[str, Any]:
        """Its options, for a button."""
        return {name: value.position if isinstance(value, Column) else value for name, value in self.options.items()}


def question_of_shape(table: Table, problem: str, more_fixes: list[str]) -> Question:
    """Lists each shape that the values allow, the likeliest first."""
    best: dict[str, Candidate] = {}
    for candidate in sorted(_candidates(table), key=lambda candidate: -candidate.support):
        # Each way round that the values speak for is a reading of its own.
        best.setdefault(
            candidate.shape + candidate.columns * bool(candidate.support and candidate.is_of_either), candidate
        )
    candidates = [each for each in best.values() if each.support or each is _first_of(each.shape, best.values())]
    if len(candidates) < 2 and not any(candidate.support for candidate in candidates):
        return Question(problem, " ".join([_ANY_SHAPE, *more_fixes]))
    fixes = [candidate.sentence() for candidate in candidates]
    if _EVENTS in best:
        more_fixes = [*more_fixes, "For lifetimes in another column, give --time-column COLUMN."]
    choices = {f"{each.shape.capitalize()} {each.columns}": each.choice() for each in candidates if each.options}
    ranking = " Its values allow these readings, the likeliest first." if len(candidates) > 1 else ""
    return Question(problem + ranking, " ".join(fixes + more_fixes), choices=choices)


def _first_of(shape: str, candidates: Iterable[Candidate]) -> Candidate:
    return next(each for each in candidates if each.shape == shape)


def _by_name(value: Any) -> Any:
    return (value.name or value.position) if isinstance(value, Column) else value


def _candidates(table: Table) -> Iterator[Candidate]:
    """Of two with the same support, the earlier one is the likelier."""
    free = _free_columns(table)
    load = next((column for column in table.columns if column.role in LOADS), None)
    errors = [column for column in table.columns if column.role in ERRORS]
    if load:
        if len(free) > 1:
            yield from _curves(free[0], free[1], table, load)
        yield from _at_loads(free, load, errors)
        if load.role == "force":
            yield from _ruptures(load, None)
            for column in free:
                yield from _force_histogram(load, column)
                yield from _ruptures(load, column)
    elif len(free) == 3 and _are_edges(free[0], free[1]) and _are_counts(free[2]):
        yield from _binned(*free)
    elif len(free) > 1:
        first, second, *rest = free
        if _repeats(second) and not _repeats(first):  # the load is what repeats, or else it comes first
            load, measured = second, first
        else:
            load, measured = first, second
        yield from _curves(first, second, table)
        yield from _at_loads([measured, *rest], load, errors)
        yield from _ruptures(measured, load)
        if not _repeats(load) and not only_rises(load):
            yield from _events(load, measured)
            yield from _ruptures(load, measured)
    elif free:
        yield from _at_loads(free, None, errors)
        yield from _ruptures(free[0], None)


def _at_loads(columns: list[Column], load: Column | None, errors: list[Column]) -> Iterator[Candidate]:
    """What may have been measured at a constant force, or in summary."""
    if columns and (load or errors):
        value, loads = columns[0], None if load is None else load.numbers
        errors = errors or [column for column in columns[1:] if looks_like_errors(column, value, loads)]
        yield from _summaries(value, load, min(errors, key=lambda error: np.nansum(error.numbers), default=None))
    for column in columns:
        yield from _events(column, load)


def _free_columns(table: Table) -> list[Column]:
    """The columns with numbers that could be a measurement or a load, and that have no other meaning."""
    uses = Counter(column.name.casefold() for column in table.columns if column.name)
    free = [column for column in table.columns if column.role in ("", "x", "y") and len(_numbers(column))]
    free = [column for column in free if uses[column.name.casefold()] < 2]  # nothing tells namesakes apart
    free = [c for c in free[:_MOST_COLUMNS] if c.dimension in ("", "rate", "time", "force") and not is_flag(c)]
    unnumbered = [column for column in free if not numbers_the_rows(column)]
    # Beside a single other column, 1, 2, 3 may be times or forces.
    return free if len(unnumbered) == 1 and len(table.columns) == 2 else unnumbered


def _numbers(column: Column) -> Floats:
    return column.numbers[np.isfinite(column.numbers)]


def _is_positive(column: Column) -> bool:
    """In a long column, a stray zero is a fault of its row, and rules no shape out."""
    return bool(np.mean(_numbers(column) > 0) > 0.97)


def _repeats(column: Column | None) -> bool:
    """Whether it was set to a few values, each for several rows."""
    return column is not None and 3 * len(np.unique(_numbers(column))) <= len(column.rows)


def _is_named(column: Column, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", plain_words(column.name)))


def _is_peaked_at_each(values: Column, load: Column | None) -> bool:
    sets = rows_by_value(load.numbers) if load and _repeats(load) else [np.arange(len(values.rows))]
    return is_peaked(values.numbers[max(sets, key=len)])


def _naming(load: Column | None, option: str = "force_column") -> dict[str, Column | str]:
    return {} if load is None or load.role in LOADS else {option: load}


def _at(load: Column | None, kind: str = "forces") -> str:
    return "" if load is None or load.role in LOADS else f" at the {kind} in {load.label}"


def _events(time: Column, load: Column | None) -> Iterator[Candidate]:
    if not _is_positive(time) or time.dimension not in ("", "time"):
        return
    is_list = load is None or _repeats(load) or len(time.rows) > _LONGEST_SUMMARY
    is_likely = is_list and not _is_peaked_at_each(time, load) and not _repeats(time) and not rises_evenly(time)
    support = Support.BY_VALUES if is_likely else Support.ALLOWED
    yield Candidate(_EVENTS, f"in {time.label}{_at(load)}", support, {"time_column": time, **_naming(load)})


def _ruptures(force: Column, rate: Column | None) -> Iterator[Candidate]:
    """Unlike lifetimes, rupture forces crowd around a peak, which rises with the loading rate."""
    is_set = _repeats(force) or rises_evenly(force)
    if is_set or not _is_positive(force) or force.dimension not in ("", "force"):
        return
    if rate and (rate.dimension or not _is_positive(rate)):
        return
    is_summary = only_rises(force) and len(force.rows) <= _LONGEST_SUMMARY
    support = Support.BY_VALUES if _is_peaked_at_each(force, rate) and not is_summary else Support.ALLOWED
    if rate and support and (_repeats(rate) or _rises_with(force, rate)):
        support = Support.BY_PATTERN
    options, needs = _naming(force) | _naming(rate, "loading_rate_column"), "" if rate else "--loading-rate RATE"
    yield Candidate(
        "rupture forces", f"in {force.label}{_at(rate, 'loading rates')}", support, options, needs, bool(rate)
    )


def _rises_with(values: Column, load: Column | None) -> bool:
    ordered = values.numbers if load is None else values.numbers[np.argsort(load.numbers)]
    ordered = ordered[np.isfinite(ordered)]
    half = len(ordered) // 2
    return half > 0 and bool(np.median(ordered[-half:]) > np.median(ordered[:half]))


def _summaries(value: Column, load: Column | None, error: Column | None) -> Iterator[Candidate]:
    """Means and off-rates. Force shortens most bonds, so means fall with it, and off-rates rise."""
    if not _is_positive(value) or (not error and (_repeats(load) or len(value.rows) > _LONGEST_SUMMARY)):
        return
    errors: dict[str, Column | str] = {"error_column": error or "none"}
    beside = f", with their errors in {error.label}" if error else ", without errors"
    rises = _rises_with(value, load)
    for shape, option, dimension, names, fits_trend in (
        ("mean lifetimes", "mean_column", "time", "mean|average|avg|taus?", not rises),
        ("off-rates", "rate_column", "rate", "rates?|k|koff", rises),
    ):
        if value.dimension not in ("", dimension):
            continue
        if _is_named(value, names) or value.dimension == "rate":
            support = Support.BY_NAME
        elif error:
            support = Support.BY_PATTERN if fits_trend else Support.BY_VALUES
        else:
            support = Support.BY_VALUES if fits_trend else Support.ALLOWED
        yield Candidate(
            shape, f"in {value.label}{_at(load)}{beside}", support, {option: value, **_naming(load), **errors}
        )
    if rises and load and load.role not in LOADS and _is_positive(load) and value.dimension in ("", "force"):
        spans_decades = np.nanmax(load.numbers) >= 50 * np.nanmin(load.numbers)
        support = Support.BY_PATTERN if spans_decades else Support.ALLOWED
        options = {"mean_column": value, "loading_rate_column": load, **errors}
        yield Candidate(
            "mean rupture forces", f"in {value.label}{_at(load, 'loading rates')}{beside}", support, options
        )


def _curves(axis: Column, level: Column, table: Table, load: Column | None = None) -> Iterator[Candidate]:
    """Survival curves, their complements, and histograms."""
    is_axis = np.nanmin(axis.numbers) == 0 or rises_evenly(axis)
    lowest, highest = np.nanmin(level.numbers), np.nanmax(level.numbers)
    against, share = f"in {level.label} at the times in {axis.label}", "percent" if highest > 1 else "fraction"
    columns: dict[str, Column | str] = {"time_column": axis, "count_column": level}
    # Without a header, --values takes times and curves in turns, and so reads all of them.
    is_in_turns = len(table.columns) % 2 == 0 and not any(column.name for column in table.columns)
    naming = {} if is_in_turns else columns
    for kind in curve_values(level, axis, None if load is None else load.numbers):
        values = share if kind == "fraction" else kind
        is_share = kind == "fraction" or highest <= 0
        # Mean lifetimes fall too, but seldom from time zero, from the whole, or in whole numbers.
        is_clear = np.nanmin(axis.numbers) == 0 or highest in (0, 1, 100) or (is_axis and kind == "remaining")
        support, needs = Support.BY_PATTERN if is_clear else Support.ALLOWED, "--total NUMBER" if is_share else ""
        words = f"with {_CURVES[values]} {against}"
        yield Candidate("a survival curve", words, support, naming | {"values": values}, needs)
    if is_rising_share(level, axis):
        # Off-rates rise too, but neither start at zero nor level off near the whole.
        is_clear = lowest == 0 or highest / (100 if highest > 1 else 1) >= 0.85
        support, words = Support.BY_PATTERN if is_clear else Support.ALLOWED, f"with the share that has ended {against}"
        yield Candidate("a survival curve's complement", words, support, naming | {"values": share}, "--total NUMBER")
    if _are_counts(level) and rises_evenly(axis):
        support = Support.BY_VALUES if _peaks_inside(level) or only_rises(level) else Support.BY_PATTERN
        yield Candidate("a histogram of lifetimes", f"with counts {against}", support, columns)
        yield from _force_histogram(axis, level)
        yield from _frame_counts(axis, columns, support, against)


def _frame_counts(
    axis: Column, columns: dict[str, Column | str], support: Support, against: str
) -> Iterator[Candidate]:
    """Times that are one step, two steps and so on may be the lifetimes on a video."""
    first, step = np.nanmin(axis.numbers), float(f"{np.diff(np.unique(_numbers(axis))).min():.6g}")
    if first > 0 and np.isclose(first / step, round(first / step)):
        video = {"time_unit": "frames"} if step == 1 else {"frame_interval": f"{step:g}"}
        needs = "--frame-interval TIME" if step == 1 else ""
        yield Candidate("counts of frames", against, support, columns | {"bins": "exact"} | video, needs)


def _force_histogram(force: Column, count: Column) -> Iterator[Candidate]:
    if _are_counts(count) and rises_evenly(force):
        words = f"with counts in {count.label} at the forces in {force.label}"
        support = Support.BY_PATTERN if _peaks_inside(count) else Support.ALLOWED
        options = {**_naming(force), "count_column": count}
        yield Candidate("a histogram of rupture forces", words, support, options, "--loading-rate RATE")


def _binned(start: Column, end: Column, count: Column) -> Iterator[Candidate]:
    words = f"with counts in {count.label} between {start.label} and {end.label}"
    options = {"column_role": [f"{start.position}=bin start", f"{end.position}=bin end", f"{count.position}=count"]}
    of_forces = Support.BY_PATTERN if _peaks_inside(count) else Support.ALLOWED
    yield Candidate("a histogram of lifetimes", words, Support.BY_VALUES, options)
    yield Candidate("a histogram of rupture forces", words, of_forces, options, "--loading-rate RATE")


def _are_edges(start: Column, end: Column) -> bool:
    return len(start.rows) > 2 and np.array_equal(start.numbers[1:], end.numbers[:-1])


def _are_counts(column: Column) -> bool:
    numbers = _numbers(column)
    return bool(np.all((numbers >= 0) & (numbers == np.rint(numbers)))) and not column.dimension


def _peaks_inside(count: Column) -> bool:
    numbers = _numbers(count)
    return bool(2 * max(numbers[0], numbers[-1]) < numbers.max() and numbers.argmax() > 1)
