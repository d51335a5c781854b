"""Observations as a weighted sum of log-probabilities."""

from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.observations.surface import Surface
from adhfit.theory.outcomes import PROBABILITY


@dataclass(frozen=True)
class Terms:
    """Σ weight·ln(probability) over one kind of `theory.outcomes`. `width` is one number, or one per term."""

    kind: float
    load: Floats
    start: Floats
    width: Values
    frame: float
    weight: Floats
    surface: Surface = Surface()

    @property
    def is_certain(self) -> bool:
        """Whether these outcomes hold for every event."""
        return self.kind == PROBABILITY and not self.start.any() and bool(np.all(self.width == np.inf))

    def take(self, rows: Values) -> "Terms":
        """The chosen terms."""
        width = self.width[rows] if np.ndim(self.width) else self.width
        return replace(self, load=self.load[rows], start=self.start[rows], width=width, weight=self.weight[rows])
