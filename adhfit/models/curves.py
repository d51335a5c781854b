"""Lifetimes at constant force as curves on an even grid in ln(time).

Curves are an array [trial, node, rate, kind, curve]. The kinds are ln(survival) and, where needed, ln(t × density).
`rate` runs over the scores of a batch, if there are any. A factor on all rates only shifts a curve, and a mixture only
adds curves, so effects that act on them add their costs and do not multiply them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adhfit.arrays import Floats, Values
from adhfit.models.outcomes import BATCH_SCORE, DIRECT, Outcomes, Resolution
from adhfit.models.parameters import ByName, distinct_trials
from adhfit.observations.surface import Surface
from adhfit.theory.nodes import lagrange_matrix
from adhfit.theory.outcomes import DENSITY, PROBABILITY, outcome_rows

# An interpolation goes through so many nodes.
POINTS = 8
# No shift in ln(time) is longer; and a grid grows in steps of so many nodes, so that the same one serves again.
_LONGEST_SHIFT, _GROWTH = 30.0, 4
# ln(t × density) is resolved down to about this.
_UNRESOLVED = -21.0


@dataclass(frozen=True, eq=False)
class Grid:
    """There is a curve for each load and surface in `places`, at the times exp(node / resolution.table)."""

    places: tuple[tuple[float, Surface], ...]
    nodes: range
    has_density: bool
    resolution: Resolution
    trials: int
    # Those of a batch, as [trial, rate].
    scores: Floats | None = None

    @cached_property
    def times(self) -> Floats:
        """At the nodes."""
        return np.exp(np.array(self.nodes) / self.resolution.table)


def by_trial(value: Values) -> Values:
    """A parameter, ready to be combined with curves."""
    return value[:, :, None, None, None] if np.ndim(value) else value


def tabulated(
    log_probability: Callable[[ByName, Outcomes], Floats], values: ByName, grid: Grid, deepest: float
) -> Floats:
    """The curves that any model's probabilities give. Below the ln(survival) `deepest`, they are not to be trusted."""
    is_rough, times = not grid.resolution.eigenvalues, grid.times
    outcomes = _outcomes_at(grid.places, grid.nodes, grid.resolution.table, grid.has_density)
    outcomes = outcomes.but(trials=grid.trials, resolution=replace(grid.resolution, screening=is_rough))
    flat_logs = log_probability(*outcomes.at_scores(values, grid.scores))
    logs = flat_logs.reshape(grid.trials, -1, len(grid.places), 1 + grid.has_density, len(times))
    _mend(logs, times, deepest if is_rough else -np.inf)
    return np.ascontiguousarray(logs.transpose(0, 4, 1, 3, 2))


@lru_cache(maxsize=24)  # the variants of one fit ask for the same
def _outcomes_at(
    places: tuple[tuple[float, Surface], ...], nodes: range, per_unit: float, has_density: bool
) -> Outcomes:
    """They stay in this order, as `places` are in that of any outcomes."""
    times = np.exp(np.array(nodes) / per_unit)
    curve = np.concatenate([outcome_rows(kind, times) for kind in (PROBABILITY, DENSITY)[: 1 + has_density]])
    surfaces = tuple(dict.fromkeys(surface for _, surface in places))
    loads, on = np.array([(load, surfaces.index(surface)) for load, surface in places]).repeat(len(curve), axis=0).T
    rows = np.tile(curve, (len(places), 1))
    return Outcomes(loads, rows, DIRECT, surfaces, on.astype(np.int64), is_sorted=True).but(ideal=True)


def _mend(logs: Floats, times: Floats, deepest: float) -> None:
    """Finish curves [..., kind, node] in place. Where the survival is lost, the hazard stays what it last was."""
    survival, is_lost = logs[..., 0, :], np.logical_or.accumulate(logs[..., 0, :] <= deepest, axis=-1)
    if has_lost := is_lost.any():
        last = np.sum(~is_lost, axis=-1, keepdims=True) - 1
        known, at = np.concatenate([np.zeros((*last.shape[:-1], 1)), survival], axis=-1), np.append(0.0, times)
        now, before = (np.take_along_axis(known, np.maximum(last + step, 0), axis=-1) for step in (1, 0))
        hazard = np.where(last < 0, 50 / times[0], (before - now) / (at[last + 1] - at[last]))
        hazard = np.maximum(hazard, 1 / at[np.minimum(last + 2, len(times))])
        survival[is_lost] = (now - hazard * (times - at[last + 1]))[is_lost]
    if logs.shape[-2] > 1:
        density = logs[..., 1, :]
        density += np.log(times)
        if has_lost:
            density[is_lost] = (np.log(hazard * times) + survival)[is_lost]
        # A density is too small to resolve long before the first rupture, and where only lasting contacts are left.
        # What stands in for it must stay far below the survival, or the curve would have more events than contacts.
        if (is_zero := density == -np.inf).any():
            density[is_zero] = np.minimum(np.log(np.clip(-survival, 1e-40, 1e-3)) + survival, _UNRESOLVED)[is_zero]


def once_each(curves: Callable[[ByName, Grid], Floats], names: list[str], values: ByName, grid: Grid) -> Floats:
    """`curves`, worked out once for all trials that agree in the parameters with these names."""
    if grid.trials == 1:
        return curves(values, grid)
    chosen, distinct, copies = distinct_trials(
        {name: values[name] for name in names} | {BATCH_SCORE: grid.scores}, grid.trials
    )
    grid = replace(grid, trials=len(distinct), scores=chosen[BATCH_SCORE])
    logs = curves({name: chosen[name] for name in names}, grid)
    return logs if len(distinct) == len(copies) else logs[copies]


def sped_up(curves: Callable[[Grid], Floats], grid: Grid, log_factors: Floats) -> Floats:
    """The curves with all rates multiplied by each of the factors [trial, factor], as [trial, node, factor, ...]."""
    shifts = np.fmin(np.fmax(log_factors, -_LONGEST_SHIFT), _LONGEST_SHIFT) * grid.resolution.table
    low, high = math.floor(shifts.min()) - POINTS // 2 + 1, math.floor(shifts.max()) + POINTS // 2
    first, end = grid.nodes.start + low, grid.nodes.stop + high
    nodes = range(first - first % _GROWTH, end + -end % _GROWTH)
    wide = curves(replace(grid, nodes=nodes))[:, first - nodes.start : end - nodes.start]
    windows = sliding_window_view(wide.reshape(*wide.shape[:2], -1), high - low + 1, axis=1).swapaxes(2, 3)
    shifted = lagrange_matrix(shifts - low, high - low + 1, POINTS)[:, None] @ windows
    return shifted.reshape(*shifted.shape[:3], *wide.shape[2:])
