"""Any record as strict JSON."""

import json
import math
import platform
from dataclasses import fields, is_dataclass
from importlib import metadata
from typing import Any

import numpy as np

from adhfit.options import Options
from adhfit.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "lmfit", "emcee", "matplotlib")


def plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no inf or NaN, so they become null."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.kind != "f" or np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, Options):
        return plain(vars(value))
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, range):
        return [value[0], value[-1]]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else getattr(value, "__name__", str(value))


def to_json(value: Any, indent: int | None = 1) -> str:
    """Strict JSON."""
    return json.dumps(plain(value), allow_nan=False, indent=indent)


def versions() -> dict[str, str]:
    """The software that made a result."""
    return {"adhfit": __version__, "python": platform.python_version()} | {
        name: metadata.version(name) for name in _LIBRARIES
    }
