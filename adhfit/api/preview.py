"""How a file is read, for a front end that shows it: the tables as understood, and the data or the question."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adhfit.errors import InputError
from adhfit.observations.data import Data
from adhfit.options import LoadOptions
from adhfit.readers.advice import Unsettled
from adhfit.readers.loading import read_origins
from adhfit.readers.named_conditions import surface_in_name
from adhfit.readers.origin import Origin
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


@dataclass(frozen=True)
class Preview:
    """Either `data`, or a `problem`. A `question` is one that more options settle."""

    tables: list[TablePreview]
    n_tables: int
    data: Data | None
    problem: str
    question: Unsettled | None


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
        if len(self._previews) > 4 * self._n_sheets:
            del self._previews[next(iter(self._previews))]
        return self._previews[key]

    def _read(self, options: dict[str, Any], is_control: bool) -> Preview:
        origin, data, problem, question = self._origin, None, "", None
        origin.tables = []
        try:
            data = read_origins([origin], LoadOptions(options), is_control)
            data = data.as_control() if is_control else data
        except Unsettled as error:
            problem, question = str(error.question), error
        except InputError as error:
            problem = str(error)
        meanings = data.sources[0].columns if data else {}
        tables = [_corner(table, meanings) for table in origin.tables[:_TABLES]]
        return Preview(tables, len(origin.tables), data, problem.replace(str(self.path), self.path.name), question)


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
    return TablePreview(table.name, table.rows[:_ROWS].tolist(), columns, (len(table.rows), len(table.columns)))
