"""The likelihood of each cell or day, integrated over its standard score z. Its rates have the factor exp(spread·z).

The model is solved at a few evenly spaced scores, which all batches share. ln L is smooth in the score, so each batch's
integrand is interpolated between them, and summed by the trapezoid rule.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from adhfit.arrays import Flags, Floats, rows_by_value
from adhfit.likelihood.sums import Sum
from adhfit.models.quadrature import log_sum
from adhfit.models.space import BATCH_SPREADS, Space, base_name
from adhfit.theory.nodes import lagrange_matrix

# The scores reach this far; further only if an integrand has not fallen by _NEGLIGIBLE in its logarithm there.
_REACHES, _NEGLIGIBLE = (6.5, 13.0, 26.0, 100.0), 14.0
# A large batch has a narrow integrand, which lies where its own score does. Of a few batches, none lies this far out.
_NEAR_REACH, _FEW_BATCHES = 3.25, 10
# An interpolation goes through at most so many nodes, and there are at most so many in each unit of ln(factor).
_POINTS, _MOST_SPEEDS = 10, 16
# The step of the trapezoid rule, in widths of the narrowest integrand and in ln(factor). Its error is near 1e-9.
_STEP_IN_WIDTHS, _LONGEST_STEP = 0.8, 0.45


@dataclass(frozen=True)
class Integrands:
    """ln L plus the log-density of the score, as `logs[point, score, batch]`, at evenly spaced `scores`."""

    scores: Floats
    logs: Floats

    @property
    def step(self) -> float:
        """Between two scores."""
        return float(self.scores[1] - self.scores[0])

    def integrals(self) -> Floats:
        """The marginal ln L, as [point, batch]."""
        return log_sum(self.logs, axis=1) + math.log(self.step)

    def means(self, terms: Floats) -> Floats:
        """Of terms [point, node, term], over the scores that each batch may have; as [point, batch, term]."""
        if not terms.size:
            return np.zeros((len(terms), self.logs.shape[2], 0))
        chances = np.exp(self.logs - log_sum(self.logs, axis=1)[:, None])
        at_nodes = chances.transpose(0, 2, 1) @ _interpolation(terms.shape[1], len(self.scores))[0]
        return at_nodes @ np.where(np.isfinite(terms), terms, 0.0)

    def is_cut_off(self) -> Flags:
        """At which points the scores do not reach far enough for some batch."""
        return np.any(self.logs[:, [0, -1]].max(axis=1) > self.logs.max(axis=1) - _NEGLIGIBLE, axis=1)

    def peaks(self) -> tuple[Floats, Floats]:
        """The centre and the width of each, as [point, batch], from a parabola through its top."""
        top, (low, middle, high) = _around_top(self.logs, self.logs)
        curvature = np.fmax((2 * middle - low - high) / self.step**2, 1.0)
        return self.scores[top] + np.nan_to_num((high - low) / (2 * self.step * curvature)), curvature**-0.5

    def quantiles(self, batch: int, shares: Floats) -> Floats:
        """At the first point, the scores below which the batch's own lies with these chances, given its events."""
        logs = np.fmax(self.logs[0, :, batch], -1e300)
        heights = np.exp(logs - logs.max())
        areas = np.append(0.0, np.cumsum(heights[1:] + heights[:-1]))
        return np.interp(shares * areas[-1], areas, self.scores)


def batch_spread(space: Space, points: Floats) -> Floats:
    """The SD of ln k0 between batches, at each point; the largest, if groups have their own."""
    spreads = [np.ravel(value) for name, value in space.values(points).items() if base_name(name) in BATCH_SPREADS]
    return np.max(np.broadcast_arrays(np.zeros(len(points)), *spreads), axis=0)


def integrated(batches: Sum, points: Floats, with_terms: bool) -> tuple[Floats, Floats]:
    """The marginal ln L, as [point, batch]; and the terms of the sum at each batch's own rate, as [point, batch, term].

    A batch's rate makes up for much of a change in k0. Terms at a fixed rate would hide how flat ln L then is.
    """
    result = np.empty((len(points), batches.n_batches))
    own_terms: dict[int, Floats] = {}
    spreads = _like_spreads(batches, points)
    for rows in rows_by_value(spreads):
        spread = spreads[rows[0]]
        for reach in _reaches(batches, spread):
            integrands, terms = _integrands(batches, points[rows], spread, reach, with_terms=with_terms)
            result[rows] = integrands.integrals()
            own_terms.update(zip(rows, integrands.means(terms), strict=True))
            if not len(rows := rows[integrands.is_cut_off()]):
                break
    return result, np.array([own_terms[row] for row in range(len(points))])


def detailed_integrands(batches: Sum, points: Floats) -> Integrands:
    """With several scores within the width of each, so that it gives quantiles."""
    spread = _like_spreads(batches, points).max()
    for reach in _reaches(batches, spread):
        integrands = _integrands(batches, points, spread, reach, fineness=4)[0]
        if not integrands.is_cut_off().any():
            break
    return integrands


def _reaches(batches: Sum, spread: float) -> list[float]:
    """How far the scores go, at each try. Far from a maximum, going further is waste, so coarse nodes do not."""
    farthest = 4 * min(batches.resolution.speeds, _MOST_SPEEDS) / spread
    reaches = {max(min(reach, farthest), _REACHES[0]) for reach in _REACHES}
    if _tries_near_reach(batches, spread):
        reaches.add(_NEAR_REACH)
    return sorted(reaches)


def _tries_near_reach(batches: Sum, spread: float) -> bool:
    """Not at the finest resolutions, as they are the check of the others."""
    are_narrow = batches.fewest_events * spread**2 > 25
    return are_narrow and batches.n_batches <= _FEW_BATCHES and batches.resolution.speeds < 8


def _like_spreads(batches: Sum, points: Floats) -> Floats:
    """Each point's spread, rounded up. Points with the same need as many nodes."""
    return np.maximum(np.ceil(4 * batch_spread(batches.space, points)), 1) / 4


def _integrands(
    batches: Sum, points: Floats, spread: float, reach: float, fineness: int = 1, with_terms: bool = False
) -> tuple[Integrands, Floats]:
    per_unit = min(batches.resolution.speeds, _MOST_SPEEDS)
    middle = math.ceil(reach * spread * per_unit)
    if reach == _NEAR_REACH:  # an integrand may then lie near the last nodes, where interpolation is worse
        middle += 1
    nodes = np.linspace(-reach, reach, 2 * middle + 1)
    at_nodes, terms = batches(points, nodes, with_terms)
    at_nodes[~np.isfinite(at_nodes)] = -np.inf

    _, (low, centre, high) = _around_top(at_nodes - nodes[:, None] ** 2 / 2, at_nodes)
    curvature = np.nan_to_num(2 * centre - low - high, posinf=0.0) * (middle / reach) ** 2
    # Only a point that fits very badly has much more than one unit for each event, and it needs no accuracy.
    curvature = np.clip(curvature.max(), 0.0, 2 * per_unit * batches.most_events * spread**2)
    step = min(_STEP_IN_WIDTHS / math.sqrt(1 + curvature), _LONGEST_STEP / spread) / fineness
    scores = np.linspace(-reach, reach, 8 * math.ceil(reach / step / 4) + 1)
    logs = _interpolated(at_nodes, len(scores))
    logs -= (scores[:, None] ** 2 + math.log(2 * math.pi)) / 2
    return Integrands(scores, logs), terms


def _interpolated(at_nodes: Floats, count: int) -> Floats:
    """Values [point, node, batch] at so many evenly spaced scores. They are −inf where the model fails."""
    matrix, error, line = _interpolation(at_nodes.shape[1], count)
    is_lost = at_nodes == -np.inf
    known = np.where(is_lost, 0.0, at_nodes)
    # A search must not be drawn to where interpolation flatters the model.
    logs, doubt = matrix @ known, np.abs(error @ known)
    if doubt.max() > 0.5:
        logs -= 10 * np.maximum(doubt - 0.5, 0.0, out=doubt)
    if is_lost.any():  # near such a node, a straight line must do
        logs = np.where(np.abs(matrix) @ is_lost > 0, np.where(line @ is_lost > 0, -np.inf, line @ known), logs)
    return logs


@lru_cache(maxsize=32)
def _interpolation(n_nodes: int, count: int) -> tuple[Floats, Floats, Floats]:
    """The maps from the nodes to the scores: the interpolation, an estimate of its error, and straight lines."""
    places, points = np.linspace(0, n_nodes - 1, count), min(_POINTS, n_nodes)
    matrix, rougher, line = (lagrange_matrix(places, n_nodes, each) for each in (points, points - 2, 2))
    return matrix, matrix - rougher, line


def _around_top(heights: Floats, values: Floats) -> tuple[Floats, list[Floats]]:
    """Where `heights[point, node, batch]` is largest, and the `values` before, at and after that node."""
    top = np.clip(heights.argmax(axis=1), 1, heights.shape[1] - 2)
    return top, [np.take_along_axis(values, top[:, None] + shift, axis=1)[:, 0] for shift in (-1, 0, 1)]
