"""What a workbook declares about its cells and calamine leaves out: errors, units, and what is merged or hidden."""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from adhfit.readers.dimensions import is_unit
from adhfit.readers.formats.packing import unzipping

_ERROR = re.compile(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>.*?v>(#[^<]*)<')
_STYLED = rb'<(?:\w+:)?c (?=[^>]*\bs="(?:%s)")[^>]*?\br="([A-Z]+)(\d+)"'
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?\bref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_HIDDEN = rb'<(?:\w+:)?%s (?=[^>]*\bhidden="(?:1|true)")[^>]*?\b%s="(\d+)"'
# What stands in quotation marks or behind a backslash is only shown, and scales nothing.
_LABEL = re.compile(r'"([^"]*)"|\\(.)')
_PERCENT_FORMATS = ("9", "10")


@dataclass
class Marks:
    """Cells are (row, column) from 0; hidden rows and columns count from 1."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    percents: list[tuple[int, int]] = field(default_factory=list)
    # By column, a unit that the number format shows, as 0.0 "ms" does.
    units: dict[int, str] = field(default_factory=dict)
    # By column, the first and the last row of each merged cell, from 1.
    merged: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def read_marks(content: bytes) -> dict[str, Marks]:
    """The marks of each sheet of an xlsx or ods file."""
    from defusedxml.ElementTree import fromstring

    with unzipping(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        if "content.xml" in members:
            return _open_document(archive.read("content.xml"))
        if "xl/workbook.xml" not in members:
            return {}
        links = {link.get("Id"): link.get("Target") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
        styles = _styles_by_unit(fromstring(archive.read("xl/styles.xml"))) if "xl/styles.xml" in members else {}
        marks = {}
        for sheet in fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
            path = "xl/" + links[_attribute(sheet, "id")].lstrip("/").removeprefix("xl/")
            marks[sheet.get("name")] = _excel_sheet(archive.read(path), styles) if path in members else Marks()
        return marks


def _styles_by_unit(styles: Any) -> dict[str, list[int]]:
    units = dict.fromkeys(_PERCENT_FORMATS, "%")
    for number_format in styles.findall(".//{*}numFmt"):
        code = number_format.get("formatCode", "").partition(";")[0]
        label = "".join(map("".join, _LABEL.findall(code))).strip()
        if "%" in _LABEL.sub("", code):
            units[number_format.get("numFmtId")] = "%"
        elif label != "%" and is_unit(label):
            units[number_format.get("numFmtId")] = label
    styles_by_unit: dict[str, list[int]] = {}
    for index, style in enumerate(styles.findall("{*}cellXfs/{*}xf")):
        if style.get("numFmtId") in units:
            styles_by_unit.setdefault(units[style.get("numFmtId")], []).append(index)
    return styles_by_unit


def _excel_sheet(xml: bytes, styles: dict[str, list[int]]) -> Marks:
    marks = Marks()
    if b't="e"' in xml:
        marks.errors = {
            (int(row) - 1, column_number(column) - 1): text.decode() for column, row, text in _ERROR.findall(xml)
        }
    for unit, numbers in styles.items():
        matches = re.findall(_STYLED % "|".join(map(str, numbers)).encode(), xml)
        if unit == "%":
            marks.percents = [(int(row) - 1, column_number(column) - 1) for column, row in matches]
        else:
            marks.units |= {column_number(column) - 1: unit for column in {column for column, _ in matches}}
    if b"mergeCell" in xml:
        for column, first, last in _MERGED.findall(xml):
            marks.merged.setdefault(column_number(column) - 1, []).append((int(first), int(last)))
    if b"hidden=" in xml:
        marks.hidden_rows = set(map(int, re.findall(_HIDDEN % (b"row", b"r"), xml)))
        marks.hidden_columns = set(map(int, re.findall(_HIDDEN % (b"col", b"min"), xml)))
    return marks


def _open_document(xml: bytes) -> dict[str, Marks]:
    from defusedxml.ElementTree import fromstring

    if not re.search(rb'value-type="(percentage|error)"|visibility="|rows-spanned="', xml):
        return {}
    marks_by_sheet = {}
    for table in fromstring(xml).findall(".//{*}table"):
        marks = marks_by_sheet[_attribute(table, "name")] = Marks()
        for rows, row in _repeated(table.findall(".//{*}table-row"), "number-rows-repeated"):
            marks.hidden_rows.update(
                index + 1 for index in rows if _attribute(row, "visibility") in ("collapse", "filter")
            )
            for columns, cell in _repeated(list(row), "number-columns-repeated"):
                kinds = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
                if "percentage" in kinds:
                    marks.percents += itertools.product(rows, columns)
                if "error" in kinds:
                    marks.errors |= dict.fromkeys(itertools.product(rows, columns), "".join(cell.itertext()))
                if height := _attribute(cell, "number-rows-spanned"):
                    marks.merged.setdefault(columns.start, []).append((rows.start + 1, rows.start + int(height)))
    return marks_by_sheet


def _repeated(elements: list[Any], attribute: str) -> Iterator[tuple[range, Any]]:
    first = 0
    for element in elements:
        count = int(_attribute(element, attribute) or 1)
        yield range(first, first + min(count, 2000)), element
        first += count


def _attribute(element: Any, name: str) -> str:
    return next((value for key, value in element.attrib.items() if key.endswith("}" + name)), "")


def column_number(letters: bytes) -> int:
    """The number of a column such as AB, from 1."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
