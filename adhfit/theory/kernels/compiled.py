"""How kernels are compiled: on first use, cached on disk, and free to run in threads."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic: the kernels rely on infinities."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package folder nor the user's cache folder can be written
        return cast(Function, numba.njit(**options)(function))


class _CompilationNotice(event.Listener):
    """Explains the pause of a first run. Numba reports no compilation when it loads from its cache."""

    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and started.data["dispatcher"].py_func.__module__.startswith("adhfit."):
            self.shown = True
            print("adhfit is compiling its kernels; later runs use the cached result.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _CompilationNotice())
