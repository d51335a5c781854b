"""The probability of any outcome, from the density and the survival alone."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values
from adhfit.models.outcomes import Outcomes
from adhfit.theory.outcomes import DENSITY, TAIL_AREA

# From the index of each load and a time [trial, …] for it, to ln(density) and ln(survival).
Curves = Callable[[Integers, Floats], tuple[Floats, Floats]]


@cache
def crowded_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes on [0, 1], squared so that they crowd where a survival curve is steepest; and weights."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return ((nodes + 1) / 2) ** 2, weights * (nodes + 1) / 2


def log_sum(logs: Floats, axis: int = -1) -> Floats:
    """ln Σ exp(logs)."""
    largest = np.maximum(logs.max(axis=axis, keepdims=True), -1e300)
    return np.log(np.exp(logs - largest).sum(axis=axis)) + largest.squeeze(axis)


def from_curves(curves: Curves, outcomes: Outcomes) -> Floats:
    """ln of each outcome's probability, as [trial, outcome]."""
    index, frame = outcomes.load_index, outcomes.frame
    start = np.broadcast_to(outcomes.start, (outcomes.trials, len(index)))

    def log_survival(rows: Values, times: Floats) -> Floats:
        """At times [trial, row, node]."""
        return curves(np.repeat(index[rows], times.shape[2]), times.reshape(len(times), -1))[1].reshape(times.shape)

    def on_video(rows: Flags, time: Floats) -> Floats:
        """The survival, averaged over the frame that ends at each time."""
        nodes, weights = crowded_nodes(16)
        return log_sum(log_survival(rows, time[:, rows, None] + frame[rows, None] * (nodes - 1)) + np.log(weights))

    log_density, log_beyond = curves(index, start)
    result = np.where(outcomes.kind == DENSITY, log_density, log_beyond)
    if (filmed := frame > 0).any():
        result[:, filmed] = on_video(filmed, start)
    if (bounded := np.atleast_2d(outcomes.width)[0] < np.inf).any():
        end, passed = start + outcomes.width, np.empty_like(result)
        if (rows := bounded & filmed).any():
            passed[:, rows] = on_video(rows, end)
        if (rows := bounded & ~filmed).any():
            passed[:, rows] = curves(index[rows], end[:, rows])[1]
        result[:, bounded] += np.log(-np.expm1(np.fmin(passed[:, bounded] - result[:, bounded], 0.0)))
    if (rows := outcomes.kind == TAIL_AREA).any():
        result[:, rows] = _log_area(partial(log_survival, rows), start[:, rows, None], result[:, rows, None])
    return result


def _log_area(log_survival: Callable[[Floats], Floats], start: Floats, at_start: Floats) -> Floats:
    """The trapezoid rule in ln(time), on nodes that crowd around where the survival has fallen to 1/e."""
    log_scale = np.zeros(start.shape)
    for step in 16 * 0.5 ** np.arange(9):
        log_scale += np.where(log_survival(start + np.exp(log_scale)) > at_start - 1, step, -step)
    position = np.arange(-6.3, 6.3, 0.05)
    log_time = log_scale + 0.1 * np.sinh(position)
    return log_sum(log_survival(start + np.exp(log_time)) + log_time + np.log(0.005 * np.cosh(position)))
