"""The log-likelihood of a data set, for many points at once."""

from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from adhfit.arrays import Floats
from adhfit.likelihood.batches import integrated
from adhfit.likelihood.sums import MOST_DOUBT, Sum
from adhfit.likelihood.tally import Tally
from adhfit.models.outcomes import DIRECT, Resolution
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.threads import in_threads, stop_if_abandoned

# Enough to be worth a thread, and few enough to stay in the cache.
_OUTCOMES_AT_ONCE = 50_000
# So many take about as long as a call does by itself.
_CHEAP_OUTCOMES = 3000
# The cost of a ramp's grid rises so steeply with its accuracy that no more than this is asked of it.
_GRID_TOLERANCE = 2e-3
# Beyond these, a finer axis only chases the noise of huge clusters. Only the last digits are worth that.
_FINEST_WHEN_ROUGH = {"table": 10, "depth": 20}
_MANY_BATCHES = 30
# Some five milliseconds for each point.
_COST_OF_SLOW = 100_000


class Likelihood:
    """Call it with points [trial, coordinate] to get ln L for each; −inf where the data are impossible.

    With the resolution DIRECT it is the plain sum over all distinct observations. Other resolutions
    are faster, and `refined` finds one that is accurate.
    """

    def __init__(self, data: Data, space: Space, resolution: Resolution = DIRECT, known: Sum | None = None) -> None:
        self.data, self.space, self.resolution = data, space, resolution
        self.batches = data.batches if space.has_batches else []
        self.sum = (known or Sum(Tally.of(data, space), space)).at(resolution)
        self._axes = self.sum.axes
        # What one point counts for against a limit on work.
        self.cost = self.sum.cost
        # Neighbouring points differ in one group at most, and share the work for the others.
        self._work = self.sum.work / (len(space.groups) if space.per_group else 1) + 20 * len(self.batches)
        if self.batches and resolution.can_refine("speeds"):
            self._axes = self._axes | {"speeds"}
        # On a ramp's grid, neighbouring points share their solutions, and the model spreads those over the cores.
        self._shares_solutions = "steps" in self._axes and self._work < _OUTCOMES_AT_ONCE
        self._others: dict[Resolution, Likelihood] = {}
        # A few batches alone show too little of how ln L curves, so their events stand beside them.
        self._events_are_terms = len(self.batches) < _MANY_BATCHES

    def __call__(self, points: Floats) -> Floats:
        return self._in_pieces(points, with_terms=False)[0]

    def with_terms(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """ln L; the log-probabilities [point, term] of the independent outcomes in it, if known; and their weights."""
        return *self._in_pieces(points, with_terms=bool(len(self._term_weights))), self._term_weights

    @cached_property
    def _event_weights(self) -> Floats:
        return self.sum.term_weights().ravel() if self._events_are_terms else np.zeros(0)

    @cached_property
    def _term_weights(self) -> Floats:
        """The weights of the events, batch by batch, and then one for each batch. Summaries have no terms."""
        of_events = self._event_weights[self._event_weights != 0]
        return np.append(of_events, np.ones(len(self.batches))) if self.sum.work else np.zeros(0)

    @property
    def is_slow(self) -> bool:
        """Whether calls must be spared."""
        is_costly = self.cost > _COST_OF_SLOW
        return self.space.model.family.is_slow or "steps" in self._axes or bool(self.batches) or is_costly

    @cached_property
    def cheap_points(self) -> float:
        """So many points take hardly longer than one does."""
        return 0 if self.is_slow or "table" in self._axes else _CHEAP_OUTCOMES / max(self._work, 1)

    @property
    def gains_from_threads(self) -> bool:
        """Whether it spends its time in kernels or on large arrays. Else, threads only wait for Python in turn."""
        return self.space.model.family.is_slow or "steps" in self._axes or len(self.batches) >= _MANY_BATCHES

    def _in_pieces(self, points: Floats, with_terms: bool) -> tuple[Floats, Floats]:
        """The pieces do not depend on the number of cores, so neither does the result."""
        pieces = min(2 * round(len(points) * self._work / _OUTCOMES_AT_ONCE / 2), len(points))
        if pieces < 2 or self._shares_solutions:
            return self._evaluate(points, with_terms)
        by_piece = in_threads(lambda some: self._evaluate(some, with_terms), np.array_split(points, pieces))
        values, terms = map(np.concatenate, zip(*by_piece, strict=True))
        return values, terms

    def _evaluate(self, points: Floats, with_terms: bool) -> tuple[Floats, Floats]:
        stop_if_abandoned()
        with np.errstate(all="ignore"):
            if self.batches:
                by_batch, terms = integrated(self.sum, points, with_terms and self._events_are_terms)
            else:
                at_one_rate, terms = self.sum(points, None, with_terms)
                by_batch = at_one_rate[:, 0]
            total, terms = by_batch.sum(axis=1), terms.reshape(len(points), -1)
            if with_terms:
                terms = np.hstack([terms[:, self._event_weights != 0], by_batch[:, : len(self.batches)]])
            total[~(total < np.inf)] = -np.inf
        return total, terms

    def at(self, resolution: Resolution) -> "Likelihood":
        """The same likelihood at another resolution."""
        if resolution == self.resolution:
            return self
        if resolution not in self._others:
            self._others[resolution] = Likelihood(self.data, self.space, resolution, self.sum)
        return self._others[resolution]

    def without_screening(self) -> "Likelihood":
        """The same likelihood, but one that falls back on a slow route where a quick one fails."""
        return self.at(replace(self.resolution, screening=False))

    def finer_if_in_doubt(self, point: Floats) -> "Likelihood":
        """A finer likelihood, if a climb to this point may have been held back by the doubt in the interpolation."""
        resolution = self.resolution
        if not (axes := sorted(self._axes & {"value", "load"})):
            return self
        with np.errstate(all="ignore"):
            doubt = self.sum.with_doubt(point[None], np.zeros(1) if self.batches else None, with_terms=False)[1]
        if not doubt.max() > MOST_DOUBT / 2:
            return self
        return self.at(reduce(Resolution.finer, axes, resolution))

    def refined(self, points: Floats, tolerance: float = 2e-5) -> "Likelihood":
        """The first likelihood, from this one on, that a finer one confirms at these points."""
        if not self._axes:
            return self
        here = self(points)
        if "steps" in self._axes:
            tolerance = max(tolerance, _GRID_TOLERANCE)
        # What is coarse along one axis also shows as an error along the later ones, which would be refined in vain.
        axes = ["nodes", "forces", "speeds", "table", "depth", "steps", "value", "load"]
        if tolerance < 1e-3:  # the quick routes check themselves, and meet the slow eigenvalues only at a maximum
            axes.append("eigenvalues")
        else:
            axes = [axis for axis in axes if getattr(self.resolution, axis) < _FINEST_WHEN_ROUGH.get(axis, np.inf)]
        axes = [axis for axis in axes if axis in self._axes]
        # To give up a shortcut can cost a hundredfold, so that waits until no other axis is to blame.
        for axis in sorted(axes, key=lambda axis: not self.resolution.finer(axis).can_refine(axis)):
            finer = self.at(self.resolution.finer(axis))
            if not np.allclose(finer(points), here, rtol=1e-14, atol=tolerance):
                return finer.refined(points, tolerance)
        return self
