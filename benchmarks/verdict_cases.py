"""The experiments on which the verdict is tried: 600 events each, drawn with numpy alone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import adhfit
from benchmarks import drawing, single_bonds
from benchmarks.drawing import AFFINITY, DENSITIES, K0, VALENCIES, Random

TITRATION, VALENCY, ONE_DENSITY = "Titration", "Valency", "One density"
FITS = {
    TITRATION: {"model": "poisson"},
    VALENCY: {"model": "cluster"},
    ONE_DENSITY: {"model": "cluster", "fix": {"n_total": 2}},
}
# So many times the wanted events are drawn, as a dead time hides some.
_SPARE = 3


@dataclass(frozen=True)
class Truth:
    """Bonds with k0 = 5/s and F_b = 20 pN, and what else shapes their lifetimes."""

    gamma: float = 0.0
    bonds: int | None = None  # whatever the surface
    from_one: bool = False
    two_kinds: bool = False  # 30% of the contacts are five times faster
    stronger_state: bool = False  # reached at 3/s, and five times slower
    second_step: bool = False  # six times quicker than the first
    disorder: bool = False  # ln k0 has an SD of 0.7
    dead_time: bool = False  # 8 ms, which the fit is not told
    background: bool = False  # ends at 30/s; its odds are 0.3 at the lowest density, and fall as 1/density
    scatter: bool = False  # by 25% in force, and by 0.3 in ln k0 between surfaces
    force_scatter: bool = False  # the same in force alone
    soft_dead_time: bool = False  # logistic around 8 ms, and 2 ms wide
    surfaces_differ: bool = False  # by 0.25 in ln k0
    inactive: bool = False  # 70% of the sites can bind
    patches: bool = False  # with a patchiness of 1
    uneven: bool = False  # one bond bears all the force
    cooperativity: float = 1.0
    no_force: bool = False
    loss: bool = False  # at 0.5/s

    def sizes(self, design: str, level: np.ndarray, random: Random) -> np.ndarray:
        if self.bonds:
            return np.full(len(level), self.bonds)
        if design != TITRATION:
            return drawing.active_sizes(level, 0.7, random) if self.inactive else level
        if self.patches:
            return drawing.patchy_sizes(AFFINITY * level, 1.0, random)
        return drawing.poisson_sizes(AFFINITY * level, random)

    def lifetimes(self, sizes: np.ndarray, level: np.ndarray, force: np.ndarray, random: Random) -> np.ndarray:
        """NaN for the events that are missed."""
        count, k0 = len(force), np.full(len(force), K0)
        if self.two_kinds:
            k0 *= random.choice([5.0, 1.0], count, p=[0.3, 0.7])
        if self.disorder:
            k0 *= random.lognormal(0, 0.7, count)
        if self.scatter or self.surfaces_differ:
            k0 *= random.lognormal(0, 0.3 if self.scatter else 0.25, 3)[np.unique(level, return_inverse=True)[1]]
        if self.scatter or self.force_scatter:
            force = random.normal(force, 0.25 * force)
        between_bonds = {"one_bears_all": self.uneven, "cooperativity": self.cooperativity}
        times = drawing.cluster_lifetimes(sizes, force, self.gamma, random, self.from_one, k0, **between_bonds)
        if self.second_step:
            times += drawing.cluster_lifetimes(sizes, force, 0.0, random, k0=6 * k0)
        if self.stronger_state:
            times += 4 * np.maximum(times - random.exponential(1 / 3, count), 0)
        if self.background:
            odds = 0.3 * level.min() / level
            times = np.where(random.random(count) < odds / (1 + odds), random.exponential(1 / 30, count), times)
        if self.loss:
            times = np.minimum(times, random.exponential(2.0, count))
        if self.soft_dead_time:
            return np.where(times < random.logistic(0.008, 0.002, count), np.nan, times)
        return np.where(times < 0.008 * self.dead_time, np.nan, times)


def experiment(design: str, truth: Truth, events: int, random: Random) -> adhfit.Data:
    levels = {TITRATION: DENSITIES, VALENCY: VALENCIES, ONE_DENSITY: np.ones(1)}[design]
    each = events // (len(levels) * len(drawing.FORCES))
    level, force = drawing.grid(levels, _SPARE * each)
    times = truth.lifetimes(truth.sizes(design, level, random), level, 0 * force if truth.no_force else force, random)
    kept = _first_of_each(~np.isnan(times), each, _SPARE * each)
    column = {TITRATION: {"density": level[kept]}, VALENCY: {"valency": level[kept]}, ONE_DENSITY: {}}[design]
    table = drawing.table_of(times[kept], force[kept], **column)
    return drawing.loaded(table.drop(columns="force (pN)") if truth.no_force else table)


def flickering_video(design: str, random: Random) -> adhfit.Data:
    """No rebinding. A fifth of the events are flaws of the tracking, which last the two frames that an event needs."""
    levels, frame, each = DENSITIES if design == TITRATION else VALENCIES, 0.02, 40
    level, force = drawing.grid(levels, 10 * each)
    times = Truth().lifetimes(Truth().sizes(design, level, random), level, force, random)
    frames = np.floor(times / frame + random.random(len(times)))
    kept = _first_of_each(frames >= 2, each, 10 * each)
    frames[random.random(len(frames)) < 0.2] = 2
    column = {"density" if design == TITRATION else "valency": level[kept]}
    table = drawing.table_of(frame * frames[kept], force[kept], **column)
    return drawing.loaded(table, frame_interval=frame, dead_time=2 * frame)


def _first_of_each(is_seen: np.ndarray, wanted: int, drawn: int) -> np.ndarray:
    """Which events are kept, where so many were `drawn` in a row for each condition."""
    is_seen = is_seen.reshape(-1, drawn)
    return (is_seen & (is_seen.cumsum(axis=1) <= wanted)).ravel()


@dataclass(frozen=True)
class Case:
    design: str
    name: str
    draw: Callable[[Random], adhfit.Data] = field(repr=False)
    gamma: float = 0.0


def _case(design: str, name: str, events: int = 600, **truth: float) -> Case:
    return Case(design, name, partial(experiment, design, Truth(**truth), events), truth.get("gamma", 0.0))


_FOUR_FLAWS = ("soft_dead_time", "disorder", "background", "force_scatter")
CASES = [
    _case(TITRATION, "γ = 3", gamma=3),
    _case(TITRATION, "γ = 4, tethers that start from one bond", gamma=4, from_one=True),
    _case(TITRATION, "γ = 3, and two kinds of contact", gamma=3, two_kinds=True),
    _case(VALENCY, "γ = 3", gamma=3),
    _case(TITRATION, "γ = 0, two kinds of contact", two_kinds=True),
    _case(TITRATION, "γ = 0, a switch to a stronger state", stronger_state=True),
    _case(TITRATION, "γ = 0, disorder and a dead time", disorder=True, dead_time=True),
    _case(TITRATION, "γ = 0, disorder, a dead time and a background", disorder=True, dead_time=True, background=True),
    _case(TITRATION, "γ = 0, scatter in force and between surfaces", scatter=True),
    _case(TITRATION, "Single bonds with a background", bonds=1, background=True),
    _case(TITRATION, "Single bonds with a second step", bonds=1, second_step=True),
    _case(VALENCY, "γ = 0, two kinds of contact", two_kinds=True),
    _case(VALENCY, "γ = 0, a switch to a stronger state", stronger_state=True),
    _case(VALENCY, "γ = 0, scatter in force and between surfaces", scatter=True),
    _case(ONE_DENSITY, "A pair from one bond, γ = 8", bonds=2, gamma=8, from_one=True),
    _case(ONE_DENSITY, "The same, with 1,500 events", 1500, bonds=2, gamma=8, from_one=True),
    _case(ONE_DENSITY, "Single bonds with a stronger state", bonds=1, stronger_state=True),
    _case(ONE_DENSITY, "Single bonds with a second step", bonds=1, second_step=True),
    *(
        Case(ONE_DENSITY, f"Single bonds: {name}", partial(single_bonds.experiment, lifetimes))
        for name, lifetimes in single_bonds.SINGLE_BONDS.items()
    ),
    Case(
        TITRATION,
        "Single bonds, slower on the denser surface, with days named",
        lambda random: drawing.loaded(drawing.slower_surface(random), batch_column="day"),
    ),
    *(
        _case(design, "γ = 3, and four flaws", gamma=3, **dict.fromkeys(_FOUR_FLAWS, True))
        for design in (TITRATION, VALENCY)
    ),
    *(
        _case(design, f"γ = {gamma}, {name}", gamma=gamma, **flaws)
        for gamma in (3, 0)
        for design, name, flaws in (
            (VALENCY, "70% of the sites active", {"inactive": True}),
            (VALENCY, "one bond bears all the force", {"uneven": True}),
            (TITRATION, "one bond bears all the force", {"uneven": True}),
            (TITRATION, "a patchiness of 1", {"patches": True}),
            (VALENCY, "without force", {"no_force": True}),
            (VALENCY, "without force, and a loss at 0.5/s", {"no_force": True, "loss": True}),
        )
    ),
    _case(VALENCY, "γ = 0, surfaces that differ by 25%", surfaces_differ=True),
    _case(VALENCY, "γ = 0, surfaces that differ by 25%, without force", surfaces_differ=True, no_force=True),
    *(
        Case(design, "γ = 0, on video that flickers", partial(flickering_video, design))
        for design in (TITRATION, VALENCY)
    ),
    *(_case(design, "γ = 3, with only 150 events", 150, gamma=3) for design in (TITRATION, VALENCY)),
    *(_case(design, "γ = 0, each further bond halves the rate", cooperativity=0.5) for design in (TITRATION, VALENCY)),
]
