"""GraphPad Prism: .pzfx files, and survival tables with one column of 1 (ended) and 0 (censored) per group."""

from typing import Any

from adhfit.errors import InputError
from adhfit.observations.data import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid, grid_of_columns


def read_prism(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """One grid for each data table. Values that were excluded in Prism are left out and counted."""
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it cannot be opened as a Prism file ({error}). Export the table as text.") from None
    grids = []
    for table in _children(root, "Table", "HugeTable"):
        if table.get("XFormat") in ("date", "startenddate"):
            raise InputError("its times are dates. In Prism, enter elapsed times instead.")
        columns, excluded = [], set()
        for column in _children(table, "XColumn", "YColumn"):
            for subcolumn in _children(column, "Subcolumn"):
                cells = ["".join(cell.itertext()).replace(",", ".") for cell in subcolumn]
                for row, cell in enumerate(subcolumn):
                    if cell.get("Excluded") == "1":
                        cells[row] = ""
                        excluded.add(row)
                columns.append((_title(column), cells))
        source.skip("row(s) with a value excluded in Prism", len(excluded))
        if table.get("TableType") == "Survival":
            columns = [
                (name, ["" if row in excluded else cell for row, cell in enumerate(cells)]) for name, cells in columns
            ]
        grids.append(grid_of_columns(columns, _title(table)))
    return grids


def _children(element: Any, *tags: str) -> list[Any]:
    return [child for child in element if child.tag.rpartition("}")[2] in tags]


def _title(element: Any) -> str:
    return "".join(text for title in _children(element, "Title") for text in title.itertext()).strip()
