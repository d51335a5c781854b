"""A limit on work that is counted and not timed, so that a result is the same on every machine."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class TooMuchWork(Exception):
    """The next step would pass the limit."""


class _Allowance:
    def __init__(self, work: float) -> None:
        self.left, self.lock = work, threading.Lock()


_allowance: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def at_most(work: float) -> Iterator[None]:
    """Within this, on any thread, `spend` allows so much. The unit is the work for one exponential lifetime."""
    token = _allowance.set(_Allowance(work))
    try:
        yield
    finally:
        _allowance.reset(token)


def expect(work: float) -> None:
    """Give up at once if so much work is not allowed any more."""
    if (allowance := _allowance.get()) and allowance.left < work:
        raise TooMuchWork


def spend(work: float) -> None:
    """Count work before it is done."""
    if allowance := _allowance.get():
        with allowance.lock:
            allowance.left -= work
        if allowance.left < 0:
            raise TooMuchWork
