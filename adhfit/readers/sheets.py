"""Which sheets hold data, and which groups their names give."""

import re

import numpy as np

from adhfit.readers.dimensions import is_unit
from adhfit.readers.formats.grid import Grid
from adhfit.readers.named_conditions import named_load, without_load
from adhfit.readers.names import LOADS, read_header


def with_numbers(grids: list[Grid]) -> list[Grid]:
    """The sheets that can hold data."""
    return [grid for grid in grids if not np.isnan(grid.numbers).all() and not grid.problem]


def are_one_experiment(grids: list[Grid]) -> bool:
    """Whether they are the entries of one struct array, each with its own force."""
    has_forces = (any(read_header(name).role in LOADS for name in grid.texts[0]) for grid in grids)
    return len({re.sub(r"\(\d+\)$", "()", grid.name) for grid in grids}) == 1 and all(has_forces)


def group_labels(names: list[str]) -> list[str]:
    """The group that each name gives. Beside a load, the rest of it names one only where the rests differ."""
    rests = {}
    for name in (name for name in names if named_load(name)[0]):
        rest = read_header(without_load(name))
        is_label = not is_unit(without_load(name).strip("()[]")) and (not rest.role or rest.guessed)
        rests[name] = re.sub(r"\s*[(\[].*[)\]]", "", without_load(name)) if is_label else ""
    return [rests.get(name, name) if name not in rests or len(set(rests.values())) > 1 else "" for name in names]
