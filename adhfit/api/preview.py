"""How a file is read, for a front end that shows it: the tables as understood, and the data or the question."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.data import Data
from adhfit.options import LoadOptions
from adhfit.readers.advice import Unsettled
from adhfit.readers.loading import read_origins
from adhfit.readers.named_conditions import surface_in_name
from adhfit.readers.names import Header
from adhfit.readers.origin import Origin, Seen
from adhfit.readers.sheets import are_one_experiment, group_labels, with_numbers
from adhfit.readers.tables.table import Table

_ROWS, _COLUMNS, _TABLES = 6, 40, 6


@dataclass(frozen=True)
class ColumnPreview:
    """`meaning` is what the reading made of the column; "" if it was not used."""

    position: int
    label: str
    role: str
    meaning: str
    cells: list[str]


@dataclass(frozen=True)
class TablePreview:
    """The top left corner of a sheet or block."""

    name: str
    rows: list[int]
    columns: list[ColumnPreview]
    size: tuple[int, int]
    has_numbers: bool


@dataclass(frozen=True)
class Preview:
    """Either `data`, or a `problem`. A `question` is one that more options settle."""

    tables: list[TablePreview]
    n_tables: int
    data: Data | None
    problem: str
    question: Unsettled | None
    # The problem, without the file and the sheet that it begins with.
    reason: str
    # By position, the names that tell a column from all others.
    names: dict[int, str]
    # By option, the unit in a header that this option has replaced.
    stated_units: dict[str, str]

    @cached_property
    def remarks(self) -> list[str]:
        """Its notes, and its signs of trouble."""
        return [*self.data.notes, *self.data.artefacts(), *self.data.hints()] if self.data else []

    @property
    def is_hopeless(self) -> bool:
        """Whether it has a problem that no answer can settle."""
        has_numbers = any(table.has_numbers for table in self.tables)
        return bool(self.problem) and (self.question is None or (bool(self.tables) and not has_numbers))


class OpenFile:
    """A file whose cells are parsed once, and whose latest readings are remembered."""

    def __init__(self, path: Path) -> None:
        self.path, self._origin = path, Origin(path, path.name)
        self._previews: dict[str, Preview] = {}
        self._n_sheets = 1

    def sheets(self, options: dict[str, Any]) -> dict[str, str]:
        """If there are several to choose from, each with the group that its name gives."""
        try:
            grids = with_numbers(self._origin.grids(LoadOptions(options))[0])
        except InputError:
            return {}
        names = [] if len(grids) < 2 or are_one_experiment(grids) else [grid.name for grid in grids]
        self._n_sheets = max(len(names), 1)
        return {name: surface_in_name(label)[1] for name, label in zip(names, group_labels(names), strict=True)}

    def preview(self, options: dict[str, Any], is_control: bool = False) -> Preview:
        """Its tables are shown as far as the reading got."""
        key = repr((sorted(options.items()), is_control))
        self._previews[key] = self._previews.pop(key) if key in self._previews else self._read(options, is_control)
        if len(self._previews) > 8 * self._n_sheets:
            del self._previews[next(iter(self._previews))]
        return self._previews[key]

    def _read(self, options: dict[str, Any], is_control: bool) -> Preview:
        origin, data, problem, question = self._origin, None, "", None
        origin.seen = Seen()
        try:
            data = read_origins([origin], LoadOptions(options), is_control)
            data = data.as_control() if is_control else data
        except Unsettled as error:
            problem, question = str(error.question), error
        except InputError as error:
            problem = str(error)
        meanings = data.sources[0].columns if data else {}
        tables = [_corner(table, meanings) for table in origin.seen.tables[:_TABLES]]
        problem = problem.replace(str(self.path), self.path.name)
        reason = problem.removeprefix(f"{self.path.name}: ").removeprefix(f"sheet '{options.get('sheet')}': ")
        units = {option: _unit_in(header) for option, (_, header) in origin.seen.ledger.replaced.items()}
        names = _names(origin.seen.whole)
        return Preview(tables, len(origin.seen.tables), data, problem, question, reason, names, units)


def _unit_in(header: Header) -> str:
    return header.unit if header.factor == 1 else f"{header.factor:g} {header.unit}".strip()


def _names(tables: list[Table]) -> dict[int, str]:
    """A name that could be read as a position, or as part of an option, is left out."""
    counts = [Counter(column.name.casefold() for column in table.columns) for table in tables]
    return {
        column.position: column.name
        for table in tables[:1]
        for column in table.columns
        if all(each[column.name.casefold()] == 1 for each in counts)
        and not re.fullmatch(r"(?is)\d*|none|.*=.*", column.name)
    }


def _corner(table: Table, meanings: dict[str, str]) -> TablePreview:
    columns = [
        ColumnPreview(
            column.position,
            column.name or column.label,
            column.role,
            meanings.get(column.label, "" if meanings else column.header.unit),
            column.take(slice(_ROWS)).labels().tolist(),
        )
        for column in table.columns[:_COLUMNS]
    ]
    size, has_numbers = (len(table.rows), len(table.columns)), any(np.isfinite(c.numbers).any() for c in table.columns)
    return TablePreview(table.name, table.rows[:_ROWS].tolist(), columns, size, has_numbers)
