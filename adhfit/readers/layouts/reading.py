"""What every layout needs while it reads a table: times in s, forces in pN, and a record of what was assumed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values, rows_by_value
from adhfit.errors import Question, unknown_name
from adhfit.observations import ranges
from adhfit.observations.chamber import conversion, force_per_unit, options_behind, split_load
from adhfit.observations.conditions import Conditions
from adhfit.observations.shapes.dataset import Dataset, RowError
from adhfit.observations.source import Source
from adhfit.observations.surface import Surface
from adhfit.observations.trajectories import Track
from adhfit.observations.window import Window
from adhfit.options import ChamberOptions, LoadOptions
from adhfit.readers.batches import batch_fields, file_identity
from adhfit.readers.column_units import FORCE, TIME, ColumnUnits, Measure, refuse_factor
from adhfit.readers.ledger import Ledger
from adhfit.readers.names import FLAGS, LOADS
from adhfit.readers.tables.evidence import is_numbering
from adhfit.readers.tables.table import Column, Table, are_few, in_doubt, without_rows
from adhfit.units import counts_frames, factor, split_multiple

Shape = TypeVar("Shape", bound=Dataset)
_BASES = {"ln": np.e, "log10": 10.0}
_USUAL_UNITS = {"force": "pN", "shear stress": "dyn/cm²", "shear rate": "1/s"}


@dataclass
class Reading:
    """One block of one file on its way to becoming observations."""

    table: Table
    options: LoadOptions
    source: Source
    window: Window
    group: str = ""
    surface: Surface = Surface()
    title: str = ""
    ledger: Ledger = field(default_factory=Ledger)
    used: set[int] = field(default_factory=set)
    tracks: list[Track] = field(default_factory=list)

    # Whether the force is constant, so that what is measured is a time.
    is_steady: ClassVar[bool] = True
    unit: ClassVar[str] = "s"

    def __post_init__(self) -> None:
        self.units = ColumnUnits(self.options, self.source, self.ledger)

    def option(self, name: str) -> Any:
        """The value of an option, which thereby has had its effect."""
        if (value := getattr(self.options, name)) is not None:
            self.ledger.used.add(name)
        return value

    def use(self, column: Column, meaning: str, unit: str = "") -> Column:
        """Record what a column was taken to be. Only a `unit` can account for a factor in its name."""
        if not unit:
            refuse_factor(column)
        if column.header.guessed and not column.header.load:
            self.source.note(f"{column.label} was taken as the {meaning}, by its unit or a part of its name.")
        self.used.add(column.position)
        self.source.columns[column.label] = f"{meaning} in {unit}" if unit else meaning
        return column

    def numbers(self, *roles: str) -> Floats:
        """The values of the column with one of these roles."""
        return self.use(self.table.get(*roles), roles[0]).values()

    def measured(self, column: Column, measure: Measure, like: Column | None = None) -> Floats:
        """The column's values in adhfit's own unit."""
        scale, unit = self.units.scale(column, measure, like)
        return self.use(column, column.role, unit).values() * scale

    def time_unit(self, column: Column, like: Column | None = None) -> str:
        """The column's unit; without one, that of the column it is `like`, or else seconds."""
        return self.units.unit(
            column, TIME, like, ("frames" if column.role in ("frames", "start frame", "end frame") else "")
        )

    def seconds_per_unit(self, column: Column, like: Column | None = None) -> float:
        """The factor that turns the column into seconds."""
        unit = self.time_unit(column, like)
        self.use(column, column.role, unit)
        number, plain = split_multiple(unit)
        return number * self.frame_interval() if counts_frames(plain) else factor(unit, "time")

    def seconds(self, column: Column, like: Column | None = None) -> Floats:
        """The column's values in seconds."""
        values, base = column.values(), self.option("log_times")
        if base is not None and column.role not in ("sem", "sd", "bin width"):
            if base not in _BASES:
                raise unknown_name("logarithm", str(base), _BASES)
            column.require(np.abs(values) < 100, "That is too large for the logarithm of a time.")
            self.source.note(f"{column.label} holds {base} of the time.")
            values = _BASES[base] ** values
        elif column.role in ("duration", "time", "mean") and column is not like:
            self._ask_about_logarithms(column, values)
        return values * self.seconds_per_unit(column, like)

    def open_ends(self, column: Column, like: Column) -> Floats:
        """Upper edges in seconds; inf where a cell is empty or says so."""
        column.require(np.isin(column.texts, ("", "open", "more", "+", ">")), "Give a number, or inf for an open end.")
        closed = np.isfinite(column.numbers)
        ends = np.full(len(closed), np.inf)
        ends[closed] = self.seconds(column.take(closed), like)
        return ends

    def censoring(self) -> Flags:
        """Which rows a column marks as censored."""
        flags = Table(
            tuple(column for column in self.table.columns if column.role in FLAGS and not is_numbering(column))
        )
        if column := flags.find(*FLAGS, option="--censored-column"):
            meaning = "1 or yes marks " + ("a censored event" if column.role == "censored" else "an event seen to end")
            return self.use(column, meaning).censoring()
        return np.zeros(len(self.table.rows), dtype=bool)

    def shape(self, kind: type[Shape]) -> type[Shape]:
        """The class for data of this kind."""
        return kind

    def more_fields(self) -> dict[str, Any]:
        """What that class needs beyond the fields of all datasets."""
        return {}

    def within_window(self, times: Floats, censored: Flags) -> Values:
        """Which events are kept. A lifetime outside the window is an error."""
        return slice(None)

    def _ask_about_logarithms(self, column: Column, values: Floats) -> None:
        """A stray negative time is a fault, but many are logarithms."""
        negative = np.flatnonzero((values < 0) & np.isfinite(values))
        named = re.match(r"(?i)\W*(ln|log ?10|log)(?![a-z])", column.name)
        if named or len(negative) >= max(2, len(values) / 10):
            bases = [named[1].lower().replace(" ", "")] if named and named[1].lower() != "log" else list(_BASES)
            finding = (
                "is named like a logarithm"
                if named
                else (
                    f"holds {len(negative)} negative values, such as {values[negative[0]]:g} in row "
                    f"{column.rows[negative[0]]}"
                )
            )
            raise Question(
                f"{column.label} {finding}, so its times may be logarithms.",
                "If they are, give --log-times ln|log10.",
                {"log_times": bases[0]} if len(bases) == 1 else None,
                {f"They are {base} of the time": {"log_times": base} for base in bases},
            )

    def frame_interval(self, stated: float = 0.0) -> float:
        """The time between frames: as given, or else as the file states it."""
        if not self.window.frame_interval:
            if not stated > 0:
                problem = "it counts frames, and the time between them is not known."
                raise Question(problem, "Give --frame-interval TIME, or a rate with the unit fps.")
            self.window = replace(self.window, frame_interval=stated)
            self.source.note(f"The frame interval, {stated:g} s, was taken from the file.")
        return self.window.frame_interval

    def load_in_names(self) -> str:
        """The force or shear that the name of the block, or of its column of lifetimes, gives."""
        return self.table.load or next((c.header.load for c in self.table.columns if c.role == "duration"), "")

    def forces(self) -> Floats | None:
        """The force of each row in pN; None if nothing gives one."""
        column = self.table.find(*LOADS, option="--force-column")
        forces = self._stated_force() if column is None else self._forces_in(column)
        if forces is not None and (forces < 0).any() and self.option("absolute_force"):
            return np.abs(forces)
        return forces

    def _stated_force(self) -> Floats | None:
        """From a name, or from the option."""
        if load := self.load_in_names():
            self.ledger.assumed.setdefault(ranges.FORCE, f"the name with {load}")
        elif (load := self.option("force")) is None:
            return None
        number, unit = split_load(load)
        if not unit and self.options.force_unit:
            problem = f"the force {load} has no unit, and a unit for columns does not apply to it."
            raise Question(problem, "Write the unit into --force, and leave out --force-unit.")
        if not unit and number:
            self._ask_about_flow(f"the force {load}", "Write its unit into --force.")
        return np.full(len(self.table.rows), number * self.force_per_unit(unit or "pN"))

    def _forces_in(self, column: Column) -> Floats:
        if not column.header.unit and self.options.force_unit is None:
            if column.role not in _USUAL_UNITS:
                raise Question(
                    f"{column.label} has no unit.", "Give --force-unit UNIT, such as dyn/cm2, 1/s or uL/min."
                )
            if column.role == "force":
                self._ask_about_flow(column.label, "Give --force-unit UNIT, such as pN or dyn/cm2.")
        if self.table.load:
            self.source.note(f"The forces are those of {column.label}, and not the {self.table.load} of the name.")
        unit = self.units.unit(column, FORCE, usual=_USUAL_UNITS.get(column.role, ""))
        scale = self.force_per_unit(unit)
        return (
            self.use(column, column.role, unit + (f", at {scale:.6g} pN each" if scale != 1 else "")).values() * scale
        )

    def force_per_unit(self, unit: str) -> float:
        """pN for one unit of force or flow."""
        self.ledger.used.update(options_behind(unit, self.options))
        if (flow := conversion(unit, self.options)) and flow not in self.source.flows:
            self.source.flows.append(flow)
        return force_per_unit(unit, self.options)

    def _ask_about_flow(self, what: str, fix: str) -> None:
        """A load without a unit is taken as pN, unless the options describe a flow chamber."""
        if ChamberOptions.pick(vars(self.options)):
            raise Question(f"{what} has no unit. With a flow chamber, it may be a shear and no force.", fix)

    def conditions(self) -> list[Integers]:
        """The rows of each distinct force, in the file's order."""
        forces = self.forces()
        if forces is None:
            return [np.arange(len(self.table.rows))]
        return rows_by_value(forces)

    @contextmanager
    def dataset_fields(self, origin: Any = slice(None)) -> Iterator[dict[str, Any]]:
        """The fields that all datasets share, for entries from the rows `origin`; errors get their row in the file."""
        forces, rows = self.forces(), self.table.rows[origin]
        column = self.table.find("batch", option="--batch-column")
        batch, reach = batch_fields(self.table, self.options.batch_labels, self.source)
        if column:
            self.use(column, "batch")
        conditions = Conditions(
            load=np.zeros(len(self.table.rows)) if forces is None else forces,
            has_force=forces is not None,
            source=self.source.name,
            file=file_identity(self.source),
            group=self.group,
            surface=self.surface,
            title=self.title,
            batch=batch,
            batch_labels=reach,
            part=self.table.part,
            table=f"{self.table.place} {column.position}" if column else "",
        )
        try:
            yield {"conditions": conditions.take(origin), "window": self.window, **self.more_fields()}
        except RowError as error:
            wrong, problem = np.unique(rows[error.indices]), f"row {rows[error.indices[0]]}: {error}"
            if are_few(len(wrong), len(self.table.rows)):
                raise Question(problem, advice=without_rows(wrong)) from None
            raise Question(f"{problem} {in_doubt(len(wrong), len(self.table.rows))}") from None
