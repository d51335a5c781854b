"""The unit of a column: from an option, its header, a column like it, or by assumption."""

from dataclasses import dataclass

import numpy as np

from adhfit.errors import InputError, Question
from adhfit.observations import ranges
from adhfit.observations.chamber import LOAD_DIMENSIONS
from adhfit.observations.source import Source
from adhfit.options import LoadOptions, flag
from adhfit.readers.dimensions import FOREIGN
from adhfit.readers.ledger import Ledger
from adhfit.readers.tables.table import Column
from adhfit.units import counts_frames, dimension_of, factor, is_same_unit, split_multiple


@dataclass(frozen=True)
class Measure:
    """What a column can hold, with the unit that is assumed for it and the option that states another."""

    name: str
    usual: str
    option: str = ""
    limits: ranges.Range | None = None
    dimensions: tuple[str, ...] = ()

    def takes(self, unit: str) -> bool:
        """Whether the unit, or a multiple of it, has the right dimension."""
        plain = split_multiple(unit)[1]
        return bool(dimension_of(plain, self.dimensions or [self.name])) or (self is TIME and counts_frames(plain))


TIME = Measure("time", "s", "time_unit", ranges.TIME)
RATE = Measure("rate", "1/s", "time_unit", ranges.TIME)
FORCE = Measure("force", "pN", "force_unit", ranges.FORCE, LOAD_DIMENSIONS)
LOADING_RATE = Measure("loading rate", "pN/s", "loading_rate_unit", ranges.LOADING_RATE)
SPEED = Measure("speed", "nm/s", "loading_rate_unit", ranges.LOADING_RATE)
STIFFNESS = Measure("stiffness", "pN/nm")


@dataclass
class ColumnUnits:
    """Settles the units of one block's columns."""

    options: LoadOptions
    source: Source
    ledger: Ledger

    def scale(self, column: Column, measure: Measure, like: Column | None = None) -> tuple[float, str]:
        """The factor to adhfit's own unit, and the column's unit."""
        unit = self.unit(column, measure, like)
        return factor(unit, measure.name), unit

    def unit(self, column: Column, measure: Measure, like: Column | None = None, usual: str = "") -> str:
        """With its factor, if it has one. A column without a unit has that of the one it is `like`."""
        if given := measure.option and getattr(self.options, measure.option):
            unit = self._given(column, measure, str(given))
        else:
            _check_dimension(column, measure)
            unit = self._stated(column if column.header.unit or like is None else like, column, measure, usual)
        if not measure.takes(unit):
            kind = "force or flow" if measure is FORCE else measure.name
            raise Question(f"{column.label}: '{unit}' is not a known unit of {kind}.", _how_to_state(measure))
        return unit

    def _given(self, column: Column, measure: Measure, given: str) -> str:
        """The option replaces the unit in a header, but not one that the type of the cells makes certain."""
        header, option = column.header, flag(measure.option)
        self.ledger.used.add(measure.option)
        if measure is RATE and TIME.takes(given) and not counts_frames(given):
            given = f"1/{given}" if RATE.takes(f"1/{given}") else f"{1 / factor(given, 'time'):g} 1/s"
        if not header.unit and header.factor == 1:
            return given
        first, its = self.ledger.replaced.setdefault(measure.option, (column.label, header))
        differs = header.factor == 1 and not is_same_unit(given, header.unit)
        if differs and (header.declared or measure is RATE):
            raise Question(f"{column.label} is in {header.unit}, not in {given}.", f"Leave out {option}.")
        if its.factor != header.factor or not is_same_unit(its.unit, header.unit):
            raise InputError(
                f"{first} and {column.label} have different units, so one unit cannot replace both. Correct their "
                f"headers, and leave out {option}."
            )
        if differs:
            self.source.note(f"{column.label} was read in {given}, as {option} says, and not in {header.unit}.")
        return given

    def _stated(self, bearer: Column, column: Column, measure: Measure, usual: str) -> str:
        """`bearer` is the column whose header gives the unit."""
        header = bearer.header
        if header.other_unit:
            problem = f"the file states both {header.unit} and {header.other_unit} as the unit of {bearer.label}."
            raise Question(problem, _how_to_state(measure))
        unit, scaled = header.unit or usual or measure.usual, column if column.header.factor != 1 else bearer
        if not scaled.header.factor_is_clear:
            raise _question_of_factor(scaled, measure, unit)
        if not header.unit and not counts_frames(unit):
            changes = f"; {flag(measure.option)} changes that" if measure.option else ""
            assumed = "seconds were" if unit == "s" else f"{unit} was"
            self.source.note(f"{column.label} has no unit, so {assumed} assumed{changes}.")
        if measure.limits and ((not header.unit and not counts_frames(unit)) or header.guessed):
            self.ledger.assumed.setdefault(measure.limits, column.label)
        return unit if scaled.header.factor == 1 else f"{scaled.header.factor:g} {unit}"


def refuse_factor(column: Column) -> None:
    """For a column that no unit scales, such as one of counts."""
    if column.header.factor != 1:
        raise Question(f"the name of {column.label} has a factor. Give the plain numbers, under a name without one.")


def _check_dimension(column: Column, measure: Measure) -> None:
    is_named_for_its_group = not column.header.unit and not column.header.given and not column.header.guessed
    if column.dimension in FOREIGN and not measure.takes(column.header.unit) and not is_named_for_its_group:
        finding = f"measures {column.dimension}, and not {measure.name}"
        if column.header.unit:
            raise Question(f"{column.label} is in {column.header.unit}, so it {finding}.", "Choose another column.")
        fix = f"Choose another column; or, if its name misleads, state its unit. {_how_to_state(measure)}"
        raise Question(f"by its name, {column.label} {finding}.", fix)


def _how_to_state(measure: Measure) -> str:
    option = f", or give {flag(measure.option)} UNIT" if measure.option else ""
    return f"Write its unit in the header, as in ({measure.usual}){option}."


def _question_of_factor(column: Column, measure: Measure, unit: str) -> Question:
    """People write 'x1000' both for numbers that need that factor, and for numbers that have had it."""
    values = column.numbers[np.isfinite(column.numbers) & (column.numbers != 0)]
    first, factors = values[:1].sum(), [column.header.factor, 1 / column.header.factor]
    is_clear = False
    if measure.limits and len(values) and dimension_of(unit, [measure.limits.dimension]):
        decades = {
            each: measure.limits.distance(values * each * factor(unit, measure.limits.dimension)) for each in factors
        }
        factors.sort(key=decades.__getitem__)
        is_clear = decades[factors[1]] - decades[factors[0]] > 1.9
    meanings = [f"{first:g} means {first * each:.6g} {unit}" for each in factors]
    problem = f"the name of {column.label} has a factor. Either {meanings[0]}, or {meanings[1]}."
    powers = [np.format_float_scientific(each, 6, trim="-", exp_digits=1).replace("+", "") for each in factors]
    in_header = f"Write the unit as ({powers[0]} {unit}) for the first, or else as ({powers[1]} {unit})"
    if not measure.option or measure is RATE:
        return Question(problem, f"{in_header}.")
    choices = {words: {measure.option: f"{each:g}{unit}"} for words, each in zip(meanings, factors, strict=True)}
    advice = choices[meanings[0]] if column.header.unit and is_clear else None
    return Question(
        problem,
        f"{in_header}. If all its {measure.name}s have that unit, {flag(measure.option)} UNIT will do.",
        advice,
        choices,
    )
