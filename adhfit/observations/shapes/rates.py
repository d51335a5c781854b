"""Off-rates with errors: the table that most flow-chamber papers print."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.observations.shapes.dataset import Predictions, require
from adhfit.observations.shapes.summary import Summary


@dataclass(frozen=True, kw_only=True, eq=False)
class OffRates(Summary):
    """Rates in 1/s, each the slope of ln N against t. Their logarithms are taken as normal."""

    shape = noun = "off-rates"
    method = "The logarithms of the off-rates were fitted to the model's slowest decay rate, weighted by their errors."
    tested = "the logarithms of the rates, weighted by their errors"
    axis_label = "Off-rate (1/s)"
    needs_decay_rate = True
    rate: Floats
    error: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(rate=self.rate, error=self.error)
        for name, values in (("off-rate", self.rate), ("standard error", self.error)):
            require((values > 0) & (values < np.inf), partial(_not_positive, name, values))

    def columns(self) -> dict[str, Any]:
        return {"off-rate (1/s)": self.rate, "sem (1/s)": self.error}

    def representative_values(self) -> tuple[Floats, Floats]:
        return 1 / self.rate, (self.rate / self.error) ** 2

    def observed(self) -> tuple[Floats, Floats]:
        return self.rate, self.error

    def with_relative_error(self, share: float) -> Self:
        return replace(self, error=share * self.rate)

    def predicted(self, model: Predictions, load: Floats) -> Floats:
        return model.decay_rate(load)

    def scores(self, model: Predictions) -> Floats:
        return np.log(self.rate / model.decay_rate(self.load)) * self.rate / self.error

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        relative = self.error / self.rate
        rate = model.decay_rate(self.load)[0] * random.lognormal(0, relative)
        return replace(self, rate=rate, error=relative * rate)


def _not_positive(name: str, values: Floats, row: int) -> str:
    return f"the {name} is {values[row]:g}, but must be finite and above zero. Correct it."
