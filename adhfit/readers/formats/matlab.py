"""MATLAB files up to version 7: each struct of vectors, and each matrix, is a table."""

import io
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.data import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid, build_grid, check_size, grid_of_columns
from adhfit.readers.names import LOADS, read_header

_COMPRESSED = 15


def read_matlab(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """One grid for each table, named by its path, such as `experiment.day1`."""
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's version 7.3 format is not supported. In MATLAB, use save(name, '-v7').")
    try:
        _check_unpacked_size(content)
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # scipy raises a dozen kinds for damaged files
        raise InputError(f"it cannot be opened as a MATLAB file ({error}). Save it again with '-v7'.") from None
    return list(_tables({name: value for name, value in variables.items() if not name.startswith("__")}, ""))


def _tables(value: Any, path: str) -> Iterator[Grid]:
    if _is_one_struct_per_event(value):
        yield grid_of_columns([(name, [item.get(name, "") for item in value]) for name in value[0]], path)
    elif isinstance(value, dict):
        vectors = {name: field for name, field in value.items() if _is_vector(field)}
        if vectors:
            height = max(map(len, vectors.values()))
            loads = {
                name: np.full(height, field)
                for name, field in value.items()
                if isinstance(field, int | float) and read_header(name).role in LOADS
            }
            yield grid_of_columns(list((vectors | loads).items()), path or "variables")
        for name, field in value.items():
            if name not in vectors:
                yield from _tables(field, f"{path}.{name}" if path else name)
    elif isinstance(value, np.ndarray) and value.ndim == 2:
        cells = ([cell if np.isscalar(cell) else "" for cell in row] for row in value.tolist())
        yield build_grid(enumerate(cells, 1), path)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1):
        for index, item in enumerate(value, 1):
            yield from _tables(item, f"{path}({index})")


def _is_one_struct_per_event(value: Any) -> bool:
    is_struct_array = isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)
    return is_struct_array and all(np.isscalar(field) for item in value for field in item.values())


def _is_vector(value: Any) -> bool:
    if not isinstance(value, np.ndarray) or value.ndim != 1 or not len(value):
        return False
    return value.dtype.kind in "biufU" or all(isinstance(item, str) for item in value)


def _check_unpacked_size(content: bytes) -> None:
    """Each compressed variable states its size in its first eight bytes."""
    order: Any = "little" if content[126:128] == b"IM" else "big"
    position, size = 128, 0
    while position + 8 < len(content):
        kind, length = (int.from_bytes(content[start : start + 4], order) for start in (position, position + 4))
        if kind == _COMPRESSED:
            size += int.from_bytes(
                zlib.decompressobj().decompress(content[position + 8 : position + 4096], 8)[4:], order
            )
            check_size(0, size=size)
        position += 8 + length
