"""What a posterior and a bootstrap share: many parameter sets, and their percentiles."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from adhfit.arrays import Floats
from adhfit.inference.estimates import Estimate, FitWarning
from adhfit.inference.fitting import fit
from adhfit.inference.result import FitResult
from adhfit.models.quantities import quantities

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False, kw_only=True)
class Draws:
    """`samples` has one array for each quantity that is not fixed."""

    parameters: dict[str, Estimate]
    samples: dict[str, Floats]
    seed: int
    warnings: list[FitWarning]

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per draw."""
        import pandas as pd

        return pd.DataFrame(self.samples)

    def __repr__(self) -> str:
        from adhfit.reporting.text import draws_text

        return draws_text(self)

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import result_snippet

        return result_snippet(self)


def draws_of(result: FitResult) -> dict[str, Draws]:
    """The posterior and the bootstrap, as far as they were run, by their names in the output."""
    both = {"posterior": result.posterior, "bootstrap": result.bootstrapped}
    return {kind: draws for kind, draws in both.items() if draws is not None}


def profiled_estimates(result: FitResult) -> dict[str, Estimate]:
    """The profile intervals, found now if the fit left them out. Draws alone cannot show that a side is open."""
    return (result if result.profiles else fit(result.data, progress=False, **vars(result.options))).parameters


def summarise(result: FitResult, points: Floats) -> tuple[dict[str, Floats], dict[str, Estimate]]:
    """Each quantity at each point; and its median and central 95%."""
    space = result.space
    values = space.values(points)
    reported = [quantity for quantity in quantities(space) if not result.parameters[quantity.name].fixed]
    samples = {quantity.name: np.ravel(quantity(values)) for quantity in reported}
    estimates = {}
    for quantity in reported:
        draws = samples[quantity.inputs[0] if quantity.reciprocal else quantity.name]
        # A ratio of zero to zero could be anything, so it counts towards both ends.
        low, middle, high = (
            float(
                np.quantile(np.clip(np.nan_to_num(draws, nan=unknown), -1e300, 1e300), level, method="median_unbiased")
            )
            for level, unknown in ((0.025, 0.0), (0.5, 1.0), (0.975, 1e300))
        )
        estimate = Estimate(middle, low, high if high < 1e250 else None, quantity.unit)
        estimates[quantity.name] = estimate.reciprocal(space.model.thermal, "pN") if quantity.reciprocal else estimate
    return samples, estimates
