"""With a batch effect: how often the test of fit rejects a true model, and how often a paired ratio is covered.

Every lifetime is drawn here with numpy alone.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import adhfit

K0, F_B, RATIO = 5.0, 20.0, 1.5
EDGES = np.array([0.0, 0.04, 0.15, np.inf])
Random = np.random.Generator


def cells(random: Random, per_force: int = 6, events: int = 60, spread: float = 0.5) -> pd.DataFrame:
    """Each cell is measured at one of three forces."""
    cell = np.repeat(np.arange(3 * per_force), events)
    force = np.array([5.0, 15.0, 25.0])[cell // per_force]
    rate = K0 * np.exp(force / F_B) * random.lognormal(0, spread, 3 * per_force)[cell]
    return pd.DataFrame({"force (pN)": force, "lifetime (s)": random.exponential(1 / rate), "batch": cell})


def binned(table: pd.DataFrame) -> pd.DataFrame:
    bins = {"bin start (s)": EDGES[:-1], "bin end (s)": EDGES[1:]}
    return pd.concat(
        pd.DataFrame({"force (pN)": force, "batch": cell, **bins, "count": np.histogram(own["lifetime (s)"], EDGES)[0]})
        for (force, cell), own in table.groupby(["force (pN)", "batch"])
    )


def paired_days(random: Random, days: int = 5, events: int = 400, spread: float = 0.8) -> pd.DataFrame:
    """Wild type and mutant are both measured on every day, at two forces."""
    day, is_mutant = np.repeat(np.arange(days), 2 * events), np.tile(np.repeat([False, True], events), days)
    force = np.tile([5.0, 25.0], days * events)
    rate = K0 * np.exp(force / F_B) * random.lognormal(0, spread, days)[day] * np.where(is_mutant, RATIO, 1)
    columns = {"force (pN)": force, "lifetime (s)": random.exponential(1 / rate)}
    return pd.DataFrame(columns | {"group": np.where(is_mutant, "mutant", "wild type"), "day": day + 1})


CASES = {
    "Events: 18 cells of 60, SD 0.5": lambda random: cells(random),
    "Events: 60 beads of 8, SD 0.8": lambda random: cells(random, 20, 8, 0.8),
    "Three-bin histograms: 18 cells of 60, SD 0.5": lambda random: binned(cells(random)),
    "Three-bin histograms: 18 cells of 60, SD 0.15": lambda random: binned(cells(random, spread=0.15)),
    "Two groups on the same 5 days, 400 events each a day, SD 0.8": paired_days,
}


def trial(case: str, random: Random) -> dict[str, bool]:
    table = CASES[case](random)
    is_paired = "day" in table
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", adhfit.ReadingWarning)
        data = adhfit.load(table, batch_column="day" if is_paired else "batch")
    result = adhfit.fit(data, batch_effect=True, per_group=["k0"] * is_paired, intervals=is_paired, progress=False)
    found = {"rejected": result.goodness_of_fit.p_value < 0.05}
    if is_paired:
        ratio = result.parameters["k0[mutant]/k0[wild type]"]
        found["covered"] = ratio.low <= RATIO <= ratio.high
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=600, help="per case")
    parser.add_argument("--workers", type=int, default=-1)
    given = parser.parse_args()
    print("| Case | Test rejects (target 3% to 7%) | Ratio covered (target 92% to 97%) |\n|---|---|---|")
    for study, case in enumerate(CASES, 400):
        runs = (delayed(trial)(case, np.random.default_rng([study, index])) for index in range(given.experiments))
        shares = pd.DataFrame(Parallel(given.workers)(runs)).mean()
        covered = f"{shares['covered']:.1%}" if "covered" in shares else ""
        print(f"| {case} | {shares['rejected']:.1%} | {covered} |", flush=True)


if __name__ == "__main__":
    main()
