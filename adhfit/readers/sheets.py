"""Which sheets hold data, and which groups their names give."""

import re

import numpy as np

from adhfit.readers.batches import day_in
from adhfit.readers.formats.grid import Grid
from adhfit.readers.names import ADHESIONS, LOADS, SURVIVALS, TIMES, read_header
from adhfit.readers.titles import read_titles

_NOTES = re.compile(
    r"(?i)\W*(lab )?(notes?|read ?me|info(rmation)?|about|comments?|protocol|meta ?data|settings|legend)\W*"
)
_MEASURED = (*TIMES, *SURVIVALS, *ADHESIONS, "force", "off rate", "start frame", "frame")
# In rows, in numbers and in words.
_LONGEST_NOTES, _SHORTEST_COLUMN, _LONGEST_NAME = 500, 5, 4


def with_numbers(grids: list[Grid]) -> list[Grid]:
    """The sheets that can hold data."""
    numeric = [grid for grid in grids if not np.isnan(grid.numbers).all() and not grid.problem]
    return [grid for grid in numeric if not holds_notes(grid)] or numeric


def holds_notes(grid: Grid) -> bool:
    """Whether it is words with a few settings among them, and has no column of measurements."""
    if grid.problem or len(grid.rows) > _LONGEST_NOTES:
        return False
    has_text, numeric = grid.texts != "", ~np.isnan(grid.numbers)
    is_wordy = numeric.sum() <= has_text.sum() and numeric.sum(axis=0).max(initial=0) < _SHORTEST_COLUMN
    if not is_wordy and not _NOTES.fullmatch(grid.name):
        return False
    if any(_heads_measurements(grid, row) for row in np.flatnonzero(~grid.has_value).tolist()):
        return False
    names_of_rows = grid.texts[numeric.sum(axis=1) > 1, 0]  # a table may lie on its side
    return not any(read_header(name).role in _MEASURED for name in names_of_rows)


def _heads_measurements(grid: Grid, row: int) -> bool:
    """Whether this row names a column with values below it. In "Shear, 0.5 dyn", the second cell is itself a value."""
    names = {column: text for column, text in enumerate(grid.texts[row]) if text}
    loads = [column for column, name in names.items() if read_header(name).load]
    measured = [
        column
        for column, name in names.items()
        if read_header(name).role in _MEASURED and not name[0].isdigit() and len(name.split()) <= _LONGEST_NAME
    ]
    if len(loads) > 1 or len(loads) == len(names):
        measured += loads
    below = grid.take(slice(row + 1, row + 4))
    has_numbers = not np.isnan(below.numbers[:, measured]).all()
    return has_numbers or any(re.match(r"\W*\d", text) for text in below.texts[:, measured].ravel())


def are_days(grids: list[Grid]) -> bool:
    """Whether each is named by a day, and by nothing else."""
    return bool(grids) and all(day and not rest for day, rest in (day_in(grid.name) for grid in grids))


def are_one_experiment(grids: list[Grid]) -> bool:
    """Whether they are the entries of one struct array, each with its own force."""
    has_forces = (any(read_header(name).role in LOADS for name in grid.texts[0]) for grid in grids)
    return len({re.sub(r"\(\d+\)$", "()", grid.name) for grid in grids}) == 1 and all(has_forces)


def group_labels(names: list[str]) -> list[str]:
    """The group that each sheet's name gives, if all are read."""
    titles = read_titles(names, names, are_groups=True, of_sheets=True)
    return ["" if title.is_oligomer else title.group for title in titles]
