"""The master equation under a rising force on a fixed grid, for many sizes and loading rates at once.

It takes the implicit Euler steps of `ramp.py`, but without control of the error: the caller compares several grids.
"""

import math

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.kernels.compiled import kernel, vector_kernel

DENSITY_CURVE, SURVIVAL_CURVE, AREA_CURVE = range(3)
# Each interval of the grid is crossed in 1, 2, 3 and 4 steps. These are the shares of it at which any of them ends,
SHARES = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1])
# these are the steps of each crossing among those,
_CROSSINGS = np.array([[5, 0, 0, 0], [2, 5, 0, 0], [1, 3, 5, 0], [0, 2, 4, 5]])
# and these weights extrapolate the four results to steps of no length.
_TO_ZERO_STEP = np.array([-1 / 6, 4, -27 / 2, 32 / 3])
# The points that an interpolation goes through.
POINTS = 6

# So many clusters advance together. As a constant, it lets the compiler use vector instructions across them.
_LANES = 16
# Where each vector starts in the one array of work, so that the compiler sees that they do not overlap.
_SIZE, _SLOWNESS, _STAYS, _FLUX, _SURVIVAL, _AREA, _BELOW = (_LANES * row for row in range(7))
# Arithmetic is slow near underflow, so no state falls below _TRACE. A curve below _LOST counts as zero.
_TRACE, _LOST = 1e-200, 1e-150
_INSTANT = 1e30


@vector_kernel
def _step(length: float, rates: Floats, closing: float, largest: int, work: Floats, states: Floats) -> None:
    """One implicit step. states[i] holds each lane's p_i, and then the share of p_(i−1) that rises into it."""
    for lane in range(_LANES):
        work[_STAYS + lane] = work[_FLUX + lane] = work[_SURVIVAL + lane] = work[_BELOW + lane] = 0.0
    for closed in range(largest, 0, -1):
        breaking, rebinding = length * rates[closed - 1], length * closing
        for lane in range(_LANES):
            down = min(breaking * work[_SLOWNESS + lane], _INSTANT)
            up, n_open = min(rebinding * work[_SLOWNESS + lane], _INSTANT), work[_SIZE + lane] - closed
            lingering = 1.0 + up * max(n_open, 0.0) * work[_STAYS + lane]
            share = 1.0 / (lingering + down)
            state = (states[closed, lane] + work[_FLUX + lane]) * share + _TRACE
            work[_STAYS + lane], work[_FLUX + lane] = lingering * share, down * state
            states[closed, lane], states[closed, _LANES + lane] = state, up * max(n_open + 1.0, 0.0) * share
    for closed in range(1, largest + 1):
        for lane in range(_LANES):
            state = states[closed, lane] + states[closed, _LANES + lane] * work[_BELOW + lane]
            states[closed, lane] = work[_BELOW + lane] = state
            work[_SURVIVAL + lane] += state
    for lane in range(_LANES):
        work[_AREA + lane] += length * work[_SURVIVAL + lane]


@vector_kernel
def _march(
    forces: Floats, rates: Floats, closing: Floats, n_closed: int, steps: int, work: Floats, curves: Floats
) -> int:
    """Fill curves[node, curve, lane], with the area of the interval after each node. Returns the nodes filled."""
    largest = int(work[_SIZE])
    states = np.zeros((largest + 1, 2 * _LANES))
    for lane in range(_LANES):
        states[min(int(work[_SIZE + lane]), n_closed), lane] = 1.0
        curves[0, DENSITY_CURVE, lane], curves[0, SURVIVAL_CURVE, lane] = 0.0, 1.0
    force = length = 0.0
    for node in range(1, len(curves)):
        for lane in range(_LANES):
            work[_AREA + lane] = 0.0
        for step in range(steps):
            end = (node - 1) * len(SHARES) + _CROSSINGS[steps - 1, step]
            force, length = forces[end], forces[end] - force
            _step(length, rates[end], closing[end], largest, work, states)
        left = 0.0
        for lane in range(_LANES):
            curves[node, DENSITY_CURVE, lane] = work[_FLUX + lane] / length
            curves[node, SURVIVAL_CURVE, lane] = work[_SURVIVAL + lane]
            curves[node - 1, AREA_CURVE, lane] = work[_AREA + lane]
            left += work[_SURVIVAL + lane]
        if left < _LOST:
            break
    for lane in range(_LANES):  # beyond the last node, the hazard stays as it is
        curves[node, AREA_CURVE, lane] = work[_SURVIVAL + lane] ** 2 / curves[node, DENSITY_CURVE, lane]
    return node + 1


@vector_kernel
def tabulate(
    forces: Floats, rates: Floats, closing: Floats, slowness: Floats, weights: Floats, n_closed: int, n_curves: int
) -> Floats:
    """The logarithms of the first `n_curves` curves, as [mixture, loading rate, curve, node].

    Node 0 is at zero force, and `forces` are at the SHARES of each interval. `rates[force, i − 1]` is r_i and
    `closing[force]` is k_on; times `slowness[loading rate]`, they are per unit of force. A mixture has
    `weights[mixture, size − 1]`.
    """
    n_nodes, n_loads = len(forces) // len(SHARES) + 1, len(slowness)
    sizes = np.flatnonzero(weights.sum(axis=0))[::-1] + 1
    n_clusters = len(sizes) * n_loads
    work, curves = np.zeros(7 * _LANES), np.empty((n_nodes, 3, _LANES))
    logs = np.zeros((len(weights), n_loads, n_curves, n_nodes))
    for steps in range(1, len(_CROSSINGS) + 1):
        mixed = np.zeros_like(logs)
        for first in range(0, n_clusters, _LANES):
            for lane in range(_LANES):
                cluster = min(first + lane, n_clusters - 1)
                work[_SIZE + lane], work[_SLOWNESS + lane] = sizes[cluster // n_loads], slowness[cluster % n_loads]
            filled = _march(forces, rates, closing, n_closed, steps, work, curves)
            for cluster in range(first, min(first + _LANES, n_clusters)):
                size, load = sizes[cluster // n_loads], cluster % n_loads
                for mixture in range(len(weights)):
                    weight = weights[mixture, size - 1]
                    for curve in range(n_curves):
                        for node in range(filled):
                            mixed[mixture, load, curve, node] += weight * curves[node, curve, cluster - first]
        _add_logarithms(mixed, _TO_ZERO_STEP[steps - 1], logs)
    return logs


@kernel
def _add_logarithms(mixed: Floats, factor: float, logs: Floats) -> None:
    for mixture, load, curve in np.ndindex(mixed.shape[:3]):
        beyond = 0.0
        for node in range(mixed.shape[3] - 1, -1, -1):
            value = mixed[mixture, load, curve, node] + beyond
            beyond = value if curve == AREA_CURVE else 0.0
            logs[mixture, load, curve, node] += factor * math.log(value) if value > _LOST else math.nan


@vector_kernel
def _lagrange(position: float, lowest: int, count: int, factors: Floats) -> int:
    """Fill in the factors of the POINTS nodes that are nearest to a position, and return the first of those."""
    first = min(max(int(position) - POINTS // 2 + 1, lowest), count - POINTS)
    for point in range(POINTS):
        above = below = 1.0
        for other in range(POINTS):
            if other != point:
                above, below = above * (position - first - other), below * (point - other)
        factors[point] = above / below
    return first


@vector_kernel
def read_table(
    logs: Floats, curves: Integers, mixtures: Integers, places: Floats, surface: Integers, load: Integers, nodes: Floats
) -> Floats:
    """The table of `tabulate` as [trial, row], at each row's own curve, and between its nodes.

    A row has the mixture `mixtures[trial, surface[row]]`, and lies at `places[trial, load[row]]` among the rates.
    """
    n_mixtures, n_loads, _, n_nodes = logs.shape
    at_rows, factors = np.zeros((len(nodes), n_mixtures, n_loads)), np.empty(POINTS)
    for row in range(len(nodes)):
        # The density at zero force may be zero, so it is not in the table.
        curve = curves[row]
        first = _lagrange(nodes[row], int(curve == DENSITY_CURVE), n_nodes, factors)
        for mixture in range(n_mixtures):
            for rate in range(n_loads):
                total = 0.0 if nodes[row] <= n_nodes - 1 else math.nan
                for point in range(POINTS):
                    total += factors[point] * logs[mixture, rate, curve, first + point]
                at_rows[row, mixture, rate] = total
    read_off = np.empty((len(places), len(nodes)))
    for trial in range(len(places)):
        place, first, count = -1.0, 0, 1
        for row in range(len(nodes)):
            if places[trial, load[row]] != place:
                place = places[trial, load[row]]
                first, count, factors[0] = int(place), 1, 1.0
                if first != place:
                    first, count = _lagrange(place, 0, n_loads, factors), POINTS
            total, mixture = 0.0, mixtures[trial, surface[row]]
            for point in range(count):
                total += factors[point] * at_rows[row, mixture, first + point]
            read_off[trial, row] = -math.inf if math.isnan(total) else total
    return read_off
