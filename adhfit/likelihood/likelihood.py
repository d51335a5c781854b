"""The log-likelihood of a data set, for many points at once."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.likelihood.batches import integrated
from adhfit.likelihood.sums import Sum, Weighted
from adhfit.models.outcomes import DIRECT, Resolution
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.threads import in_threads, stop_if_abandoned

# Enough to be worth a thread, and few enough to stay in the cache.
_OUTCOMES_AT_ONCE = 50_000
# The cost of a ramp's grid rises so steeply with its accuracy that no more than this is asked of it.
_GRID_TOLERANCE = 2e-3


class Likelihood:
    """Call it with points [trial, coordinate] to get ln L for each; −inf where the data are impossible.

    With the resolution DIRECT it is the plain sum over all distinct observations. Other resolutions
    are faster, and `refined` finds one that is accurate.
    """

    def __init__(self, data: Data, space: Space, resolution: Resolution = DIRECT, known: Sum | None = None) -> None:
        self.data, self.space, self.resolution = data, space, resolution
        self.batches = data.batches if space.has_batches else []
        self.sum = (known or Sum(self.batches or [data.pooled], space)).at(resolution)
        self._axes = self.sum.axes
        self._work = self.sum.size * (min(resolution.nodes, 243) if "nodes" in space.model.approximations() else 1)
        if self.batches:
            self._work += 20 * len(self.batches)
            self._axes = self._axes | ({"speeds"} if resolution.speeds < np.inf else set())
        # On a ramp's grid, neighbouring points share their solutions, and the model spreads those over the cores.
        self._shares_solutions = "steps" in self._axes and self._work < _OUTCOMES_AT_ONCE
        self._others: dict[Resolution, Likelihood] = {}

    def __call__(self, points: Floats) -> Floats:
        """The pieces do not depend on the number of cores, so neither does the result."""
        if self._shares_solutions:
            return self._evaluate(points)
        pieces = min(2 * round(len(points) * self._work / _OUTCOMES_AT_ONCE / 2), len(points))
        if pieces < 2:
            return self._evaluate(points)
        return np.concatenate(in_threads(self._evaluate, np.array_split(points, pieces)))

    @property
    def is_slow(self) -> bool:
        """Whether calls must be spared."""
        return self.space.model.family.is_slow or "steps" in self._axes or bool(self.batches)

    def with_terms(self, points: Floats) -> tuple[Floats, list[Weighted]]:
        """ln L, and the log-probabilities of the independent outcomes in it, as far as they are known singly."""
        terms: list[Weighted] = []
        return self._evaluate(points, terms), terms

    def _evaluate(self, points: Floats, terms: list[Weighted] | None = None) -> Floats:
        stop_if_abandoned()
        with np.errstate(all="ignore"):
            if self.batches:
                by_batch = integrated(self.sum, points)
                total = by_batch.sum(axis=1)
                if terms is not None:
                    terms.append((by_batch, np.ones(len(self.batches))))
            else:
                total = self.sum(points, None, terms)[:, 0]
            total[~(total < np.inf)] = -np.inf
        return total

    def at(self, resolution: Resolution) -> "Likelihood":
        """The same likelihood at another resolution."""
        if resolution == self.resolution:
            return self
        if resolution not in self._others:
            self._others[resolution] = Likelihood(self.data, self.space, resolution, self.sum)
        return self._others[resolution]

    def refined(self, points: Floats, tolerance: float = 2e-5) -> "Likelihood":
        """The first likelihood, from this one on, that a finer one confirms at these points."""
        if not self._axes:
            return self
        here = self(points)
        if "steps" in self._axes:
            tolerance = max(tolerance, _GRID_TOLERANCE)
        # A coarse quadrature or axis of values also shows as an error along the load, so they come first.
        # The contour checks itself, and is set against the slow eigenvalues only at a maximum.
        axes = ("nodes", "speeds", "depth", "steps", "value", "load", *["contour"] * (tolerance < 1e-3))
        for axis in (each for each in axes if each in self._axes):
            finer = self.at(self.resolution.finer(axis))
            if not np.allclose(finer(points), here, rtol=1e-14, atol=tolerance):
                return finer.refined(points, tolerance)
        return self
