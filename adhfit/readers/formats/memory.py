"""Tables and arrays that are already in Python."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from adhfit.errors import InputError
from adhfit.readers.formats.grid import Grid, grid_of_columns


def is_one_source(item: Any) -> bool:
    """Whether this is a file, a table or an array, and not a list of them."""
    if isinstance(item, list | tuple):
        return bool(item) and all(isinstance(each, int | float | np.number) for each in item)
    is_data = isinstance(item, np.ndarray) and item.dtype.kind not in "OU"
    return (
        is_data
        or isinstance(item, str | os.PathLike | Mapping)
        or any(hasattr(item, name) for name in ("columns", "read", "to_numpy"))
    )


def memory_grid(item: Any) -> Grid:
    """From a table of pandas, polars or pyarrow, one of their columns, a dictionary of columns or an array."""
    if hasattr(item, "iloc"):
        return frame_grid(item if item.ndim == 2 else item.to_frame(item.name or 0))
    if hasattr(item, "columns"):
        names = item.column_names if hasattr(item, "column_names") else item.columns
        item = {name: item[name] for name in names}
    elif hasattr(item, "to_numpy"):
        item = {getattr(item, "name", ""): item}
    elif isinstance(item, np.ndarray) and item.dtype.names:
        item = {name: item[name] for name in item.dtype.names}
    if isinstance(item, Mapping):
        return grid_of_columns([(str(name), _vector(values)) for name, values in item.items()])
    if not isinstance(item, np.ndarray | list | tuple) or np.ndim(item) not in (1, 2):
        raise InputError(
            f"a {type(item).__name__} cannot be loaded. Give a path, an open file, a table, or an array of "
            f"one or two axes."
        )
    array = np.asarray(item)
    return grid_of_columns([("", column) for column in array.reshape(len(array), -1).T] if array.size else [])


def frame_grid(frame: Any, name: str = "") -> Grid:
    """From a pandas DataFrame. An index with a name is a column."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    columns = [(label, frame.iloc[:, position]) for position, label in enumerate(frame.columns)]
    columns += [(level, frame.index.get_level_values(level)) for level in levels]
    return grid_of_columns([(_name(label), values.to_numpy()) for label, values in columns], name)


def _name(label: Any) -> str:
    return (
        " ".join(map(_name, label)).strip()
        if isinstance(label, tuple)
        else ""
        if isinstance(label, int)
        else str(label)
    )


def _vector(values: Any) -> np.ndarray:
    if hasattr(values, "to_pylist"):
        values = values.to_pylist()
    array = np.atleast_1d(values)
    return (
        array
        if array.dtype.kind in "biufm"
        else np.array(list(np.atleast_1d(np.asarray(values, dtype=object))), dtype=object)
    )
