"""The fits that take longest: clusters under a ramp, many batches, and clusters within an integral."""

import argparse
import itertools
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from rows import Row, agree
from timing import best_time
from waiting import ROOT, run, versions

import adhfit

BOND, RATES, FORCES = {"k0": 0.5, "F_b": 8.0, "gamma": 2.0}, [10, 100, 1000], [2, 5, 9, 14, 20, 28]
FAMILIES = {
    "Three bonds": ({"n_total": 3}, {"model": "cluster", "fix": {"n_total": 3}}),
    "A Poisson cluster": ({"n_mean": 1.5}, {"model": "poisson"}),
}
EFFECTS = {
    "disorder": ({"spread": 0.5}, {"disorder": "lognormal"}),
    "10 batches": ({"batch_spread": 0.4}, {"batch_effect": True}),
}
# A first, small fit compiles what the timed one needs.
FIT = """
import json, sys, time, adhfit
data, options = adhfit.load(sys.argv[1], **json.loads(sys.argv[2])), json.loads(sys.argv[3])
adhfit.fit(data, intervals=False, progress=False, **options | {"fix": json.loads(sys.argv[4])})
started = time.perf_counter()
result = adhfit.fit(data, checks=False, progress=False, **options)
print(json.dumps([time.perf_counter() - started, result.log_likelihood]))
"""


def timed_fit(version: Path, table: pd.DataFrame, options: dict, truth: dict, **reading: str) -> list[float]:
    """Seconds and ln L."""
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "data.csv"), index=False)
        return json.loads(run(version, "-c", FIT, path, *map(json.dumps, (reading, options, truth)))[1])


def beads(count: int) -> pd.DataFrame:
    """Single bonds on beads whose ln k0 has an SD of 0.6; about 8.6 events on each."""
    random = np.random.default_rng(1)
    bead, force = random.integers(count, size=count * 60 // 7), random.choice(FORCES, count * 60 // 7)
    rate = np.exp(random.normal(0, 0.6, count)[bead] + force / 20)
    return pd.DataFrame({"force (pN)": force, "lifetime (s)": random.exponential(1 / rate), "bead": bead})


def means_of(events: pd.DataFrame) -> pd.DataFrame:
    load, value = events.columns[:2]
    name, unit = ("rupture force", "pN") if "rupture" in value else ("lifetime", "s")
    groups = events.groupby([load, *events.columns.intersection(["batch"])])[value]
    return groups.agg(["mean", "sem"]).set_axis([f"mean {name} ({unit})", f"sem ({unit})"], axis=1).reset_index()


def poisson_ramp(options: argparse.Namespace) -> Iterator[Row]:
    truth = BOND | {"n_mean": 1.5}
    pulls = adhfit.simulate(parameters=truth, loading_rate=RATES, events=150, seed=1).to_dataframe()
    ours, theirs = (timed_fit(each, pulls, {"model": "poisson"}, truth) for each in versions())
    agree("likelihoods", ours[1], theirs[1], atol=0.01)
    yield Row("A Poisson cluster on 450 pulls, with intervals, beside 0.3.0", ours[0], theirs[0], 1.2, at_most=True)
    if options.measured.is_dir():
        data = adhfit.load(options.measured / "tweezers-ramp" / "Berkeleyresults.mat", sheet="TRIPB02")
        seconds = best_time(lambda: adhfit.fit(data, "poisson", checks=False, progress=False), 1)[0]
        yield Row("The same on the measured TRIPB02, beside the 450 pulls", seconds, ours[0], None, at_most=True)


def many_batches(options: argparse.Namespace) -> Iterator[Row]:
    arguments = {"batch_effect": True}, {"k0": 1, "F_b": 20, "batch_spread": 0.6}
    ours, theirs = (timed_fit(each, beads(1400), *arguments, batch_column="bead") for each in versions())
    agree("likelihoods", ours[1], theirs[1], atol=0.01)
    yield Row("One bond with a batch effect on 1,400 beads, beside 0.3.0", ours[0], theirs[0], 1.5)
    more = timed_fit(ROOT, beads(5600), *arguments, batch_column="bead")
    yield Row("Four times the beads, beside those", more[0], ours[0], 4.4, at_most=True)


def integrals(options: argparse.Namespace) -> Iterator[Row]:
    designs = {
        "mean lifetimes": {"forces": FORCES},
        "rupture forces": {"loading_rate": RATES},
        "mean rupture forces": {"loading_rate": [3, 10, 30, 100, 300, 1000]},
    }
    for shape, family, effect in itertools.product(designs, FAMILIES, EFFECTS):
        (counts, plain), (spread, modifier) = FAMILIES[family], EFFECTS[effect]
        planned = designs[shape] | modifier | ({"batches": 10} if "batch_effect" in modifier else {})
        table = adhfit.simulate(parameters=BOND | counts | spread, events=150, seed=1, **planned).to_dataframe()
        data = adhfit.load(means_of(table) if "mean" in shape else table)
        fits = [
            lambda data=data, model=model: adhfit.fit(data, checks=False, progress=False, **model)
            for model in (plain | modifier, plain)
        ]
        seconds = [best_time(fit, 1)[0] for fit in fits]
        yield Row(f"{family} with {effect} on {shape}, beside the plain model", *seconds, 10, at_most=True)
