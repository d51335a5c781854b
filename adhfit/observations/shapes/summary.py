"""What tables of values with errors share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Dataset, Predictions, Residuals


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary(Dataset):
    """One number with its standard error for each load. Its log-likelihood is −χ²/2."""

    is_summary = True
    axis_label: ClassVar[str]

    @abstractmethod
    def observed(self) -> tuple[Floats, Floats]:
        """The values and their standard errors."""

    @abstractmethod
    def predicted(self, model: Predictions, load: Floats) -> Floats:
        """The model's counterpart of the values, as [point, load]."""

    def scores(self, model: Predictions) -> Floats:
        """The standardised residuals, as [point, row]."""
        value, error = self.observed()
        return (value - self.predicted(model, self.load)) / error

    def remainder(self, model: Predictions) -> Floats:
        return -0.5 * np.sum(self.scores(model) ** 2, axis=1)

    def residuals(self, model: Predictions, random: np.random.Generator, max_forces: int) -> Residuals:
        return Residuals(self, self.scores(model)[0], times=self.representative_times()[0])

    @classmethod
    def cells(cls, residuals: list[Residuals]) -> list[tuple[float, int]]:
        return [(float(each.values @ each.values), len(each.values)) for each in residuals]

    def resampled(self, random: np.random.Generator) -> Self:
        raise InputError(f"{self.noun.capitalize()} hold no events to resample. Use --resample parametric.")
