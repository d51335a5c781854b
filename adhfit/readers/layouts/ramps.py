"""Pulling experiments. Once force and time have swapped their roles, every layout of lifetimes reads them too."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats
from adhfit.errors import InputError, Question
from adhfit.observations.ramp import ForceWindow, Ramp, nominal_rate, spring_constant
from adhfit.observations.shapes.ruptures import RAMP_SHAPES
from adhfit.observations.source import Source
from adhfit.observations.window import TOLERANCE
from adhfit.options import LoadOptions
from adhfit.readers.column_units import FORCE, LOADING_RATE, SPEED, STIFFNESS
from adhfit.readers.dimensions import FOREIGN
from adhfit.readers.layouts.reading import Reading, Shape
from adhfit.readers.names import SURVIVALS, TIMES, read_header
from adhfit.readers.tables.table import Column, Table, in_doubt
from adhfit.units import dimension_of, split_quantity

_FORCE_WORDS = re.compile(r"(?i)((rupture|unbinding|unfolding)[ _]?)?forces?|(?<![a-z])f(?![a-z])")
_NOT_A_MEAN = re.compile(r"(?i)most[ _]?probable|modal|\bmode\b|f\*")


def is_ramp(table: Table, options: LoadOptions, source: Source) -> bool:
    """Whether the table's forces are rupture forces."""
    rate = table.find("loading rate", option="--loading-rate-column") or table.find("speed")
    force = next((column for column in table.columns if column.role == "force"), None)
    lifetimes = [
        c
        for c in table.columns
        if c.role in ("duration", "mean", "off rate")
        and (not c.header.guessed or "life" in c.name.lower())
        and not _is_force(c.header.unit)
    ]
    if dimension_of(split_quantity(table.load or 0, "load")[1], ["loading rate"]):
        return True
    if rate is None:
        is_given = any(str(getattr(options, name)).lower() != "none" for name in ("loading_rate", "pulling_speed"))
        if is_given and lifetimes and options.force_column is None:
            source.note(f"It has the lifetimes {lifetimes[0].label}, so it was read as at constant force.")
            return False
        if not is_given:
            _ask_for_loading_rate(table, force)
        return is_given
    if lifetimes and force and not rate.header.given and not _is_time_to_rupture(lifetimes[0], force, rate):
        raise Question(
            f"it has both {rate.label} and {lifetimes[0].label}. The force may have risen and then been held, "
            f"or have risen until the rupture.",
            "If it was held, give --loading-rate-column none. If not, leave out the times with --ignore-column COLUMN.",
            choices={
                "It was held": {"loading_rate_column": "none"},
                "It rose until the rupture": {"ignore_column": [lifetimes[0].position]},
            },
        )
    return True


def _ask_for_loading_rate(table: Table, force: Column | None) -> None:
    """Forces where lifetimes should be, or with nothing beside them that could be one, are rupture forces."""
    times = [column for column in table.columns if column.role in TIMES]
    fix = "For rupture forces, or their histogram, give --loading-rate RATE."
    if times and all(_is_force(column.header.unit) for column in times):
        raise Question(f"{times[0].label} holds forces, and no column holds lifetimes.", fix)
    others = [c for c in table.columns if c.is_numeric and not c.role and c.dimension not in FOREIGN]
    if force and not others and not table.has(*TIMES, *SURVIVALS, "off rate", "start frame"):
        problem = f"it has forces, and no duration column. Its columns are {table.listing()}."
        raise Question(problem, f"{fix} If another column holds lifetimes, give --time-column COLUMN.")


def _is_force(unit: str) -> bool:
    return bool(dimension_of(unit, ["force"]))


def _is_time_to_rupture(time: Column, force: Column, rate: Column) -> bool:
    """Whether the times are the forces over the rates, in whatever units."""
    with np.errstate(all="ignore"):
        ratios = np.log10(time.numbers * rate.numbers / force.numbers) / 3
    return len(ratios) > 1 and bool(np.all(np.abs(ratios - np.rint(np.median(ratios))) < 0.04))


def as_ramp(table: Table) -> Table:
    """The table with its forces in the roles of times, and any true times ignored."""
    is_named = any(column.role == "force" and not column.header.guessed for column in table.columns)
    columns = []
    for column in table.columns:
        header = column.header
        if _NOT_A_MEAN.search(column.name) and not header.given and not is_named:
            raise InputError(
                f"{column.label} holds most probable forces, which are not means. Give the rupture forces, "
                f"their histogram, or their means."
            )
        renamed = read_header(_FORCE_WORDS.sub("lifetime", re.sub(r"\s*[(\[].*", "", column.name)))
        if header.role == "force" and header.given:
            role = "duration"
        elif column.dimension in FOREIGN and header.role not in ("force", *TIMES):
            role = header.role
        elif not header.given and _FORCE_WORDS.search(column.name) and header.role not in ("loading rate", "ignored"):
            role = (
                renamed.role
                if not renamed.guessed
                else ""
                if is_named
                else ("duration" if header.role == "force" else "")
            )
        elif header.role == "force":
            role = "" if is_named else "duration"
        elif (
            header.role in ("duration", "time", "frames")
            and not header.given
            and not header.load
            and not _is_force(header.unit)
        ):
            role = "ignored"
        else:
            role = header.role
        columns.append(
            replace(
                column,
                header=replace(
                    header,
                    role=role,
                    guessed=header.guessed
                    and role == "duration"
                    and not is_named
                    and not _FORCE_WORDS.search(column.name),
                ),
            )
        )
    return replace(table, columns=tuple(columns))


class RampReading(Reading):
    """Gives forces where a layout asks for times, and loading rates where it asks for forces."""

    ramp, is_steady, unit = Ramp(), False, "pN"

    def shape(self, kind: type[Shape]) -> type[Shape]:
        return RAMP_SHAPES[kind]

    def time_unit(self, column: Column, like: Column | None = None) -> str:
        return self.units.unit(column, FORCE, like)

    def seconds_per_unit(self, column: Column, like: Column | None = None) -> float:
        unit = self.time_unit(column, like)
        self.use(column, "rupture force" if column.role == "duration" else column.role, unit)
        return self.force_per_unit(unit)

    def seconds(self, column: Column, like: Column | None = None) -> Floats:
        forces = column.values() * self.seconds_per_unit(column, like)
        if (forces < 0).any() and self.option("absolute_force"):
            return np.abs(forces)
        if np.mean(forces < 0) > 0.5:
            problem = f"{column.label} is mostly negative. The sign may be only a direction."
            raise Question(problem, advice={"absolute_force": True})
        return forces

    def forces(self) -> Floats:
        table, options = self.table, self.options
        column = table.find("loading rate", option="--loading-rate-column") or table.find("speed")
        if column is None or options.loading_rate is not None:
            if table.load:
                options = options.but(loading_rate=table.load, pulling_speed=None)
            else:
                self.ledger.used |= {"pulling_speed", "spring_constant" if options.pulling_speed else "loading_rate"}
            if column is not None:
                self.source.note(f"--loading-rate {options.loading_rate} replaced the values of {column.label}.")
            rate, self.ramp = nominal_rate(options)
            return np.full(len(table.rows), rate)
        if column.role == "loading rate":
            self.ramp = Ramp.from_options(options)
            return self.measured(column, LOADING_RATE)
        stiffness = table.find("stiffness")
        if stiffness and self.option("spring_constant") is None:
            self.ramp = Ramp.from_options(options)
            return self.measured(column, SPEED) * self.measured(stiffness, STIFFNESS)
        self.ledger.used.add("spring_constant")
        self.ramp = Ramp.from_options(options, spring_constant(options))
        return self.measured(column, SPEED) * spring_constant(options)

    def more_fields(self) -> dict[str, Any]:
        return {"ramp": self.ramp}

    def within_window(self, forces: Floats, censored: Flags) -> Flags:
        """Events outside the window go only on request. Pulls that reach its end unbroken make that a cut-off."""
        window = self.window
        if (censored & (forces >= window.end * (1 - TOLERANCE))).any():
            self.source.note("Some pulls reached max_force unbroken, so any that did were censored there.")
            self.window = window = ForceWindow(window.lowest, cutoff=window.end)
        inside = (forces >= window.start * (1 - TOLERANCE)) & (forces * (1 - TOLERANCE) < window.end) | (
            (forces <= 0) & (window.start == 0)
        )
        if not inside.all() and not self.options.skip_outside:
            first = int(np.argmin(inside))
            problem = (
                f"row {self.table.rows[first]}: the force {forces[first]:g} pN lies outside the window, "
                f"{window.describe()}, as {np.sum(~inside)} in all do."
            )
            if np.mean(~inside) > 0.5:
                raise Question(f"{problem} {in_doubt(int(np.sum(~inside)), len(inside))}", "Check the window's unit.")
            fix, choices = "If the window is meant to leave them out, give --skip-outside.", {"skip_outside": True}
            raise Question(problem, fix, choices={"Leave those rows out": choices})
        if not inside.all():
            self.ledger.used.add("skip_outside")
        self.source.skip("rupture(s) outside the window of force", int(np.sum(~inside)))
        return inside
