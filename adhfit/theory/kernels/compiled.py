"""How kernels are compiled: on first use, cached on disk, and free to run in threads."""

import hashlib
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **extra: Any) -> Function:
    """Compile with IEEE arithmetic: the kernels rely on infinities."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **extra}
    compiled: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # neither the package folder nor the user's cache folder can be written
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered and fused, as vector instructions need."""
    return kernel(function, fastmath={"contract", "reassoc"})


@cache
def _sources_hash() -> str:
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    ).hexdigest()


class _Cache(FunctionCache):
    """Numba looks only at a kernel's own file, although its callees from other files are compiled into it."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple:
        return (*super()._index_key(sig, codegen), _sources_hash())


class _CompilationNotice(event.Listener):
    """Explains the pause of a first run. Numba reports no compilation when it loads from its cache."""

    due = 0.0

    def on_start(self, started: Any) -> None:
        now = time.monotonic()
        if now >= self.due and started.data["dispatcher"].py_func.__module__.startswith("adhfit."):
            first = "adhfit is compiling its kernels; later runs use the cached result."
            print("Still compiling." if self.due else first, file=sys.stderr)
            self.due = now + 4.0

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _CompilationNotice())
