"""The log-likelihood of observations that are independent of each other, once their batch's rate is given."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.likelihood.predictor import Predictor
from adhfit.likelihood.reduction import Reduced, reduce_in_bands, reduce_ramps, reduce_terms
from adhfit.likelihood.routes import log_probabilities, takes_table
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.outcomes import Outcomes, Resolution
from adhfit.models.parameters import ByName, distinct_trials
from adhfit.models.space import Space
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.ramp import Ramp
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import Surface
from adhfit.observations.terms import Terms, merged, stacked
from adhfit.theory.outcomes import DENSITY, outcome_rows

# Beyond so many distinct lifetimes, the chance of detection is summed over narrow bins of them.
_FEW_TIMES = 500
# So many rupture forces are read off a grid faster than it is solved, and need no reduction.
_FEW_PULLS = 2500
_ROUNDING = 4e-16


class _Setting(NamedTuple):
    """Observations in the same setting are answered by one call of the model."""

    group: str
    control: bool
    ramp: Ramp | None
    frame: float


@dataclass(frozen=True)
class _WeightedOutcomes:
    """ln L is the outcomes' log-probabilities times `weights`, and its error by interpolation is those times `errors`.

    Both are [outcome, batch]. If the instrument misses events, `lifetimes` and their `counts` add the chance of that.
    """

    group: str
    outcomes: Outcomes
    weights: Any
    errors: Any
    rounding: Any
    lifetimes: Floats | None = None
    counts: Any = None

    def weighed(self, logs: Floats) -> tuple[Floats, Floats]:
        """ln L less its rounding error, and its error by interpolation; each as [trial, batch]."""
        is_lost = ~np.isfinite(logs)
        has_lost = self.weights.shape[1] > 1 and is_lost.any()
        if has_lost:  # an impossible outcome must not reach the batches in which its weight is zero
            logs = np.where(is_lost, 0.0, logs)
        total = logs @ self.weights - np.abs(logs) @ self.rounding
        if has_lost:
            total[is_lost @ self.rounding > 0] = -np.inf
        return total, np.zeros(total.shape) if self.errors is None else np.abs(logs @ self.errors)


class Sum:
    """Σ weight·ln(probability) for each batch. `axes` are those of the resolution that it depends on."""

    resolution: Resolution
    axes: set[str]
    work: float
    _parts: list[_WeightedOutcomes]

    def __init__(self, batches: Sequence[Sequence[Dataset]], space: Space) -> None:
        self.space, self.n_batches = space, len(batches)
        self.most_events = max(sum(dataset.worth for dataset in datasets) for datasets in batches)
        ramps = [dataset for datasets in batches for dataset in datasets if dataset.ramp]
        self._axes = space.model.approximations()
        if ramps and (self._axes or any(dataset.needs_mean for dataset in ramps)):
            self._axes = self._axes | space.model.family.grid_axes
        self._without_terms: dict[tuple, list[tuple[int, Dataset]]] = {}
        alike: dict[tuple, list[tuple[int, Terms]]] = {}
        by_surface = bool(space.model.depends_on())
        for batch, datasets in enumerate(batches):
            for dataset in datasets:
                all_terms, surface = dataset.terms(), dataset.surface if by_surface else Surface()
                if not all_terms:
                    key = (self._setting(dataset), dataset.window, dataset.surface)
                    self._without_terms.setdefault(key, []).append((batch, dataset))
                for index, terms in enumerate(all_terms):
                    if len(terms.load) and (space.model.misses_events or not terms.is_certain):
                        kind = (type(dataset), dataset.window, index, terms.shape)
                        alike.setdefault((self._setting(dataset), surface, kind), []).append((batch, terms))
        self._terms: dict[_Setting, list[Terms]] = {}
        for (setting, surface, _), own in alike.items():
            self._terms.setdefault(setting, []).append(replace(merged(own, len(batches)), surface=surface))

    def at(self, resolution: Resolution) -> "Sum":
        """The sum, ready to be called."""
        ready = copy.copy(self)
        ready.resolution = resolution
        ready.axes = {axis for axis in self._axes if resolution.can_refine(axis)}
        ready._parts = [ready._prepare(terms, setting) for setting, terms in self._terms.items()]
        ready.work = sum(ready._work(part.outcomes) for part in ready._parts)
        return ready

    def term_weights(self) -> Floats:
        """How often each term counts, as [batch, term]."""
        weights = [each for part in self._parts for each in (part.weights, part.counts) if each is not None]
        return np.hstack([np.zeros((self.n_batches, 0)), *(np.eye(self.n_batches) @ each.T for each in weights)])

    def __call__(self, points: Floats, scores: Floats | None = None, with_terms: bool = False) -> tuple[Floats, Floats]:
        """ln L as [point, rate, batch], if every batch has each of the standard `scores` in turn.

        `with_terms`, the log-probabilities [point, rate, term] come second. See `term_weights`.
        """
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
            if part.lifetimes is not None:
                detection = self.space.model.log_detection(in_group, part.lifetimes) + np.zeros((len(points), 1))
                total += (detection @ part.counts)[:, None]
                terms += [detection[:, None]] if with_terms else []
        # A search must not be drawn to where interpolation flatters the model.
        total -= 10 * np.maximum(doubt - 0.5, 0.0)
        for alike in self._without_terms.values():
            loads = np.unique(np.concatenate([dataset.load for _, dataset in alike]))
            predictor = Predictor.for_dataset(self.space, points.repeat(n_rates, axis=0), alike[0][1], self.resolution)
            predictor = predictor.but(score=None if scores is None else np.tile(scores, len(points)), loads=loads)
            for batch, dataset in alike:
                total[..., batch] += dataset.remainder(predictor).reshape(-1, n_rates)
        at_each_rate = [np.broadcast_to(each, (len(points), n_rates, each.shape[2])) for each in terms]
        return total, np.concatenate(at_each_rate, axis=2)

    def _log_probabilities(
        self, part: _WeightedOutcomes, values: ByName, n_points: int, scores: Floats | None
    ) -> tuple[Floats, Values]:
        """ln P as [trial, rate, outcome], and each point's trial. Points that differ only in other groups share one."""
        copies: Values = slice(None)
        if self.space.per_group:
            values, distinct, copies = distinct_trials(values, n_points)
            n_points = len(distinct)
        by_trial = None if scores is None else np.broadcast_to(scores, (n_points, len(scores)))
        logs = log_probabilities(self.space.model, values, part.outcomes.but(trials=n_points), by_trial)
        return logs.reshape(n_points, -1, logs.shape[1]), copies

    def _setting(self, dataset: Dataset) -> _Setting:
        group = dataset.group if self.space.per_group else ""
        return _Setting(group, dataset.control, dataset.ramp, dataset.window.frame_interval)

    def _work(self, outcomes: Outcomes) -> float:
        """How much there is to do for one point. Points that go through a table share much, and count for little."""
        model = self.space.model
        return len(outcomes.kind) * (2 if takes_table(model, outcomes) else math.prod(model.integrals(outcomes)))

    def _prepare(self, all_terms: list[Terms], setting: _Setting) -> _WeightedOutcomes:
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
        part = _WeightedOutcomes(setting.group, outcomes, weights, errors, _ROUNDING * abs(weights))
        densities = [terms for terms in all_terms if terms.kind == DENSITY]
        if not densities or not self.space.model.detects_gradually or setting.ramp:
            return part
        lifetimes, counts = np.concatenate([each.start for each in densities]), stacked([t.weight for t in densities])
        if len(lifetimes) > _FEW_TIMES and self.resolution.value < math.inf and self.n_batches == 1:
            self.axes.add("value")
            lifetimes, counts = _binned(lifetimes, counts[:, 0], self.resolution.value)
        return replace(part, lifetimes=lifetimes, counts=counts)

    def _reduced(self, all_terms: list[Terms], setting: _Setting) -> Reduced:
        model, load_nodes, value_nodes = self.space.model, self.resolution.load, self.resolution.value
        is_read_off_grid = (
            setting.ramp and "steps" in self.axes and sum(len(each.load) for each in all_terms) < _FEW_PULLS
        )
        if value_nodes == math.inf or is_read_off_grid:
            return [(terms, 0 * terms.weight) for terms in all_terms], set()
        cost, band = (1, 0.0) if setting.control else (model.family.load_cost, model.family.time_band)
        if setting.ramp:
            return reduce_ramps(all_terms, load_nodes, value_nodes, 1 if cost == 1 else 100)
        if setting.frame and model.detects_gradually:  # the chance of a frame count is then far from smooth
            value_nodes = math.inf
        has_own_loads = any(np.count_nonzero(np.diff(terms.load)) > MAX_LOADS for terms in all_terms)
        if band and has_own_loads and not model.detects_gradually:
            return reduce_in_bands(all_terms, load_nodes, value_nodes, cost, band)
        return reduce_terms(all_terms, load_nodes, value_nodes, cost)


def _binned(time: Floats, count: Floats, per_unit: float) -> tuple[Floats, Floats]:
    """Two times for each narrow bin in ln(time), with the mean and the variance of those in it; and their counts."""
    index = np.unique(np.floor(np.log(time) * per_unit), return_inverse=True)[1]
    total = np.bincount(index, count)
    mean = np.bincount(index, count * time) / total
    deviation = np.sqrt(np.bincount(index, count * (time - mean[index]) ** 2) / total)
    return np.append(mean - deviation, mean + deviation), np.tile(total / 2, 2)[:, None]
