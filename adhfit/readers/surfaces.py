"""The density, valency and contact time of each row: from a column, a sheet's or block's name, or an option."""

import re
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers, rows_by_value
from adhfit.errors import InputError, Question
from adhfit.observations.data import Source
from adhfit.observations.surface import (
    MAX_SURFACES,
    PER_AREA,
    VALENCY_WORD,
    VARIABLES,
    Surface,
    density_scale,
    read_variable,
    valency_in,
    with_unit,
)
from adhfit.options import LoadOptions
from adhfit.readers.tables.table import Column, Table
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION
from adhfit.units import dimension_of, factor

# Such a comma may mark thousands or decimals.
_UNCLEAR = r"(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?!\d)"
_NUMBER = rf"(?<![a-z\d.,-])(?!{_UNCLEAR})(\d+(?:[.,]\d+)?)"
_PER = r"(?:/|per[ _]?|[-_ ])"
_UNIT = (
    rf"(?:(?:sites?|molecules?|molec|mol|ligands?)[ _]?)?(?:{_PER}[µμun]m\^?[2²]|[µμun]m\^?[-⁻−][2²])"
    rf"|[µμun]g[ _]?(?:{_PER}?ml(?:\^?[-⁻−][1¹])?)"
)
_IN_NAMES = {
    "density": (
        re.compile(rf"(?i)(?:(?:ligand[ _])?density[ _=:]*)?{_NUMBER}[ _]*?({_UNIT})(?![a-z\d])"),
        re.compile(rf"(?i)(?<!receptor.)(?<!cell.)(?:ligand[ _])?density[ _=:]*{_NUMBER}([ _]?[pnµμu]M\b|)(?![\d.,])"),
    ),
    "valency": (
        re.compile(rf"(?i)valenc[ye][ _=:]*{_NUMBER}()"),
        re.compile(rf"(?i){_NUMBER}[ _-]?(?:bonds?|valent)\b()"),
    ),
    "contact_time": (re.compile(rf"(?i)contact(?:[ _]time)?[ _=:]*{_NUMBER} ?(ms|s|min)\b"),),
}


def surface_in_name(name: str) -> tuple[dict[str, Any], str]:
    """What a name such as "mutant, 30 per um2" or "divalent" says of the surface, and the rest of it."""
    fields: dict[str, Any] = {}
    for variable, patterns in _IN_NAMES.items():
        if match := next(filter(None, (pattern.search(name) for pattern in patterns)), None):
            unit = re.sub(r"(?i)(?:[ _]?per[ _]?|^[-_ ]|(?<=[se])[-_ ])(?=[µμun]m\^?[2²]|ml)", "/", match[2])
            fields |= read_variable(variable, f"{match[1].replace(',', '.')} {unit}".strip())
            name = name[: match.start()] + name[match.end() :]
    word = VALENCY_WORD.search(name)
    # A dimer need not form two bonds, so only a word that says so counts.
    if word and word[2].lower() == "valent" and not name[: word.start()][-1:].isalpha() and not _names_ions(name):
        fields["valency"], name = valency_in(word[0]), name[: word.start()] + name[word.end() :]
    return fields, " ".join(re.sub(r"\(\s*\)", "", name).strip(" _,;:@-").split()) if fields else name


def _names_ions(name: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])(cat)?ions?\b|salt|metal", name))


def split_by_surface(
    table: Table, named: dict[str, Any], options: LoadOptions, source: Source, allows_zero: bool
) -> list[tuple[Surface, Table]]:
    """The rows of each surface. What the file states comes before an option."""
    fields, columns = dict(named), {}
    for variable, (role, _) in VARIABLES.items():
        given, column = getattr(options, variable), table.find(role)
        if column:
            columns[variable], unit = _values(column, variable, source, allows_zero)
            fields |= {"density_unit": unit} if variable == "density" else {}
        elif variable not in named and given is not None:
            fields |= read_variable(variable, given)
        if given is not None and (column or variable in named):
            source.note(f"It states its own {role}, so --{variable.replace('_', '-')} {given} was not used.")
        if fields.get(variable) == 0 and not column and not allows_zero:
            raise InputError(f"its {role} is 0. {_NO_BONDS}")
    if not columns:
        return [(Surface(**fields), table)]
    return [
        (Surface(**fields | {name: values[rows[0]].item() for name, values in columns.items()}), table.take(rows))
        for rows in _rows_of_each(list(columns.values()))
    ]


_NO_BONDS = "No specific bond can form then, so such events are a control: give them apart, with --control."


def _rows_of_each(columns: list[Floats]) -> list[Integers]:
    index = np.zeros(len(columns[0]), dtype=np.int64)
    for values in columns:
        distinct, own = np.unique(values, return_inverse=True)
        combinations, index = np.unique(index * len(distinct) + own, return_inverse=True)
        if len(combinations) > MAX_SURFACES:
            raise InputError(
                f"it has at least {len(combinations):,} combinations of density, valency and contact time, and the "
                f"limit is {MAX_SURFACES:,}. Round them, or give --ignore-column."
            )
    return rows_by_value(index)


def _values(column: Column, variable: str, source: Source, allows_zero: bool) -> tuple[Floats, str]:
    """In our own unit, which comes second."""
    ignore = {"ignore_column": [column.position]}
    if variable == "valency":
        source.columns[column.label] = "valency"
        words = {text: valency_in(text) or np.nan for text in set(column.texts.tolist())}
        counts = np.where(column.texts != "", [words[text] for text in column.texts], column.numbers)
        is_count = (counts == np.rint(counts)) & (counts >= 1) & (counts <= MAX_BONDS_DISTRIBUTION)
        problem = f"A valency is a whole number of bonds, from 1 to {MAX_BONDS_DISTRIBUTION}. Correct it."
        column.require(is_count, problem, ignore)
        return counts.astype(int), ""
    values, unit = column.values(), column.header.unit
    column.require((values >= 0) & (values < np.inf), f"A {column.role} must be finite and not negative.", ignore)
    column.require((values > 0) | allows_zero, _NO_BONDS, {"where": [f"{column.position} > 0"]}, ignore)
    if variable == "contact_time":
        if unit and not dimension_of(unit, ["time"]):
            raise Question(f"{column.label}: '{unit}' is not a known unit of time. Give it in s or ms.", ignore)
        scale, usual = factor(unit or "s", "time"), "s"
    else:
        scale, usual = density_scale(unit)
    if not unit:
        source.note(f"{column.label} has no unit, so {usual} was assumed.")
    if variable == "receptor_density" and usual != PER_AREA:
        raise Question(f"{column.label} must be per µm², or have no unit.", ignore)
    source.columns[column.label] = f"{column.role} in {unit or usual}"
    distinct, index = np.unique(values * scale, return_inverse=True)
    return np.array([float(f"{value:.12g}") for value in distinct])[index], usual


def note_name(name: str, fields: dict[str, Any], source: Source) -> None:
    """Say what was read from a name."""
    surface = Surface(**fields)
    if (unclear := re.search(_UNCLEAR, name)) and surface_in_name(re.sub(_UNCLEAR, "1", name))[
        0
    ].keys() - fields.keys():
        source.note(f"The comma of {unclear[0]} may mark thousands or decimals, so '{name}' is only a name. Remove it.")
    for variable, (role, _) in VARIABLES.items():
        if variable in fields:
            source.note(f"The name '{name}' gave the {role}, {with_unit(fields[variable], surface.unit_of(variable))}.")
