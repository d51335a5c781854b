"""Work that any release can do, for `studies.py` to time in a fresh process. Prints seconds, ln L and megabytes."""

import json
import re
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_time

import adhfit

REFERENCE = Path(__file__).resolve().parents[1] / "tests" / "reference"
VIDEO = {"frame_interval": "20 ms", "dead_time": "2 frames"}
TETHERS = {"model": "poisson", "control": "control", "fix": {"n_closed": 1}, "per_group": "k0", "progress": False}
PAIR = {"model": "cluster", "fix": {"n_total": 2}, "checks": False, "progress": False}
Work = Callable[[], object]


def whole_study(days: bool) -> adhfit.Data:
    batches = "day" if days else "none"
    return adhfit.load(REFERENCE / "whole_study.csv", force_per_stress=125, batch_column=batches, **VIDEO)


def study(days: bool, checks: bool) -> Work:
    return partial(adhfit.fit, whole_study(days), batch_effect=days, checks=checks, **TETHERS)


def valencies(days: bool) -> Work:
    path, batches = REFERENCE / "faulty" / "valency-on-video.csv", "day" if days else "none"
    data = adhfit.load(path, batch_column=batches, **VIDEO)
    return partial(adhfit.fit, data, "cluster", control="BSA", per_group="k0", batch_effect=days, progress=False)


def million_events() -> Work:
    random, force = np.random.default_rng(1), np.repeat([5.0, 10, 20, 30, 40], 200_000)
    times = random.exponential(np.exp(-force / 20) / 5) + random.exponential(np.exp(-force / 40) / 10)
    return partial(adhfit.fit, adhfit.load(pd.DataFrame({"force (pN)": force, "lifetime (s)": times})), **PAIR)


def pair() -> adhfit.FitResult:
    return adhfit.fit(adhfit.load(REFERENCE / "tethers.csv", force_per_stress=125, dead_time="4 ms"), **PAIR)


WORK: dict[str, Callable[[], Work]] = {
    "study": lambda: study(days=True, checks=False),
    "study, checked": lambda: study(days=True, checks=True),
    "study without days, checked": lambda: study(days=False, checks=True),
    "valencies": lambda: valencies(days=True),
    "valencies without days": lambda: valencies(days=False),
    "million events": million_events,
    "bootstrap": lambda: partial(pair().bootstrap, 200, seed=1, workers=1, progress=False),
    "posterior": lambda: partial(pair().sample, seed=1, progress=False),
}


def peak_megabytes() -> float | None:
    """Only Linux tells."""
    status = Path("/proc/self/status")
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1024 if status.exists() else None


if __name__ == "__main__":
    warnings.simplefilter("ignore", adhfit.ReadingWarning)
    compiling = {"k0": 5, "F_b": 20, "gamma": 3, "affinity": 0.02}
    adhfit.fit(adhfit.load(REFERENCE / "titration.csv"), "poisson", fix=compiling, progress=False)
    seconds, outcome = best_time(WORK[sys.argv[1]](), repeats=int(sys.argv[2]))
    print(json.dumps([seconds, getattr(outcome, "log_likelihood", None), peak_megabytes()]))
