"""What a user waits for, beside an earlier release. Both run in fresh processes, on the same libraries."""

import argparse
import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from measured import measured_sets
from rows import Row, agree

ROOT = Path(__file__).resolve().parents[1]
RELEASES = {"0.1.0": "2c7493e", "0.3.0": "0c19be3", "0.4.0": "56beb2f"}
TWO_BONDS = ["fit", ROOT / "data" / "flow_chamber.csv", "--model", "cluster", "--fix", "n_total=2"]
FIVE_RIVALS = ["single", "single law=catch-slip", "single populations=2", "cluster n_total=2", "poisson"]
_SCRATCH = tempfile.TemporaryDirectory()

POISSON = f"""
import json, sys, adhfit
from timing import best_time
data = adhfit.load(sys.argv[1])
quick = {{"progress": False}} | ({{}} if adhfit.__version__ == "0.1.0" else {{"checks": False}})
fit, result = best_time(lambda: adhfit.fit(data, "poisson", **quick), 3)
rivals, _ = best_time(lambda: adhfit.compare(data, {FIVE_RIVALS}, **quick), 3)
sampling, chain = best_time(lambda: result.sample(seed=1, progress=False), 1)
times = {{"fit": fit, "rivals": rivals, "step": sampling / chain.steps, "sample": sampling / chain.effective_samples}}
print(json.dumps(times | {{"ln L": result.log_likelihood}}))
"""
OPEN_MEAN = """
import sys, adhfit
from timing import best_time
seconds, result = best_time(lambda: adhfit.fit(adhfit.load(sys.argv[1]), "poisson", checks=False, progress=False), 3)
assert None in (result.parameters["n_mean"].low, result.parameters["n_mean"].high)
print(seconds)
"""
TITRATION = """
import sys, adhfit
from timing import best_time
data = adhfit.load(sys.argv[1])
print(best_time(lambda: adhfit.fit(data, "poisson", checks=False, progress=False), 5)[0])
"""
READING = """
import sys, adhfit
from timing import best_time
print(best_time(lambda: adhfit.load(sys.argv[1]), 3)[0])
"""


@cache
def versions(release: str = "0.3.0") -> tuple[Path, Path]:
    """The folders that hold today's package and the release's."""
    archive = subprocess.run(
        ["git", "archive", RELEASES[release], "adhfit"], cwd=ROOT, capture_output=True, check=True
    ).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            if member.isfile():
                (path := Path(_SCRATCH.name, release, member.name)).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(files.extractfile(member).read())
    folders = ROOT, Path(_SCRATCH.name, release)
    for folder in folders:  # as an installation would, whether or not Python may write bytecode here
        compileall.compile_dir(folder / "adhfit", quiet=1)
    return folders


def run(version: Path, *arguments: object, is_cold: bool = False) -> tuple[float, str]:
    """The seconds that a Python process takes, and what it prints."""
    settings = {"PYTHONPATH": os.pathsep.join([str(version), str(ROOT / "benchmarks")])}
    settings |= {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=_SCRATCH.name)} if is_cold else {}
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=_SCRATCH.name,
        env=os.environ | settings,
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - started, done.stdout.decode()


def cpu_time(version: Path, *command: object) -> float:
    """The seconds that an adhfit command takes on all cores together."""
    before = os.times()
    run(version, "-m", "adhfit", *command)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def poisson_waits(options: argparse.Namespace) -> Iterator[Row]:
    folder = options.measured.resolve() / "bfp-tcr-cd4"
    ours, theirs = (
        json.loads(run(each, "-c", POISSON, folder / "CD4_LT_bead_KL.csv")[1]) for each in versions("0.1.0")
    )
    agree("likelihoods", ours["ln L"], theirs["ln L"], atol=1e-4)
    for key, work, target in (
        ("fit", "The Poisson fit of CD4 with intervals, beside 0.1.0", 10),
        ("step", "Its posterior, for each step", 10),
        ("sample", "Its posterior, for each effective sample", 10),
        ("rivals", "The five rivals of 0.1.0 on CD4", 6),
    ):
        yield Row(work, ours[key], theirs[key], target)
    seconds = float(run(ROOT, "-c", OPEN_MEAN, folder / "bead_TCR_MHC_combined_no_outl_new.csv")[1])
    yield Row("A Poisson fit whose n_mean is open, beside that of CD4", seconds, ours["fit"], 5, at_most=True)


def comparisons(options: argparse.Namespace) -> Iterator[Row]:
    """By CPU time."""
    commands = {
        " ".join([path.stem, *map(str, reading.values())]): [
            *("compare", path, "--dead-time", "auto", "--json"),
            *(f"--{name}={value}" for name, value in reading.items()),
        ]
        for path, reading in measured_sets(options.measured.resolve())
    }
    for each in versions():
        cpu_time(each, *next(iter(commands.values())))  # compiles
    for name, command in commands.items():
        seconds = [cpu_time(each, *command) for each in versions()]
        yield Row(f"`adhfit compare --json` on {name}, beside 0.3.0", *seconds, 1.3, at_most=True)


def cold_start(options: argparse.Namespace) -> Iterator[Row]:
    for work, is_cold, repeats in (
        ("The two-bond command with its verdict, beside 0.3.0", False, 6),
        ("The same from an empty cache", True, 2),
    ):
        seconds = [
            [run(each, "-m", "adhfit", *TWO_BONDS, is_cold=is_cold)[0] for each in versions()] for _ in range(repeats)
        ]
        yield Row(work, *np.min(seconds, axis=0), 1.2, at_most=True)


def counting(options: argparse.Namespace) -> Iterator[Row]:
    path = ROOT / "tests" / "reference" / "titration.csv"
    seconds = [[float(run(each, "-c", TITRATION, path)[1]) for each in versions()] for _ in range(2)]
    yield Row("The fit of a titration, beside 0.3.0", *np.min(seconds, axis=0), 1.2, at_most=True)
    pairs = [ROOT / "data" / "rebinding.csv", "--model", "cluster", "--fix", "n_total=2", "--fix", "n_closed=1"]
    for work, arguments, most in (
        ("The command on it with its answer", [path, "--model", "poisson"], 1),
        ("The command on `rebinding.csv` with its answer", pairs, 1.2),
    ):
        seconds = [[run(each, "-m", "adhfit", "fit", *arguments)[0] for each in versions()] for _ in range(3)]
        yield Row(f"{work}, beside 0.3.0", *np.min(seconds, axis=0), most, at_most=True)


def answers(options: argparse.Namespace) -> Iterator[Row]:
    """The command for single bonds, which in 0.3.0 tried no artefacts."""
    random, path = np.random.default_rng(1), Path(_SCRATCH.name, "bonds.csv")
    for count, work, repeats in ((600, "600 events", 5), (10**6, "10⁶ events", 2)):
        force = np.repeat([5, 12, 20, 30, 40], count // 5)
        rows = np.column_stack([force, random.exponential(np.exp(-force / 20) / 5)])
        np.savetxt(path, rows, "%.6g", ",", header="force (pN),duration (s)", comments="")
        ours, theirs = np.min(
            [[run(each, "-m", "adhfit", "fit", path)[0] for each in versions()] for _ in range(repeats)], axis=0
        )
        most = round(1 + 1 / theirs, 2) if count == 600 else 2  # one second more
        yield Row(
            f"The command for one bond and {work} with its answer, beside 0.3.0", ours, theirs, most, at_most=True
        )


def reading(options: argparse.Namespace) -> Iterator[Row]:
    rows, path = np.random.default_rng(1).exponential([10, 1], (10**6, 2)), Path(_SCRATCH.name, "events.csv")
    np.savetxt(path, rows, "%.6g", ",", header="force (pN),duration (s)", comments="")
    seconds = [[float(run(each, "-c", READING, path)[1]) for each in versions()] for _ in range(3)]
    yield Row("Reading 10⁶ rows, beside 0.3.0", *np.min(seconds, axis=0), 1.2, at_most=True)
