"""Whole studies, with groups, days, video and a control; and that smaller work has not slowed down."""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from drawing import whole_study as drawn_study
from rows import Row, agree
from timing import best_time
from waiting import ROOT, cpu_time, run, versions
from workloads import TETHERS, whole_study

import adhfit
from adhfit.fitting.plan import Plan, with_control
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import COARSE

FURTHER_EFFECTS = ["populations", "disorder", "soft-dead-time"]
FURTHER_VALUES = {"spread": 0.4, "k0_2": 21, "x_b_2": 0.03, "share_2": 0.2}
DETECTION = {"dead_time": 0.03, "dead_time_width": 0.008}
AS_TETHERS = [
    *("--batch-column=day", "--force-per-stress=125", "--frame-interval=20ms", "--dead-time=2frames"),
    *("--model=poisson", "--fix=n_closed=1", "--per-group=k0", "--control=control"),
]


class Timed(NamedTuple):
    seconds: float
    log_likelihood: float
    megabytes: float | None


def timed(version: Path, work: str, repeats: int = 1) -> Timed:
    return Timed(*json.loads(run(version, ROOT / "benchmarks" / "workloads.py", work, repeats)[1]))


def whole_studies(options: argparse.Namespace) -> Iterator[Row]:
    today, release = versions()
    ours, theirs = timed(today, "study", 2), timed(release, "study")
    agree("likelihoods", ours.log_likelihood, theirs.log_likelihood, atol=0.005)
    yield Row("`whole_study.csv` with days, the fit with intervals, beside 0.3.0", ours.seconds, theirs.seconds, 10)

    ours, theirs = timed(today, "study, checked"), timed(release, "study without days, checked")
    memory = f" in {ours.megabytes:.0f} MB" if ours.megabytes else ""
    work = f"The same with all checks{memory}, beside 0.3.0's without days"
    yield Row(work, ours.seconds, theirs.seconds, 3, at_most=True)

    ours, plain = timed(today, "valencies", 2), timed(today, "valencies without days", 2)
    work = "`valency-on-video.csv` with days and all checks, beside the same without days"
    yield Row(work, ours.seconds, plain.seconds, 3, at_most=True)


def answered_studies(options: argparse.Namespace) -> Iterator[Row]:
    """By CPU time, with the command's start. One study alone says little, as their times differ twofold."""
    both = versions("0.4.0")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"study {index}.csv") for index in range(5)]
        for index, path in enumerate(paths):
            drawn_study(np.random.default_rng([39, index])).to_csv(path, index=False)
        for each in both:
            cpu_time(each, "fit", ROOT / "data" / "titration.csv", "--model", "poisson")  # compiles
        seconds = [[cpu_time(each, "fit", path, *AS_TETHERS) for each in both] for path in paths]
    yield Row("Five whole studies with their answers, beside 0.4.0", *np.sum(seconds, axis=0), 1, at_most=True)


def many_groups(options: argparse.Namespace) -> Iterator[Row]:
    """By CPU time, with days and the answer."""
    (today, release), reference = versions("0.4.0"), ROOT / "tests" / "reference"
    by_day = ["--batch-column=day", "--per-group=k0"]
    twenty, two = (cpu_time(today, "fit", reference / "faulty" / f"{n}-groups.csv", *by_day) for n in ("twenty", "two"))
    yield Row("`twenty-groups.csv`, beside `two-groups.csv`", twenty, two, 20, at_most=True)

    in_all = ["--model=cluster", "--dead-time=10ms", *by_day, "--per-group=x_b", "--per-group=gamma"]
    ours = cpu_time(today, "fit", reference / "faulty" / "three-constructs.csv", *in_all)
    cpu_time(release, "fit", ROOT / "data" / "titration.csv", "--model", "poisson")  # compiles
    theirs = cpu_time(release, "fit", reference / "whole_study.csv", *AS_TETHERS)
    work = "`three-constructs.csv` with k0, x_b and γ for each, beside 0.4.0 on `whole_study.csv`"
    yield Row(work, ours, theirs, 3, at_most=True)


def plan_waits(options: argparse.Namespace) -> Iterator[Row]:
    """By CPU time. 0.4.0 plans for one group, at the forces that it is given."""
    today, release = versions("0.4.0")
    guesses, rebinding = ["design", "--set=k0=5", "--set=F_b=20"], ["--set=gamma=3", "--valency=1,2,3"]

    def seconds(version: Path, *command: object) -> float:
        return min(cpu_time(version, *command) for _ in range(5))

    with tempfile.TemporaryDirectory() as folder:
        cpu_time(today, "fit", ROOT / "data" / "force_probe.csv", "--out", pilot := Path(folder, "pilot"))
        ours = seconds(today, "design", "--from", pilot, "--set=k0[mutant]=1.5x", "--days=4", "--total-events=1000")
    theirs = seconds(release, *guesses, "--forces=0,10,20,30,40")
    yield Row("A plan from a pilot, with a mutant and days, beside 0.4.0's for one bond", ours, theirs, 2, at_most=True)
    ours, theirs = seconds(today, *guesses, *rebinding), seconds(release, *guesses, *rebinding, "--forces=5,20,40")
    yield Row("A valency series at proposed forces, beside 0.4.0's at given ones", ours, theirs, 2, at_most=True)


def five_effects(options: argparse.Namespace) -> Iterator[Row]:
    """A batch effect and the control's background, with and without three more; at the resolution of a search."""
    result = adhfit.fit(whole_study(days=True), batch_effect=True, intervals=False, checks=False, **TETHERS)
    data, values = with_control(whole_study(days=True), "control"), result.maximum.values | FURTHER_VALUES | DETECTION
    model = {name: TETHERS[name] for name in ("model", "fix", "per_group")}

    def seconds(effects: list[str]) -> float:
        space = Plan.of(data, model | {"effect": ["batch-effect", *effects]}).spaces[0]
        likelihood, point = Likelihood(data, space, COARSE), space.point(values)[None]
        return best_time(lambda: likelihood(point))[0]

    work = "One likelihood with five effects, beside that with days alone"
    yield Row(work, seconds(FURTHER_EFFECTS), seconds([]), 2, at_most=True)


def smaller_work(options: argparse.Namespace) -> Iterator[Row]:
    for key, work in (
        ("million events", "Two bonds on 10⁶ events"),
        ("bootstrap", "200 bootstraps of two bonds on `tethers.csv`"),
        ("posterior", "Their posterior"),
    ):
        # In turns, so that a busy spell of the host slows both alike.
        seconds = [[timed(each, key, 2).seconds for each in versions()] for _ in range(3)]
        yield Row(f"{work}, beside 0.3.0", *np.min(seconds, axis=0), 1.2, at_most=True)
