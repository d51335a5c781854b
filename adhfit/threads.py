"""Independent work on all cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")


def cores() -> int:
    """The cores that this process may use. NUMBA_NUM_THREADS limits them."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(os.environ.get("NUMBA_NUM_THREADS") or available or 1)


def in_threads(work: Callable[[Any], Result], tasks: Sequence[Any], threads: int | None = None) -> list[Result]:
    """Results of `work` on each task, in order; on all cores unless `threads` says otherwise."""
    threads = min(threads or cores(), len(tasks))
    if threads <= 1:
        return [work(task) for task in tasks]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, tasks))
