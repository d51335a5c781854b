"""Experiments that count bonds, drawn jump by jump with numpy alone."""

import warnings
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

import adhfit

K0, F_B, AFFINITY, CUTOFF = 5.0, 20.0, 0.02, 10.0
FORCES, DENSITIES, VALENCIES = (
    np.array([5.0, 12.0, 20.0, 30.0, 40.0]),
    np.array([10.0, 30.0, 90.0]),
    np.array([1, 2, 3]),
)
Random = np.random.Generator


def patchy_sizes(n_mean: np.ndarray, patchiness: float, random: Random) -> np.ndarray:
    """Of the contacts that have a bond, where the local density is gamma distributed."""
    return _above_zero(lambda: random.poisson(n_mean * random.gamma(patchiness**-2, patchiness**2, len(n_mean))))


def active_sizes(sites: np.ndarray, active: float, random: Random) -> np.ndarray:
    """Of the ligands that have a site which can bind."""
    return _above_zero(lambda: random.binomial(sites, active))


def _above_zero(draw: Callable[[], np.ndarray]) -> np.ndarray:
    sizes = draw()
    while not sizes.all():
        sizes = np.where(sizes > 0, sizes, draw())
    return sizes


def poisson_sizes(n_mean: np.ndarray, random: Random) -> np.ndarray:
    """Of the contacts that have a bond: after the first, at a time within the contact, the others come at random."""
    first = -np.log1p(random.random(len(n_mean)) * np.expm1(-n_mean))
    return 1 + random.poisson(np.maximum(n_mean - first, 0))


def cluster_lifetimes(
    sizes: np.ndarray,
    force: np.ndarray,
    gamma: float,
    random: Random,
    from_one: bool = False,
    k0: np.ndarray | float = K0,
    force_scale: np.ndarray | float = F_B,
    limit: float = CUTOFF,
    one_bears_all: bool = False,
    cooperativity: float = 1.0,
) -> np.ndarray:
    """One for each size and force. Those that outlast the limit come out as some time beyond it."""
    closed, time = np.ones_like(sizes) if from_one else sizes.copy(), np.zeros(len(sizes))
    k0, load = np.broadcast_to(k0, len(sizes)), force / force_scale
    while len(rows := np.flatnonzero((closed > 0) & (time < limit))):
        breaking, closing = closed[rows] * np.exp(load[rows] / closed[rows]), gamma * (sizes[rows] - closed[rows])
        if one_bears_all:
            breaking = np.exp(load[rows]) + closed[rows] - 1
        breaking = breaking * cooperativity ** (closed[rows] - 1.0)
        time[rows] += random.exponential(1 / (k0[rows] * (breaking + closing)))
        closed[rows] += np.where(random.random(len(rows)) * (breaking + closing) < closing, 1, -1)
    return time


def grid(levels: np.ndarray, events: int, forces: np.ndarray = FORCES) -> tuple[np.ndarray, np.ndarray]:
    """The level and the force of each event, with so many at each pair of them."""
    return levels.repeat(len(forces) * events), np.tile(forces.repeat(events), len(levels))


def table_of(times: np.ndarray, force: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    seen = {"force (pN)": force, "lifetime (s)": np.minimum(times, CUTOFF), "censored": times >= CUTOFF}
    return pd.DataFrame(columns | seen)


def titration(random: Random, gamma: float = 3.0, from_one: bool = False, events: int = 40) -> pd.DataFrame:
    density, force = grid(DENSITIES, events)
    times = cluster_lifetimes(poisson_sizes(AFFINITY * density, random), force, gamma, random, from_one)
    return table_of(times, force, density=density)


def valency_series(random: Random, gamma: float = 3.0, events: int = 40) -> pd.DataFrame:
    valency, force = grid(VALENCIES, events)
    return table_of(cluster_lifetimes(valency, force, gamma, random), force, valency=valency)


def adhesion_assay(random: Random, k_contact: float = 0.5, contacts: int = 50) -> pd.DataFrame:
    density, time = grid(DENSITIES, 1, np.array([0.25, 0.5, 1, 2, 4, 8, 16]))
    bonds = random.poisson((AFFINITY * density * -np.expm1(-k_contact * time))[:, None], (len(time), contacts))
    columns = {"density": density, "contact time (s)": time, "contacts": contacts}
    return pd.DataFrame(columns | {"adhesions": np.sum(bonds > 0, axis=1)})


def loaded(table: pd.DataFrame, **options: object) -> adhfit.Data:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", adhfit.ReadingWarning)
        return adhfit.load(table, **options)


def slower_surface(random: Random) -> pd.DataFrame:
    """Single bonds on two coatings, each measured on the same three days. The denser one is 2.5 times slower.

    The rates of the bonds scatter by 40%, and those of the days by 10%.
    """
    density, force = (np.tile(column, 3) for column in grid(np.array([25.0, 100.0]), 45, np.array([31.0, 62.0, 124.0])))
    day = np.repeat(np.arange(3), len(force) // 3)
    rate = 2.5 * np.exp(force / 80) * random.lognormal(0, 0.1, 3)[day] / np.where(density > 25, 2.5, 1)
    rate *= random.lognormal(0, 0.4, len(rate))
    return table_of(random.exponential(1 / rate), force, density=density, day=day + 1)


def whole_study(random: Random, events: int = 30) -> pd.DataFrame:
    """A flow-chamber study on video of 20 ms, with two groups, two densities, three shears, four days and a control.

    Tethers start from one bond, with k0 = 3/s (7.5/s in the mutant), F_b = 60 pN, γ = 4 and an affinity of 0.015 µm².
    One contact in twenty is non-specific, and ends at 15/s. An event must show in two frames.
    """
    frame, drawn, tables = 0.02, 10 * events, []
    speeds = random.lognormal(0, 0.15, 4)
    groups = [("WT", 3.0, 25), ("WT", 3.0, 100), ("mutant", 7.5, 25), ("mutant", 7.5, 100), ("control", 0.0, 25)]
    for day, (group, k0, density), shear in product(range(4), groups, (0.25, 0.5, 1.0)):
        times = random.exponential(1 / 15, drawn)
        if k0:
            sizes, force = poisson_sizes(np.full(drawn, 0.015 * density), random), np.full(drawn, 125 * shear)
            specific = cluster_lifetimes(sizes, force, 4.0, random, True, k0 * speeds[day], force_scale=60.0)
            times = np.where(random.random(drawn) < 0.05, times, specific)
        frames = np.floor(times / frame + random.random(drawn))
        frames = frames[frames >= 2][: events if k0 else events // 4]
        conditions = {"day": day + 1, "group": group, "density (1/um2)": density, "shear stress (dyn/cm2)": shear}
        seen = {"duration (frames)": np.minimum(frames, CUTOFF / frame), "censored": frames >= CUTOFF / frame}
        tables.append(pd.DataFrame(conditions | seen))
    return pd.concat(tables, ignore_index=True)
