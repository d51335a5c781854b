"""Finds the table in a grid: its header, its units row, and the rows that are not data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.source import Source
from adhfit.readers.dimensions import is_unit, split_factor
from adhfit.readers.formats.grid import ERROR_CELL, Grid, check_width
from adhfit.readers.names import TIMES, is_density_unit, is_time, read_header, with_unit
from adhfit.readers.tables.remarks import COMMENT, without_remarks
from adhfit.readers.tables.table import Column, Table

_HEADER_SEARCH_ROWS = 200


def find_table(grid: Grid, source: Source) -> tuple[Table, list[str]]:
    """The table, and the cells of the row above its header, which may name blocks."""
    filled = grid.filled
    occupied = filled.any(axis=1)
    # In a single column, a missing value is an incomplete row, which the user must decide on.
    if not occupied.all() and filled.any(axis=0).sum() > 1:
        source.pass_over("row(s) without any value", int(np.sum(~occupied & (grid.rows > 0))))
        grid = grid.take(occupied)
    width = grid.numbers.shape[1]
    check_width(width)
    top = grid.take(slice(_HEADER_SEARCH_ROWS))
    numeric = ~np.isnan(top.numbers)
    data_width = int(np.median(top.filled[numeric.any(axis=1)].sum(axis=1))) if numeric.any() else width
    wordy = [row for row in np.flatnonzero(~top.has_value).tolist() if not ERROR_CELL.fullmatch(top.texts[row, 0])]
    candidates = {row: _names(top, row, data_width) for row in wordy}
    header = _header_row(top, candidates)

    names, units, above, first = [""] * width, [""] * width, [""] * width, header + 1
    if header >= 0:
        names, above = candidates[header], candidates.get(header - 1, above)
        if np.any(numeric[:header].sum(axis=1) >= np.maximum(top.filled[:header].sum(axis=1), data_width)):
            raise InputError(
                f"it has rows of numbers above its header in row {grid.rows[header]}. Put the header first."
            )
        while first in candidates and _continues_header(candidates[first], names):
            for position, cell in enumerate(candidates[first]):
                if is_unit(cell.strip("()[] ")) or re.fullmatch(r"[(\[].*[)\]]", cell):
                    units[position] = cell.strip("()[] ")
                elif _is_units_row(candidates[first]):
                    units[position] = cell
            first += 1
    titles = [text for text in top.texts[: max(header, 0), 0] if not COMMENT.match(text)]
    source.pass_over("title row(s) above the header", len(titles))
    body = without_remarks(grid.take(slice(first, None)), grid.texts[max(header, 0)], names[0], source)
    columns, lower_case = [], {name.lower() for name in names}
    for position, (name, unit) in enumerate(zip(names, units, strict=True)):
        meaning = read_header(name)
        if "min" in name.lower() and name.lower().replace("min", "max") in lower_case:
            meaning = read_header(name.lower().replace("min", "start"))  # beside t_max, t_min is not in minutes
        for stated in filter(None, (unit, grid.stated_units.get(position))):
            meaning = with_unit(meaning, name, stated)
        is_lifetime = meaning.role in ("duration", "mean") or (meaning.load and not meaning.role)
        for title in (each for each in map(read_header, titles) if each.role == "duration" and not meaning.unit):
            if is_lifetime and (is_time(title.unit) or title.factor != 1):  # such as "Lifetimes (ms)"
                meaning = replace(meaning, unit=title.unit, factor=title.factor, factor_is_clear=title.factor_is_clear)
        if declared := grid.units.get(position):
            meaning = with_unit(meaning, name, declared, declared=True)
        cells = body.numbers[:, position], body.texts[:, position], body.rows, partial(grid.typed, position)
        columns.append(_unmerged(Column(name, position + 1, meaning, *cells), grid.merged.get(position, ())))
    return Table(tuple(column.with_unit_from_cells() for column in columns), grid.name), above


def _unmerged(column: Column, merged: Sequence[tuple[int, int]]) -> Column:
    """A merged cell holds for all its rows. A measurement does not, as it would count several times."""
    if not merged or column.role in (*TIMES, "count", "off rate"):
        return column
    origin = np.arange(len(column.rows))
    for first, last in merged:
        start, end = np.searchsorted(column.rows, [first, last + 1])
        if start < end and column.rows[start] == first:
            origin[start:end] = start
    return column.copied_from(origin)


def _header_row(top: Grid, candidates: dict[int, list[str]]) -> int:
    """The text row with the most known names; −1 if the table starts with numbers."""

    def score(row: int) -> float:
        headers = [read_header(name) for name in candidates[row] if name]
        known = sum(1.0 if header.load else 0.4 if header.guessed else bool(header.role) for header in headers)
        bracketed = all(name[0] in "([" for name in candidates[row] if name)
        return 0.0 if row - 1 in candidates and _is_units_row(candidates[row]) and (known < 1 or bracketed) else known

    numbers = (~np.isnan(top.numbers)).sum(axis=1)

    def leads_to_data(row: int) -> bool:
        below = numbers[row:][numbers[row:] > 0]
        return bool(len(below)) and below[0] >= np.median(numbers[numbers > 0])

    best = max(candidates, key=lambda row: (score(row), leads_to_data(row)), default=-1)
    if best >= 0 and score(best) > 0:
        # Of a title and a header that score alike, the header is nearer to the data.
        following = best + 1
        while following in candidates:
            if score(following) >= score(best) or _is_wider_header(candidates[best], candidates[following]):
                best = following
            following += 1
        return best
    first_data = next((row for row in range(len(top.rows)) if row not in candidates), len(top.rows))
    return first_data - 1 - (first_data > 1 and _is_units_row(candidates[first_data - 1]))


def _is_wider_header(upper: list[str], lower: list[str]) -> bool:
    """Whether `upper` is a title or names blocks, and `lower` names the columns."""
    names = [name for name in lower if name]
    return len(names) > sum(map(bool, upper)) and not _is_units_row(lower) and not COMMENT.match(names[0])


def _is_units_row(cells: list[str]) -> bool:
    given = [cell.strip("()[] ") for cell in cells if cell]
    units = sum(is_unit(cell) or is_density_unit(cell) or _is_factor(cell) for cell in given)
    return units > 0 and (units >= len(given) / 2 or all(cell[0] in "([" for cell in cells if cell))


def _is_factor(cell: str) -> bool:
    rest, number, _ = split_factor(f"({cell})")
    return number != 1 and (not rest or is_unit(rest.strip("()")))


def _continues_header(cells: list[str], names: list[str]) -> bool:
    if any(cells) and all(re.fullmatch(r"[-=_:| ]*", cell) for cell in cells):
        return True
    if sum(cell == name != "" for cell, name in zip(cells, names, strict=True)) >= 2:  # the names again, cut short
        return True
    return _is_units_row(cells) or sum(bool(read_header(cell).role) for cell in cells) >= 2


def _names(top: Grid, row: int, data_width: int) -> list[str]:
    """A row's cells as names. One cell above several columns was written with another delimiter."""
    cells = [str(cell) for cell in top.texts[row]]
    cells[0] = cells[0].lstrip("#% ") if not re.match(r"[#%] ?(of|rem|surv|bound)", cells[0]) else cells[0]
    if data_width < 2 or any(cells[1:]):
        return cells
    for words in (cells[0].split(" | "), re.findall(r'"[^"]*"|\S+', cells[0].replace(" | ", " "))):
        names = _join_words([word.strip('"') for word in words], data_width)
        if len(names) == data_width or (_is_units_row(names) and len(names) < data_width):
            return names + [""] * (len(cells) - len(names))
    words = cells[0].split()
    if len(words) >= 2 * len(set(words)) and any(read_header(word).role for word in words):  # the names of blocks
        return (words + [""] * len(cells))[: len(cells)]
    return cells


def _join_words(words: list[str], width: int) -> list[str]:
    """Join neighbours, units first and then known names, until there is one name per column."""

    def is_attached_unit(left: str, right: str) -> bool:
        return right[:1] in "([" or (is_unit(right) and not read_header(right).role)

    def is_one_name(left: str, right: str) -> bool:
        joined = read_header(f"{left} {right}")
        return bool(joined.role) and not joined.guessed and not read_header(left).unit

    for belongs in (is_attached_unit, is_one_name):
        index = 0
        while len(words) > width and index < len(words) - 1:
            if belongs(words[index], words[index + 1]):
                words[index : index + 2] = [f"{words[index]} {words[index + 1]}"]
            else:
                index += 1
    return words
