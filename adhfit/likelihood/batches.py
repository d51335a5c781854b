"""The likelihood of one cell or day, integrated over its standard score by adaptive Gauss-Hermite quadrature."""

from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from adhfit.arrays import Floats
from adhfit.likelihood.sums import Sum
from adhfit.models.quadrature import log_sum
from adhfit.models.space import BATCH_SPREADS, Space, base_name

_MAX_STEPS = 12
# Where the integrand is looked at for a draw from it, in its own widths.
_GRID = np.linspace(-7, 7, 57)
_nodes = cache(hermegauss)


def batch_spread(space: Space, points: Floats) -> Floats:
    """The SD of ln k0 between batches, at each point; the largest, if groups have their own."""
    spreads = [np.ravel(value) for name, value in space.values(points).items() if base_name(name) in BATCH_SPREADS]
    return np.max(np.broadcast_arrays(np.zeros(len(points)), *spreads), axis=0)


def log_integrand(batch: Sum, points: Floats, score: Floats) -> Floats:
    """ln L plus the log-density of the standard normal `score[point, node]`."""
    return batch(points.repeat(score.shape[1], axis=0), score.ravel()).reshape(score.shape) - score**2 / 2


def most_likely(batch: Sum, points: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The centre and the width of the integrand, by Newton's method. `spread` only scales the steps."""
    centre, width = np.zeros(len(points)), 1 / np.sqrt(1 + batch.n_events * spread**2)
    for _ in range(_MAX_STEPS):
        low, middle, high = log_integrand(batch, points, centre[:, None] + width[:, None] * [-1, 0, 1]).T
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
    logs = log_integrand(batch, points, centre[:, None] + width[:, None] * nodes)
    return log_sum(logs + nodes**2 / 2 + np.log(weights / weights.sum())) + np.log(width)


def drawn_score(batch: Sum, point: Floats, centre: float, width: float, random: np.random.Generator) -> float:
    """One of the scores that the batch's own events allow, with the chance that they give it."""
    scores = centre + width * _GRID
    logs = np.fmax(log_integrand(batch, point[None], scores[None])[0], -1e300)
    heights = np.exp(logs - logs.max())
    areas = np.append(0.0, np.cumsum(heights[1:] + heights[:-1]))
    return float(np.interp(random.random() * areas[-1], areas, scores))
