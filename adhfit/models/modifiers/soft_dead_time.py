"""An instrument that misses short events more and more often."""

from functools import cache
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.models.model import Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical
from adhfit.models.quadrature import log_sum
from adhfit.theory.outcomes import DENSITY, PROBABILITY, TAIL_AREA


class SoftDeadTime(Modifier):
    """An event is seen if it outlasts a logistic threshold: around `dead_time`, with the scale `dead_time_width`.

    On video the threshold meets the length as filmed, which is within a frame of the true one.
    """

    option, telltale, phrase = "soft_dead_time", "dead_time_width", "with a soft dead time"
    method = "The chance to detect an event rose with its length t as 1/(1 + exp((dead_time − t)/dead_time_width))."

    @property
    def misses_events(self) -> bool:
        return True

    def parameters(self, typical: Typical) -> list[Parameter]:
        short = typical.short
        shortest, remedy = min(typical.shortest, short), "measure the dead time, and give --dead-time"
        centre = Parameter("dead_time", "s", Scale(), (1e-4 * short, 3 * short), (shortest / 2, short), remedy=remedy)
        # A narrower threshold is a hard one, at which the likelihood has a corner.
        width = Parameter(
            "dead_time_width", "s", Scale(), (short / 100, typical.long), (short / 50, short / 3), (True, False), remedy
        )
        return [*self.inner.parameters(typical), centre, width]

    def approximations(self) -> set[str]:
        return self.inner.approximations() | {"nodes"}

    def ramp_objection(self, alone: bool) -> str:
        return "A dead time" if alone else self.inner.ramp_objection(alone)

    def log_detection(self, values: ByName, time: Floats) -> Floats:
        return _log_logistic((time - values["dead_time"]) / values["dead_time_width"])

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        """A threshold before an interval lets all of it be seen; one within it, only the rest."""
        result = self.inner.log_probability(values, outcomes)
        rows = np.flatnonzero(outcomes.kind != DENSITY)
        if outcomes.ideal or outcomes.ramp or not len(rows):
            return result
        start, end = outcomes.start[rows], (outcomes.start + outcomes.width)[rows]
        centre = values["dead_time"] + outcomes.frame[rows] / 2 + np.zeros((outcomes.trials, 1))
        scale = values["dead_time_width"] + np.zeros((outcomes.trials, 1))
        low, high = (start - centre) / scale, (end - centre) / scale
        before, after = _log_logistic(low), _log_logistic(-high)
        result[:, rows] += before

        near = (low < 30).any(axis=0)  # later intervals lose nothing
        if near.any():
            within = (_log_logistic(high) + _log_logistic(-low) + np.log(-np.expm1(low - high)))[:, near, None]
            odds, log_weights = _logistic_nodes(int(min(outcomes.resolution.nodes, 160)))
            quantile = np.logaddexp(before[:, near, None], within + _log_logistic(odds))
            quantile -= np.logaddexp(after[:, near, None], within + _log_logistic(-odds))
            rows, start, end = rows[near], start[near, None], end[near, None]
            threshold = np.clip(centre[:, near, None] + scale[..., None] * quantile, start, end)

            def beyond(kind: float, chosen: Any) -> Floats:
                first, width = (each[:, chosen].reshape(outcomes.trials, -1) for each in (threshold, end - threshold))
                others = outcomes.others(rows[chosen].repeat(len(odds)), kind, first, width + 1e-300)
                return self.inner.log_probability(values, others).reshape(outcomes.trials, -1, len(odds))

            logs = beyond(PROBABILITY, slice(None))
            if (areas := outcomes.kind[rows] == TAIL_AREA).any():
                waited = np.log(threshold - start)[:, areas]
                logs[:, areas] = np.logaddexp(logs[:, areas] + waited, beyond(TAIL_AREA, areas))
            result[:, rows] = np.logaddexp(result[:, rows], log_sum(np.fmax(logs, -np.inf) + within + log_weights))
        return result


def _log_logistic(x: Floats) -> Floats:
    return np.minimum(x, 0.0) - np.log1p(np.exp(-np.abs(x)))


@cache
def _logistic_nodes(count: int) -> tuple[Floats, Floats]:
    """The tanh-sinh rule for a share between 0 and 1: its nodes as log-odds, and ln(weights)."""
    position = np.linspace(-1, 1, count) * np.arcsinh(min(12 + count / 4, 36) / 2.4)
    odds = 2.4 * np.sinh(position)
    log_weights = np.log(np.cosh(position)) + _log_logistic(odds) + _log_logistic(-odds)
    return odds, log_weights - log_sum(log_weights)
