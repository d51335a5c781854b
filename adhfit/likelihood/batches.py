"""The likelihood of each cell or day, integrated over its standard score z. Its rates have the factor exp(spread·z).

The model is solved at evenly spaced factors, which all batches share. ln L is smooth in ln(factor), so each batch's
integrand is interpolated from that table, and summed by the trapezoid rule.
"""

import math
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Flags, Floats, rows_by_value
from adhfit.likelihood.sums import Sum
from adhfit.models.quadrature import log_sum
from adhfit.models.space import BATCH_SPREADS, Space, base_name
from adhfit.theory.nodes import lagrange_matrix

# The scores reach this far; further only if an integrand has not fallen by _NEGLIGIBLE in its logarithm there.
_REACHES, _NEGLIGIBLE = (6.5, 13.0, 26.0, 100.0), 14.0
# An interpolation goes through so many nodes. The table has at most so many in each unit of ln(factor).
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


def integrated(batches: Sum, points: Floats) -> Floats:
    """The marginal ln L, as [point, batch]."""
    result = np.empty((len(points), batches.n_batches))
    for rows in rows_by_value(_like_spreads(batches, points)):
        for reach in _reaches(batches, points[rows]):
            found = _integrands(batches, points[rows], reach)
            result[rows] = found.integrals()
            if not len(rows := rows[found.is_cut_off()]):
                break
    return result


def detailed_integrands(batches: Sum, points: Floats) -> Integrands:
    """With several scores within the width of each, so that it gives quantiles."""
    for reach in _reaches(batches, points):
        found = _integrands(batches, points, reach, fineness=4)
        if not found.is_cut_off().any():
            break
    return found


def _reaches(batches: Sum, points: Floats) -> list[float]:
    """How far the scores go, at each try. Far from a maximum, going further is waste, so a coarse table does not."""
    farthest = 4 * min(batches.resolution.speeds, _MOST_SPEEDS) / max(_like_spreads(batches, points).max(), 0.05)
    return sorted({max(min(reach, farthest), _REACHES[0]) for reach in _REACHES})


def _like_spreads(batches: Sum, points: Floats) -> Floats:
    """Each point's spread, rounded up. Points with the same need tables of the same length."""
    return np.ceil(4 * batch_spread(batches.space, points)) / 4


def _integrands(batches: Sum, points: Floats, reach: float, fineness: int = 1) -> Integrands:
    spread = np.maximum(batch_spread(batches.space, points), 1e-100)[:, None]
    per_unit = min(batches.resolution.speeds, _MOST_SPEEDS)
    middle = int(reach * spread.max() * per_unit) + _POINTS // 2
    table_scores = np.arange(-middle, middle + 1) / per_unit / spread
    table = batches(points.repeat(2 * middle + 1, axis=0), table_scores.ravel()).reshape(*table_scores.shape, -1)
    table[~np.isfinite(table)] = -np.inf

    top, (low, centre, high) = _around_top(table - table_scores[..., None] ** 2 / 2, table)
    curvature = np.where((top > 1) & (top < 2 * middle - 1), 2 * centre - low - high, 0.0) * per_unit**2
    # Only a point that fits very badly has much more than one unit for each event, and it needs no accuracy.
    curvature = np.clip(np.nan_to_num(curvature, posinf=0.0), 0.0, 2 * per_unit * batches.most_events)
    narrowest = 1 / math.sqrt(1 + np.max(curvature * spread**2))
    step = min(_STEP_IN_WIDTHS * narrowest, _LONGEST_STEP / spread.max()) / fineness
    scores = np.linspace(-reach, reach, int(2 * reach / step) + 2)

    places = middle + scores * spread * per_unit
    logs = _interpolated(table, places)
    logs -= (scores[:, None] ** 2 + math.log(2 * math.pi)) / 2
    return Integrands(scores, logs)


def _interpolated(table: Floats, places: Floats) -> Floats:
    """table[point, node, batch] at places[point, score]. It is −inf where the model fails."""
    matrix, rougher = (lagrange_matrix(places, table.shape[1], points) for points in (_POINTS, _POINTS - 2))
    is_lost = table == -np.inf
    known = np.where(is_lost, 0.0, table)
    # A search must not be drawn to where interpolation flatters the model.
    logs, doubt = matrix @ known, np.abs((matrix - rougher) @ known)
    logs -= 10 * np.maximum(doubt - 0.5, 0.0, out=doubt)
    if is_lost.any():  # near such a node, a straight line must do
        line = lagrange_matrix(places, table.shape[1], 2)
        logs = np.where(np.abs(matrix) @ is_lost > 0, np.where(line @ is_lost > 0, -np.inf, line @ known), logs)
    return logs


def _around_top(heights: Floats, values: Floats) -> tuple[Floats, list[Floats]]:
    """Where `heights[point, node, batch]` is largest, and the `values` before, at and after that node."""
    top = np.clip(heights.argmax(axis=1), 1, heights.shape[1] - 2)
    return top, [np.take_along_axis(values, top[:, None] + shift, axis=1)[:, 0] for shift in (-1, 0, 1)]
