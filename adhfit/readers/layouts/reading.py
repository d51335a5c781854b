"""What every layout needs while it reads a table: times in s, forces in pN, and a record of what was assumed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values, rows_by_value
from adhfit.errors import InputError, Question, example, unknown_name
from adhfit.observations.chamber import force_per_unit, to_force
from adhfit.observations.conditions import Conditions
from adhfit.observations.data import Source
from adhfit.observations.shapes.dataset import Dataset, RowError
from adhfit.observations.surface import Surface
from adhfit.observations.trajectories import Track
from adhfit.observations.window import Window
from adhfit.options import LoadOptions
from adhfit.readers.batches import batch_fields
from adhfit.readers.names import LOADS, counts_frames
from adhfit.readers.tables.evidence import is_numbering
from adhfit.readers.tables.selection import FLAGS
from adhfit.readers.tables.table import Column, Table, without_rows
from adhfit.units import factor

Shape = TypeVar("Shape", bound=Dataset)
_BASES = {"ln": np.e, "log10": 10.0}
_FACTOR_IN_NAME = re.compile(r"(?:[×*/]|(?<![A-Za-z])x) ?(0*[1-9]\d*|0?\.0*[1-9]\d*)(?![\d^/.−-]|e-)")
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
    used: set[int] = field(default_factory=set)
    tracks: list[Track] = field(default_factory=list)

    def use(self, column: Column, meaning: str) -> Column:
        """Record what a column was taken to be."""
        self.used.add(column.position)
        self.source.columns[column.label] = meaning
        return column

    def numbers(self, *roles: str) -> Floats:
        """The values of the column with one of these roles."""
        return self.use(self.table.get(*roles), roles[0]).values()

    def time_unit(self, column: Column, like: Column | None = None) -> str:
        """The column's unit; without one, that of the column it is `like`, or else seconds."""
        given = None if column.header.declared else self.options.time_unit
        unit = given or column.header.unit or (like.header.unit if like else "")
        if not unit and column.role in ("frames", "start frame", "end frame"):
            return "frames"
        if not unit:
            self.source.note(f"{column.label} has no unit, so seconds were assumed; --time-unit changes that.")
        return str(unit or "s")

    def seconds_per_unit(self, column: Column, like: Column | None = None) -> float:
        """The factor that turns the column into seconds."""
        unit = self.time_unit(column, like)
        self.use(column, f"{column.role} in {unit}")
        if counts_frames(unit):
            return self.frame_interval()
        try:
            return factor(unit, "time")
        except InputError as error:
            raise Question(f"{column.label}: {error}", example(time_unit="s")) from None

    def seconds(self, column: Column, like: Column | None = None) -> Floats:
        """The column's values in seconds."""
        values, base = column.values(), self.options.log_times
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
        negative = np.flatnonzero(values < 0)
        named = re.match(r"(?i)\W*(ln|log ?10|log)(?![a-z])", column.name)
        if named or len(negative) >= max(2, len(values) / 10):
            bases = [named[1].lower().replace(" ", "")] if named and named[1].lower() != "log" else list(_BASES)
            found = (
                "is named like a logarithm"
                if named
                else (
                    f"holds {len(negative)} negative values, such as {values[negative[0]]:g} in row "
                    f"{column.rows[negative[0]]}"
                )
            )
            raise Question(
                f"{column.label} {found}, so its times may be logarithms.", *({"log_times": base} for base in bases)
            )

    def frame_interval(self, stated: float = 0.0) -> float:
        """The time between frames: as given, or else as the file states it."""
        if not self.window.frame_interval:
            if not stated > 0:
                raise Question(
                    "it counts frames, and the time between them is not known.", example(frame_interval="20ms")
                )
            self.window = replace(self.window, frame_interval=stated)
            self.source.note(f"The frame interval, {stated:g} s, was taken from the file.")
        return self.window.frame_interval

    def load_in_names(self) -> str:
        """The force or shear that the name of the block, or of its column of lifetimes, gives."""
        return self.table.load or next((c.header.load for c in self.table.columns if c.role == "duration"), "")

    def forces(self) -> Floats | None:
        """The force of each row in pN; None if nothing gives one."""
        size, options = len(self.table.rows), self.options
        column = self.table.find(*LOADS, option="--force-column")
        if column is None:
            load = self.load_in_names() or options.force
            return (
                None
                if load is None
                else np.full(size, (abs if options.absolute_force else float)(to_force(load, options)))
            )
        unit = options.force_unit or column.header.unit
        if options.force_unit is None and (multiple := _FACTOR_IN_NAME.search(column.name)):
            number, plain = float(multiple[1]), re.sub(r"^[x×*\d. ]+", "", unit) or "pN"
            problem = f"the name of {column.label} has a factor, which could multiply the numbers or divide them."
            raise Question(problem, *({"force_unit": f"{each:g}{plain}"} for each in (number, 1 / number)))
        if not unit:
            if column.role not in _USUAL_UNITS:
                units = ["uL/min"] if column.role == "flow rate" else ["dyn/cm2", "1/s"]
                raise Question(
                    f"{column.label} has no unit. Give --force-unit.", *(example(force_unit=each) for each in units)
                )
            unit = _USUAL_UNITS[column.role]
            self.source.note(f"{column.label} has no unit, so {unit} was assumed; --force-unit changes that.")
        scale = force_per_unit(unit, options)
        self.use(column, f"{column.role} in {unit}" + (f", at {scale:.6g} pN each" if scale != 1 else ""))
        return np.abs(column.values() * scale) if options.absolute_force else column.values() * scale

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
            group=self.group,
            surface=self.surface,
            title=self.title,
            batch=batch,
            batch_labels=reach,
            table=f"{self.table.place} {column.position}" if column else "",
        )
        try:
            yield {"conditions": conditions.take(origin), "window": self.window, **self.more_fields()}
        except RowError as error:
            raise Question(f"row {rows[error.indices[0]]}: {error}", *self._leaving_out(rows[error.indices])) from None

    def _leaving_out(self, rows: Integers) -> list[dict[str, Any]]:
        """A condition that holds for all other rows: a limit on a column if there is one, and else their numbers."""
        bad = np.isin(self.table.rows, rows)
        used = [column for column in self.table.columns if column.position in self.used and column.role not in LOADS]
        used.sort(
            key=lambda column: not np.all(column.numbers[bad] <= 0)
        )  # a value of zero or less is the likely fault
        for column in used if not bad.all() else ():
            good, wrong = column.numbers[~bad], column.numbers[bad]
            name = (
                re.sub(r"\s*[(\[].*", "", column.name)
                if re.match(r"[A-Za-z][\w ]*($|[(\[])", column.name)
                else column.position
            )
            if wrong.max() < good.min():
                return [{"where": [f"{name} > 0" if wrong.max() <= 0 < good.min() else f"{name} >= {good.min():.15g}"]}]
            if wrong.min() > good.max() and len(rows) > 5:
                return [{"where": [f"{name} <= {good.max():.15g}"]}]
        return without_rows(rows)
