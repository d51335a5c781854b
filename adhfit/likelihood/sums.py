"""The log-likelihood of observations that are independent of each other, once their batch's rate is given."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.likelihood.predictor import Predictor
from adhfit.likelihood.reduction import Reduced, reduce_in_bands, reduce_ramps, reduce_terms
from adhfit.likelihood.routes import cost_of, log_probabilities, takes_table
from adhfit.likelihood.tally import Setting, Tally
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.outcomes import Outcomes, Resolution
from adhfit.models.parameters import ByName, distinct_trials
from adhfit.models.space import Space
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.terms import Terms, stacked
from adhfit.theory.outcomes import DENSITY, outcome_rows
from adhfit.work import spend

# Beyond so many distinct lifetimes in each batch, the chance of detection is summed over narrow bins of them.
_FEW_TIMES = 500
# So many rupture forces are read off a grid faster than it is solved, and need no reduction.
_FEW_PULLS = 2500
# In ln L. Where the error of interpolation may be larger, the sum is lowered steeply.
MOST_DOUBT = 0.5
# The relative error of a log-probability, and a size below which that cannot matter.
_ROUNDING, _LARGE_LOG = 4e-16, 1e4


@dataclass(frozen=True)
class _WeightedOutcomes:
    """ln L is the outcomes' log-probabilities times `weights`, and its error by interpolation is those times `errors`.

    Both are [outcome, batch]. If the instrument misses events, `measured` values and their `counts` add that chance.
    """

    group: str
    outcomes: Outcomes
    weights: Any
    errors: Any
    rounding: Any
    # What one trial counts for against a limit on work.
    cost: float
    measured: Floats | None = None
    counts: Any = None

    def weighed(self, logs: Floats) -> tuple[Floats, Floats]:
        """ln L less its rounding error, and its error by interpolation; each as [trial, batch]."""
        is_lost = ~np.isfinite(logs)
        has_lost = self.weights.shape[1] > 1 and is_lost.any()
        if has_lost:  # an impossible outcome must not reach the batches in which its weight is zero
            logs = np.where(is_lost, 0.0, logs)
        total, sizes = logs @ self.weights, np.abs(logs)
        if (is_large := ~(sizes.max(axis=1) < _LARGE_LOG)).any():
            total[is_large] -= sizes[is_large] @ self.rounding
        if has_lost:
            total[is_lost @ self.rounding > 0] = -np.inf
        return total, np.zeros(total.shape) if self.errors is None else np.abs(logs @ self.errors)


class Sum:
    """Σ weight·ln(probability) for each batch. `axes` are those of the resolution that it depends on."""

    resolution: Resolution
    axes: set[str]
    work: float
    cost: float
    _parts: list[_WeightedOutcomes]

    def __init__(self, tally: Tally, space: Space) -> None:
        self.space, self.n_batches, self._tally = space, tally.n_batches, tally
        self.fewest_events, self.most_events = tally.fewest_events, tally.most_events
        self._axes = space.model.approximations()
        if tally.ramps and (self._axes or any(dataset.needs_mean for dataset in tally.ramps)):
            self._axes = self._axes | space.model.family.grid_axes
        self._terms: dict[Setting, list[Terms]] = {}
        for setting, all_terms in tally.terms.items():
            if uncertain := [terms for terms in all_terms if space.model.misses_events or not terms.is_certain]:
                self._terms[setting] = uncertain

    def at(self, resolution: Resolution) -> "Sum":
        """The sum, ready to be called."""
        ready = copy.copy(self)
        ready.resolution = resolution
        ready.axes = {axis for axis in self._axes if resolution.can_refine(axis)}
        ready._parts = [ready._prepare(terms, setting) for setting, terms in self._terms.items()]
        ready.work = sum(ready._work(part.outcomes) for part in ready._parts)
        ready.cost = sum(part.cost for part in ready._parts)
        return ready

    def term_weights(self) -> Floats:
        """How often each term counts, as [batch, term]."""
        weights = [each for part in self._parts for each in (part.weights, part.counts) if each is not None]
        return np.hstack([np.zeros((self.n_batches, 0)), *(np.eye(self.n_batches) @ each.T for each in weights)])

    def __call__(self, points: Floats, scores: Floats | None = None, with_terms: bool = False) -> tuple[Floats, Floats]:
        """ln L as [point, rate, batch], if every batch has each of the standard `scores` in turn.

        `with_terms`, the log-probabilities [point, rate, term] come second. See `term_weights`.
        """
        total, doubt, terms = self.with_doubt(points, scores, with_terms)
        # A search must not be drawn to where interpolation flatters the model.
        return total - 10 * np.maximum(doubt - MOST_DOUBT, 0.0), terms

    def with_doubt(self, points: Floats, scores: Floats | None, with_terms: bool) -> tuple[Floats, Floats, Floats]:
        """The same, with the error that interpolation may have made between them."""
        n_rates, values = 1 if scores is None else len(scores), self.space.values(points)
        total, doubt = np.zeros((2, len(points), n_rates, self.n_batches))
        terms = [np.zeros((len(points), 1, 0))]
        for part in self._parts:
            in_group = self.space.in_group(values, part.group)
            has_rates = BATCH_SPREAD in in_group and not part.outcomes.control
            logs, copies = self._log_probabilities(part, in_group, len(points), scores if has_rates else None)
            in_part, error = part.weighed(logs.reshape(-1, logs.shape[2]))
            total += in_part.reshape(len(logs), -1, self.n_batches)[copies]
            doubt += error.reshape(len(logs), -1, self.n_batches)[copies]
            terms += [logs[copies]] if with_terms else []
            if part.measured is not None:
                detection = np.zeros((len(points), len(part.measured)))
                detection += self.space.model.log_detection(in_group, part.measured, bool(part.outcomes.ramp))
                total += (detection @ part.counts)[:, None]
                terms += [detection[:, None]] if with_terms else []
        for alike in self._tally.summaries.values():
            loads = np.unique(np.concatenate([dataset.load for _, dataset in alike]))
            predictor = Predictor.for_dataset(self.space, points.repeat(n_rates, axis=0), alike[0][1], self.resolution)
            predictor = predictor.but(score=None if scores is None else np.tile(scores, len(points)), loads=loads)
            for batch, dataset in alike:
                total[..., batch] += dataset.remainder(predictor).reshape(-1, n_rates)
        at_each_rate = [np.broadcast_to(each, (len(points), n_rates, each.shape[2])) for each in terms]
        return total, doubt, np.concatenate(at_each_rate, axis=2)

    def _log_probabilities(
        self, part: _WeightedOutcomes, values: ByName, n_points: int, scores: Floats | None
    ) -> tuple[Floats, Values]:
        """ln P as [trial, rate, outcome], and each point's trial. Points that differ only in other groups share one."""
        copies: Values = slice(None)
        if self.space.per_group:
            values, distinct, copies = distinct_trials(values, n_points)
            n_points = len(distinct)
        spend(n_points * part.cost)
        by_trial = None if scores is None else np.broadcast_to(scores, (n_points, len(scores)))
        logs = log_probabilities(self.space.model, values, part.outcomes.but(trials=n_points), by_trial)
        return logs.reshape(n_points, -1, logs.shape[1]), copies

    def _work(self, outcomes: Outcomes) -> float:
        """How much there is to do for one point. Points that go through a table share much, and count for little."""
        model = self.space.model
        return len(outcomes.kind) * (2 if takes_table(model, outcomes) else math.prod(model.integrals(outcomes)))

    def _prepare(self, all_terms: list[Terms], setting: Setting) -> _WeightedOutcomes:
        reduced, axes = self._reduced(all_terms, setting)
        self.axes |= axes
        rows = np.concatenate([outcome_rows(terms.kind, terms.start, terms.width, terms.frame) for terms, _ in reduced])
        surfaces = {surface: index for index, surface in enumerate(dict.fromkeys(terms.surface for terms in all_terms))}
        on = np.concatenate([np.full(len(terms.load), surfaces[terms.surface]) for terms, _ in reduced])
        loads = np.concatenate([terms.load for terms, _ in reduced])
        outcomes = Outcomes(loads, rows, self.resolution, tuple(surfaces), on)
        outcomes = outcomes.but(control=setting.control, ramp=setting.ramp)
        weights = stacked([terms.weight for terms, _ in reduced])[outcomes.order]
        errors = stacked([error for _, error in reduced])[outcomes.order] if axes else None
        if takes_table(self.space.model, outcomes):
            self.axes.add("table")
        cost = cost_of(self.space.model, outcomes)
        part = _WeightedOutcomes(setting.group, outcomes, weights, errors, _ROUNDING * abs(weights), cost)
        densities = [terms for terms in all_terms if terms.kind == DENSITY]
        if not densities or not self.space.model.detects_gradually:
            return part
        n_times = sum(len(each.start) for each in densities)
        is_binned = n_times > _FEW_TIMES * self.n_batches and self.resolution.value < math.inf
        if is_binned:
            self.axes.add("value")
        per_unit = self.resolution.value if is_binned else math.inf
        measured, counts = self._tally.once((setting, per_unit), partial(_binned, densities, per_unit))
        return replace(part, measured=measured, counts=counts)

    def _reduced(self, all_terms: list[Terms], setting: Setting) -> Reduced:
        model, load_nodes, value_nodes = self.space.model, self.resolution.load, self.resolution.value
        is_read_off_grid = (
            setting.ramp and "steps" in self.axes and sum(len(each.load) for each in all_terms) < _FEW_PULLS
        )
        if value_nodes == math.inf or is_read_off_grid:
            return [(terms, 0 * terms.weight) for terms in all_terms], set()
        cost, band = (1, 0.0) if setting.control else (model.family.load_cost, model.family.time_band)
        reduce: Callable[..., Reduced] = reduce_terms
        sizes: tuple[float, ...] = (load_nodes, value_nodes, cost)
        if setting.ramp:
            reduce, sizes = reduce_ramps, (load_nodes, value_nodes, 1 if cost == 1 else 100)
        elif setting.frame and model.detects_gradually:  # the chance of a frame count is then far from smooth
            sizes = (load_nodes, math.inf, cost)
        elif band and not model.detects_gradually and any(map(_has_own_loads, all_terms)):
            reduce, sizes = reduce_in_bands, (*sizes, band)
        return self._tally.once((setting, len(all_terms), reduce, sizes), partial(reduce, all_terms, *sizes))


def _has_own_loads(terms: Terms) -> bool:
    return bool(np.count_nonzero(np.diff(terms.load)) > MAX_LOADS)


def _binned(densities: list[Terms], per_unit: float) -> tuple[Floats, Values]:
    """Two times for each narrow bin in ln(time), with the mean and the variance of those in it; and their counts.

    With infinitely narrow bins, they are the times themselves. The counts are [time, batch].
    """
    time, counts = np.concatenate([each.start for each in densities]), stacked([each.weight for each in densities])
    if per_unit == math.inf:
        return time, counts
    bins = np.floor(np.log(time) * per_unit).astype(int)
    bins, count = bins - bins.min(), np.ravel(counts.sum(axis=1))
    total = np.bincount(bins, count)
    mean = np.bincount(bins, count * time) / np.maximum(total, 1e-300)
    deviation = np.sqrt(np.bincount(bins, count * (time - mean[bins]) ** 2) / np.maximum(total, 1e-300))
    by_batch = np.column_stack([np.bincount(bins, _column(counts, batch)) for batch in range(counts.shape[1])])
    is_used = np.tile(total > 0, 2)
    return np.append(mean - deviation, mean + deviation)[is_used], np.tile(by_batch / 2, (2, 1))[is_used]


def _column(matrix: Values, index: int) -> Floats:
    return matrix @ (np.arange(matrix.shape[1]) == index).astype(float)
