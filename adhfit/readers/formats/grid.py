"""The cells of a file, before anything is known about their meaning."""

import gc
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.errors import InputError, Question, unknown_name

MAX_BYTES = 2**30
MAX_ROWS = 20_000_000
MAX_CELLS = 200_000_000
MAX_COLUMNS = 5_000
# Each row's number and cells.
Rows = Iterable[tuple[int, Sequence[Any]]]
# What a spreadsheet shows where a formula failed.
ERROR_CELL = re.compile(r"#(?:[A-Z/0_]+[!?]|N/A|NV)|Err:\d+")
# An event that was censored at this value.
LOWER_LIMIT = re.compile(r"(?:>=?|≥) ?(\d+(?:[.,]\d+)?)")
_CHUNK_ROWS = 4096
# A file that is wider than MAX_COLUMNS must have its variables in at most so many rows.
FEW_ROWS = 50
_MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", "—", "<na>", "nat"}
# Invisible characters go, and the full-width forms of East Asian keyboards become ASCII.
_PLAIN = dict.fromkeys([0xFEFF, 0x200B, 0x1A]) | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}


@dataclass(frozen=True, eq=False)
class Grid:
    """A cell has a number (else NaN), a text (else ""), or neither. `rows` are numbered as the user sees them.

    `cells` gives the rows again as they were typed. By column from 0, `units` follow from the type of the cells,
    `stated_units` are labels that the format keeps, and `merged` has the first and last row of each merged cell.
    `notes` and `skipped` are for when the grid is used, and with a `problem` it cannot be.
    """

    numbers: Floats
    texts: np.ndarray
    rows: Integers
    name: str = ""
    cells: Callable[[], Rows] = tuple
    decimal: str = "."
    units: Mapping[int, str] = field(default_factory=dict)
    stated_units: Mapping[int, str] = field(default_factory=dict)
    merged: Mapping[int, Sequence[tuple[int, int]]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    skipped: Mapping[str, int] = field(default_factory=dict)
    problem: str = ""
    _typed: dict[int, np.ndarray] = field(default_factory=dict, init=False)

    @property
    def filled(self) -> Flags:
        """Which cells hold anything."""
        return ~np.isnan(self.numbers) | (self.texts != "")

    @property
    def has_value(self) -> Flags:
        """Which rows hold a number, or a lower limit such as >250."""
        has_any = np.asarray(~np.isnan(self.numbers).all(axis=1))
        wordy = self.texts[~has_any]
        limits = list(filter(LOWER_LIMIT.fullmatch, set(wordy.ravel().tolist())))
        has_any[~has_any] = np.isin(wordy, limits).any(axis=1)
        return has_any

    def take(self, chosen: Any) -> "Grid":
        """The chosen rows."""
        return replace(self, numbers=self.numbers[chosen], texts=self.texts[chosen], rows=self.rows[chosen])

    def typed(self, column: int, rows: Integers) -> np.ndarray:
        """The cells as labels, in which 1.10 is not 1.1 and "null" is a word."""
        if column not in self._typed:
            by_row = {number: cells[column] for number, cells in self.cells() if column < len(cells)}
            labels = {cell: _label(cell) for cell in set(by_row.values())}
            self._typed[column] = np.full(max(self.rows.max(), max(by_row, default=0)) + 1, "", dtype=object)
            self._typed[column][list(by_row)] = [labels[cell] for cell in by_row.values()]
        return self._typed[column][rows]

    def transposed(self) -> "Grid":
        """The columns as rows."""
        check_size(self.numbers.shape[1], len(self.rows))
        rows = [cells for _, cells in self.cells() if _has_content(cells) and not str(cells[0]).startswith("# ")]
        turned = build_grid(lambda: enumerate(zip_longest(*rows, fillvalue=""), 1), self.name, self.decimal)
        return replace(
            turned,
            skipped=self.skipped,
            notes=(*self.notes, "Read with its variables in rows; a message's row is then a column."),
        )


def _label(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None or type(cell).__name__ in ("NAType", "NaTType") else str(cell).translate(_PLAIN).strip()


def check_size(rows: float, columns: float = 1, size: float = 0, max_cells: int = MAX_CELLS) -> None:
    """Refuse a table beyond the stated limits."""
    for what, value, limit in (
        ("bytes", size, MAX_BYTES),
        ("rows", rows, MAX_ROWS),
        ("cells", rows * columns, max_cells),
    ):
        if value > limit:
            raise InputError(
                f"it holds at least {int(value):,} {what}, and the limit is {limit:,}. "
                "Export only the cells that you need, or bin the events into a histogram."
            )


def check_width(columns: int) -> None:
    """Refuse a table with more columns than any layout has."""
    if columns > MAX_COLUMNS:
        raise InputError(
            f"it holds {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Give one row for each event."
        )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, but the garbage collector would spend half the time looking for them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def build_grid(numbered_rows: Callable[[], Rows], name: str = "", decimal: str = ".") -> Grid:
    """A grid from the rows that are not blank. `decimal` is ".", "," or ".," where a file mixes them."""
    chunks: list[list[tuple[Any, Any]]] = []
    numbering, width = [], 0
    stream = (row for row in numbered_rows() if row[1] and (row[1][0] not in ("", " ") or _has_content(row[1])))
    while chunk := list(islice(stream, _CHUNK_ROWS)):
        numbers, cells = zip(*chunk, strict=True)
        width = max(width, *map(len, cells))
        check_size(len(chunks) * _CHUNK_ROWS + len(chunk), width)
        if width > MAX_COLUMNS and (
            len(chunk) > FEW_ROWS or all(parse_cell(cell, decimal)[1] for cell in max(cells, key=len)[:20])
        ):
            check_width(width)
        numbering.append(np.array(numbers))
        chunks.append([parse_column(column, decimal) for column in zip_longest(*cells, fillvalue="")])
    rows = np.concatenate(numbering) if numbering else np.zeros(0, dtype=np.int64)
    grid = Grid(
        np.full((len(rows), width), np.nan),
        np.full((len(rows), width), "", dtype=object),
        rows,
        name,
        numbered_rows,
        decimal,
    )
    for index, columns in enumerate(chunks):
        span = slice(index * _CHUNK_ROWS, (index + 1) * _CHUNK_ROWS)
        for position, (values, texts) in enumerate(columns):
            grid.numbers[span, position], grid.texts[span, position] = values, texts
    return grid


def _has_content(cells: Sequence[Any]) -> bool:
    return any(str(cell).strip() for cell in cells)


def grid_of_columns(columns: Sequence[tuple[str, Any]], name: str = "") -> Grid:
    """A grid from named columns of any lengths. Its first data row is row 1."""
    height = max((len(values) for _, values in columns), default=0) + 1
    check_size(height, len(columns))
    check_width(len(columns))

    def cells() -> Rows:
        return enumerate(zip_longest(*(chain([header], values) for header, values in columns), fillvalue=""))

    shape, units = (height, len(columns)), {}
    numbers, texts = np.full(shape, np.nan), np.full(shape, "", dtype=object)
    for position, (header, values) in enumerate(columns):
        if (seconds := as_seconds(values)) is not None:
            values, units[position] = seconds, "s"
        span = slice(1, len(values) + 1)
        texts[0, position] = header
        numbers[span, position], texts[span, position] = parse_column(values, ".")
    return Grid(numbers, texts, np.arange(height), name, cells, units=units)


def as_seconds(values: Any) -> Floats | None:
    """A column of time spans in seconds; None if it is anything else."""
    kind = getattr(values, "dtype", np.dtype(object)).kind
    if kind == "m":
        return values / np.timedelta64(1, "s")
    has_spans = kind == "O" and any(isinstance(value, timedelta) for value in values[:100])
    if has_spans and all(isinstance(value, timedelta) or not _label(value) for value in values):
        return np.array([value.total_seconds() if isinstance(value, timedelta) else np.nan for value in values])
    return None


def parse_column(cells: Any, decimal: str) -> tuple[Any, Any]:
    """The numbers and the texts of a column's cells."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        return cells, ""
    if decimal == ".":
        try:
            if "_" not in "".join(cells):  # Python would read the label 1_2 as twelve
                return np.fromiter(map(float, cells), float, len(cells)), ""
        except (TypeError, ValueError):
            pass
    try:
        known = {cell: parse_cell(cell, decimal) for cell in set(cells)}
    except TypeError:  # lists or arrays within cells
        return parse_column([str(cell) if np.ndim(cell) else cell for cell in cells], decimal)
    numbers, texts = ({cell: parsed[part] for cell, parsed in known.items()} for part in (0, 1))
    return np.fromiter(map(numbers.get, cells), float, len(cells)), list(map(texts.get, cells))


def parse_cell(cell: Any, decimal: str) -> tuple[float, str]:
    """A cell as (number, "") or (NaN, text); a missing value is (NaN, "")."""
    if isinstance(cell, int | float | np.number | np.bool_):
        return float(cell), ""
    text = " ".join(str(cell).translate(_PLAIN).split())
    if text.lower() in _MISSING:
        return math.nan, ""
    digits = text.replace("−", "-").replace("∞", "inf").removeprefix("=").strip("'\"")
    if decimal in _GROUPED and _GROUPED[decimal].fullmatch(digits):
        digits = re.sub(rf"[^-+\d{decimal}]", "", digits)
    if "," in decimal:
        digits = digits.replace(",", ".")
    try:
        return (math.nan, text) if "_" in digits else (float(digits), "")
    except ValueError:
        return math.nan, text


def decimal_mark(cells: list[str], given: str | None, comma_is_usual: bool = False) -> str:
    """The decimal mark that a sample of cells shows: ".", "," or, if they mix them, ".,"."""
    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    if given is not None:
        if given not in marks:
            raise unknown_name("decimal mark", str(given), ("point", "comma"))
        return marks[given]
    numbers = [cell for cell in cells if re.fullmatch(r"[-+−]?[\d.,\s']*\d([eE][-+]?\d+)?", cell)]
    # In 1,234 or 1.234 the mark may group thousands; any other form shows what it is.
    unclear = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
    clear = set()
    for cell in numbers:
        last = re.search(r"([.,])[^.,]*$", cell)
        if last and not unclear.fullmatch(cell):
            clear.add(last[1] if cell.count(last[1]) == 1 else {".": ",", ",": "."}[last[1]])
    if clear:
        return "".join(sorted(clear, reverse=True))
    with_comma = next((cell for cell in numbers if "," in cell), None)
    if with_comma and not comma_is_usual:
        problem = f"the comma in '{with_comma}' could be a decimal mark, or group thousands beside a decimal point."
        choices = {"It is the decimal mark": {"decimal": "comma"}, "It groups thousands": {"decimal": "point"}}
        raise Question(problem, "Name the decimal mark with --decimal comma|point.", choices=choices)
    return "," if with_comma else "."
