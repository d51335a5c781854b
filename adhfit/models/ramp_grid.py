"""Rupture forces of clusters from a table on a fixed grid of forces. It is quick, and `Resolution` sets its error."""

import math
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values, distinct_rows, rows_by_value
from adhfit.models.loads import Sharing
from adhfit.models.model import Bond
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName
from adhfit.theory.kernels.ramp_grid import (
    AREA_CURVE,
    DENSITY_CURVE,
    POINTS,
    SHARES,
    SURVIVAL_CURVE,
    read_table,
    tabulate,
)
from adhfit.theory.outcomes import DENSITY, TAIL_AREA
from adhfit.threads import in_threads

_HIGHEST_FORCE, _LARGEST_LOG = 1e5, 200.0
# With more loading rates than this, the table has evenly spaced ones of its own, so many for each node of `load`.
_FEW_LOADS, _LOADS_PER_NODE = 12, 0.3


@dataclass(frozen=True)
class _Grid:
    """Node j is at the force knee·(cosh(j/steps) − 1). So nodes crowd near zero, and are geometric far above."""

    knee: float
    steps: float
    highest: float

    @classmethod
    def of(cls, outcomes: Outcomes) -> "_Grid":
        """It depends on no parameter, so that the likelihood stays smooth. A mean takes in all forces."""
        if (outcomes.kind == TAIL_AREA).any():
            return cls(16.0, outcomes.resolution.steps / 3, _HIGHEST_FORCE)
        ends = np.where(outcomes.width < math.inf, outcomes.start + outcomes.width, outcomes.start)
        highest = float(np.clip(ends.max(), 1e-9, _HIGHEST_FORCE))
        return cls(min(highest, 300.0), outcomes.resolution.steps, highest)

    def node(self, force: Values) -> Values:
        return self.steps * np.arccosh(1 + force / self.knee)

    def force(self, node: Floats) -> Floats:
        return self.knee * (np.cosh(node / self.steps) - 1)

    def intervals(self) -> Floats:
        return np.arange(float(self.node(self.highest)) + POINTS // 2)


@dataclass(frozen=True)
class _Table:
    """What `tabulate` gave for some trials, with their places in it as [trial, surface] and [trial, load]."""

    trials: Integers
    logs: Floats
    mixtures: Integers
    loads: Floats


def ruptures_on_grid(
    bond: Bond, values: ByName, outcomes: Outcomes, weights: Floats, n_closed: int, sharing: Sharing
) -> Floats:
    """As `ramps.cluster_ruptures`.

    A factor on all rates only changes the loading rate, and the sizes are mixed last. So trials that differ in k0,
    in their speed or in n_mean share one solution.
    """
    grid, n_surfaces = _Grid.of(outcomes), weights.shape[1]
    n_curves = 3 if (outcomes.kind == TAIL_AREA).any() else 2
    forces = grid.force(grid.intervals()[:, None] + SHARES).ravel()
    closed = np.arange(1.0, weights.shape[2] + 1)
    log_pace = outcomes.ramp.log_pace(forces, bond.thermal) if outcomes.ramp.spring else np.zeros_like(forces)

    # Rates are measured against the one at zero force.
    column = np.zeros((outcomes.trials, 1))
    profile = bond.log_rate(grid.force(grid.intervals()[::4]), values) + column
    log_unit = np.clip(profile[:, :1], -_LARGEST_LOG, _LARGEST_LOG)
    closing = values["gamma"] * bond.unloaded_rate(values) * np.exp(-log_unit)
    log_loading = np.clip(np.log(outcomes.loads) - outcomes.log_speed - log_unit, -_LARGEST_LOG, _LARGEST_LOG)
    is_valid = ~np.isnan(profile).any(axis=1) & np.isfinite(closing[:, 0]) & ~np.isnan(log_loading).any(axis=1)
    between_bonds = [column + sharing.unevenness(values), column + sharing.cooperativity(values)]
    bonds = np.hstack([profile - log_unit, np.log(closing), *between_bonds]).round(11) + 0.0
    has_many_loads = np.ndim(outcomes.log_speed) > 0 or len(outcomes.loads) > _FEW_LOADS
    per_unit = _LOADS_PER_NODE * outcomes.resolution.load if has_many_loads else math.inf

    def solved(trials: Integers) -> _Table:
        first = trials[0]
        of_trial = {name: value[[first]] if np.ndim(value) == 2 else value for name, value in values.items()}
        log_rate = sharing.log_mean_rates(bond, of_trial, forces, len(closed))[0] - log_unit[first]
        rates = closed * np.exp(np.minimum(log_rate - log_pace[:, None], _LARGEST_LOG))
        tabulated, places = _loading_rates(log_loading[trials], per_unit)
        mixed = weights[trials].reshape(-1, len(closed))
        distinct, mixtures = distinct_rows(mixed)
        cluster = (rates, closing[first] * np.exp(-log_pace), np.exp(-tabulated), mixed[distinct], n_closed)
        is_valid[trials] = not np.isnan(rates).any()
        return _Table(trials, tabulate(forces, *cluster, n_curves), mixtures.reshape(-1, n_surfaces), places)

    valid = np.flatnonzero(is_valid)
    alike = [valid[rows] for rows in rows_by_value(distinct_rows(bonds[valid])[1])] if len(valid) else []
    tables = in_threads(solved, alike)

    def read(curves: Integers, rows: Flags, force: Floats) -> Floats:
        where, nodes = (
            (outcomes.surface_index[rows] % n_surfaces, outcomes.load_index[rows]),
            grid.node(force[..., rows]),
        )
        logs = np.empty((outcomes.trials, rows.sum()))
        for table in tables:
            if nodes.ndim == 1:
                logs[table.trials] = read_table(table.logs, curves[rows], table.mixtures, table.loads, *where, nodes)
                continue
            for row, trial in enumerate(table.trials):  # a blurred threshold gives each trial forces of its own
                places = table.mixtures[[row]], table.loads[[row]]
                logs[[trial]] = read_table(
                    table.logs, curves[rows], *places, *where, np.ascontiguousarray(nodes[trial])
                )
        return np.minimum(logs, np.where(curves[rows] == SURVIVAL_CURVE, 0.0, np.inf), out=logs)

    curves = np.select(
        [outcomes.kind == DENSITY, outcomes.kind == TAIL_AREA], [DENSITY_CURVE, AREA_CURVE], SURVIVAL_CURVE
    )
    result = read(curves, np.ones(len(curves), dtype=bool), outcomes.start)
    if (bounded := np.atleast_2d(outcomes.width)[0] < math.inf).any():
        passed = read(curves, bounded, outcomes.start + outcomes.width)
        result[:, bounded] += np.log(-np.expm1(np.fmin(passed - result[:, bounded], 0.0)))
    result[~is_valid] = np.nan
    return result


def _loading_rates(wanted: Floats, per_unit: float) -> tuple[Floats, Floats]:
    """The logarithms of those to tabulate, and the place of each wanted one among them."""
    if per_unit == math.inf:
        distinct, places = np.unique(wanted, return_inverse=True)
        return distinct, places.reshape(wanted.shape).astype(float)
    below = np.floor(wanted * per_unit)
    lattice = np.unique(np.unique(below)[:, None] + np.arange(POINTS) - POINTS // 2 + 1)
    return lattice / per_unit, np.searchsorted(lattice, below) + (wanted * per_unit - below)
