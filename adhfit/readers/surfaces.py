"""The density, valency and contact time of each row: from a column, a name, or an option."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers, rows_by_value
from adhfit.errors import InputError, Question
from adhfit.observations.source import Source
from adhfit.observations.surface import (
    MAX_SURFACES,
    PER_AREA,
    VARIABLES,
    Surface,
    density_scale,
    read_variable,
    valency_in,
)
from adhfit.readers.column_units import ColumnUnits, Measure, refuse_factor
from adhfit.readers.named_conditions import note_name
from adhfit.readers.tables.counting import holds_adhesions
from adhfit.readers.tables.table import Column, Table
from adhfit.readers.titles import Title
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION


def split_by_surface(
    table: Table, titles: Sequence[Title], units: ColumnUnits, allows_zero: bool
) -> list[tuple[Surface, Table]]:
    """The rows of each surface. What the file states comes before an option, and what a name implies after it."""
    named = {variable: value for title in titles for variable, value in title.stated.items()}
    fields, columns, options, source = dict(named), {}, units.options, units.source
    for variable, (role, _) in VARIABLES.items():
        given, column = getattr(options, variable), table.find(role)
        if column:
            columns[variable], unit = _values(column, variable, units, allows_zero, holds_adhesions(table))
            fields |= {"density_unit": unit} if variable == "density" else {}
        elif variable not in named and given is not None:
            fields |= read_variable(variable, given)
            if fields[variable] == 0 and not allows_zero:
                raise InputError(f"its {role} is 0. {NO_BONDS}")
        elif variable not in named:
            fields |= _implied(variable, titles, source)
        if given is not None and (column or variable in named):
            source.note(f"It states its own {role}, so --{variable.replace('_', '-')} {given} was not used.")
    if fields.get("contact_time") == 0 and "contact_time" not in columns and not allows_zero:
        raise InputError(f"its contact time is 0. {NO_BONDS}")
    if not columns:
        return [(Surface(**fields), table)]
    return [
        (Surface(**fields | {name: values[rows[0]].item() for name, values in columns.items()}), table.take(rows))
        for rows in _rows_of_each(list(columns.values()))
    ]


_IGNORE = "If it has no bearing, give --ignore-column COLUMN."
# Beside lifetimes, --time-unit is theirs.
_CONTACT, _COUNTED_CONTACT = Measure("time", "s"), Measure("time", "s", "time_unit")
NO_BONDS = "No specific bond can form then, so such events are a control: give them apart, with --control."


def _implied(variable: str, titles: Sequence[Title], source: Source) -> dict[str, Any]:
    """The fields that the innermost name gives to this variable."""
    for title in reversed(titles):
        if variable in title.implied:
            fields = {name: value for name, value in title.implied.items() if name in (variable, f"{variable}_unit")}
            note_name(title.name, fields, source)
            return fields
    return {}


def _rows_of_each(columns: list[Floats]) -> list[Integers]:
    index = np.zeros(len(columns[0]), dtype=np.int64)
    for values in columns:
        distinct, level = np.unique(values, return_inverse=True)
        combinations, index = np.unique(index * len(distinct) + level, return_inverse=True)
        if len(combinations) > MAX_SURFACES:
            raise InputError(
                f"it has at least {len(combinations):,} combinations of density, valency and contact time, and the "
                f"limit is {MAX_SURFACES:,}. Round them, or give --ignore-column."
            )
    return rows_by_value(index)


def _values(
    column: Column, variable: str, units: ColumnUnits, allows_zero: bool, counts_contacts: bool
) -> tuple[Floats, str]:
    """In our own unit, which comes second."""
    source = units.source
    if variable == "valency":
        refuse_factor(column)
        source.columns[column.label] = "valency"
        words = {text: valency_in(text) or np.nan for text in set(column.texts.tolist())}
        counts = np.where(column.texts != "", [words[text] for text in column.texts], column.numbers)
        is_count = (
            (counts == np.rint(counts)) & (counts >= (1 if counts_contacts else 0)) & (counts <= MAX_BONDS_DISTRIBUTION)
        )
        problem = (
            f"A valency is a whole number of bonds, from 1 to {MAX_BONDS_DISTRIBUTION}; or 0 for a control. Correct it."
        )
        column.require(is_count, problem, _IGNORE)
        return counts.astype(int), ""
    values = column.values()
    column.require((values >= 0) & (values < np.inf), f"A {column.role} must be finite and not negative.", _IGNORE)
    if variable == "contact_time" and not allows_zero and (values == 0).any():
        raise Question(f"row {column.rows[values == 0][0]}: {column.label} holds '0'. {NO_BONDS}")
    if variable == "contact_time":
        (scale, unit), usual = units.scale(column, _COUNTED_CONTACT if counts_contacts else _CONTACT), "s"
    else:
        scale, unit, usual = _density_unit(column, source)
    if variable == "receptor_density" and usual != PER_AREA:
        raise Question(f"{column.label} must be per µm², or have no unit.", _IGNORE)
    source.columns[column.label] = f"{column.role} in {unit}"
    distinct, index = np.unique(values * scale, return_inverse=True)
    return np.array([float(f"{value:.12g}") for value in distinct])[index], usual


def _density_unit(column: Column, source: Source) -> tuple[float, str, str]:
    """The factor to the usual unit, the column's unit, and the usual one."""
    header = column.header
    scale, usual = density_scale(header.unit)
    if not header.factor_is_clear:
        refuse_factor(column)
    if not header.unit:
        source.note(f"{column.label} has no unit, so {usual} was assumed.")
    return scale * header.factor, (f"{header.factor:g} " if header.factor != 1 else "") + (header.unit or usual), usual
