"""How a file is read, for a front end that shows it: the tables as understood, and the data or the question."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adhfit.errors import InputError
from adhfit.observations.data import Data
from adhfit.options import LoadOptions
from adhfit.readers.advice import Unsettled
from adhfit.readers.loading import read_origins
from adhfit.readers.origin import Origin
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


def preview(path: Path, options: dict[str, Any]) -> Preview:
    """Read one file. Its tables are shown as far as the reading got."""
    origin, data, problem, question = Origin(path, path.name), None, "", None
    try:
        data = read_origins([origin], LoadOptions(options))
    except Unsettled as error:
        problem, question = str(error.question), error
    except InputError as error:
        problem = str(error)
    meanings = data.sources[0].columns if data else {}
    tables = [_corner(table, meanings) for table in origin.tables[:_TABLES]]
    return Preview(tables, len(origin.tables), data, problem.replace(str(path), path.name), question)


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
