"""Columns that a layout did not use. One that could change the answer is a question, and any other a note."""

import re

import numpy as np

from adhfit.arrays import Floats, rows_by_value
from adhfit.errors import Question
from adhfit.options import WindowOptions
from adhfit.readers.dimensions import FOREIGN
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import (
    ADHESIONS,
    ERRORS,
    FLAGS,
    LOADS,
    SURFACES,
    TIMES,
    is_density_unit,
    names_batches,
)
from adhfit.readers.tables.counting import holds_adhesions
from adhfit.readers.tables.evidence import (
    curve_values,
    is_flag,
    is_numbering,
    is_peaked,
    is_rising_share,
    looks_like_errors,
    numbers_the_rows,
    rises_evenly,
    steps_by_one,
    ticks_evenly,
)
from adhfit.readers.tables.table import Column

_CURVE = "For a survival curve, give --values remaining|fraction|percent|ln|log10."
_IGNORE = "If it has no bearing, give --ignore-column COLUMN."
_TIME_WORD = re.compile(r"(?i)time|dur|dwell|tau|τ|(?<![a-z])t(?![a-z])|(?<![a-z])on(?![a-z])")
_LOWEST_RUPTURE = 3.0  # pN
# Roles that must not go unused: what a name for each may hold, and what it is.
_WOULD_MATTER = {
    "weight": (re.compile(r"(?i)(?<!molecular.)weight|multiplicit"), "the number of events in each row"),
    "entry": (re.compile(r"(?i)entry|entered|truncat"), "the age at which each event came into view"),
}
_GROUP_NAME = re.compile(r"(?i)cell[ _-]?(line|type)|strain|condition|treatment|mutant|mutation|protein")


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
        if names_batches(column.name) and not table.has("batch") and column.role != "ignored":
            source.note(f"If {column.label} tells cells, beads or days apart, give --batch-column {column.label}.")
        if _GROUP_NAME.search(column.name) and not table.has("group") and not column.role:
            source.note(f"If {column.label} tells groups apart, give --group-column {column.label}.")
        if column.header.given and column.role != "ignored":
            source.note(f"The role '{column.role}' of {column.label} had no effect, as this layout has no use for it.")
    if labels := [column.label for column in left if column.label not in source.columns]:
        more = f" and {len(labels) - 6} more" if len(labels) > 6 else ""
        source.note(f"Ignored the column(s) {', '.join(labels[:6])}{more}.")


def _ask_by_name(column: Column, reading: Reading) -> None:
    ignore, is_unknown = {"It has no bearing": {"ignore_column": [column.position]}}, column.role in ("", "x", "y")
    if column.role == "loading rate" and reading.options.loading_rate is None:
        raise Question(
            f"{column.label} makes it a ramp, but no column holds rupture forces.",
            "Name them with --force-column COLUMN; or, if the force was constant, give --loading-rate-column none.",
            choices={"The force was constant": {"loading_rate_column": "none"}},
        )
    if column.header.misfit in LOADS and len(column.name) > 6 and not reading.table.has(*LOADS) and not column.role:
        raise Question(
            f"{column.label} is named like a force, but its unit is one of {column.dimension}.",
            "Give --force-column COLUMN --force-unit UNIT, or --ignore-column COLUMN.",
            choices=ignore,
        )
    marks_censoring = column.role in FLAGS or (not column.role and re.search(r"(?i)cens(?!u)", column.name))
    if marks_censoring and not is_numbering(column) and np.nansum(np.abs(column.numbers)) + (column.texts != "").sum():
        raise Question(
            f"{column.label} seems to count or mark censored events, and leaving them out would bias the fit.",
            ("Name it with --censored-column COLUMN. " if is_unknown else "")
            + "If it has no bearing, give --ignore-column COLUMN.",
            choices={"1 marks a censored event": {"censored_column": column.position}} | ignore
            if is_unknown
            else ignore,
        )
    for role, (pattern, meaning) in _WOULD_MATTER.items():
        may_be_it = (is_unknown or column.header.guessed) and pattern.search(column.name)
        is_like_it = column.role == role or may_be_it
        if is_like_it and column.is_numeric and not numbers_the_rows(column) and column.dimension != "mass":
            use = {f"It is {meaning}": {"column_role": [f"{column.position}={role}"]}} if may_be_it else {}
            raise Question(
                f"{column.label} may give {meaning}, which would change the fit"
                + ("." if use else ", but this kind of table has no place for that."),
                f"If it does, give --column-role 'COLUMN={role}'. {_IGNORE}" if use else _IGNORE,
                choices=use | ignore,
            )
    if not column.role and not column.name and is_flag(column):
        raise column.question_of_censoring(f"{column.label} has no name, and holds only 0 and 1.")
    if column.role in ADHESIONS and not holds_adhesions(reading.table):
        reading.source.note(
            f"To fit {column.label} too, load the file a second time, in an analysis file or in Python, with "
            f"column_role '{column.position}={column.role}'."
        )
    if not column.role and is_density_unit(column.header.unit) and not reading.table.has("density"):
        reading.source.note(
            f"If {column.label} sets the density of ligands, give --column-role '{column.position}=density'."
        )
    if is_unknown and is_flag(column) and not reading.table.has(*FLAGS):
        reading.source.note(f"If {column.label} marks censoring, give --censored-column or --observed-column.")


def ask_about_lifetimes(time: Column, reading: Reading) -> None:
    """Before a column is taken as single lifetimes: do the others show that it is not?"""
    table, loads = reading.table, reading.table.find(*LOADS, "loading rate", option="--force-column")
    forces = None if loads is None else loads.numbers
    unknown = [c for c in table.columns if c.position != time.position and c.is_numeric and not numbers_the_rows(c)]
    unknown = [c for c in unknown if c.role in ("", "x", "y", "error", "sd") or (c.role in TIMES and c.header.guessed)]
    unknown = [c for c in unknown if c.dimension not in FOREIGN - {"count"}]
    is_unnamed = loads is not None and not loads.name and not time.name and reading.options.values is None
    if loads and is_unnamed and rises_evenly(loads) and curve_values(time, loads) == ["remaining"]:
        raise Question(
            f"{time.label} holds whole numbers that fall as {loads.label} rises evenly, like a survival curve.",
            f"{_CURVE} If they are lifetimes, give --values none.",
            choices={"They are lifetimes": {"values": "none"}},
        )
    for column in unknown:
        for kind in curve_values(column, time, forces):
            level = {"ln": np.e, "log10": 10.0}[kind] ** column.numbers if kind in ("ln", "log10") else column.numbers
            conditions = [np.arange(len(level))] if forces is None else rows_by_value(forces)
            if not all(steps_by_one(level[rows]) for rows in conditions):  # or else it only ranks the events
                problem = f"{column.label} falls as {time.label} rises, like a survival curve."
                raise Question(problem, f"{_CURVE} {_IGNORE}", choices=_kinds_of_curve())
        is_uneven = len(column.rows) > 5 and not column.dimension and not ticks_evenly(column)
        if time.role == "time" and is_uneven and is_rising_share(column, time):
            share = "percent" if np.nanmax(column.numbers) > 1 else "fraction"
            raise Question(
                f"{column.label} rises with {time.label}, like the share of events that have ended.",
                f"If it is that, give --values {share} --total NUMBER. {_IGNORE}",
                choices={
                    "It is the share that has ended": {"count_column": column.position, "values": share},
                    "It has no bearing": {"ignore_column": [column.position]},
                },
            )
    if unknown and (time.role == "time" or time.header.given) and rises_evenly(time):
        raise Question(
            f"{time.label} rises evenly, like the axis of a curve, but {unknown[0].sample()} has no known meaning.",
            f"For counts in bins, give --count-column COLUMN. {_CURVE} {_IGNORE}",
        )
    own_dimension = "time" if reading.is_steady else "force"
    for column in (each for each in unknown if each.dimension in ("", own_dimension)):
        is_named = column.role == "error" and not time.header.guessed
        is_certain = is_named and bool(column.dimension) and len(table.rows) <= 30
        if is_certain or ((forces is not None or column.role in ERRORS) and looks_like_errors(column, time, forces)):
            raise Question(
                f"{column.label} looks like the errors of {time.label}, which would then hold means.",
                f"If so, give --mean-column COLUMN --error-column COLUMN. {_IGNORE}",
                {"mean_column": time.position, "error_column": column.position} if is_named else None,
            )


def ask_about_ruptures(column: Column, reading: Reading, counts: Floats | None = None) -> None:
    """Numbers that nothing marks as times may be forces, if they have the size and the peak of rupture forces."""
    options = reading.options
    says_time = column.header.unit or column.header.given or column.role == "frames" or _TIME_WORD.search(column.name)
    has_settings = (
        options.time_unit or options.log_times or options.force is not None or WindowOptions.pick(vars(options))
    )
    if says_time or has_settings or not reading.is_steady or reading.table.has(*LOADS) or reading.load_in_names():
        return
    if is_peaked(column.numbers, counts) and np.nanmedian(column.numbers) > _LOWEST_RUPTURE:
        raise Question(
            f"{column.label} has no unit, and its values crowd around a peak, as rupture forces do and few lifetimes.",
            "For rupture forces, give --loading-rate RATE. For lifetimes, give --time-unit UNIT.",
            choices={f"They are lifetimes in {unit}": {"time_unit": unit} for unit in ("s", "ms")},
        )


def _kinds_of_curve() -> dict[str, dict[str, str]]:
    words = {"remaining": "number", "fraction": "fraction", "ln": "ln of the number", "log10": "log10 of the number"}
    return {f"It is the {text} still bound": {"values": kind} for kind, text in words.items()}
