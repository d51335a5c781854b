"""Runs seeded replicates here, on all cores, or on a Dask cluster. One seed gives one answer."""

import multiprocessing
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from adhfit.errors import FitError, InputError
from adhfit.options import RunningOptions
from adhfit.progress import Progress
from adhfit.theory.rates import check_count

Task = Callable[[np.random.Generator], Any]

# Starting worker processes takes about this many seconds, so shorter jobs stay in this one.
_WORTH_WORKERS = 4.0
_CONNECTION_TIMEOUT = 10


@dataclass(frozen=True, kw_only=True)
class Runner:
    """Where replicates run, and from which seed."""

    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    progress: bool = True

    @classmethod
    def of(cls, given: Mapping[str, Any], progress: bool) -> "Runner":
        """From a user's keywords."""
        return cls(progress=progress, **vars(RunningOptions(given)))

    def __post_init__(self) -> None:
        check_count("seed", self.seed, 0, 2**63)
        if self.workers is not None:
            check_count("workers", self.workers, 1, 4096)

    def map(self, task: Task, count: int, label: str) -> list[Any]:
        """The outcome of each replicate, in order; None for one that failed."""
        count = check_count("replicates", count, 1, 10**7)
        run = partial(_run_batch, task, self.seed)
        outcomes: list[Any] = []
        with Progress(label, count, self.progress) as bar:
            for batch in self._batches(run, count):
                outcomes += batch
                bar.advance(len(batch))
        return outcomes

    def _batches(self, run: Callable[[range], list], count: int) -> Iterator[list]:
        if self.scheduler:
            yield from self._on_cluster(run, _split(0, count))
            return
        yield run(range(1))  # loads the kernels, so that the next one shows the true cost
        started = time.perf_counter()
        yield run(range(1, min(2, count)))
        is_short = (time.perf_counter() - started) * count < _WORTH_WORKERS
        # The workers of a multiprocessing.Pool may not start processes of their own.
        workers = 1 if multiprocessing.current_process().daemon else self.workers or (1 if is_short else _cores())
        yield from map(run, _split(2, count)) if workers == 1 else _on_cores(run, _split(2, count), workers)

    def _on_cluster(self, run: Callable[[range], list], batches: list[range]) -> Iterable[list]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("A scheduler needs Dask. Install adhfit with its extra: adhfit[dask].") from None
        try:
            client = Client(self.scheduler, timeout=_CONNECTION_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {self.scheduler} ({error}). Check the address.") from None
        with client:
            for future in client.map(run, batches, pure=False):
                yield self._awaited(future, client)

    def _awaited(self, future: Any, client: Any) -> list:
        while True:
            try:
                return list(future.result(timeout=_CONNECTION_TIMEOUT))
            except TimeoutError:
                if not client.nthreads():
                    raise InputError(
                        f"The Dask scheduler at {self.scheduler} has no workers. Start some, with adhfit installed "
                        "there and on the scheduler, or leave out --scheduler."
                    ) from None


def _cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


def _on_cores(run: Callable[[range], list], batches: list[range], workers: int) -> Iterator[list]:
    """This process is one of the workers, so that it is busy while the others start."""
    from joblib.externals.loky import get_reusable_executor

    processes = get_reusable_executor(
        workers - 1, timeout=120, env={"OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
    )
    # A batch that waits for one of these threads can still be taken back.
    senders = ThreadPoolExecutor(workers - 1)
    try:
        sent = [senders.submit(lambda batch: processes.submit(run, batch).result(), batch) for batch in batches[::-1]]
        for batch, future in zip(batches, sent[::-1], strict=True):
            yield run(batch) if future.cancel() else future.result()
    finally:
        senders.shutdown(cancel_futures=True)


def _split(first: int, count: int) -> list[range]:
    size = max(1, min(count // 64, 100))
    return [range(start, min(start + size, count)) for start in range(first, count, size)]


def _run_batch(task: Task, seed: int, indices: range) -> list[Any]:
    outcomes = []
    for index in indices:
        try:
            outcomes.append(task(np.random.default_rng([seed, index])))
        except (FitError, InputError, ArithmeticError):
            outcomes.append(None)
    return outcomes
