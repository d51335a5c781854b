"""How often the verdict on rebinding is `supported`, for single bonds and for true pairs. Prints Markdown tables.

Every lifetime is drawn here with numpy alone, so the experiments share no code with adhfit.
"""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import adhfit
from adhfit.checks.rebinding import judge_rebinding

K0, F_B, GAMMA = 5.0, 20.0, 8.0
FORCES, EVENTS = np.array([5.0, 12.0, 20.0, 30.0, 40.0]), 120
STARTS = {"closed": {"n_total": 2}, "one bond": {"n_total": 2, "n_closed": 1}}
Random = np.random.Generator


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


def pair(closed: int) -> Callable[[np.ndarray, Random], np.ndarray]:
    def jump_by_jump(force: np.ndarray, random: Random) -> np.ndarray:
        last, first = K0 * np.exp(force / F_B), 2 * K0 * np.exp(force / F_B / 2)
        visits = random.geometric(last / (last + GAMMA * K0))  # to the state with one bond
        return random.gamma(visits, 1 / (last + GAMMA * K0)) + random.gamma(visits - 2 + closed, 1 / first)

    return jump_by_jump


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
PAIRS = {"one bond": pair(1), "closed": pair(2)}


def experiment(lifetimes: Callable, random: Random) -> adhfit.Data:
    tables = []
    for index, force in enumerate(FORCES):
        times = lifetimes(np.full(4 * EVENTS, force), random)
        table = pd.DataFrame({"force (pN)": force, "duration (s)": times[~np.isnan(times)][:EVENTS]})
        tables.append(table.assign(batch=3 * index + np.arange(EVENTS) % 3) if lifetimes is cells else table)
    return adhfit.load(pd.concat(tables, ignore_index=True))


def verdicts(lifetimes: Callable, starts: list[str], random: Random) -> dict[str, bool]:
    """As `fit` judges, but the starts share their rivals, and the neighbouring sizes are left out."""
    data, known, supported = experiment(lifetimes, random), {}, {}
    for start in starts:
        result = adhfit.fit(data, "cluster", fix=STARTS[start], checks=False, progress=False)
        supported[start] = judge_rebinding(result, known=known, neighbours=False).verdict == "supported"
    return supported


def coverage(lifetimes: Callable, options: dict, random: Random) -> dict[str, bool]:
    data, covers = experiment(lifetimes, random), {}
    for name, given in {"plain": {}, "matching": options}.items():
        found = adhfit.fit(data, progress=False, **given).parameters["F_b"]
        covers[name] = (found.low or -np.inf) <= F_B <= (found.high or np.inf)
    return covers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=400, help="per case; 2.5 times as many for coverage")
    count = parser.parse_args().experiments

    def shares(study: int, times: int, trial: Callable, *arguments: object) -> pd.Series:
        runs = (delayed(trial)(*arguments, np.random.default_rng([study, index])) for index in range(times))
        return pd.DataFrame(Parallel(n_jobs=-1)(runs)).assign(either=lambda table: table.any(axis=1)).mean()

    print(f"Single bonds, {count} experiments each\n")
    print("| What else is true | Closed | From one bond | Either |\n|---|---|---|---|")
    for study, (name, (lifetimes, _)) in enumerate(SINGLE_BONDS.items(), 100):
        print(
            f"| {name} | {' | '.join(f'{x:.2%}' for x in shares(study, count, verdicts, lifetimes, [*STARTS]))} |",
            flush=True,
        )
    for study, (start, lifetimes) in enumerate(PAIRS.items(), 200):
        print(
            f"\nA true pair ({start}): supported in {shares(study, count, verdicts, lifetimes, [start])[start]:.2%}",
            flush=True,
        )
    times = 5 * count // 2
    print(f"\nCoverage of F_b, {times} experiments each\n")
    print("| What else is true | One plain bond | With the option |\n|---|---|---|")
    for study, (name, (lifetimes, options)) in enumerate(SINGLE_BONDS.items(), 300):
        if options:
            found = shares(study, times, coverage, lifetimes, options)
            print(f"| {name} | {found['plain']:.1%} | {found['matching']:.1%} |", flush=True)


if __name__ == "__main__":
    main()
