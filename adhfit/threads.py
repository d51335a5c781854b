"""Independent work on all cores."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")
_abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())


def cores() -> int:
    """The cores that this process may use. NUMBA_NUM_THREADS limits them."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(os.environ.get("NUMBA_NUM_THREADS") or available or 1)


def in_threads(work: Callable[[Any], Result], tasks: Sequence[Any], threads: int | None = None) -> list[Result]:
    """Results of `work` on each task, in order; on all cores unless `threads` says otherwise.

    The caller is one of the threads. It does whatever no helper has begun, so nested calls cannot wait for each other.
    """
    threads = min(threads or cores(), len(tasks))
    if threads <= 1:
        return [work(task) for task in tasks]
    results: list[Any] = [None] * len(tasks)
    waiting = list(enumerate(tasks))[::-1]

    def drain() -> None:
        try:
            while True:
                try:
                    index, task = waiting.pop()
                except IndexError:
                    return
                stop_if_abandoned()
                results[index] = work(task)
        finally:
            waiting.clear()  # after an error, the others stop too

    abandoned = threading.Event()
    with until(abandoned):
        helpers = [_pool(os.getpid()).submit(copy_context().run, drain) for _ in range(threads - 1)]
        try:
            drain()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        finally:
            abandoned.set()  # after Ctrl+C or an error, helpers must not compute on for nobody
    return results


@contextmanager
def until(abandoned: threading.Event) -> Iterator[None]:
    """Long work within this, on any thread, raises a CancelledError once the event is set."""
    token = _abandoned.set((*_abandoned.get(), abandoned))
    try:
        yield
    finally:
        _abandoned.reset(token)


def stop_if_abandoned() -> None:
    """Long work calls this now and then. It raises in a helper whose caller has left."""
    if any(event.is_set() for event in _abandoned.get()):
        raise CancelledError


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Kept, as starting a thread takes longer than many a task. A forked process needs its own."""
    return ThreadPoolExecutor(max(cores() - 1, 1))
