"""An instrument that misses short events, or weak ruptures, more and more often."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values, distinct_rows, rows_by_value
from adhfit.models.curves import Grid
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical
from adhfit.models.quadrature import log_add, log_sum
from adhfit.models.table import Table
from adhfit.theory.nodes import even_nodes
from adhfit.theory.outcomes import DENSITY, PROBABILITY, TAIL_AREA

# Thresholds in widths from the centre, with ln of their weights.
Nodes = tuple[Floats, Floats]
# In widths: most thresholds lie within _CORE of the centre, and none that matter beyond _FAR.
_CORE, _FAR = 6.0, 30.0
_MOST_THRESHOLDS = 160
# On a table, the thresholds are integrated between these edges, in widths from the centre, and between its nodes.
_EDGES = np.array([-30, -20, -13, -8, -4.5, -2, 0, 2, 4.5, 8, 13, 20])
_legendre_nodes = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True)
class SoftDeadTime(Modifier):
    """An event is seen if it outlasts a logistic threshold: around `dead_time`, with the scale `dead_time_width`.

    On video the threshold meets the length as filmed, which is within a frame of the true one. Under a ramp it is one
    in force: around `min_force`, with the scale `min_force_width`.
    """

    acts_on_lifetimes: bool
    acts_on_ruptures: bool

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        return cls(model, acts_on_lifetimes=typical.ramps < 1, acts_on_ruptures=typical.ramps > 0)

    def phrases(self, with_size: bool = True) -> list[str]:
        phrase = "with a soft dead time" if self.acts_on_lifetimes else "with a blurred threshold in force"
        return [*self.inner.phrases(with_size), phrase]

    def methods(self) -> list[str]:
        said = self.inner.methods()
        if self.acts_on_lifetimes:
            said.append(
                "The chance to detect an event rose with its length t, as recorded, as "
                "1/(1 + exp((d − t)/w)), where d is the dead time and w its width."
            )
        if self.acts_on_ruptures:
            said.append(
                "The chance to detect a rupture rose with its force F as 1/(1 + exp((m − F)/s)), where m is the force "
                "at which half are seen and s the width of that threshold."
            )
        return said

    @property
    def misses_events(self) -> bool:
        return True

    @property
    def detects_gradually(self) -> bool:
        return True

    def parameters(self, typical: Typical) -> list[Parameter]:
        parameters = self.inner.parameters(typical)
        if self.acts_on_lifetimes:
            remedy = "measure the dead time, and give --dead-time"
            parameters += _threshold("dead_time", "s", typical.shortest, typical.short, typical.long, remedy)
        if self.acts_on_ruptures:
            remedy = "measure above which force all ruptures are seen, and give --min-force"
            parameters += _threshold("min_force", "pN", typical.weakest, typical.weak, 10 * typical.weak, remedy)
        return parameters

    def approximations(self) -> set[str]:
        return self.inner.approximations() | {"nodes"}

    def integrals(self, outcomes: Outcomes) -> list[float]:
        """A density needs no integral over the threshold. But at each threshold, a cluster must be solved anew."""
        if outcomes.ideal:
            return self.inner.integrals(outcomes)
        share = min(self.family.load_cost * np.count_nonzero(outcomes.kind != DENSITY) / len(outcomes.kind), 1.0)
        return [*self.inner.integrals(outcomes), 1 + share * min(outcomes.resolution.nodes, _MOST_THRESHOLDS)]

    def log_detection(self, values: ByName, measured: Floats, is_ramp: bool) -> Values:
        if not self._acts(is_ramp):
            return 0.0
        centre, width = _centre_and_width(values, is_ramp)
        return _log_logistic((measured - centre) / width)

    def _acts(self, is_ramp: bool) -> bool:
        return self.acts_on_ruptures if is_ramp else self.acts_on_lifetimes

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        """A threshold before an interval lets all of it be seen; one within it, only the rest."""
        result = self.inner.log_probability(values, outcomes)
        rows = np.flatnonzero(outcomes.kind != DENSITY)
        if outcomes.ideal or not self._acts(bool(outcomes.ramp)) or not len(rows):
            return result
        column = np.zeros((outcomes.trials, 1))
        centre, scale = (column + each for each in _centre_and_width(values, bool(outcomes.ramp)))
        centre = centre + outcomes.frame[rows] / 2
        # The intervals' ends, in widths from the threshold.
        low, high = ((end[rows] - centre) / scale for end in (outcomes.start, outcomes.start + outcomes.width))
        count = int(min(outcomes.resolution.nodes, _MOST_THRESHOLDS))

        def seen_in_part(chosen: Flags, rule: Callable[[Floats, Floats, int], Nodes]) -> Floats:
            widths, log_weights = rule(low[:, chosen, None], high[:, chosen, None], count)
            thresholds = centre[:, chosen, None] + scale[..., None] * widths
            return log_sum(self._beyond(thresholds, rows[chosen], values, outcomes) + log_weights)

        whole, part = result[:, rows], np.full(low.shape, -np.inf)
        if (near := (low < _FAR).any(axis=0)).any():  # later intervals lose nothing
            part[:, near] = seen_in_part(near, _by_quantile)
        # If nearly all events end long before the threshold, those seen owe it to the far tail of the logistic.
        is_rare = (low < -_CORE) & ~(part > whole + _log_logistic(high) - _CORE)
        if (rare := is_rare.any(axis=0)).any():
            part[:, rare] = np.where(is_rare[:, rare], seen_in_part(rare, _by_distance), part[:, rare])
        result[:, rows] = np.logaddexp(whole + _log_logistic(low), part)
        return result

    def curves(self, values: ByName, grid: Grid) -> Floats:
        return self.inner_curves(values, grid)

    def log_probability_from(self, curves: Callable[[Grid], Floats], values: ByName, outcomes: Outcomes) -> Floats:
        """ln P from a table of the curves, with one set of thresholds for all outcomes."""
        rows = np.flatnonzero(outcomes.kind != DENSITY)
        if outcomes.ideal or not self.acts_on_lifetimes or not len(rows):
            return self.inner.log_probability_from(curves, values, outcomes)
        column = np.zeros((outcomes.trials, 1))
        # A table of a video counts from the end of the first frame.
        thresholds = np.hstack(
            [column + values["dead_time"] - outcomes.frame[0] / 2, column + values["dead_time_width"]]
        )
        latest = max(np.max(thresholds @ [1, _EDGES[-1]]), thresholds[:, 1].max())
        table = Table.of(curves, outcomes, whole_range=2.0 ** np.ceil(np.log2(latest)))
        result = table.log_probability(outcomes).reshape(outcomes.trials, -1, len(outcomes.kind))
        for trials in rows_by_value(distinct_rows(thresholds)[1]):
            centre, width = thresholds[trials[0]]
            near = rows[outcomes.delay[rows] < centre + _EDGES[-1] * width]
            if len(near):
                where = np.ix_(trials, np.arange(result.shape[1]), near)
                whole = result[where] + _log_logistic((outcomes.delay[near] - centre) / width)
                result[where] = log_add(whole, _seen_in_part(table, trials, outcomes, near, centre, width))
        return result.reshape(-1, len(outcomes.kind))

    def _beyond(self, thresholds: Floats, rows: Integers, values: ByName, outcomes: Outcomes) -> Floats:
        """ln of what lies beyond each of the thresholds [trial, row, node] within these outcomes."""
        start, end = outcomes.start[rows, None], (outcomes.start + outcomes.width)[rows, None]
        thresholds, count = np.clip(thresholds, start, end), thresholds.shape[2]

        def rest(kind: float, chosen: Any) -> Floats:
            first, width = (each[:, chosen].reshape(outcomes.trials, -1) for each in (thresholds, end - thresholds))
            others = outcomes.others(rows[chosen].repeat(count), kind, first, width + 1e-300)
            return self.inner.log_probability(values, others).reshape(outcomes.trials, -1, count)

        logs = rest(PROBABILITY, slice(None))
        if (areas := outcomes.kind[rows] == TAIL_AREA).any():
            waited = np.log(thresholds - start)[:, areas]
            logs[:, areas] = np.logaddexp(logs[:, areas] + waited, rest(TAIL_AREA, areas))
        return np.fmax(logs, -np.inf)


def on_lifetimes_alone(model: Any) -> Model:
    """A model that has a soft dead time, without its threshold in force."""
    if isinstance(model, SoftDeadTime):
        return replace(model, acts_on_ruptures=False)
    return replace(model, inner=on_lifetimes_alone(model.inner))


def _threshold(name: str, unit: str, lowest: float, low: float, widest: float, remedy: str) -> list[Parameter]:
    """Its centre and its width. A fifth of the measured values lie below `low`."""
    centre = Parameter(name, unit, Scale(), (1e-4 * low, 3 * low), (min(lowest, low) / 2, low), remedy=remedy)
    # A narrower threshold is a hard one, at which the likelihood has a corner.
    width = Parameter(f"{name}_width", unit, Scale(), (low / 100, widest), (low / 50, low / 3), (True, False), remedy)
    return [centre, width]


def _centre_and_width(values: ByName, is_ramp: bool) -> tuple[Values, Values]:
    name = "min_force" if is_ramp else "dead_time"
    return values[name], values[f"{name}_width"]


def _seen_in_part(
    table: Table, trials: Integers, outcomes: Outcomes, rows: Integers, centre: float, width: float
) -> Floats:
    """ln of what is seen of these outcomes if the threshold lies within them, as [trial, rate, row]."""
    intervals, of_row = np.unique(outcomes.delay[rows] + 1j * np.fmin(outcomes.width[rows], 1e300), return_inverse=True)
    start, end = intervals.real, intervals.real + intervals.imag
    is_bounded, last = end < 1e300, centre + _EDGES[-1] * width
    coarse_times = np.exp(np.arange(table.nodes.start, table.nodes.stop, 3) / table.per_unit)
    edges = np.unique(np.clip(np.concatenate([start, end, centre + _EDGES * width, coarse_times]), start[0], last))
    nodes, weights = even_nodes(int(min(1 + outcomes.resolution.nodes / 5, 12)))
    times = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
    chances = (np.diff(edges)[:, None] * weights).ravel() / (4 * width * np.cosh((times - centre) / (2 * width)) ** 2)

    within = chances * ((times > start[:, None]) & (times < end[:, None]))
    survival = np.exp(np.minimum(table.log_survival(np.append(times, end[is_bounded]), trials), 0.0))
    flat = survival.reshape(len(survival), -1)
    seen = within @ flat[: len(times)]
    seen[is_bounded] -= within[is_bounded].sum(axis=1, keepdims=True) * flat[len(times) :]
    seen = seen.reshape(len(seen), *survival.shape[1:])[of_row, table.needs.curve[rows]]
    return np.log(np.maximum(seen, 0.0)).transpose(1, 2, 0)


def _by_quantile(low: Floats, high: Floats, count: int) -> Nodes:
    """Few nodes, where the threshold is likely to lie."""
    within = _log_logistic(high) + _log_logistic(-low) + np.log(-np.expm1(low - high))
    odds, log_weights = _logistic_nodes(count)
    below = np.logaddexp(_log_logistic(low), within + _log_logistic(odds))
    above = np.logaddexp(_log_logistic(-high), within + _log_logistic(-odds))
    return below - above, within + log_weights


def _by_distance(low: Floats, high: Floats, count: int) -> Nodes:
    """Nodes all the way from the interval's start: in the left tail, each half of the core, and the right tail."""
    edges = np.clip(np.array([-np.inf, -_CORE, 0.0, _CORE, _FAR]), low, np.maximum(np.minimum(high, _FAR), low))
    nodes, weights = _legendre_nodes(min(count, 60))
    half = np.diff(edges)[..., None] / 2
    widths = edges[..., :-1, None] + half * (nodes + 1)
    log_weights = np.log(half * weights) + _log_logistic(widths) + _log_logistic(-widths)
    return widths.reshape(*low.shape[:2], -1), log_weights.reshape(*low.shape[:2], -1)


def _log_logistic(x: Floats) -> Floats:
    return np.minimum(x, 0.0) - np.log1p(np.exp(-np.abs(x)))


@cache
def _logistic_nodes(count: int) -> tuple[Floats, Floats]:
    """The tanh-sinh rule for a share between 0 and 1: its nodes as log-odds, and ln(weights)."""
    position = np.linspace(-1, 1, count) * np.arcsinh(min(12 + count / 4, 36) / 2.4)
    odds = 2.4 * np.sinh(position)
    log_weights = np.log(np.cosh(position)) + _log_logistic(odds) + _log_logistic(-odds)
    return odds, log_weights - log_sum(log_weights)
