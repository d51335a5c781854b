"""What every layout needs while it reads a table: times in s, forces in pN, and a record of what was assumed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers, rows_by_value
from adhfit.errors import InputError
from adhfit.observations.chamber import force_per_unit, to_force
from adhfit.observations.data import Source
from adhfit.observations.shapes.dataset import RowError
from adhfit.observations.trajectories import Track
from adhfit.observations.window import Window
from adhfit.options import LoadOptions
from adhfit.readers.names import LOADS, counts_frames
from adhfit.readers.tables.table import Column, Table
from adhfit.units import factor

_USUAL_UNITS = {"force": "pN", "shear stress": "dyn/cm²", "shear rate": "1/s"}


@dataclass
class Reading:
    """One block of one file on its way to becoming observations."""

    table: Table
    options: LoadOptions
    source: Source
    window: Window
    group: str = ""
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
        unit = self.options.time_unit or column.header.unit or (like.header.unit if like else "")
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
            raise InputError(f"{column.label}: {error} Give the right one with --time-unit.") from None

    def seconds(self, column: Column, like: Column | None = None) -> Floats:
        """The column's values in seconds."""
        return column.values() * self.seconds_per_unit(column, like)

    def frame_interval(self, stated: float = 0.0) -> float:
        """The time between frames: as given, or else as the file states it."""
        if not self.window.frame_interval:
            if not stated > 0:
                raise InputError("it counts frames. Give the time between them, such as --frame-interval 20ms.")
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
            return None if load is None else np.full(size, to_force(load, options))
        unit = options.force_unit or column.header.unit
        if not unit:
            if column.role not in _USUAL_UNITS:
                raise InputError(f"{column.label} has no unit. Give --force-unit, such as dyn/cm2, 1/s or uL/min.")
            unit = _USUAL_UNITS[column.role]
            self.source.note(f"{column.label} has no unit, so {unit} was assumed; --force-unit changes that.")
        scale = force_per_unit(unit, options)
        self.use(column, f"{column.role} in {unit}" + (f", at {scale:.6g} pN each" if scale != 1 else ""))
        return column.values() * scale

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
        batches = self.table.find("batch", option="--batch-column")
        try:
            yield {
                "batch": self.use(batches, "batch").labels()[origin] if batches else None,
                "load": np.zeros(len(rows)) if forces is None else forces[origin],
                "has_force": forces is not None,
                "window": self.window,
                "source": self.source.name,
                "group": self.group,
            }
        except RowError as error:
            raise InputError(f"row {rows[error.index]}: {error}") from None
