"""Single bonds with one artefact each, and how often the interval of F_b then holds the truth. Prints a Markdown table.

Every lifetime is drawn here with numpy alone, so the experiments share no code with adhfit.
"""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import adhfit
from benchmarks.drawing import F_B, FORCES, K0, Random, loaded

EVENTS = 120


def plain(force: np.ndarray, random: Random) -> np.ndarray:
    return random.exponential(np.exp(-force / F_B) / K0)


def hard_threshold(force: np.ndarray, random: Random) -> np.ndarray:
    times = plain(force, random)
    return np.where(times > 0.008, times, np.nan)


def soft_threshold(force: np.ndarray, random: Random) -> np.ndarray:
    times = plain(force, random)
    return np.where(times > random.logistic(0.008, 0.002, len(force)), times, np.nan)


def disorder(force: np.ndarray, random: Random) -> np.ndarray:
    return plain(force, random) * random.lognormal(0, 0.7, len(force))


def force_scatter(force: np.ndarray, random: Random) -> np.ndarray:
    return plain(random.normal(force, 0.25 * force), random)


def maturation(force: np.ndarray, random: Random) -> np.ndarray:
    return np.expm1(3 * plain(force, random)) / 3


def populations(force: np.ndarray, random: Random) -> np.ndarray:
    return plain(force, random) * random.choice([0.2, 1.0], len(force), p=[0.3, 0.7])


def cells(force: np.ndarray, random: Random) -> np.ndarray:
    """Three cells at each force, which take turns."""
    return plain(force, random) * random.lognormal(0, 0.3, 3)[np.arange(len(force)) % 3]


# Each case's lifetimes, and the option that describes it.
SINGLE_BONDS = {
    "Nothing": (plain, None),
    "Events under 8 ms are missed": (hard_threshold, None),
    "Detection is logistic around 8 ms, 2 ms wide": (soft_threshold, {"soft_dead_time": True}),
    "ln k0 varies between events, SD 0.7": (disorder, {"disorder": "lognormal"}),
    "The force varies by 25%": (force_scatter, {"force_scatter": True}),
    "The rate falls as 1/(1 + 3t/s)": (maturation, None),
    "ln k0 varies between 15 cells, SD 0.3": (cells, {"batch_effect": True}),
    "30% of the bonds break five times faster": (populations, None),
}


def experiment(lifetimes: Callable, random: Random) -> adhfit.Data:
    tables = []
    for index, force in enumerate(FORCES):
        times = lifetimes(np.full(4 * EVENTS, force), random)
        table = pd.DataFrame({"force (pN)": force, "duration (s)": times[~np.isnan(times)][:EVENTS]})
        tables.append(table.assign(batch=3 * index + np.arange(EVENTS) % 3) if lifetimes is cells else table)
    return loaded(pd.concat(tables, ignore_index=True))


def coverage(lifetimes: Callable, options: dict, random: Random) -> dict[str, bool]:
    data, covers = experiment(lifetimes, random), {}
    for name, given in {"plain": {}, "matching": options}.items():
        found = adhfit.fit(data, progress=False, **given).parameters["F_b"]
        covers[name] = (found.low or -np.inf) <= F_B <= (found.high or np.inf)
    return covers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=1000, help="per case")
    count = parser.parse_args().experiments
    print("| What else is true | One plain bond | With the option |\n|---|---|---|")
    for study, (name, (lifetimes, options)) in enumerate(SINGLE_BONDS.items(), 300):
        if options:
            randoms = (np.random.default_rng([study, index]) for index in range(count))
            found = pd.DataFrame(Parallel(-1)(delayed(coverage)(lifetimes, options, each) for each in randoms)).mean()
            print(f"| {name} | {found['plain']:.1%} | {found['matching']:.1%} |", flush=True)


if __name__ == "__main__":
    main()
