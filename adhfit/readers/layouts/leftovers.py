"""Columns that a layout did not use. One that could change the answer is a question, and any other a note."""

import re

import numpy as np

from adhfit.arrays import rows_by_value
from adhfit.errors import Question
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import ADHESIONS, LOADS, SURFACES, TIMES, is_density_unit
from adhfit.readers.tables.counting import holds_adhesions
from adhfit.readers.tables.evidence import (
    curve_values,
    is_flag,
    is_numbering,
    looks_like_errors,
    numbers_the_rows,
    rises_evenly,
    steps_by_one,
)
from adhfit.readers.tables.selection import FLAGS
from adhfit.readers.tables.table import Column

_BATCH_NAME = re.compile(r"(?i)(?<![a-z])(cell|bead|day|date|probe|tip|donor|replicate|experiment|pair)")


def account_for_leftovers(reading: Reading) -> None:
    """Raise the question, or leave the notes."""
    table, source = reading.table, reading.source
    left = [
        c
        for c in table.columns
        if c.position not in reading.used and c.role not in ("group", *SURFACES) and (c.name or c.filled.any())
    ]
    for column in left:
        if column.role != "ignored":
            _ask_by_name(column, reading)
        if _BATCH_NAME.search(column.name) and not table.has("batch") and column.role != "ignored":
            source.note(f"If {column.label} tells cells, beads or days apart, give --batch-column {column.label}.")
    if labels := [column.label for column in left if column.label not in source.columns]:
        more = f" and {len(labels) - 6} more" if len(labels) > 6 else ""
        source.note(f"Ignored the column(s) {', '.join(labels[:6])}{more}.")


def _ask_by_name(column: Column, reading: Reading) -> None:
    ignore = {"ignore_column": [column.position]}
    if column.role == "loading rate" and reading.options.loading_rate is None:
        raise Question(
            f"{column.label} makes it a ramp, but no column holds rupture forces.", {"loading_rate_column": "none"}
        )
    marks_censoring = column.role in FLAGS or (not column.role and re.search(r"(?i)cens(?!u)", column.name))
    if marks_censoring and not is_numbering(column) and np.nansum(np.abs(column.numbers)) + (column.texts != "").sum():
        problem = f"{column.label} seems to count or mark censored events, and leaving them out would bias the fit."
        raise Question(problem, *[{"censored_column": column.position}] * (not column.role), ignore)
    if not column.role and not column.name and is_flag(column):
        problem = (
            f"{column.label} has no name, and holds only 0 and 1. It may mark censored events, or those seen to end."
        )
        raise Question(problem, {"censored_column": column.position}, {"observed_column": column.position}, ignore)
    if column.role in ADHESIONS and not holds_adhesions(reading.table):
        reading.source.note(
            f"To fit {column.label} too, load the file a second time, in an analysis file or in Python, with "
            f"column_role '{column.position}={column.role}'."
        )
    if not column.role and is_density_unit(column.header.unit) and not reading.table.has("density"):
        reading.source.note(
            f"If {column.label} sets the density of ligands, give --column-role '{column.position}=density'."
        )
    if not column.role and is_flag(column) and not reading.table.has(*FLAGS):
        reading.source.note(f"If {column.label} marks censoring, give --censored-column or --observed-column.")


def ask_about_lifetimes(time: Column, reading: Reading) -> None:
    """Before a column is taken as single lifetimes: do the others show that it is not?"""
    table, loads = reading.table, reading.table.find(*LOADS, "loading rate", option="--force-column")
    forces = None if loads is None else loads.numbers
    unknown = [c for c in table.columns if c.position != time.position and c.is_numeric and not numbers_the_rows(c)]
    unknown = [c for c in unknown if c.role in ("", "x", "y", "error", "sd") or (c.role in TIMES and c.header.guessed)]
    ignore = {"ignore_column": [column.position for column in unknown]}
    is_unnamed = loads is not None and not loads.name and not time.name and reading.options.values is None
    if loads and is_unnamed and rises_evenly(loads) and curve_values(time, loads) == ["remaining"]:
        raise Question(
            f"{time.label} holds whole numbers that fall as {loads.label} rises evenly, like a survival curve.",
            {
                "force_column": "none",
                "time_column": loads.position,
                "count_column": time.position,
                "values": "remaining",
            },
            {"values": "none"},
        )
    curves = {column: kinds[0] for column in unknown if (kinds := curve_values(column, time, forces))}
    for column, kind in curves.items():
        level = {"ln": np.e, "log10": 10.0}[kind] ** column.numbers if kind in ("ln", "log10") else column.numbers
        conditions = [np.arange(len(level))] if forces is None else rows_by_value(forces)
        if not all(steps_by_one(level[rows]) for rows in conditions):  # or else it only ranks the events
            raise Question(
                f"{column.label} falls as {time.label} rises, like a survival curve.",
                {"values": kind} if len(curves) > 1 else {"count_column": column.position, "values": kind},
                *[{"ignore_column": [each.position for each in curves]}] * bool(column.filled.all()),
            )
    if unknown and (time.role == "time" or time.header.given) and rises_evenly(time):
        raise Question(
            f"{time.label} rises evenly, like the axis of a curve, but {unknown[0].label} has no known meaning.",
            {"count_column": unknown[0].position},
            {"count_column": unknown[0].position, "values": "remaining"},
            ignore,
        )
    for column in unknown:
        if (forces is not None or column.role in ("error", "sd")) and looks_like_errors(column, time, forces):
            counts = [
                each.position
                for each in unknown
                if np.all(each.numbers == np.rint(each.numbers)) and each.numbers.min() > 1
            ]
            raise Question(
                f"{column.label} looks like the errors of {time.label}, which would then hold means, not "
                f"single events.",
                {"mean_column": time.position, "error_column": column.position},
                *(
                    {"mean_column": time.position, "count_column": count, "column_role": [f"{column.position}=sd"]}
                    for count in counts[:1]
                ),
                {"ignore_column": [column.position]},
            )
