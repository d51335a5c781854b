"""What tables of values with errors share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.observations.shapes.dataset import Dataset, Predictions, Residuals

# Stands in for errors that were not given, until a fit shows the scatter.
NOMINAL_ERROR = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary(Dataset):
    """One number with its standard error for each load. Its log-likelihood is −χ²/2.

    Unless it `has_errors`, the logarithms of its values scatter alike, by an amount that only a fit can show.
    """

    is_summary = True
    axis_label: ClassVar[str]
    has_errors: bool = True

    @abstractmethod
    def observed(self) -> tuple[Floats, Floats]:
        """The values and their standard errors."""

    @abstractmethod
    def predicted(self, model: Predictions, load: Floats) -> Floats:
        """The model's counterpart of the values, as [point, load]."""

    @property
    def worth(self) -> float:
        value, error = self.observed()
        return float(np.sum((value / error) ** 2))

    def scores(self, model: Predictions) -> Floats:
        """The standardised residuals, as [point, row]."""
        (value, error), predicted = self.observed(), self.predicted(model, self.load)
        return (value - predicted if self.has_errors else value * np.log(value / predicted)) / error

    @abstractmethod
    def with_relative_error(self, share: float) -> Self:
        """The same values, each with this share of it as its error."""

    def remainder(self, model: Predictions) -> Floats:
        value, error = self.observed()
        fitted_width = 0.0 if self.has_errors else np.sum(np.log(error / value))
        return -0.5 * np.sum(self.scores(model) ** 2, axis=1) - fitted_width

    def residuals(self, model: Predictions, max_forces: int) -> Residuals:
        return Residuals(self, self.scores(model)[0], measured=self.representative_values()[0])

    @classmethod
    def cells(cls, residuals: list[Residuals]) -> list[tuple[float, int]]:
        return [(float(each.values @ each.values), len(each.values)) for each in residuals if each.dataset.has_errors]

    def table(self) -> dict[str, Any]:
        return {name: values for name, values in super().table().items() if self.has_errors or "sem" not in name}
