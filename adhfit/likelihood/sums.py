"""The log-likelihood of observations that are independent of each other."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from adhfit.arrays import Floats
from adhfit.likelihood.predictor import Predictor
from adhfit.likelihood.reduction import reduce_in_bands, reduce_ramps, reduce_terms
from adhfit.models.modifiers.batch_effect import BATCH_SCORE
from adhfit.models.outcomes import Outcomes, Resolution
from adhfit.models.space import Space
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.ramp import Ramp
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.terms import Terms
from adhfit.theory.outcomes import DENSITY, outcome_rows

# Beyond so many distinct lifetimes, the chance of detection is summed over narrow bins of them.
_FEW_TIMES = 500
# Log-probabilities as [point, term], and the weight of each term.
Weighted = tuple[Floats, Floats]


@dataclass(frozen=True)
class _Block:
    """Outcomes with their weights for the value and for its interpolation error; and lifetimes with their counts."""

    group: str
    outcomes: Outcomes
    weights: Floats
    rounding: Floats
    detected: tuple[Floats, Floats] | None


class Sum:
    """Call it with points [trial, coordinate]. `axes` are those of the resolution that it depends on."""

    resolution: Resolution
    axes: set[str]
    size: int
    _blocks: list[_Block]

    def __init__(self, datasets: Sequence[Dataset], space: Space) -> None:
        self.space, self.n_events = space, sum(dataset.n_events for dataset in datasets)
        self._terms: dict[tuple[str, bool, Ramp | None], list[Terms]] = {}
        self._others: list[Dataset] = []
        for dataset in datasets:
            terms = dataset.terms()
            self._others += [] if terms else [dataset]
            needed = [each for each in terms if len(each.weight) and (space.model.misses_events or not each.is_certain)]
            key = (dataset.group if space.per_group else "", dataset.control, dataset.ramp)
            self._terms.setdefault(key, []).extend(replace(each, surface=dataset.surface) for each in needed)

    def at(self, resolution: Resolution) -> "Sum":
        """The sum, ready to be called."""
        ready = copy.copy(self)
        ready.resolution = resolution
        ready.axes = {axis for axis in self.space.model.approximations() if getattr(resolution, axis) < math.inf}
        ready._blocks = [ready._prepare(terms, *key) for key, terms in self._terms.items() if terms]
        ready.size = sum(len(block.weights) for block in ready._blocks)
        return ready

    def __call__(self, points: Floats, score: Floats | None = None, terms: list[Weighted] | None = None) -> Floats:
        """`score` is the batch's standard score, for each point. Each block adds its terms to `terms`."""
        space, total, doubt = self.space, np.zeros(len(points)), 0.0
        values = space.values(points)
        for block in self._blocks:
            own = space.in_group(values, block.group)
            own = own if score is None else {**own, BATCH_SCORE: score[:, None]}
            logs = space.model.log_probability(own, block.outcomes.but(trials=len(points)))
            if terms is not None:
                terms.append((logs.copy(), block.weights[:, 0]))
            value, error = (logs @ block.weights).T
            total += value - np.abs(logs, out=logs) @ block.rounding
            doubt = doubt + np.abs(error)
            if block.detected:
                detection = cast(Floats, space.model.log_detection(own, block.detected[0])) + np.zeros((len(points), 1))
                total += detection @ block.detected[1]
                if terms is not None:
                    terms.append((detection, block.detected[1]))
        # A search must not be drawn to where interpolation, or rounding, flatters the model.
        total -= 10 * np.maximum(doubt - 0.5, 0.0)
        for dataset in self._others:
            total += dataset.remainder(Predictor.for_dataset(space, points, dataset, self.resolution).but(score=score))
        return total

    def _prepare(self, all_terms: list[Terms], group: str, control: bool, ramp: Ramp | None) -> _Block:
        model, resolution = self.space.model, self.resolution
        reduced = [(terms, np.zeros(len(terms.weight))) for terms in all_terms]
        if resolution.time < math.inf:
            cost, band = 1 if control else model.family.load_cost, model.family.time_band
            has_own_loads = any(np.count_nonzero(np.diff(terms.load)) > MAX_LOADS for terms in all_terms)
            if ramp:
                reduced, axes = reduce_ramps(all_terms, resolution.force, resolution.time, 1 if cost == 1 else 100)
            elif band and not control and not model.misses_events and (resolution.table == math.inf or has_own_loads):
                reduced, axes = reduce_in_bands(all_terms, resolution.force, resolution.time, cost, band)
            else:
                reduced, axes = reduce_terms(all_terms, resolution.force, resolution.time, cost)
            self.axes |= axes
        rows = np.concatenate([outcome_rows(terms.kind, terms.start, terms.width, terms.frame) for terms, _ in reduced])
        surfaces = {surface: index for index, surface in enumerate(dict.fromkeys(terms.surface for terms in all_terms))}
        on = np.concatenate([np.full(len(terms.load), surfaces[terms.surface]) for terms, _ in reduced])
        loads = np.concatenate([terms.load for terms, _ in reduced])
        outcomes = Outcomes(loads, rows, resolution, tuple(surfaces), on).but(control=control, ramp=ramp)
        weights = np.concatenate([np.column_stack([terms.weight, error]) for terms, error in reduced])[outcomes.order]
        densities = [(terms.start, terms.weight) for terms in all_terms if terms.kind == DENSITY]
        detected = (
            self._binned(*np.concatenate(densities, axis=1)) if densities and model.misses_events and not ramp else None
        )
        return _Block(group, outcomes, weights, 4e-16 * np.abs(weights[:, 0]), detected)

    def _binned(self, time: Floats, count: Floats) -> tuple[Floats, Floats]:
        """Two times for each narrow bin, with the mean and the variance of those in it."""
        if len(time) <= _FEW_TIMES or self.resolution.time == math.inf:
            return time, count
        self.axes.add("time")
        index = np.unique(np.floor(np.log(time) * self.resolution.time), return_inverse=True)[1]
        total = np.bincount(index, count)
        mean = np.bincount(index, count * time) / total
        deviation = np.sqrt(np.bincount(index, count * (time - mean[index]) ** 2) / total)
        return np.append(mean - deviation, mean + deviation), np.tile(total / 2, 2)
