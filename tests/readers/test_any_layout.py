"""One known experiment, written in every layout and format: with all advice, the right data or a question."""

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
from adhfit.readers.advice import joined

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
    "step (nm)": lambda n: 8 + np.cos(np.arange(n)),
    "contour length": lambda n: 0.05 + 0.01 * np.cos(np.arange(n)),
    "work_kT": lambda n: 0.05 + 0.01 * np.sin(np.arange(n)),
    "SE (kJ/mol)": lambda n: 0.02 + 0.01 * np.sin(np.arange(n)),
    "exposure (ms)": lambda n: np.full(n, 5.0),
    "gate (ms)": lambda n: np.full(n, 2.0),
    "force curve #": lambda n: 7 + 2 * np.arange(n),
    "lifetime rank": lambda n: np.arange(n)[::-1],
    "day": lambda n: 1 + np.arange(n) % 3,
    "date": lambda n: 20240301 + np.arange(n) % 3,
}
# How a header may hold a unit; and the factor by which the numbers must then be multiplied.
STYLES = {"{} ({})": 1, "{} [{}]": 1, "{}_{}": 1}
FACTORS = {"{} (10^-3 {})": 1e-3, "{} x1000 ({})": 1e3, "{} (×10⁻²) ({})": 1e-2}


def loaded(source):
    """With every piece of advice followed."""
    options = {}
    for _ in range(5):
        try:
            return adhfit.load(source(), **options)
        except InputError as error:
            assert not re.search(r"-column \d|--where|--skip", str(error).partition("Suggested:")[0])
            if not getattr(error, "advice", None):
                return None
            options = joined(options, error.advice.options)
    return None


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


def test_a_row_of_remarks_does_not_hide_that_a_table_lies_on_its_side():
    rows = "force (pN),5,5,12,12\ncomment,ok,ok,ok,ok\nduration (s),0.1,0.2,0.3,0.5\n"
    table = adhfit.load(io.StringIO(rows)).to_dataframe()
    assert table[["force (pN)", "duration (s)"]].to_numpy().T.tolist() == [[5, 5, 12, 12], [0.1, 0.2, 0.3, 0.5]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_right_data_or_a_question(layout, tmp_path):
    columns, expected = LAYOUTS[layout]
    outcomes = []

    @settings(max_examples=50)
    @given(st.data())
    def check(draw):
        extras = draw.draw(st.sets(st.sampled_from([*EXTRAS]), max_size=4))
        table = {name: EXTRAS[name](len(columns["force"])) for name in sorted(extras)}
        kind = draw.draw(st.sampled_from(["frame", "rows", "csv", "tsv", "txt", "xlsx", "mat"]))
        scaled, copied = (draw.draw(st.sampled_from([None, None, None, *columns])) for _ in range(2))
        for key, numbers in columns.items():
            name, unit = (draw.draw(st.sampled_from([*each])) for each in NAMES[key])
            styles = FACTORS if key == scaled and kind != "mat" else STYLES
            style = draw.draw(st.sampled_from([*styles]))
            table[style.format(name, unit) if unit else name] = (
                numbers * NAMES[key][1][unit] / (styles[style] if unit else 1)
            )
            if key == copied and unit:
                other = draw.draw(st.sampled_from([*NAMES[key][1]]))
                table[f"{name} again ({other})"] = numbers * NAMES[key][1][other]
        table = pd.DataFrame(table)[draw.draw(st.permutations(sorted(table)))]
        found = loaded(lambda: written(table, kind, tmp_path))
        outcomes.append(found is not None)
        if found is not None:
            right = pytest.approx(np.column_stack([*expected.values()]), rel=1e-6)
            assert found.to_dataframe().to_numpy(float) == right, table.head(3).to_string()

    check()
    assert sum(outcomes) > len(outcomes) / 4
