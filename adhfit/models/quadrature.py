"""Integrals: any outcome from the density and the survival alone, and averages over a random effect."""

from collections.abc import Callable
from functools import partial

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName
from adhfit.theory.areas import area_under
from adhfit.theory.nodes import crowded_nodes
from adhfit.theory.outcomes import DENSITY, TAIL_AREA

# From the index of each load and a time [trial, …] for it, to ln(density) and ln(survival).
Curves = Callable[[Integers, Floats], tuple[Floats, Floats]]


# Arrays of about this size stay in the processor's cache.
_CACHED_VALUES = 100_000
MOST_NODES, _NODES_IN_FRAME = 243, 16
# A term whose logarithm lies this far below another's adds nothing. An exp that underflows takes ten times as long.
NEGLIGIBLE = -300.0


def log_sum(logs: Floats, axis: int = -1) -> Floats:
    """ln Σ exp(logs)."""
    largest = logs.max(axis=axis, keepdims=True)
    terms = logs - np.maximum(largest, -1e300)
    np.exp(np.maximum(terms, NEGLIGIBLE, out=terms), out=terms)
    return np.log(terms.sum(axis=axis)) + largest.squeeze(axis)


def log_add(first: Floats, second: Floats) -> Floats:
    """As np.logaddexp, which takes several times as long."""
    larger = np.maximum(first, second)
    return larger + np.log1p(np.exp(np.fmax(np.minimum(first, second) - larger, NEGLIGIBLE)))


def from_curves(
    curves: Curves,
    outcomes: Outcomes,
    log_area: Callable[[Integers, Floats], Floats] | None = None,
    index: Integers | None = None,
) -> Floats:
    """ln of each outcome's probability, as [trial, outcome].

    Without `log_area`, tails are integrated here. `curves` gets each outcome's `index`, by default that of its load.
    """
    index, frame = outcomes.load_index if index is None else index, outcomes.frame
    start = np.broadcast_to(outcomes.start, (outcomes.trials, len(index)))

    def log_survival(rows: Values, times: Floats) -> Floats:
        """At times [trial, row, node]."""
        return curves(np.repeat(index[rows], times.shape[2]), times.reshape(len(times), -1))[1].reshape(times.shape)

    def on_video(rows: Flags, time: Floats) -> Floats:
        """The survival, averaged over the frame that ends at each time."""
        nodes, weights = crowded_nodes(_NODES_IN_FRAME)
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
        if log_area:
            result[:, rows] = log_area(index[rows], start[:, rows])
        else:
            result[:, rows] = _log_area(partial(log_survival, rows), start[:, rows, None], result[:, rows, None])
    return result


def cost_from_curves(outcomes: Outcomes) -> float:
    """The `Model.outcome_cost` of that route."""
    return 4.0 * _NODES_IN_FRAME if outcomes.is_filmed else 4.0


def _log_area(log_survival: Callable[[Floats], Floats], start: Floats, at_start: Floats) -> Floats:
    area = area_under(lambda later: log_survival(start + later) - at_start, np.full(start.shape, np.inf))
    return np.where(at_start[..., 0] == -np.inf, -np.inf, at_start[..., 0] + np.log(area))


def normal_nodes(wanted: float) -> tuple[Floats, Floats]:
    """Nodes and ln(weights) for a standard normal variable. Even steps suit the steep tails of lifetimes best."""
    count = int(min(wanted, MOST_NODES))
    nodes = np.linspace(-1, 1, count) * min(4 + count / 16, 9.0)
    return nodes, -(nodes**2) / 2 - log_sum(-(nodes**2) / 2)


def averaged(
    log_probability: Callable[[ByName, Outcomes, Floats], Floats],
    values: ByName,
    outcomes: Outcomes,
    nodes_wanted: float,
) -> Floats:
    """`log_probability(values, outcomes, x)`, with the probabilities averaged over a standard normal x."""
    nodes, log_weights = normal_nodes(nodes_wanted)
    sums, at_once = [], max(_CACHED_VALUES // (outcomes.trials * len(outcomes.kind)), 4)
    if outcomes.ramp and outcomes.resolution.steps < np.inf:  # nodes in one call share their solutions
        at_once *= 20
    for first in range(0, len(nodes), at_once):
        some = slice(first, first + at_once)
        many_values, many = outcomes.repeated(values, len(nodes[some]))
        logs = log_probability(many_values, many, np.tile(nodes[some], outcomes.trials)[:, None])
        sums.append(log_sum(logs.reshape(outcomes.trials, len(nodes[some]), -1) + log_weights[some, None], axis=1))
    return log_sum(np.array(sums), axis=0) if sums[1:] else sums[0]
