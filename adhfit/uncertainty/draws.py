"""What a posterior and a bootstrap share: many parameter sets, and their percentiles."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.estimates import Estimate
from adhfit.fitting.fitting import fit_plan
from adhfit.fitting.result import Fit
from adhfit.models.quantities import quantities


def profiled_estimates(result: Fit) -> dict[str, Estimate]:
    """The profile intervals, found now if the fit left them out. Draws alone cannot show that a side is open."""
    return (result if result.has_intervals else fit_plan(result.plan)).parameters


def summarise(result: Fit, points: Floats) -> tuple[dict[str, Floats], dict[str, Estimate]]:
    """Each quantity at each point; and its median and central 95%."""
    space = result.space
    values = space.values(points)
    fitted = [name for name, estimate in result.parameters.items() if not estimate.fixed]
    reported = [quantity for quantity in quantities(space) if quantity.name in fitted]
    samples = {quantity.name: np.ravel(quantity(values)) for quantity in reported}
    estimates = {}
    for quantity in reported:
        sign, size = quantity.size_near(space.values(result.point))
        draws = samples[quantity.inputs[0]] if quantity.reciprocal else np.ravel(size(values))
        # A ratio of zero to zero could be anything, so it counts towards both ends.
        low, middle, high = (
            float(
                np.quantile(np.clip(np.nan_to_num(draws, nan=unknown), -1e300, 1e300), level, method="median_unbiased")
            )
            for level, unknown in ((0.025, 0.0), (0.5, 1.0), (0.975, 1e300))
        )
        estimate = Estimate(middle, low, high if high < 1e250 else None, quantity.unit)
        if quantity.parts:
            estimate = _signed(estimate, sign, [np.mean(part(values) < 0) for part in quantity.parts])
        estimates[quantity.name] = (
            estimate.reciprocal(space.model.bond.thermal, "pN") if quantity.reciprocal else estimate
        )
    return samples, estimates


def _signed(size: Estimate, sign: float, negative: list[float]) -> Estimate:
    """A ratio, from its size and the share of the draws in which each of its parts is negative."""
    top_crosses, bottom_crosses = (0.025 < share < 0.975 for share in negative)
    ends = [None if top_crosses or bottom_crosses else size.low, None if bottom_crosses else size.high]
    low, high = (None if end is None else sign * end for end in ends[:: int(sign)])
    return Estimate(sign * size.value, low, high)
