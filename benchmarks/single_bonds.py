"""Single bonds with a flaw each, drawn with numpy alone, so that the experiments share no code with adhfit."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import adhfit
from benchmarks.drawing import F_B, FORCES, K0, Random, loaded

EVENTS = 120
CATCH_K0, CATCH_F_B, CATCH_FORCES = 0.8, 12.0, np.array([3.0, 7.0, 12.0, 18.0, 26.0, 35.0])
RAMP_K0, RAMP_F_B, LOADING_RATES = 0.5, 8.0, np.array([100.0, 1000.0, 10_000.0])
# Where the two pathways of `catch` fall and rise equally fast.
PEAK_FORCE = np.log(10 / 6 / (CATCH_K0 / CATCH_F_B)) / (1 / 6 + 1 / CATCH_F_B)
PEAK_LIFETIME = 1 / (CATCH_K0 * np.exp(PEAK_FORCE / CATCH_F_B) + 10 * np.exp(-PEAK_FORCE / 6))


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


def three_flaws(force: np.ndarray, random: Random, specific: Callable = disorder) -> np.ndarray:
    times = background(force, random, specific)
    return np.where(times > random.logistic(0.008, 0.002, len(force)), times, np.nan)


def added_rate(force: np.ndarray, random: Random) -> np.ndarray:
    """A constant rate of 10/s beside Bell's."""
    return np.minimum(plain(force, random), random.exponential(0.1, len(force)))


def washed_out(force: np.ndarray, random: Random) -> np.ndarray:
    """A background that ends at 50/s: 30% of the events at 5 pN, and e times fewer with each further 15 pN."""
    is_stray = random.random(len(force)) < 0.3 * np.exp((5 - force) / 15)
    return np.where(is_stray, random.exponential(0.02, len(force)), plain(force, random))


def miscalibrated(random: Random) -> adhfit.Data:
    """The true forces are the stated ones times one factor, whose logarithm has an SD of 0.15."""
    factor = random.lognormal(0, 0.15)
    return experiment(lambda force, random: plain(factor * force, random), random)


def catch(force: np.ndarray, random: Random) -> np.ndarray:
    """Its lifetime doubles from 3 pN to its peak, near 13 pN."""
    return random.exponential(1 / (CATCH_K0 * np.exp(force / CATCH_F_B) + 10 * np.exp(-force / 6)))


def flawed_catch(force: np.ndarray, random: Random) -> np.ndarray:
    return three_flaws(force, random, lambda force, random: catch(force, random) * random.lognormal(0, 0.7, len(force)))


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


def catch_experiment(lifetimes: Callable, random: Random) -> adhfit.Data:
    """100 events at each of six forces."""
    return loaded(_first_seen(lifetimes, CATCH_FORCES, 100, ["force (pN)", "duration (s)"], random))


def ruptures(rate: np.ndarray, random: Random, spread: float = 0.0) -> np.ndarray:
    k0 = RAMP_K0 * random.lognormal(0, spread, len(rate))
    return RAMP_F_B * np.log1p(random.exponential(size=len(rate)) * rate / (RAMP_F_B * k0))


def blurred_threshold(rate: np.ndarray, random: Random) -> np.ndarray:
    forces = ruptures(rate, random)
    return np.where(forces > random.logistic(20, 3, len(rate)), forces, np.nan)


def stray_ruptures(rate: np.ndarray, random: Random) -> np.ndarray:
    """Disorder, and a tenth of non-specific contacts, which end at 50/s whatever the force."""
    return np.where(random.random(len(rate)) < 0.1, random.exponential(rate / 50), ruptures(rate, random, spread=1.0))


def ramp_experiment(forces: Callable, random: Random) -> adhfit.Data:
    """150 pulls at each of three loading rates."""
    return loaded(_first_seen(forces, LOADING_RATES, 150, ["loading rate (pN/s)", "rupture force (pN)"], random))


def _first_seen(draw: Callable, loads: np.ndarray, count: int, columns: list[str], random: Random) -> pd.DataFrame:
    drawn = [draw(np.full(4 * count, load), random) for load in loads]
    seen = np.concatenate([values[~np.isnan(values)][:count] for values in drawn])
    return pd.DataFrame(dict(zip(columns, [loads.repeat(count), seen], strict=True)))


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
