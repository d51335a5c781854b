"""Runs many experiments on all cores. Each goes into a log when it ends, so the same command goes on from there."""

import argparse
import json
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.drawing import Random

# From the number of a case and a source of randomness, to what was found.
Trial = Callable[[int, Random], dict[str, object]]


def arguments(description: str, n_cases: int, experiments: int, seed: int, log: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--experiments", type=int, default=experiments, help="per case")
    parser.add_argument("--cases", type=int, nargs="+", default=range(n_cases), help="their numbers, from 0")
    parser.add_argument("--seed", type=int, default=seed)
    parser.add_argument("--log", type=Path, default=Path("out") / log)
    parser.add_argument("--workers", type=int, default=-1)
    return parser.parse_args()


def run_all(trial: Trial, wanted: Iterable[tuple[int, int]], given: argparse.Namespace) -> pd.DataFrame:
    """One row for each experiment in the log, once it has all that are `wanted`: by their case and their index."""
    done = {(each["case"], each["index"]) for each in _logged(given.log, given.seed)}
    runs = (delayed(_run)(trial, case, index, given.seed) for case, index in wanted if (case, index) not in done)
    given.log.parent.mkdir(parents=True, exist_ok=True)
    with given.log.open("a") as log:
        for found in Parallel(given.workers, return_as="generator_unordered")(runs):
            print("\n" + json.dumps(found), end="", file=log, flush=True)
    return pd.DataFrame(_logged(given.log, given.seed))


def holds(estimate: object, truth: float) -> bool:
    """An open side holds any value."""
    return bool((estimate.low is None or estimate.low <= truth) and (estimate.high is None or truth <= estimate.high))


def print_slowest(results: pd.DataFrame) -> None:
    """A cliff shows as one experiment that takes far longer than the others of its case."""
    ratios = results["seconds"] / results.groupby("case")["seconds"].transform("median")
    slowest = results.loc[ratios.idxmax()]
    where = f"number {slowest['index']} of case {slowest['case']}, {slowest['seconds']} s of CPU"
    print(f"\nThe slowest experiment took {ratios.max():.1f} times its case's median ({where}).")


def _run(trial: Trial, case: int, index: int, seed: int) -> dict[str, object]:
    start = time.process_time()
    found = trial(case, np.random.default_rng([seed, case, index]))
    return {"case": case, "index": index, "seed": seed, **found, "seconds": round(time.process_time() - start, 2)}


def _logged(log: Path, seed: int) -> list[dict[str, object]]:
    """A line that was cut off is left out, so its experiment runs again."""
    lines = log.read_text().splitlines() if log.exists() else []
    return [found for found in (json.loads(line) for line in lines if line.endswith("}")) if found["seed"] == seed]
