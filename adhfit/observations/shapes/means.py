"""Mean lifetimes."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Predictions, require
from adhfit.observations.shapes.summary import Summary
from adhfit.observations.window import Window


@dataclass(frozen=True, kw_only=True, eq=False)
class MeanLifetimes(Summary):
    """Mean lifetimes with their standard errors."""

    shape = noun = "mean lifetimes"
    method = "Mean lifetimes were weighted by their standard errors."
    tested = "the means, weighted by their standard errors"
    axis_label = "Mean lifetime (s)"
    needs_mean = True
    mean: Floats
    sem: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(mean=self.mean, sem=self.sem)
        self._check_window()
        require(
            (self.mean > self.window.lowest) & (self.mean < np.inf),
            lambda i: (
                f"the mean {self.measure} {self.mean[i]:g} {self.unit} must exceed the lowest that is seen, "
                f"{self.window.lowest:g} {self.unit}. "
                "Correct the value, or --dead-time or --min-force."
            ),
        )
        require(
            (self.sem > 0) & (self.sem < np.inf),
            lambda i: f"the standard error is {self.sem[i]:g}, but must be above zero. A mean of one event has none.",
        )

    def _check_window(self) -> None:
        if self.window != Window(self.window.lowest):
            raise InputError("Mean lifetimes take a dead time only. For a cut-off or frames, fit the single events.")

    def columns(self) -> dict[str, Any]:
        return {f"mean {self.measure} ({self.unit})": self.mean, f"sem ({self.unit})": self.sem}

    def representative_values(self) -> tuple[Floats, Floats]:
        return self.mean, (self.mean / self.sem) ** 2

    def observed(self) -> tuple[Floats, Floats]:
        return self.mean, self.sem

    def with_relative_error(self, share: float) -> Self:
        return replace(self, sem=share * self.mean)

    def predicted(self, model: Predictions, load: Floats) -> Floats:
        return model.mean(load)

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        from scipy.stats import truncnorm

        mean = model.mean(self.load)[0]
        if not self.has_errors:
            factors = random.lognormal(0, self.sem / self.mean)
            return replace(self, mean=mean * factors, sem=mean * factors * self.sem / self.mean)
        lowest = (self.window.lowest - mean) / self.sem
        return replace(self, mean=truncnorm.rvs(lowest, np.inf, mean, self.sem, size=len(mean), random_state=random))
