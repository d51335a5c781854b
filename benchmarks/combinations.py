"""Crosses families, up to two modifiers, and shapes of data. Prints each combination that fails, and a summary.

Each is refused with a reason, or else: its ln L is that of `plain_likelihood`, its own simulated data pass its test of
fit, a bootstrap runs, and its stored result gives the same ln L when that is computed again.
"""

import argparse
import itertools
import json
import tempfile
import time
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special, stats
from scipy.interpolate import CubicSpline

import adhfit
from adhfit.reporting.files.storage import stored_files
from adhfit.uncertainty.resampling import simulate_like
from benchmarks.plain_likelihood import Seen

BOND = {"k0": 4.0, "F_b": 20.0}
STATES = {"k0_1": 9.0, "x_b_1": 0.1, "k0_2": 2.0, "x_b_2": 0.3, "k_12": 3.0, "x_12": 0.2, "k_21": 7.0, "x_21": -0.2}
# Each has its options and its values.
FAMILIES = {
    "single": ({"model": "single"}, BOND),
    "catch-slip": ({"model": "single", "law": "catch-slip"}, BOND | {"k_catch": 6.0, "F_catch": 8.0}),
    "pair": ({"model": "cluster"}, BOND | {"gamma": 2.0, "n_total": 2}),
    "three from one": ({"model": "cluster"}, BOND | {"gamma": 1.0, "n_total": 3, "n_closed": 1}),
    "poisson": ({"model": "poisson"}, BOND | {"gamma": 1.0, "n_mean": 0.3}),
    "two-state": ({"model": "two-state"}, STATES),
    "titration": ({"model": "poisson"}, BOND | {"gamma": 1.0, "affinity": 0.01}),
    "valency series": ({"model": "cluster"}, BOND | {"gamma": 1.0}),
}
SURFACES = {"titration": {"density": [10, 40]}, "valency series": {"valency": [1, 3]}}
MODIFIERS = {
    "maturation": ({"maturation": True}, {"k_mature": 0.3}),
    "populations": ({"populations": 2}, {"share_1": 0.4}),
    "lognormal": ({"disorder": "lognormal"}, {"spread": 0.5}),
    "gamma": ({"disorder": "gamma"}, {"spread": 0.4}),
    "scatter": ({"force_scatter": True}, {"force_cv": 0.2}),
    "batches": ({"batch_effect": True}, {"batch_spread": 0.3}),
    "background": ({"background": True}, {"background_rate": 25.0, "background_share": 0.2}),
    "soft": ({"soft_dead_time": True}, {"dead_time": 0.03, "dead_time_width": 0.008}),
}
BLURRED_FORCE = {"min_force": 12.0, "min_force_width": 3.0}
STEADY = {"forces": [6.0, 22.0], "dead_time": 0.01}
RAMP = {"loading_rate": [40.0, 300.0], "min_force": 0.5}
TIMES, PULLS = np.array([0.01, 0.05, 0.1, 0.2, 0.4, np.inf]), np.array([0.5, 3, 8, 16, 28, np.inf])
FRAME, MOST_FRAMES = 0.02, 25
# How each is recorded, and into what its events are turned.
SHAPES = {
    "events": (STEADY | {"cutoff": 0.6}, "events"),
    "video": ({"forces": STEADY["forces"], "frame_interval": FRAME, "cutoff": FRAME * (MOST_FRAMES + 1)}, "frames"),
    "histogram": (STEADY, "counts"),
    "bounds": (STEADY, "bounds"),
    "means": (STEADY, "means"),
    "off-rates": (STEADY, "rates"),
    "ruptures": (RAMP, "events"),
    "rupture histogram": (RAMP, "counts"),
    "rupture bounds": (RAMP, "bounds"),
    "mean forces": (RAMP, "means"),
}
EVENTS = 120
# With about a thousand tests of fit, chance alone fails one in a hundred whole runs.
TOLERANCE, LEVEL = 5e-3, 1e-5
Case = tuple[str, tuple[str, ...], str]


def cases() -> list[Case]:
    sets = [each for count in (0, 1, 2) for each in itertools.combinations(MODIFIERS, count)]
    return list(itertools.product(FAMILIES, [each for each in sets if each != ("lognormal", "gamma")], SHAPES))


def is_slow(case: Case) -> bool:
    """Whether it can take minutes: a cluster is then solved anew at each node of an integral."""
    family, modifiers, shape = case
    spreads = {"lognormal", "gamma", "batches"} & set(modifiers)
    if "loading_rate" in SHAPES[shape][0]:
        is_refused = {"maturation", "populations", "scatter"} & set(modifiers)
        return FAMILIES[family][0]["model"] in ("cluster", "poisson") and bool(spreads) and not is_refused
    return FAMILIES[family][0]["model"] == "poisson" and len(spreads) + len({"scatter", "soft"} & set(modifiers)) > 1


def model_of(family: str, modifiers: tuple[str, ...]) -> tuple[dict, dict]:
    options, values = FAMILIES[family]
    if "populations" in modifiers:
        own = {name: values[name] for name in values if name in ("k0", "F_b", "k_catch", "F_catch")}
        second = own | {"k0": 9.0, "F_b": 30.0}
        values = {name: value for name, value in values.items() if name not in own}
        values |= {f"{name}_{n}": value for n, kind in ((1, own), (2, second)) for name, value in kind.items()}
    for name in modifiers:
        options, values = options | MODIFIERS[name][0], values | MODIFIERS[name][1]
    return options, values


def recorded(events: pd.DataFrame, kind: str, is_ramp: bool) -> pd.DataFrame:
    """The table that a lab would keep. Its first columns are the conditions."""
    name, unit, edges = ("force", "pN", PULLS) if is_ramp else ("lifetime", "s", TIMES)
    value = "rupture force (pN)" if is_ramp else "duration (s)"
    conditions = [column for column in events if column not in (value, "censored")]
    if kind in ("events", "frames"):
        return events
    if kind == "bounds":
        index = np.searchsorted(edges, events[value]) - 1
        return events[conditions].assign(
            **{f"lower bound ({unit})": edges[index], f"upper bound ({unit})": edges[index + 1]}
        )
    tables = []
    for key, rows in events.groupby(conditions):
        mean, error = rows[value].mean(), rows[value].sem()
        columns = {
            "counts": {
                f"bin start ({unit})": edges[:-1],
                f"bin end ({unit})": edges[1:],
                "count": np.histogram(rows[value], edges)[0],
            },
            "means": {f"mean {name} ({unit})": [mean], f"sem ({unit})": [error / 2]},
            "rates": {"off-rate (1/s)": [1 / mean], "sem (1/s)": [0.1 / mean]},
        }[kind]
        tables.append(pd.DataFrame(dict(zip(conditions, key, strict=True)) | columns))
    return pd.concat(tables, ignore_index=True)


def log_likelihood_at_load(rows: pd.DataFrame, seen: Seen, kind: str, start: float, slowest: float) -> float:
    first, second = (rows[column].to_numpy(float) for column in _observed_columns(rows)[:2])
    visible = seen.between(start, np.inf)
    if kind == "events":
        return np.log(np.where(second, seen.between(first, np.inf), seen.density(first)) / visible).sum()
    if kind == "frames":
        chances = seen.in_frames(FRAME, MOST_FRAMES)
        return np.log(chances[np.rint(first / FRAME).astype(int) - 1] / chances.sum()).sum()
    if kind == "means":
        return -0.5 * np.sum(((first - seen.between(start, np.inf, 1) / visible) / second) ** 2)
    if kind == "rates":
        return -0.5 * np.sum((np.log(first / slowest) * first / second) ** 2)
    return special.xlogy(rows.get("count", 1), seen.between(first, second) / visible).sum()


def _observed_columns(table: pd.DataFrame) -> list[str]:
    return [column for column in table.columns if column != "batch" and column not in _conditions(table)]


def _conditions(table: pd.DataFrame) -> list[str]:
    """The density or valency, if there is one, and the load."""
    return list(table.columns[: 2 if table.columns[0].startswith(("ligand", "valency")) else 1])


def plain_log_likelihood(table: pd.DataFrame, values: dict, shape: str) -> float:
    design, kind = SHAPES[shape]
    is_ramp, start = "loading_rate" in design, design.get("min_force", design.get("dead_time", 0.0))
    # Summaries are narrow in the score, and the slowest rate has a kink where a background takes over.
    count = 56 if kind in ("means", "rates") else 23
    scores = np.linspace(-5.5, 5.5, count) if "batch_spread" in values else np.zeros(1)
    by_batch: dict[object, np.ndarray] = {}
    for (*level, load), at_load in table.groupby(_conditions(table)):
        if level:
            values = values | (
                {"n_mean": values["affinity"] * level[0]} if "affinity" in values else {"n_total": level[0]}
            )
        speeds = np.exp(values.get("batch_spread", 0) * scores)
        models = [Seen(values, load, is_ramp, speed) for speed in speeds]
        slowest = [models[0].slowest_rate(load, speed) for speed in speeds]
        for batch, rows in at_load.groupby("batch") if "batch" in table else [(0, at_load)]:
            logs = [log_likelihood_at_load(rows, each, kind, start, k) for each, k in zip(models, slowest, strict=True)]
            by_batch[batch] = by_batch.get(batch, 0) + np.array(logs)
    if len(scores) == 1:
        return float(by_batch[0][0])
    return sum(_integrated_over(scores, logs) for logs in by_batch.values())


def _integrated_over(scores: np.ndarray, logs: np.ndarray) -> float:
    """Far from a batch's own score, its chances drown in rounding, and do not matter."""
    near = np.isfinite(logs) & (np.abs(scores - scores[np.nanargmax(logs - scores**2 / 2)]) < 4.1)
    fine, step = np.linspace(scores[near][0], scores[near][-1], 1001, retstep=True)
    return float(
        special.logsumexp(CubicSpline(scores[near], logs[near])(fine) + stats.norm.logpdf(fine)) + np.log(step)
    )


def check(case: Case) -> dict:
    """The outcome of one combination: why it is `refused`, or its `faults` and the p-value of its fit."""
    family, modifiers, shape = case
    (options, values), (design, kind) = model_of(family, modifiers), SHAPES[shape]
    if "soft" in modifiers and "loading_rate" in design:
        values = {name: value for name, value in values.items() if name not in MODIFIERS["soft"][1]} | BLURRED_FORCE
    seed, first = zlib.crc32(repr(case).encode()), "k0" if "k0" in values else "k0_1"
    window = {name: value for name, value in design.items() if name not in ("forces", "loading_rate")}
    quiet = options | {"progress": False, "intervals": False}
    try:
        planned = options | design | SURFACES.get(family, {})
        events = adhfit.simulate(parameters=values, events=EVENTS, seed=seed, **planned).to_dataframe()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", adhfit.ReadingWarning)
            data = adhfit.load(recorded(events, kind, "loading_rate" in design), **window)
        if kind in ("means", "rates"):  # their errors are stated, so their scatter must follow from those
            truth = adhfit.fit(data, fix=values, **quiet)
            data = simulate_like(data, truth.space, truth.point, np.random.default_rng(seed))
        result = adhfit.fit(data, fix={name: value for name, value in values.items() if name != first}, **quiet)
    except adhfit.InputError as error:
        return {"refused": str(error), "faults": []}

    fitted = values | {first: result.parameters[first].value, "disorder": options.get("disorder")}
    with np.errstate(divide="ignore", invalid="ignore"):
        expected = plain_log_likelihood(data.to_dataframe(), fitted, shape)
    p_value = result.goodness_of_fit.p_value
    draws = result.bootstrap(2, workers=1, progress=False)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in stored_files(result, None).items():
            Path(folder, name).write_text(text, encoding="utf-8")
        loaded = adhfit.load_result(folder)
    again = loaded.maximum.likelihood(loaded.point[None])[0]
    faults = {
        f"ln L is {result.log_likelihood:.4f}, not {expected:.4f}": not abs(result.log_likelihood - expected)
        < TOLERANCE,
        f"the test of fit gives p = {p_value}": p_value is not None and not p_value > LEVEL,
        "a bootstrap replicate failed": draws.failed > 0,
        f"ln L is {again:.4f} after reloading": not abs(again - result.log_likelihood) < 1e-3,
    }
    return {"p": p_value, "faults": [text for text, is_found in faults.items() if is_found]}


def _timed(case: Case) -> dict:
    started = time.perf_counter()
    try:
        outcome = check(case)
    except Exception as error:  # one crash must not end the run
        outcome = {"faults": [repr(error)]}
    return {"case": repr(case), "seconds": round(time.perf_counter() - started, 1)} | outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path, default=Path("out/combinations.jsonl"), help="a run goes on from this")
    parser.add_argument("--quick", action="store_true", help="leave out those that take minutes each")
    parser.add_argument("--workers", type=int, default=-1)
    given = parser.parse_args()
    given.log.parent.mkdir(parents=True, exist_ok=True)
    given.log.touch()
    done = [json.loads(line) for line in given.log.read_text(encoding="utf-8").splitlines()]
    known = {each["case"] for each in done}
    waiting = [
        case for case in sorted(cases(), key=is_slow) if repr(case) not in known and not (given.quick and is_slow(case))
    ]
    for outcome in Parallel(given.workers, return_as="generator_unordered")(map(delayed(_timed), waiting)):
        done.append(outcome)
        with given.log.open("a", encoding="utf-8") as log:
            print(json.dumps(outcome), file=log)
    failed = [each for each in done if each["faults"]]
    for each in failed:
        print(f"{each['case']}: {'; '.join(each['faults'])}")
    p_values = np.array([each["p"] for each in done if each.get("p") is not None])
    print(
        f"{len(done)} combinations: {sum('refused' in each for each in done)} refused, {len(failed)} failed. "
        f"The test of fit rejects {np.mean(p_values < 0.05):.1%} of {len(p_values)} at the 5% level."
    )
    raise SystemExit(bool(failed))


if __name__ == "__main__":
    main()
