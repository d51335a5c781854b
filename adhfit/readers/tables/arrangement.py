"""Tables that lie on their side, or stand one under another."""

import numpy as np

from adhfit.arrays import Integers
from adhfit.options import LoadOptions
from adhfit.readers.dimensions import is_unit
from adhfit.readers.formats.grid import ERROR_CELL, FEW_ROWS, MAX_COLUMNS, Grid
from adhfit.readers.names import ADHESIONS, FLAGS, LOADS, SURVIVALS, TIMES, read_header
from adhfit.readers.tables.remarks import COMMENT
from adhfit.readers.tables.selection import names_columns


def upright(grid: Grid, options: LoadOptions) -> Grid:
    """The grid with its variables in columns."""
    return grid.transposed() if options.transpose or _lies_on_its_side(grid, options) else grid


def _lies_on_its_side(grid: Grid, options: LoadOptions) -> bool:
    """Each row starts with a name and none is a header; or there is just one row, of numbers."""
    height, width = grid.numbers.shape
    if height > FEW_ROWS or width < 3:
        return False
    grid = grid.take(np.array([not COMMENT.match(text) for text in grid.texts[:, 0]], dtype=bool))
    numeric = ~np.isnan(grid.numbers)
    if len(numeric) == 1 and numeric[0, 0] and not (grid.texts != "").any():
        return not names_columns(options)
    headers = [read_header(text) for text in grid.texts[:, 0]]
    labels = np.array([header.role in ("group", "batch", *FLAGS) for header in headers], dtype=bool)
    has_title = (grid.filled.sum(axis=1) == 1).any()
    if has_title or (grid.texts[:, 0] == "").any() or not any(map(_names_a_measurement, grid.texts[:, 0])):
        return False
    return all(map(_is_row_of_remarks, grid.texts[~numeric.any(axis=1) & ~labels]))


def _names_a_measurement(text: str) -> bool:
    header = read_header(text)
    return bool(header.load or header.role in (*TIMES, *LOADS, "off rate", *ADHESIONS))


def _is_row_of_remarks(texts: np.ndarray) -> bool:
    """Unlike those of a header, its words repeat, and none is a unit or has a meaning."""
    words = [text for text in texts[1:] if text]
    has_meaning = any(is_unit(text) or read_header(text).role or _names_a_measurement(text) for text in {*words})
    return 2 * len(set(words)) <= len(words) and not has_meaning and not _names_a_measurement(texts[0])


def stacked(grid: Grid) -> list[tuple[str, Grid]]:
    """Each table with its title. A header that merely repeats, as in files that were joined, starts none."""
    numeric = grid.has_value
    wordy = np.flatnonzero(~numeric)
    wordy = wordy[(grid.texts[wordy] != "").any(axis=1)]
    # Each run of rows without numbers that has numbers below it.
    runs = [
        run
        for run in np.split(wordy, np.flatnonzero(np.diff(wordy) > 1) + 1)
        if len(run) and numeric[run[-1] + 1 : run[-1] + 2].any()
    ]
    if not 2 <= len(runs) <= MAX_COLUMNS:
        return [("", grid)]
    heads = [_head(grid, run) for run in runs]
    titled = bool(heads[0][0]) and grid.numbers.shape[1] > 1
    starts = [
        (run, title, header)
        for run, (title, header) in zip(runs, heads, strict=True)
        if header is not None or (titled and title and not COMMENT.match("".join(grid.texts[run[-1]])))
    ]
    kinds = {
        (title, () if header is None else tuple(grid.texts[header - _has_titles(grid, header) : header + 1].ravel()))
        for _, title, header in starts
    }
    if len(kinds) < 2 or starts[0][2] is None or numeric[: starts[0][0][0]].any():
        return [("", grid)]
    tables, first_header = [], starts[0][2]
    for (run, title, header), end in zip(starts, [*(run[0] for run, _, _ in starts[1:]), len(numeric)], strict=True):
        if header is None:
            names = [first_header]
        elif _has_titles(grid, header):
            title, names = "", [row for row in run if row >= header - 1]
        else:
            names = [row for row in run if row >= header and _cells(grid, row) != [title]]
        tables.append((title, grid.take(np.array([*names, *range(run[-1] + 1, end)]))))
    return tables


def _has_titles(grid: Grid, header: int) -> bool:
    """Whether blocks stand side by side here, with several titles in the row above."""
    names = _cells(grid, header)
    return header > 0 and len(names) >= 2 * len(set(names)) and 1 < len(_cells(grid, header - 1)) < len(names)


def _head(grid: Grid, run: Integers) -> tuple[str, int | None]:
    """The title in these rows, and the row of the header."""
    title, header = "", None
    for row in run.tolist():
        cells = _cells(grid, row)
        known = [read_header(cell) for cell in cells]
        is_name = any(
            each.role in (*TIMES, *SURVIVALS, "off rate", "loading rate", "start frame", *ADHESIONS)
            and not each.guessed
            for each in known
        )
        is_name |= sum(bool(each.load) for each in known) > 1
        if is_name and (len(cells) > 1 or grid.numbers.shape[1] == 1) and not COMMENT.match(cells[0]):
            header = row if header is None else header
        elif header is None and row < run[-1] and len(cells) == 2 < grid.numbers.shape[1] - 1:  # a title with a remark
            title = cells[0]
        elif len(cells) == 1 and not ERROR_CELL.fullmatch(cells[0]) and not is_unit(cells[0].strip("()[]")):
            title = cells[0].lstrip("#%/ ")
    return title, header


def _cells(grid: Grid, row: int) -> list[str]:
    return [text for text in grid.texts[row] if text]
