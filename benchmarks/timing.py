"""One way of timing, for adhfit and its peers alike."""

import time
from collections.abc import Callable
from typing import Any


def best_time(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The shortest of at least `repeats` runs, more if they are quick, and the outcome of the last."""
    times: list[float] = []
    while len(times) < repeats or (sum(times) < 0.5 and len(times) < 2000):
        started = time.perf_counter()
        outcome = work()
        times.append(time.perf_counter() - started)
    return min(times), outcome
