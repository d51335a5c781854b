"""Single bonds with a flaw each, drawn with numpy alone, so that the experiments share no code with adhfit."""

from collections.abc import Callable

import numpy as np
import pandas as pd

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


def two_kinds(force: np.ndarray, random: Random) -> np.ndarray:
    faster = random.exponential(np.exp(-force / (2 * F_B)) / (5 * K0))
    return np.where(random.random(len(force)) < 0.3, faster, plain(force, random))


def background(force: np.ndarray, random: Random, specific: Callable = plain) -> np.ndarray:
    return np.where(random.random(len(force)) < 0.2, random.exponential(1.0, len(force)), specific(force, random))


def three_flaws(force: np.ndarray, random: Random) -> np.ndarray:
    times = background(force, random, disorder)
    return np.where(times > random.logistic(0.008, 0.002, len(force)), times, np.nan)


SINGLE_BONDS = {
    "Nothing": plain,
    "Events under 8 ms are missed": hard_threshold,
    "Detection is logistic around 8 ms, 2 ms wide": soft_threshold,
    "ln k0 varies between events, SD 0.7": disorder,
    "The force varies by 25%": force_scatter,
    "The rate falls as 1/(1 + 3t/s)": maturation,
    "ln k0 varies between 15 cells, SD 0.3": cells,
    "30% of the bonds break five times faster": populations,
}


def experiment(lifetimes: Callable, random: Random, names_cells: bool = True) -> adhfit.Data:
    tables = []
    for index, force in enumerate(FORCES):
        times = lifetimes(np.full(4 * EVENTS, force), random)
        table = pd.DataFrame({"force (pN)": force, "duration (s)": times[~np.isnan(times)][:EVENTS]})
        tables.append(
            table.assign(batch=3 * index + np.arange(EVENTS) % 3) if lifetimes is cells and names_cells else table
        )
    return loaded(pd.concat(tables, ignore_index=True))


def two_groups(random: Random, is_paired: bool) -> adhfit.Data:
    """A mutant with twice the k0, and 20% background.

    Each group is measured on four days, whose ln k0 has an SD of 0.3. They are the same days if the study `is_paired`.
    """
    force, tables = FORCES.repeat(EVENTS // 4), []
    speeds = random.lognormal(0, 0.3, 8)
    for group, factor, first_day in (("wild type", 1.0, 0), ("mutant", 2.0, 0 if is_paired else 4)):
        for day in range(first_day, first_day + 4):
            times = background(force, random, lambda force, random, by=factor * speeds[day]: plain(force, random) / by)
            tables.append(pd.DataFrame({"group": group, "day": day + 1, "force (pN)": force, "duration (s)": times}))
    return loaded(pd.concat(tables, ignore_index=True), batch_column="day")
