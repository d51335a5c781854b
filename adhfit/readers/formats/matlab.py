"""MATLAB files of any version: each table, struct of vectors, struct array and matrix is a grid."""

import io
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.source import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid, build_grid, check_size, grid_of_columns
from adhfit.readers.formats.memory import frame_grid
from adhfit.readers.names import LOADS, TIMES, read_header

_COMPRESSED = 15
# The end of a header of version 7.3, in either order of bytes.
_HDF5_VERSION = (b"\0\2IM", b"\2\0MI")


def is_version_4(content: bytes) -> bool:
    """That format has no signature, but starts with a type, a size and the length of a name."""
    for order in "<>" if len(content) > 20 else "":
        kind, rows, columns, is_complex, length = np.frombuffer(content, order + "i4", 5).tolist()
        if 0 <= kind < 1053 and min(rows, columns) >= 0 and is_complex in (0, 1) and 1 < length < 100:
            return content[19 + length : 20 + length] == b"\0"
    return False


def read_matlab(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """One grid for each table, named by its path, such as `experiment.day1`."""
    with _opening():
        variables = _variables(content)
    return list(_tables({name: _plain(value) for name, value in variables.items() if not name.startswith("__")}, ""))


def matlab_size(content: bytes) -> int:
    """The bytes that the variables of a file of version 5 or later take once they are unpacked."""
    with _opening():
        is_hdf5 = content.startswith(b"MATLAB 7.3") or content[124:128] in _HDF5_VERSION
        return _hdf5_size(content) if is_hdf5 else _compressed_size(content)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries raise a dozen kinds for damaged files
        raise InputError(f"it cannot be opened as a MATLAB file ({error}). Save it again with '-v7'.") from None


def _variables(content: bytes) -> dict[str, Any]:
    if is_version_4(content):
        return _plain_variables(content)
    check_size(0, size=matlab_size(content))
    if not find_spec("matio"):
        return _plain_variables(content)
    import pandas as pd

    # mat-io takes only paths. As it loads, it sets an option of pandas, which is the user's to set.
    as_it_was = pd.option_context("future.infer_string", pd.get_option("future.infer_string"))
    with tempfile.TemporaryDirectory() as folder, as_it_was:
        from matio import load_from_mat

        Path(folder, "data.mat").write_bytes(content)
        return load_from_mat(Path(folder, "data.mat"), add_table_attrs=True)


def _plain_variables(content: bytes) -> dict[str, Any]:
    """Matrices, structs and cells, which need no mat-io."""
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(content))
    if "__function_workspace__" in variables:  # where MATLAB keeps the contents of its objects
        raise _needs_mat_io("it holds a MATLAB table or another object, such as a string or a duration")
    return variables


def _needs_mat_io(reason: str) -> InputError:
    return InputError(
        f"{reason}. That needs mat-io, which has no ready-made build for this Python on this computer. Install "
        "adhfit with its extra adhfit[matlab], which needs a C compiler. Or export the data with writetable, or save "
        "them as plain vectors with '-v7'."
    )


def _plain(value: Any) -> Any:
    """MATLAB's nested matrices as dictionaries, lists, vectors and single values."""
    if hasattr(value, "toarray"):  # sparse
        check_size(*value.shape)
        value = value.toarray()
    elif hasattr(value, "categories"):
        value = np.asarray(value, dtype=object)
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.kind == "M":
        value = value.astype(str)
    if value.dtype.kind == "m" and value.size == 1:
        return timedelta(seconds=float(value.ravel()[0] / np.timedelta64(1, "s"))) if not np.isnat(value).all() else ""
    if value.dtype.names:
        entries = [{name: _plain(entry[name]) for name in value.dtype.names} for entry in value.ravel(order="F")]
        return entries[0] if len(entries) == 1 else entries
    if value.size <= 1:
        return _plain(value.ravel()[0]) if value.size and value.dtype == object else value.item() if value.size else ""
    if value.dtype == object:
        cells = np.empty(value.size, dtype=object)
        for index, cell in enumerate(value.ravel()):
            cells[index] = _plain(cell)
        value = cells.reshape(value.shape)
    return value.squeeze()


def _tables(value: Any, path: str) -> Iterator[Grid]:
    if hasattr(value, "columns"):
        yield _table(value, path)
    elif _is_one_struct_per_event(value):
        yield grid_of_columns(
            [(name, np.array([item.get(name, "") for item in value], dtype=object)) for name in value[0]], path
        )
    elif isinstance(value, dict):
        yield from _struct(value, path)
    elif isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind == "m":
        yield grid_of_columns([("", column) for column in value.T], path)
    elif isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind != "c":
        rows = [[cell if _is_single(cell) else "" for cell in row] for row in value.tolist()]
        yield build_grid(lambda: enumerate(rows, 1), path)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1):
        for index, item in enumerate(value, 1):
            if _is_vector(item) or isinstance(item, int | float | timedelta):
                yield grid_of_columns([("", np.atleast_1d(item))], f"{path}({index})")
            else:
                yield from _tables(item, f"{path}({index})")


def _table(frame: Any, path: str) -> Grid:
    """With the units that it declares, and with each cell array of text as a column of labels."""
    units = [str(_plain(np.asarray(unit))) for unit in frame.attrs.get("VariableUnits", [])]
    for name in (name for name in frame.columns if frame[name].dtype == object):
        frame[name] = frame[name].map(_plain)
    grid = frame_grid(frame, path)
    if any(units) and len(units) != len(frame.columns):
        return replace(grid, problem="a variable has several columns, so its units cannot be placed. Use splitvars.")
    return replace(grid, stated_units=dict(enumerate(units)))


def _struct(fields: dict[str, Any], path: str) -> Iterator[Grid]:
    """Vectors are columns. A single load holds for every row; a lone lifetime is one event."""
    vectors = {name: field for name, field in fields.items() if _is_vector(field)}
    single = {name: field for name, field in fields.items() if _is_single(field) and field != ""}
    roles = {name: read_header(name).role for name in fields}
    if not any(roles[name] in TIMES for name in vectors) and any(roles[name] == "duration" for name in single):
        vectors |= {name: np.array([field]) for name, field in single.items() if roles[name]}
    if vectors:
        height = max(map(len, vectors.values()))
        constant = {
            name: np.full(height, field)
            for name, field in single.items()
            if roles[name] in (*LOADS, "loading rate") and not isinstance(field, str)
        }
        grid = grid_of_columns(list((vectors | constant).items()), path or "variables")
        unused = [repr(name) for name in single if name not in vectors | constant]
        notes = [f"Ignored the single value(s) {', '.join(unused)}."] if unused else []
        unread = [name for name, field in fields.items() if not _is_readable(field)]
        notes += [f"Ignored the field '{name}', whose type cannot be read." for name in unread]
        needed = next((name for name in unread if roles[name]), "")
        problem = (
            f"the type of the field '{needed}' cannot be read. Save it as a vector of numbers or text."
            if needed
            else ""
        )
        yield replace(grid, notes=tuple(notes), problem=problem)
    for name, field in fields.items():
        if name not in vectors:
            yield from _tables(field, f"{path}.{name}" if path else name)


def _is_one_struct_per_event(value: Any) -> bool:
    is_struct_array = isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)
    return is_struct_array and all(_is_single(field) for item in value for field in item.values())


def _is_vector(value: Any) -> bool:
    if not isinstance(value, np.ndarray) or value.ndim != 1:
        return False
    return value.dtype.kind in "biufUTm" or all(map(_is_single, value))


def _is_single(value: Any) -> bool:
    return isinstance(value, timedelta) or (np.isscalar(value) and not isinstance(value, complex))


def _is_readable(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim <= 2 and value.dtype.kind != "c"
    return _is_single(value) or isinstance(value, dict | list) or hasattr(value, "columns")


def _hdf5_size(content: bytes) -> int:
    if not find_spec("matio"):  # which brings h5py
        raise _needs_mat_io("it is a MATLAB file of version 7.3")
    import h5py

    sizes: list[int] = []
    with h5py.File(io.BytesIO(content)) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)


def _compressed_size(content: bytes) -> int:
    """Each compressed variable states its size in its first eight bytes."""
    order: Any = "little" if content[126:128] == b"IM" else "big"
    position, size = 128, 0
    while position + 8 < len(content):
        kind, length = (int.from_bytes(content[start : start + 4], order) for start in (position, position + 4))
        if kind == _COMPRESSED:
            size += int.from_bytes(
                zlib.decompressobj().decompress(content[position + 8 : position + 4096], 8)[4:], order
            )
        position += 8 + length
    return size
