"""The log-likelihood of a data set, for many points at once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.inference.queries import Predictor, Query
from adhfit.inference.reduction import reduce_terms
from adhfit.inference.terms import Terms, terms_of
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.observations.parts import MeanLifetimes
from adhfit.theory.questions import ask

_MAX_ANSWERS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Resolution:
    """Interpolation nodes in force and time, and the depth of the Poisson sum. inf means no shortcut."""

    force: float = 8
    time: float = 24
    depth: float = 24

    def finer(self, axis: str) -> "Resolution":
        """Half as much again along one axis; past a limit, none of that shortcut."""
        value = math.ceil(1.5 * getattr(self, axis))
        return replace(self, **{axis: value if value <= {"force": 150, "time": 700, "depth": 200}[axis] else math.inf})


COARSE, DIRECT = Resolution(), Resolution(math.inf, math.inf, math.inf)


class Likelihood:
    """Call it with points [trial, coordinate] to get ln L for each; −inf where the data are impossible.

    With the resolution DIRECT it is the plain sum over all distinct observations. Other resolutions
    are faster, and `refined` finds one that is accurate.
    """

    def __init__(self, data: Data, space: Space, resolution: Resolution = DIRECT, terms: dict | None = None) -> None:
        self.data, self.space, self.resolution = data, space, resolution
        self._terms: dict[tuple[str, bool], list[Terms]] = terms or {}
        for part in () if terms else data.parts:
            key = (part.group if space.per_group else "", part.control)
            self._terms[key] = self._terms.get(key, []) + terms_of(part)
        self._means = [part for part in data.parts if isinstance(part, MeanLifetimes)]
        self._axes = {"depth"} if space.model.kind == "poisson" and resolution.depth < math.inf else set()
        self._sums = [self._prepare(terms, *key) for key, terms in self._terms.items() if terms]
        self._size = sum(len(weights) for _, weights, _ in self._sums)
        self._others: dict[Resolution, Likelihood] = {}

    def __call__(self, points: Floats) -> Floats:
        if len(points) > 1 and len(points) * self._size > _MAX_ANSWERS_AT_ONCE:
            return np.concatenate([self(half) for half in np.array_split(points, 2)])
        total, doubt = np.zeros(len(points)), np.zeros(len(points))
        with np.errstate(all="ignore"):
            values = self.space.values(points)
            for query, weights, rounding in self._sums:
                answers = query.ordered_answers(self.space, values, len(points), self.resolution.depth)
                value, error = (answers @ weights).T
                total += value - np.abs(answers) @ rounding
                doubt += np.abs(error)
            # A search must not be drawn to where interpolation, or rounding, flatters the model.
            total -= 10 * np.maximum(doubt - 0.5, 0.0)
            for part in self._means:
                predicted = Predictor.for_part(self.space, points, part, self.resolution.depth).mean(part.force)
                total -= 0.5 * np.sum(((part.mean - predicted) / part.sem) ** 2, axis=1)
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

    def _prepare(self, all_terms: list[Terms], group: str, control: bool) -> tuple[Query, Floats, Floats]:
        """The questions; their weights for the value and for its interpolation error; and for its rounding error."""
        reduced = [(terms, np.zeros(len(terms.weight))) for terms in all_terms]
        if self.resolution.time < math.inf:
            costly = self.space.model.kind != "single" and not control
            reduced, axes = reduce_terms(all_terms, self.resolution.force, self.resolution.time, costly)
            self._axes |= axes
        questions = np.concatenate([ask(terms.kind, terms.start, terms.width, terms.frame) for terms, _ in reduced])
        query = Query(np.concatenate([terms.force for terms, _ in reduced]), questions, group, control)
        weights = np.concatenate([np.column_stack([terms.weight, error]) for terms, error in reduced])[query.order]
        return query, weights, 4e-16 * np.abs(weights[:, 0])
