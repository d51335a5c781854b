"""Conditions that stand only at the top of each run of rows."""

from collections import Counter
from dataclasses import replace

import numpy as np

from adhfit.arrays import Flags
from adhfit.observations.source import Source
from adhfit.readers.names import LOADS, SURFACES, TIMES, names_batches
from adhfit.readers.tables.table import Column, Table

_CONDITIONS = ("group", "batch", *LOADS, *SURFACES, "loading rate", "speed", "stiffness")
_NOT_ACROSS_GROUPS = (
    "The value above it is that of another group, and need not hold here. Write this group's own at its top; for a "
    "control, a density of 0."
)


def has_shared_conditions(table: Table) -> bool:
    """Whether each condition has one column. Blocks that stand side by side have one each, and runs of their own."""
    return max(Counter(column.role or column.name for column in _conditions(table)).values(), default=0) == 1


def with_conditions_filled(table: Table, source: Source) -> Table:
    """The table with such conditions in every row of their run. Cells that may be missing values stay empty."""
    conditions = _conditions(table)
    # A cell that says NA is not left blank: it states that the value is missing.
    stated = {column: column.typed() != "" for column in conditions if _is_mostly_empty(column)}
    stated = {column: cells for column, cells in stated.items() if _stands_atop_runs(cells)}
    if not stated:
        return table
    tops = np.any([*stated.values()], axis=0)
    starts = tops.copy()
    for column in conditions:
        if column.filled.all():
            labels = column.labels()
            starts[1:] |= labels[1:] != labels[:-1]
    unheaded = _unheaded_runs(table, starts)

    filled, groups = {}, next((each.typed() for each in conditions if each.role == "group"), np.zeros(len(tops)))
    for column, cells in sorted(stated.items(), key=lambda item: item[0].role != "group"):
        # What nearly every run restates is not meant to carry over into one that lacks it.
        is_restated = cells.sum() > 2 / 3 * tops.sum()
        heads = (tops if is_restated else cells) | unheaded | _follows_lost_cell(column)
        filled[column] = _copied_down(column, heads)
        if (left_out := _unheaded_groups(groups, filled[column], heads)).any():
            filled[column] = replace(_copied_down(column, heads | left_out), about_gaps=_NOT_ACROSS_GROUPS)
        elif column.role == "group":
            groups = filled[column].typed()
        source.note(f"{column.label} stands only at the top of each run of rows, and was taken to hold for that run.")
    others = [column for column in table.columns if column not in conditions]
    table = replace(table, columns=tuple(filled.get(column, column) for column in table.columns))
    if others and not any(column.filled[tops].any() for column in others):
        source.pass_over("row(s) that only state the conditions of those below", int(tops.sum()))
        return table.take(~tops)
    return table


def _copied_down(column: Column, heads: Flags) -> Column:
    return column.copied_from(np.flatnonzero(heads)[np.cumsum(heads) - 1])


def _unheaded_groups(groups: np.ndarray, copied: Column, heads: Flags) -> Flags:
    """Where a group begins below another's value. Groups that recur under several values lie within their runs."""
    begins = np.append(False, groups[1:] != groups[:-1]) & ~heads
    if copied.role == "group" or not begins.any():
        return np.zeros(len(heads), dtype=bool)
    values = copied.typed()
    recurs = {group: len(set(values[groups == group].tolist())) > 1 for group in set(groups[begins].tolist())}
    return begins & np.array([not recurs.get(group, True) for group in groups.tolist()])


def _conditions(table: Table) -> list[Column]:
    """Under a ramp, the force is not among them, as it was measured."""
    has_times = table.has(*TIMES, "off rate", "start frame", "frame")
    is_steady = has_times and not table.has("loading rate", "speed")
    roles = [role for role in _CONDITIONS if role != "force" or is_steady]
    return [c for c in table.columns if c.role in roles or (not c.role and names_batches(c.name))]


def _is_mostly_empty(column: Column) -> bool:
    filled = column.filled
    return len(filled) > 2 and bool(filled[0]) and filled.mean() <= 0.5


def _stands_atop_runs(stated: Flags) -> bool:
    """A run of one row is rare. Many of them show a column that was filled row by row, and has gaps."""
    lengths = np.diff(np.flatnonzero(stated), append=len(stated))
    allowed = max(1, len(lengths) // 10) if len(lengths) > 2 else 0
    return bool(np.sum(lengths == 1) <= allowed)


def _follows_lost_cell(column: Column) -> Flags:
    """The rows just below one that was left out, as a comment perhaps, and that may have begun a new run."""
    follows = np.zeros(len(column.rows), dtype=bool)
    left_out = np.setdiff1d(np.arange(column.rows[0], column.rows[-1]), column.rows, assume_unique=True)
    if len(left_out) and column.as_typed:
        follows[np.searchsorted(column.rows, left_out[column.as_typed(left_out) != ""])] = True
    return follows


def _unheaded_runs(table: Table, starts: Flags) -> Flags:
    """Where empty rows set the runs apart, the first row of each run whose conditions were forgotten."""
    follows_gap = np.diff(table.rows, prepend=table.rows[0]) > 1
    gaps_part_runs = follows_gap[starts][1:].all()
    return follows_gap & ~starts if gaps_part_runs else np.zeros(len(starts), dtype=bool)
