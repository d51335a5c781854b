"""A likelihood with a pull towards one value of a quantity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.likelihood.likelihood import Likelihood


@dataclass(frozen=True)
class Pulled:
    """ln L less half the square of `distance(points)`."""

    likelihood: Likelihood
    distance: Callable[[Floats], Floats]

    def __call__(self, points: Floats) -> Floats:
        return np.fmax(self.likelihood(points) - self.distance(points) ** 2 / 2, -np.inf)

    def with_terms(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The square of the slope of the distance is the curvature of the pull, so it is one more term."""
        values, terms, weights = self.likelihood.with_terms(points)
        distance = self.distance(points)
        weights = np.append(weights, 1.0) if len(weights) else weights
        return np.fmax(values - distance**2 / 2, -np.inf), np.column_stack([terms, distance]), weights
