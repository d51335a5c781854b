"""The chance that a planned study shows a ratio: that its 95% interval excludes 1."""

import math
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from adhfit.planning.experiment import FEWEST_DAYS

WANTED_POWER = 0.8
# The half-width of a 95% interval, in standard errors.
REACH = float(ndtri(0.975))


@dataclass(frozen=True)
class Power:
    """`events_needed` give 80%; and `days_needed` are what they take at the planned events a day.

    Both are None where no study would show the ratio, and the days also where none are planned.
    """

    power: float
    relative_error: float | None
    events_needed: int | None = None
    days_needed: int | None = None


def power_of(ratio: float, error: float | None, events: int, days: int | None) -> Power:
    """From the standard error that so many events and days give the ratio."""
    if error is None or ratio == 0:
        return Power(0.0, None)
    relative = error / abs(ratio)
    # A ratio whose sign has changed is as far from 1 as that, on a plain scale.
    lead = abs(math.log(ratio)) / relative if ratio > 0 else (1 - ratio) / error
    power = float(ndtr(lead - REACH) + ndtr(-lead - REACH))
    if math.isclose(ratio, 1):
        return Power(power, relative)
    more = ((REACH + ndtri(WANTED_POWER)) / lead) ** 2
    return Power(power, relative, math.ceil(more * events), max(math.ceil(more * days), FEWEST_DAYS) if days else None)
