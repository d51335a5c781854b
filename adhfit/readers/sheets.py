"""Which sheets hold data, and which groups their names give."""

import re

import numpy as np

from adhfit.readers.batches import as_date
from adhfit.readers.formats.grid import Grid
from adhfit.readers.names import ADHESIONS, LOADS, SURVIVALS, TIMES, read_header
from adhfit.readers.titles import read_titles

_NOTES = re.compile(
    r"(?i)\W*(lab )?(notes?|read ?me|info(rmation)?|about|comments?|protocol|meta ?data|settings|legend)\W*"
)
_MEASURED = (*TIMES, *SURVIVALS, *ADHESIONS, "force", "off rate", "start frame", "frame")
_LONGEST_NOTES, _SHORTEST_COLUMN = 500, 5


def with_numbers(grids: list[Grid]) -> list[Grid]:
    """The sheets that can hold data."""
    found = [grid for grid in grids if not np.isnan(grid.numbers).all() and not grid.problem]
    return [grid for grid in found if not holds_notes(grid)] or found


def holds_notes(grid: Grid) -> bool:
    """Whether it is words with a few settings among them, and has no column of measurements."""
    if grid.problem or len(grid.rows) > _LONGEST_NOTES:
        return False
    has_text, numeric = grid.texts != "", ~np.isnan(grid.numbers)
    is_wordy = numeric.sum() <= has_text.sum() and numeric.sum(axis=0).max(initial=0) < _SHORTEST_COLUMN
    if not is_wordy and not _NOTES.fullmatch(grid.name):
        return False
    for row, column in np.argwhere(has_text & ~grid.has_value[:, None]):
        header, below = read_header(grid.texts[row, column]), grid.take(slice(row + 1, row + 4))
        has_values = numeric[row + 1 : row + 4, column].any() or any(
            re.match(r"\W*\d", t) for t in below.texts[:, column]
        )
        is_name = header.role in _MEASURED or (header.load and not header.role)
        if is_name and has_values and len(grid.texts[row, column].split()) <= 4:
            return False
    return not any(read_header(text).role in _MEASURED for text in grid.texts[numeric.sum(axis=1) > 1, 0])


def are_days(grids: list[Grid]) -> bool:
    """Whether each is named by a date."""
    return bool(grids) and all(as_date(grid.name.strip()) for grid in grids)


def are_one_experiment(grids: list[Grid]) -> bool:
    """Whether they are the entries of one struct array, each with its own force."""
    has_forces = (any(read_header(name).role in LOADS for name in grid.texts[0]) for grid in grids)
    return len({re.sub(r"\(\d+\)$", "()", grid.name) for grid in grids}) == 1 and all(has_forces)


def group_labels(names: list[str]) -> list[str]:
    """The group that each sheet's name gives, if all are read."""
    titles = read_titles(names, names, are_groups=True, of_sheets=True)
    return ["" if title.is_oligomer else title.group for title in titles]
