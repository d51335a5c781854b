"""An error in the forces' common calibration passes straight into every force and distance, and into nothing else."""

import math
from dataclasses import replace

from adhfit.checks.policy import WITHIN
from adhfit.fitting.estimates import Estimate
from adhfit.models.parameters import MID_FORCE


def with_force_error(estimates: dict[str, Estimate], error: float) -> dict[str, Estimate]:
    """The estimates, widened by this relative standard error. A value that the user has fixed stays as it is."""
    return {
        name: _widened(each, math.sqrt(WITHIN) * error)
        if error and each.unit in ("pN", "nm") and (not each.fixed or name == MID_FORCE)
        else each
        for name, each in estimates.items()
    }


def _widened(estimate: Estimate, margin: float) -> Estimate:
    """The two errors are independent, so in the logarithm their squares add. An end beyond zero stays."""
    value = estimate.value

    def moved(end: float | None, direction: int) -> float | None:
        if end is None or not 0 < end * value < math.inf:
            return end
        return value * math.exp(direction * math.copysign(1, value) * math.hypot(math.log(end / value), margin))

    return replace(estimate, low=moved(estimate.low, -1), high=moved(estimate.high, 1), fixed=False)
