"""The likelihood of one cell or day, integrated over its own rate by adaptive Gauss-Hermite quadrature."""

from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from adhfit.arrays import Floats
from adhfit.likelihood.sums import Sum
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.quadrature import log_sum
from adhfit.models.space import Space

_MAX_STEPS = 12
_nodes = cache(hermegauss)


def batch_spread(space: Space, points: Floats, group: str) -> Floats:
    """The SD of ln k0 between a group's batches, at each point."""
    return np.zeros(len(points)) + np.ravel(space.in_group(space.values(points), group)[BATCH_SPREAD])


def log_integrand(batch: Sum, points: Floats, spread: Floats, normal: Floats) -> Floats:
    """ln L plus the log-density of the standard normal variable `normal[point, node]`."""
    logs = batch(points.repeat(normal.shape[1], axis=0), (spread[:, None] * normal).ravel())
    return logs.reshape(normal.shape) - normal**2 / 2


def most_likely(batch: Sum, points: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The centre and the width of the integrand, in standard units, by Newton's method."""
    centre, width = np.zeros(len(points)), 1 / np.sqrt(1 + batch.n_events * spread**2)
    for _ in range(_MAX_STEPS):
        low, middle, high = log_integrand(batch, points, spread, centre[:, None] + width[:, None] * [-1, 0, 1]).T
        curvature = np.fmax((2 * middle - low - high) / width**2, 1.0)
        step = np.nan_to_num(np.clip((high - low) / (2 * width * curvature), -1.5 / spread, 1.5 / spread))
        centre, width = centre + step, np.maximum(curvature**-0.5, 1e-6)
        if not np.any(np.abs(step) > width):
            break
    return centre, width


def integrated(batch: Sum, points: Floats, spread: Floats) -> Floats:
    """The batch's marginal ln L at each point."""
    centre, width = most_likely(batch, points, spread)
    nodes, weights = _nodes(int(min(batch.resolution.nodes, 160)) // 2)
    logs = log_integrand(batch, points, spread, centre[:, None] + width[:, None] * nodes)
    return log_sum(logs + nodes**2 / 2 + np.log(weights / weights.sum())) + np.log(width)
