"""The cells of a file, before anything is known about their meaning."""

import gc
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.errors import InputError, unknown_name

MAX_BYTES = 2**30
MAX_ROWS = 20_000_000
MAX_CELLS = 200_000_000
_CHUNK_ROWS = 4096
_MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", "—", "<na>", "nat"}
# Invisible characters go, and the full-width forms of East Asian keyboards become ASCII.
_PLAIN = dict.fromkeys([0xFEFF, 0x200B, 0x1A]) | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}


@dataclass(frozen=True, eq=False)
class Grid:
    """A cell has a number (else NaN), a text (else ""), or neither. `rows` are numbered as the user sees them."""

    numbers: Floats
    texts: np.ndarray
    rows: Integers
    name: str = ""

    @property
    def filled(self) -> Flags:
        """Which cells hold anything."""
        return ~np.isnan(self.numbers) | (self.texts != "")

    def take(self, chosen: Any) -> "Grid":
        """The chosen rows."""
        return Grid(self.numbers[chosen], self.texts[chosen], self.rows[chosen], self.name)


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
def build_grid(numbered_rows: Iterable[tuple[int, Sequence[Any]]], name: str = "", decimal: str = ".") -> Grid:
    """A grid from the rows that are not blank. `decimal` is ".", "," or ".," where a file mixes them."""
    chunks: list[list[tuple[Any, Any]]] = []
    numbering, width = [], 0
    stream = (row for row in numbered_rows if row[1] and (row[1][0] not in ("", " ") or _has_content(row[1])))
    while chunk := list(islice(stream, _CHUNK_ROWS)):
        numbers, cells = zip(*chunk, strict=True)
        width = max(width, *map(len, cells))
        check_size(len(chunks) * _CHUNK_ROWS + len(chunk), width)
        numbering.append(np.array(numbers))
        chunks.append([parse_column(column, decimal) for column in zip_longest(*cells, fillvalue="")])
    rows = np.concatenate(numbering) if numbering else np.zeros(0, dtype=np.int64)
    grid = Grid(np.full((len(rows), width), np.nan), np.full((len(rows), width), "", dtype=object), rows, name)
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
    shape = (height, len(columns))
    grid = Grid(np.full(shape, np.nan), np.full(shape, "", dtype=object), np.arange(height), name)
    for position, (header, values) in enumerate(columns):
        span = slice(1, len(values) + 1)
        if getattr(values, "dtype", np.dtype(float)).kind == "m":  # pandas' time spans
            header, values = f"{header} (s)", values / np.timedelta64(1, "s")
        grid.texts[0, position] = header
        grid.numbers[span, position], grid.texts[span, position] = parse_column(values, ".")
    return grid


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
    known = {cell: parse_cell(cell, decimal) for cell in set(cells)}
    return np.array([known[cell][0] for cell in cells]), [known[cell][1] for cell in cells]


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
        raise InputError(
            f"the comma in '{with_comma}' could be a decimal mark or group thousands. "
            "Give --decimal comma for the first, or --decimal point for the second."
        )
    return "," if with_comma else "."
