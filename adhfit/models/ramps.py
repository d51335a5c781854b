"""Rupture forces of one bond and of a cluster. Here outcomes have forces for times, and loading rates for loads."""

import itertools
from collections.abc import Callable

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.models.loads import Sharing
from adhfit.models.model import Bond
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName
from adhfit.models.quadrature import from_curves
from adhfit.theory.nodes import crowded_nodes
from adhfit.theory.outcomes import TAIL_AREA
from adhfit.threads import in_threads

# A law other than Bell's, or a linker, goes to the solver as a table of so many forces.
_TABLE = 1025
# Below this ln(survival), a trial is hopeless and the solver stops.
_FLOOR, _OUTLASTED = -3000.0, -60.0
# Rare sizes are solved less finely, by up to this factor.
_MAX_SLACK = 1e3
_STEP_NODES, _STEP_WEIGHTS = np.polynomial.legendre.leggauss(4)


def bond_ruptures(bond: Bond, values: ByName, outcomes: Outcomes) -> Floats:
    """ln of each outcome's probability for one bond: ln S = −∫k dF over the loading rate."""
    ramp = outcomes.ramp

    def log_rate(force: Floats) -> Floats:
        return bond.log_rate(force, values) - (ramp.log_pace(force, bond.thermal) if ramp.spring else 0.0)

    def curves(index: Integers, force: Floats) -> tuple[Floats, Floats]:
        log_slowness = outcomes.log_speed - np.log(outcomes.loads[index])
        integral = None if ramp.spring else bond.law.integral(force, values, bond.thermal)
        if integral is None:
            integral = _integral(log_rate, force)
        log_survival = -integral * np.exp(log_slowness)
        return np.where(log_survival == -np.inf, -np.inf, log_rate(force) + log_slowness + log_survival), log_survival

    return from_curves(curves, outcomes)


def _integral(log_rate: Callable[[Floats], Floats], force: Floats) -> Floats:
    """∫ rate dF from zero to each force [trial, outcome]."""
    nodes, weights = crowded_nodes(48)
    if force.shape[1] < 20 or not (force == force[0]).all() or not np.isfinite(force[0]).all():
        logs = log_rate((force[..., None] * nodes).reshape(len(force), -1))
        return force * (np.exp(logs).reshape(*force.shape, -1) @ weights)
    # Many forces that all trials share are joined by short steps, and each step is integrated once.
    edges = np.union1d(force[0], np.append(0.0, force[0].max() * nodes))
    half = np.diff(edges)[:, None] / 2
    logs = log_rate((edges[:-1, None] + half * (_STEP_NODES + 1)).reshape(1, -1))
    steps = np.exp(logs).reshape(len(logs), len(half), -1) @ _STEP_WEIGHTS * half.T
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))[:, np.searchsorted(edges, force[0])] + np.zeros_like(force)


def cluster_ruptures(
    bond: Bond, values: ByName, outcomes: Outcomes, weights: Floats, n_closed: int, sharing: Sharing
) -> Floats:
    """ln P for a mixture of sizes, with `weights[trial, surface, size − 1]`; one surface may stand for all."""
    from adhfit.models.ramp_grid import ruptures_on_grid
    from adhfit.theory.kernels.ramp import solve_ramp

    # For the pulls of one size at one speed, the adaptive solver is as quick as a grid, and more accurate.
    has_many_solutions = np.count_nonzero(weights.any(axis=(0, 1))) > 1 or np.ndim(outcomes.log_speed) > 0
    if outcomes.resolution.steps < np.inf and (has_many_solutions or (outcomes.kind == TAIL_AREA).any()):
        return ruptures_on_grid(bond, values, outcomes, weights, n_closed, sharing)
    ramp, trials = outcomes.ramp, outcomes.trials
    closing = np.zeros(trials) + np.ravel(values["gamma"] * bond.unloaded_rate(values))
    uneven = np.zeros(trials) + np.ravel(sharing.unevenness(values))
    cooperativity = np.zeros(trials) + np.ravel(sharing.cooperativity(values))
    log_loading = np.log(outcomes.loads) - outcomes.log_speed + np.zeros((trials, 1))

    n_surfaces = weights.shape[1]

    def curves(places: Integers, force: Floats) -> tuple[Floats, Floats]:
        index, surface = np.divmod(places, n_surfaces)
        top = np.maximum(force.max(axis=1, keepdims=True), 1e-300)
        count = 2 if bond.law.is_exponential else _TABLE
        log_rate = np.clip(
            bond.log_rate(top * np.linspace(0, 1, count), values), -1e4, 1e4 if count > 2 else np.inf
        ) + np.zeros((trials, count))
        log_pace = (
            ramp.log_pace(top * np.linspace(0, 1, _TABLE), bond.thermal) if ramp.spring else np.zeros((trials, 2))
        )
        edges = np.append(np.flatnonzero(np.diff(index, prepend=-1)), len(index))
        result = np.full((2, *force.shape), -np.inf)

        def solve(trial: int) -> None:
            if np.isnan(log_rate[trial]).any() or not np.isfinite(closing[trial]):
                result[:, trial] = np.nan
                return
            sizes = (np.flatnonzero(weights[trial].any(axis=0)) + 1).tolist()
            for low, high in itertools.pairwise(edges):
                rows = low + np.argsort(force[trial, low:high])
                load = (log_rate[trial], log_pace[trial], top[trial, 0], log_loading[trial, index[low]])
                of_size = np.empty((2, len(rows)))
                for size in sizes:
                    cluster = (closing[trial], size, min(n_closed, size), sharing.is_shared)
                    # In a mixture, the lowest forces belong to the smallest size, and the highest to the largest.
                    weight, floor = (
                        weights[trial, surface[rows], size - 1],
                        _FLOOR if size in (1, sizes[-1]) else _OUTLASTED,
                    )
                    slack = min(weight.max() ** -0.5, _MAX_SLACK) if size > sizes[0] else 0.0
                    between_bonds = (uneven[trial], cooperativity[trial])
                    solve_ramp(*load, *cluster, *between_bonds, floor, slack, force[trial, rows], of_size)
                    result[:, trial, rows] = np.logaddexp(result[:, trial, rows], of_size + np.log(weight))

        in_threads(solve, range(trials))
        return result[0], result[1]

    return from_curves(curves, outcomes, index=outcomes.load_index * n_surfaces + outcomes.surface_index % n_surfaces)
