"""GraphPad Prism: .pzfx files."""

from dataclasses import replace
from typing import Any

from adhfit.errors import InputError
from adhfit.observations.source import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid, grid_of_columns, parse_cell
from adhfit.readers.named_conditions import named_load
from adhfit.readers.names import read_header

# What the subcolumns of each Y column hold, by the table's format. With any other, they are replicates.
_SUMMARIES = {
    "SEN": ("SEM", "n"),
    "SDN": ("SD", "n"),
    "CVN": ("CV", "n"),
    "SE": ("SEM",),
    "SD": ("SD",),
    "CV": ("CV",),
    "low-high": ("plus", "minus"),
    "upper-lower-limits": ("upper limit of the mean", "lower limit of the mean"),
}


def read_prism(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """One grid for each data table. Values that were excluded in Prism are left out and counted."""
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it cannot be opened as a Prism file ({error}). Export the table as text.") from None
    return [_grid(table) for table in _children(root, "Table", "HugeTable")]


def _grid(table: Any) -> Grid:
    excluded: set[int] = set()

    def subcolumns(tag: str) -> list[tuple[str, list[list[str]]]]:
        return [
            (_title(column), [_cells(each, excluded) for each in _children(column, "Subcolumn")])
            for column in _children(table, tag)
        ]

    x, y = subcolumns("XColumn"), subcolumns("YColumn")
    titles = [cells for _, found in subcolumns("RowTitlesColumn") for cells in found if any(cells)]
    if table.get("YFormat") in _SUMMARIES:
        columns = _summaries(x, y, _SUMMARIES[table.get("YFormat")], titles)
    else:
        columns = [(title, cells) for title, found in x + y for cells in found]
    if table.get("TableType") == "Survival":
        columns = [
            (name, ["" if row in excluded else cell for row, cell in enumerate(cells)]) for name, cells in columns
        ]
    skipped = {"row(s) with a value excluded in Prism": len(excluded)}
    notes = ["Ignored the row titles."] if titles and table.get("YFormat") not in _SUMMARIES else []
    problem = (
        "its times are dates. In Prism, enter elapsed times instead."
        if table.get("XFormat") in ("date", "startenddate")
        else ""
    )
    return replace(grid_of_columns(columns, _title(table)), notes=tuple(notes), skipped=skipped, problem=problem)


def _summaries(x: list, y: list, names: tuple[str, ...], titles: list[list[str]]) -> list[tuple[str, list[str]]]:
    """One row for each mean. A column's or a row's title is its force if it names one, and else its group."""
    records = []
    for title, (values, *others) in (column for column in y if column[1]):
        header = read_header(title)
        name = title if header.role not in ("", "duration", "time") else f"mean ({header.unit})".removesuffix(" ()")
        for row in (row for row, value in enumerate(values) if value):
            record = {key: _cell(found[0], row) for key, found in x if found} | {name: values[row]}
            record |= {key: _cell(cells, row) for key, cells in zip(names, others, strict=False)}
            if "CV" in record:
                record["SD"] = str(parse_cell(record.pop("CV"), ".")[0] * parse_cell(values[row], ".")[0] / 100)
            labels = [title if len(y) > 1 or header.load else "", *(_cell(cells, row) for cells in titles)]
            for label in filter(None, labels):
                load = named_load(label)[0]
                key = "force" if load else "row title" if label != title else "group"
                record[key] = load or label
            records.append(record)
    return [
        (key, [record.get(key, "") for record in records])
        for key in dict.fromkeys(key for record in records for key in record)
    ]


def _cell(cells: list[str], row: int) -> str:
    return cells[row] if row < len(cells) else ""


def _cells(subcolumn: Any, excluded: set[int]) -> list[str]:
    excluded.update(row for row, cell in enumerate(subcolumn) if cell.get("Excluded") == "1")
    return ["" if cell.get("Excluded") == "1" else "".join(cell.itertext()).replace(",", ".") for cell in subcolumn]


def _children(element: Any, *tags: str) -> list[Any]:
    return [child for child in element if child.tag.rpartition("}")[2] in tags]


def _title(element: Any) -> str:
    return "".join(text for title in _children(element, "Title") for text in title.itertext()).strip()
