"""Someone who waits for the checks sees the plain fit meanwhile, and may settle for it."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from adhfit.fitting.result import Fit, LazyAnswer
from adhfit.threads import until

# Seconds of checks before the plain fit is shown.
_PATIENCE = 3.0


@dataclass
class Waiter:
    """`show` gets each plain fit whose answer takes long. Once `stopped` is set, fits stay unchecked."""

    show: Callable[[Fit], None]
    stopped: threading.Event = field(default_factory=threading.Event)
    # The fits that are being checked just now.
    checking: list[Fit] = field(default_factory=list)


_waiter: ContextVar[Waiter | None] = ContextVar("waiter", default=None)


@contextmanager
def awaited_by(waiter: Waiter) -> Iterator[None]:
    """The checks within this, on any thread, answer to this waiter."""
    token = _waiter.set(waiter)
    try:
        yield
    finally:
        _waiter.reset(token)


def was_stopped() -> bool:
    """Whether the waiter has settled for the plain fit, so that no further long work should begin."""
    waiter = _waiter.get()
    return waiter is not None and waiter.stopped.is_set()


@contextmanager
def stoppable(result: Fit, is_shown: bool) -> Iterator[None]:
    """Around the checks of a fit. If they are stopped, it goes on without them."""
    if (waiter := _waiter.get()) is None:
        yield
        return
    timer = threading.Timer(_PATIENCE, waiter.show, [replace(result, lazy_answer=LazyAnswer())])
    waiter.checking.append(result)
    try:
        if is_shown:
            timer.start()
        with until(waiter.stopped):
            yield
    except CancelledError:
        if not waiter.stopped.is_set():
            raise
    finally:
        timer.cancel()
        waiter.checking.remove(result)
