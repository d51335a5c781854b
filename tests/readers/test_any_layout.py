"""One known experiment, written in every layout and format: the result is the right data or a refusal."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import adhfit
from adhfit import InputError

FORCES = np.array([5.0, 12.0, 20.0, 30.0])
TIMES = np.random.default_rng(1).exponential(np.exp(-FORCES / 20)[:, None], (4, 30)).round(4) + 0.001
EDGES = np.array([0, 0.1, 0.3, 0.8, 2, 9])
COUNTS = np.array([np.histogram(row, EDGES)[0] for row in TIMES])
LEFT = 30 - np.cumsum(COUNTS, axis=1) + COUNTS
EACH, BINS = {"force": FORCES.repeat(30)}, {"force": FORCES.repeat(5), "start": np.tile(EDGES[:-1], 4)}
MEANS, ERRORS = TIMES.mean(axis=1), TIMES.std(axis=1, ddof=1) / 30**0.5
EVENTS = EACH | {"time": TIMES.ravel()}
CENSORED = EVENTS | {"censored": np.arange(120) % 7 == 0}
BOUNDS = EACH | {"lower": TIMES.ravel(), "upper": 1.5 * TIMES.ravel()}
HISTOGRAM = BINS | {"end": np.tile(EDGES[1:], 4), "count": COUNTS.ravel()}
CURVE = BINS | {"end": np.tile([*EDGES[1:-1], np.inf], 4), "count": COUNTS.ravel()}
SUMMARY = {"force": FORCES, "mean": MEANS, "sem": ERRORS}
RATES = {"force": FORCES, "rate": 1 / MEANS, "rate error": ERRORS / MEANS**2}
RAMP = {"loading rate": 100 * EACH["force"], "force": 40 * TIMES.ravel()}
# What is written, and what `to_dataframe` must then hold, in order.
LAYOUTS = {
    "events": (EVENTS, EVENTS | {"censored": np.zeros(120)}),
    "censored events": (CENSORED, CENSORED),
    "starts and ends": (
        EACH | {"began": 20.0 * np.arange(120), "ended": 20.0 * np.arange(120) + TIMES.ravel()},
        EVENTS | {"censored": np.zeros(120)},
    ),
    "bounds": (BOUNDS, BOUNDS),
    "histogram": (HISTOGRAM, HISTOGRAM),
    "survival": ({"force": BINS["force"], "clock": BINS["start"], "left": LEFT.ravel()}, CURVE),
    "means": (SUMMARY, SUMMARY),
    "means with SD": ({"force": FORCES, "mean": MEANS, "sd": ERRORS * 30**0.5, "count": np.full(4, 30)}, SUMMARY),
    "rates": (RATES, RATES),
    "ramp": (RAMP, RAMP | {"censored": np.zeros(120)}),
}
TIME, FORCE = {"s": 1, "ms": 1e3, "min": 1 / 60}, {"pN": 1, "nN": 1e-3}
RATE, NONE = {"1/s": 1, "1/min": 60}, {"": 1}
# Names that adhfit knows, and some that it cannot.
NAMES = {
    "force": (["force", "F", "Load", "applied force", "pull"], FORCE),
    "time": (["lifetime", "Duration", "t", "dwell time", "value"], TIME),
    "clock": (["time", "t"], TIME),
    "censored": (["censored", "Cens", "is_censored", "censoring_2"], NONE),
    "began": (["start", "onset", "t on"], TIME),
    "ended": (["end", "release", "t off"], TIME),
    "lower": (["lower bound", "lifetime lower"], TIME),
    "upper": (["upper bound", "lifetime upper"], TIME),
    "start": (["bin start", "from"], TIME),
    "end": (["bin end", "to"], TIME),
    "count": (["count", "n", "events"], NONE),
    "left": (["remaining", "N remaining", "still bound", "y"], NONE),
    "mean": (["mean lifetime", "lifetime", "average", "tau"], TIME),
    "sem": (["SEM", "std err", "error", "dy"], TIME),
    "sd": (["SD", "std dev"], TIME),
    "rate": (["k_off", "off-rate", "k"], RATE),
    "rate error": (["SE", "error", "k_off error"], RATE),
    "loading rate": (["loading rate", "Fdot", "r"], {"pN/s": 1, "nN/s": 1e-3}),
}
EXTRAS = {
    "id": lambda n: np.arange(n),
    "comment": lambda n: ["ok"] * n,
    "temperature": lambda n: 25 + np.sin(np.arange(n)),
}


def written(table, kind, folder):
    if kind in ("frame", "rows"):
        return table if kind == "frame" else io.StringIO(table.T.to_csv(header=False))
    path = folder / f"data.{kind}"
    if kind == "xlsx":
        table.to_excel(path, index=False)
    elif kind == "mat":
        savemat(
            path,
            {
                "data": {
                    re.sub(r"\W+", "_", name.replace("/", " per ")).strip("_"): table[name].to_numpy() for name in table
                }
            },
        )
    else:
        table.to_csv(path, index=False, **{"csv": {}, "tsv": {"sep": "\t"}, "txt": {"sep": ";", "decimal": ","}}[kind])
    return path


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_right_data_or_a_refusal(layout, tmp_path):
    columns, expected = LAYOUTS[layout]
    outcomes = []

    @settings(max_examples=60)
    @given(st.data())
    def check(draw):
        table = {name: EXTRAS[name](len(columns["force"])) for name in draw.draw(st.sets(st.sampled_from([*EXTRAS])))}
        for key, numbers in columns.items():
            name, unit = (draw.draw(st.sampled_from([*each])) for each in NAMES[key])
            header = draw.draw(st.sampled_from(["{} ({})", "{} [{}]", "{}_{}"])).format(name, unit) if unit else name
            table[header] = numbers * NAMES[key][1][unit]
        table = pd.DataFrame(table)[draw.draw(st.permutations(sorted(table)))]
        try:
            found = adhfit.load(
                written(
                    table, draw.draw(st.sampled_from(["frame", "rows", "csv", "tsv", "txt", "xlsx", "mat"])), tmp_path
                )
            )
        except InputError:
            outcomes.append("refused")
            return
        outcomes.append("read")
        assert found.to_dataframe().to_numpy(float) == pytest.approx(np.column_stack([*expected.values()]), rel=1e-6), (
            table
        )

    check()
    assert outcomes.count("read") > len(outcomes) / 4
