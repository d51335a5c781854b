"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import time, timedelta
from typing import Any

from adhfit.errors import InputError
from adhfit.grammar import in_quotes
from adhfit.observations.source import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid, build_grid, check_size, decimal_mark
from adhfit.readers.formats.marks import Marks, column_number, read_marks
from adhfit.readers.formats.packing import unzipping

# Cells of a workbook cost several times the memory of those in a text file.
_MAX_CELLS = 20_000_000
_REPEATED_COLUMNS = re.compile(rb'columns-repeated="(\d+)"[^>]*office:value|office:value[^>]*columns-repeated="(\d+)"')
_FAR_COLUMN = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb'row r="(\d+)"[^>/]*>')
_REPEATED_ROWS = re.compile(rb'rows-repeated="(\d{4,})"[^>]*>(?:<[^>]*/>)*<table:table-cell[^>]*office:value')


def read_workbook(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """One grid for each sheet."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            _check_unpacked_size(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [workbook.get_sheet_by_name(name, load_merged_cells=False) for name in workbook.sheet_names]
    except (CalamineError, RuntimeError) as error:
        raise InputError(
            f"it cannot be opened as a workbook ({error}). Save it again as xlsx or CSV, without a password."
        ) from None
    check_size(1, sum((sheet.end[0] + 1) * (sheet.end[1] + 1) for sheet in sheets if sheet.end), 0, _MAX_CELLS)
    declared = read_marks(content) if content.startswith(b"PK") else {}
    hidden = [each.name for each in workbook.sheets_metadata if each.visible != SheetVisibleEnum.Visible]
    if hidden:
        source.note(f"The workbook has the hidden sheet(s) {', '.join(map(in_quotes, hidden))}.")
    return [
        _grid(sheet.name, sheet.to_python(skip_empty_area=False), declared.get(sheet.name, Marks()), options)
        for sheet in sheets
    ]


def _grid(name: str, rows: list[list[Any]], marks: Marks, options: LoadOptions) -> Grid:
    """The cells as the sheet shows them: with its errors, and with percentages and durations in their units."""
    units = {}
    for (row, column), text in marks.errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    for row, column in marks.percents:
        if row < len(rows) and column < len(rows[row]) and isinstance(rows[row][column], int | float):
            rows[row][column], units[column] = float(f"{100 * rows[row][column]:.15g}"), "%"
    for column in {
        index for row in rows[:2000] for index, cell in enumerate(row) if isinstance(cell, timedelta | time)
    }:
        cells = [row[column] for row in rows if column < len(row)]
        if not any(
            isinstance(cell, int | float) for cell in cells
        ):  # among plain numbers, they stay text and are refused
            units[column] = "s"
            for line in (line for line in rows if column < len(line)):
                line[column] = _seconds(line[column])
    typed_as_text = [cell.strip() for row in rows[:2000] for cell in row if isinstance(cell, str)]
    grid = build_grid(lambda: enumerate(rows, 1), name, decimal_mark(typed_as_text, options.decimal))
    notes = [
        f"{len(found)} {what}(s) are hidden in the sheet, the first being number {min(found)}. They were read "
        f"like the others."
        for what, found in (
            ("row", marks.hidden_rows.intersection(grid.rows.tolist())),
            ("column", marks.hidden_columns),
        )
        if found
    ]
    return replace(grid, units=units, stated_units=marks.units, merged=marks.merged, notes=tuple(notes))


def _seconds(cell: Any) -> Any:
    if isinstance(cell, time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    return cell.total_seconds() if isinstance(cell, timedelta) else cell


def _check_unpacked_size(content: bytes) -> None:
    """A small archive can hold a huge sheet, or one far cell that makes its range huge."""
    with unzipping(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(0, size=sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if "worksheets/" not in member.filename and member.filename != "content.xml":
                continue
            rows, columns = 0, 26
            with archive.open(member) as stream:
                while chunk := stream.read(2**24):
                    rows = max([rows, *map(int, _ROW.findall(chunk)), sum(map(int, _REPEATED_ROWS.findall(chunk)))])
                    columns = max([columns, *map(column_number, set(_FAR_COLUMN.findall(chunk)))])
                    if b"columns-repeated" in chunk:
                        columns = max([columns, *(int(b"".join(found)) for found in _REPEATED_COLUMNS.findall(chunk))])
                    check_size(rows, columns)
