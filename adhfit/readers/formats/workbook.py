"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib

from adhfit.errors import InputError
from adhfit.observations.data import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid, build_grid, check_size, decimal_mark

# Cells of a workbook cost several times the memory of those in a text file.
_MAX_CELLS = 20_000_000
_REPEATED_COLUMNS = re.compile(rb'columns-repeated="(\d+)"[^>]*office:value|office:value[^>]*columns-repeated="(\d+)"')
_FAR_COLUMN = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb'row r="(\d+)"[^>/]*>')
_REPEATED_ROWS = re.compile(rb'rows-repeated="(\d{4,})"[^>]*>(?:<[^>]*/>)*<table:table-cell[^>]*office:value')


def read_workbook(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """One grid for each sheet."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_unpacked_size(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [workbook.get_sheet_by_name(name) for name in workbook.sheet_names]
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(
            f"it cannot be opened as a workbook ({error}). Save it again as xlsx or CSV, without a password."
        ) from None
    check_size(1, sum((sheet.end[0] + 1) * (sheet.end[1] + 1) for sheet in sheets if sheet.end), 0, _MAX_CELLS)
    grids = []
    for sheet in sheets:
        rows = sheet.to_python(skip_empty_area=False)
        typed_as_text = [cell.strip() for row in rows[:2000] for cell in row if isinstance(cell, str)]
        grids.append(build_grid(enumerate(rows, 1), sheet.name, decimal_mark(typed_as_text, options.decimal)))
    return grids


def _check_unpacked_size(content: bytes) -> None:
    """A small archive can hold a huge sheet, or one far cell that makes its range huge."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(0, size=sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if "worksheets/" not in member.filename and member.filename != "content.xml":
                continue
            rows, columns = 0, 26
            with archive.open(member) as stream:
                while chunk := stream.read(2**24):
                    rows = max([rows, *map(int, _ROW.findall(chunk)), sum(map(int, _REPEATED_ROWS.findall(chunk)))])
                    columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(chunk)))])
                    if b"columns-repeated" in chunk:
                        columns = max([columns, *(int(b"".join(found)) for found in _REPEATED_COLUMNS.findall(chunk))])
                    check_size(rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
