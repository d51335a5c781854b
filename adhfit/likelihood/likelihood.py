"""The log-likelihood of a data set, for many points at once."""

import math
from typing import cast

import numpy as np

from adhfit.arrays import Floats
from adhfit.likelihood.predictor import Predictor
from adhfit.likelihood.reduction import reduce_terms
from adhfit.models.outcomes import DIRECT, Outcomes, Resolution
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.observations.shapes.summary import Summary
from adhfit.observations.terms import Terms
from adhfit.theory.outcomes import outcome_rows

_MAX_OUTCOMES_AT_ONCE = 4_000_000


class Likelihood:
    """Call it with points [trial, coordinate] to get ln L for each; −inf where the data are impossible.

    With the resolution DIRECT it is the plain sum over all distinct observations. Other resolutions
    are faster, and `refined` finds one that is accurate.
    """

    def __init__(self, data: Data, space: Space, resolution: Resolution = DIRECT, terms: dict | None = None) -> None:
        self.data, self.space, self.resolution = data, space, resolution
        self._terms: dict[tuple[str, bool], list[Terms]] = terms or {}
        for dataset in () if terms else data.datasets:
            key = (dataset.group if space.per_group else "", dataset.control)
            self._terms[key] = self._terms.get(key, []) + [each for each in dataset.terms() if len(each.weight)]
        self._summaries = [cast(Summary, dataset) for dataset in data.datasets if dataset.is_summary]
        self._axes = {axis for axis in space.model.approximations() if getattr(resolution, axis) < math.inf}
        self._sums = [self._prepare(terms, *key) for key, terms in self._terms.items() if terms]
        self._size = sum(len(weights) for _, _, weights, _ in self._sums)
        self._others: dict[Resolution, Likelihood] = {}

    def __call__(self, points: Floats) -> Floats:
        if len(points) > 1 and len(points) * self._size > _MAX_OUTCOMES_AT_ONCE:
            return np.concatenate([self(half) for half in np.array_split(points, 2)])
        total, doubt = np.zeros(len(points)), np.zeros(len(points))
        with np.errstate(all="ignore"):
            values = self.space.values(points)
            for group, outcomes, weights, rounding in self._sums:
                own = self.space.in_group(values, group)
                logs = self.space.model.log_probability(own, outcomes.but(trials=len(points)))
                value, error = (logs @ weights).T
                total += value - np.abs(logs) @ rounding
                doubt += np.abs(error)
            # A search must not be drawn to where interpolation, or rounding, flatters the model.
            total -= 10 * np.maximum(doubt - 0.5, 0.0)
            for summary in self._summaries:
                scores = summary.scores(Predictor.for_dataset(self.space, points, summary, self.resolution))
                total -= 0.5 * np.sum(scores**2, axis=1)
            total[~(total < np.inf)] = -np.inf
        return total

    def at(self, resolution: Resolution) -> "Likelihood":
        """The same likelihood at another resolution."""
        if resolution == self.resolution:
            return self
        if resolution not in self._others:
            self._others[resolution] = Likelihood(self.data, self.space, resolution, self._terms)
        return self._others[resolution]

    def refined(self, points: Floats, tolerance: float = 2e-5) -> "Likelihood":
        """The first likelihood, from this one on, that a finer one confirms at these points."""
        if not self._axes:
            return self
        here = self(points)
        for axis in sorted(self._axes):
            finer = self.at(self.resolution.finer(axis))
            if not np.allclose(finer(points), here, rtol=1e-14, atol=tolerance):
                return finer.refined(points, tolerance)
        return self

    def _prepare(self, all_terms: list[Terms], group: str, control: bool) -> tuple[str, Outcomes, Floats, Floats]:
        """The outcomes, with their weights for the value and its interpolation error, and for its rounding error."""
        reduced = [(terms, np.zeros(len(terms.weight))) for terms in all_terms]
        if self.resolution.time < math.inf:
            costly = self.space.model.family.solves_each_force and not control
            reduced, axes = reduce_terms(all_terms, self.resolution.force, self.resolution.time, costly)
            self._axes |= axes
        rows = np.concatenate([outcome_rows(terms.kind, terms.start, terms.width, terms.frame) for terms, _ in reduced])
        outcomes = Outcomes(np.concatenate([terms.load for terms, _ in reduced]), rows, self.resolution, control)
        weights = np.concatenate([np.column_stack([terms.weight, error]) for terms, error in reduced])[outcomes.order]
        return group, outcomes, weights, 4e-16 * np.abs(weights[:, 0])
