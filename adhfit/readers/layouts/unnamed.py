"""The readings that a table allows when its names say nothing."""

import itertools
from typing import Any

import numpy as np

from adhfit.readers.names import LOADS
from adhfit.readers.tables.evidence import (
    curve_values,
    is_flag,
    looks_like_errors,
    numbers_the_rows,
    pairs_of,
    rises_evenly,
)
from adhfit.readers.tables.table import Table


def readings_of(table: Table) -> list[dict[str, Any]]:
    """Choices of options, the likeliest first. Numbers that look like errors or a curve are never offered as events."""
    columns = [column for column in table.columns if column.is_numeric and column.role in ("", "x", "y")]
    columns = [column for column in columns if not numbers_the_rows(column)] or columns
    load = next((column for column in table.columns if column.role in LOADS), None)
    if load is None and len(columns) >= 4 and all(curve_values(*pair[::-1]) for pair in pairs_of(columns)):
        return [{"values": curve_values(columns[1], columns[0])[0]}]
    choices: list[dict[str, Any]] = []
    for force in [load] if load else columns[:2] if len(columns) > 2 else []:
        rest = [column for column in columns if column is not force]
        given = {} if load else {"force_column": force.position}
        named = [column for column in table.columns if column.role in ("sem", "error")]
        if rest and (
            errors := named or [each for each in rest[1:2] if looks_like_errors(each, rest[0], force.numbers)]
        ):
            choices += [
                given | {kind: rest[0].position, "error_column": errors[0].position}
                for kind in ("mean_column", "rate_column")
            ]
    if choices:
        return choices[:2]
    for time, level in itertools.permutations(columns[:3], 2):
        others = [column for column in columns[:3] if column is not time and column is not level]
        along = load or (others[0] if others else None)
        given = {"force_column": others[0].position} if others and not load else {}
        for kind in (
            curve_values(level, time, None if along is None else along.numbers)
            if time.position < level.position
            else ()
        ):
            choices.append(given | {"time_column": time.position, "count_column": level.position, "values": kind})
        if rises_evenly(time) and np.all(level.numbers == np.rint(level.numbers)):
            choices.append(given | {"time_column": time.position, "count_column": level.position})
    if choices:
        return choices
    plain = [column for column in columns if not is_flag(column)][:4]
    if load or len(plain) == 1 or any(column.name for column in plain):
        return [{"time_column": column.position} for column in plain] + [{"block": ["all"]}] * (not load)
    pairs = [
        {"force_column": force.position, "time_column": time.position}
        for force, time in itertools.permutations(plain[:2], 2)
    ]
    return [*pairs, {"block": ["all"]}]
