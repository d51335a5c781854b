"""The log-likelihood of observations that are independent of each other, once their batch's rate is given."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from adhfit.arrays import Floats
from adhfit.likelihood.predictor import Predictor
from adhfit.likelihood.reduction import Reduced, reduce_in_bands, reduce_ramps, reduce_terms
from adhfit.models.modifiers.batch_effect import BATCH_SCORE
from adhfit.models.outcomes import Outcomes, Resolution
from adhfit.models.space import Space
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.ramp import Ramp
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.terms import Terms, merged, stacked
from adhfit.theory.outcomes import DENSITY, outcome_rows

# Beyond so many distinct lifetimes, the chance of detection is summed over narrow bins of them.
_FEW_TIMES = 500
# So many rupture forces are read off a grid faster than it is solved, and need no reduction.
_FEW_PULLS = 2500
_ROUNDING = 4e-16
# Log-probabilities as [point, term], and the weight of each term.
Weighted = tuple[Floats, Floats]


class _Setting(NamedTuple):
    """Observations in the same setting are answered by one call of the model."""

    group: str
    control: bool
    ramp: Ramp | None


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


class Sum:
    """Σ weight·ln(probability) for each batch. `axes` are those of the resolution that it depends on."""

    resolution: Resolution
    axes: set[str]
    size: int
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
        for batch, datasets in enumerate(batches):
            for dataset in datasets:
                all_terms = dataset.terms()
                if not all_terms:
                    key = (self._setting(dataset), dataset.window, dataset.surface)
                    self._without_terms.setdefault(key, []).append((batch, dataset))
                for index, terms in enumerate(all_terms):
                    if len(terms.load) and (space.model.misses_events or not terms.is_certain):
                        kind = (type(dataset), dataset.window, index, terms.shape)
                        alike.setdefault((self._setting(dataset), dataset.surface, kind), []).append((batch, terms))
        self._terms: dict[_Setting, list[Terms]] = {}
        for (setting, surface, _), own in alike.items():
            self._terms.setdefault(setting, []).append(replace(merged(own, len(batches)), surface=surface))

    def at(self, resolution: Resolution) -> "Sum":
        """The sum, ready to be called."""
        ready = copy.copy(self)
        ready.resolution = resolution
        ready.axes = {axis for axis in self._axes if getattr(resolution, axis) < math.inf}
        ready._parts = [ready._prepare(terms, setting) for setting, terms in self._terms.items()]
        ready.size = sum(len(part.outcomes.kind) for part in ready._parts)
        return ready

    def __call__(self, points: Floats, score: Floats | None = None, terms: list[Weighted] | None = None) -> Floats:
        """ln L as [point, batch], if every batch has the point's standard `score`. Its terms are added to `terms`."""
        space, total, doubt = self.space, np.zeros((len(points), self.n_batches)), 0.0
        values = space.values(points)
        for part in self._parts:
            own = space.in_group(values, part.group)
            own = own if score is None else {**own, BATCH_SCORE: score[:, None]}
            logs = space.model.log_probability(own, part.outcomes.but(trials=len(points)))
            if terms is not None:
                terms.append((logs.copy(), part.weights[:, 0]))
            if self.n_batches > 1 and (is_lost := ~np.isfinite(logs)).any():
                # An impossible outcome must not reach the batches in which its weight is zero.
                total[is_lost @ part.rounding > 0], logs[is_lost] = -np.inf, 0.0
            total += logs @ part.weights
            doubt = doubt + np.abs(logs @ part.errors)
            total -= np.abs(logs, out=logs) @ part.rounding
            if part.lifetimes is not None:
                detection = cast(Floats, space.model.log_detection(own, part.lifetimes)) + np.zeros((len(points), 1))
                total += detection @ part.counts
                if terms is not None:
                    terms.append((detection, part.counts[:, 0]))
        # A search must not be drawn to where interpolation, or rounding, flatters the model.
        total -= 10 * np.maximum(doubt - 0.5, 0.0)
        for alike in self._without_terms.values():
            loads = np.unique(np.concatenate([dataset.load for _, dataset in alike]))
            predictor = Predictor.for_dataset(space, points, alike[0][1], self.resolution).but(score=score, loads=loads)
            for batch, dataset in alike:
                total[:, batch] += dataset.remainder(predictor)
        return total

    def _setting(self, dataset: Dataset) -> _Setting:
        return _Setting(dataset.group if self.space.per_group else "", dataset.control, dataset.ramp)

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
        errors = stacked([error for _, error in reduced])[outcomes.order]
        part = _WeightedOutcomes(setting.group, outcomes, weights, errors, _ROUNDING * abs(weights))
        densities = [terms for terms in all_terms if terms.kind == DENSITY]
        if not densities or not self.space.model.misses_events or setting.ramp:
            return part
        lifetimes, counts = np.concatenate([each.start for each in densities]), stacked([t.weight for t in densities])
        if len(lifetimes) > _FEW_TIMES and self.resolution.value < math.inf and self.n_batches == 1:
            self.axes.add("value")
            lifetimes, counts = _binned(lifetimes, counts[:, 0], self.resolution.value)
        return replace(part, lifetimes=lifetimes, counts=counts)

    def _reduced(self, all_terms: list[Terms], setting: _Setting) -> Reduced:
        model, load_nodes, value_nodes = self.space.model, self.resolution.load, self.resolution.value
        is_read_off_grid = "steps" in self.axes and sum(len(terms.load) for terms in all_terms) < _FEW_PULLS
        if value_nodes == math.inf or (setting.ramp and is_read_off_grid):
            return [(terms, 0 * terms.weight) for terms in all_terms], set()
        cost, band = (1, 0.0) if setting.control else (model.family.load_cost, model.family.time_band)
        if setting.ramp:
            return reduce_ramps(all_terms, load_nodes, value_nodes, 1 if cost == 1 else 100)
        has_own_loads = any(np.count_nonzero(np.diff(terms.load)) > MAX_LOADS for terms in all_terms)
        if band and not model.misses_events and (self.resolution.table == math.inf or has_own_loads):
            return reduce_in_bands(all_terms, load_nodes, value_nodes, cost, band)
        return reduce_terms(all_terms, load_nodes, value_nodes, cost)


def _binned(time: Floats, count: Floats, per_unit: float) -> tuple[Floats, Floats]:
    """Two times for each narrow bin in ln(time), with the mean and the variance of those in it; and their counts."""
    index = np.unique(np.floor(np.log(time) * per_unit), return_inverse=True)[1]
    total = np.bincount(index, count)
    mean = np.bincount(index, count * time) / total
    deviation = np.sqrt(np.bincount(index, count * (time - mean[index]) ** 2) / total)
    return np.append(mean - deviation, mean + deviation), np.tile(total / 2, 2)[:, None]
