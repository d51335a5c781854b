"""Names for the array types used in annotations, and the grouping of rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Always float64; numpy's stubs lose that through most arithmetic.
Floats = NDArray[Any]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# A float for scalar arguments and an array otherwise, as in numpy.
Values = Any


def rows_by_value(values: np.ndarray) -> list[Integers]:
    """The rows of each distinct value: values rising, and rows in their own order."""
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    return np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1)


def read_only(values: Any, dtype: type = float) -> np.ndarray:
    """A copy that cannot be changed."""
    array: np.ndarray = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def distinct_rows(table: Floats) -> tuple[Integers, Integers]:
    """The first of each set of equal rows; and for every row, the place of its set among those."""
    rows = np.ascontiguousarray(table).view(f"V{table.shape[1] * table.itemsize}").ravel().tolist()  # as bytes
    places: dict[bytes, tuple[int, int]] = {}
    copies = [places.setdefault(row, (len(places), index))[0] for index, row in enumerate(rows)]
    return np.array([first for _, first in places.values()], dtype=np.int64), np.array(copies, dtype=np.int64)


def is_sorted(columns: list[np.ndarray]) -> bool:
    """Whether the rows are in order: by the first column, and where that is the same, by the next."""
    is_tied = np.ones(max(len(columns[0]) - 1, 0), dtype=bool)
    for column in columns:
        if np.any(is_tied & ~(column[1:] >= column[:-1])):
            return False
        is_tied &= column[1:] == column[:-1]
    return True
