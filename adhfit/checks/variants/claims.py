"""The evidence for a claim: how far the best variant leads the best in which the claim is false."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.policy import CHANCE_LEAD
from adhfit.checks.variants.climbs import limited
from adhfit.checks.variants.fitted import Fitted
from adhfit.fitting.climbing import climb, inside
from adhfit.fitting.derivatives import STEP
from adhfit.fitting.pull import Pulled
from adhfit.fitting.search import ROUGHLY, Maximum
from adhfit.models.space import Space
from adhfit.work import TooMuchWork

# So many variants are refitted without the claim: those whose curvature promises the least loss.
_MOST_REFITS = 2
# A variant that trails by more could only change a p-value far below any level.
_FARTHEST = 2 * CHANCE_LEAD
# In standard errors, how firmly a refit is held where the claim is false.
_SLACK = 0.05


@dataclass(frozen=True)
class Denial:
    """Where a claim is false in one space: at a `distance` of zero. `nearby` moves a point there, however crudely."""

    distance: Callable[[Floats], Floats]
    nearby: Callable[[Floats], Floats]


def lead(
    lags: Mapping[Fitted, float],
    denial_in: Callable[[Space], Denial],
    maxima_of: Callable[[Fitted], list[Maximum]],
    doubted: Iterable[Fitted] = (),
) -> float:
    """In −2 ln L, as are the variants' `lags`. The `doubted` ones are refitted, whatever their curvature promises."""

    def promised(fitted: Fitted) -> float:
        distance, error, _ = _straight_way(fitted.maximum, denial_in(fitted.space))
        return lags[fitted] + ((distance / error) ** 2 if math.isfinite(distance) else 0.0)

    likeliest = sorted((each for each in lags if lags[each] < _FARTHEST), key=promised)[:_MOST_REFITS]
    least = math.inf
    for fitted in dict.fromkeys([*likeliest, *(each for each in doubted if each in lags)]):
        if lags[fitted] < least:
            maxima, denial = maxima_of(fitted), denial_in(fitted.space)
            highest = max(_highest_without(each, denial) for each in maxima)
            least = min(least, lags[fitted] + 2 * max(maxima[0].value - highest, 0.0))
    return least


def _straight_way(maximum: Maximum, denial: Denial) -> tuple[float, float, Floats]:
    """The distance at a maximum, its standard error, and the point at which a parabola would put a distance of zero."""
    axes, point = maximum.error_axes, maximum.point
    with np.errstate(all="ignore"):
        distance, *around = denial.distance(np.vstack([point, point + STEP * axes]))
        shifts = np.nan_to_num((np.array(around) - distance) / STEP, posinf=0, neginf=0)
    variance = max(float(shifts @ shifts), 1e-18)
    return distance, math.sqrt(variance), point - np.nan_to_num(distance, posinf=0, neginf=0) * shifts @ axes / variance


def _highest_without(maximum: Maximum, denial: Denial) -> float:
    """ln L where the claim is false. A refit that fails or meets its limit must not pass for evidence."""
    likelihood, box = maximum.for_walks(2 * ROUGHLY), maximum.likelihood.space.box
    distance, error, straight = _straight_way(maximum, denial)
    slack = _SLACK * (min(error, 1.0) if math.isfinite(distance) and error > 1e-6 else 1.0)
    held = Pulled(likelihood, lambda points: denial.distance(points) / slack)
    starts = inside(np.array([straight, denial.nearby(maximum.point)]), box)
    with suppress(TooMuchWork), limited(likelihood), np.errstate(all="ignore"):
        value = climb(held, starts[[held(starts).argmax()]], box, ROUGHLY / 4)[0].value
        if math.isfinite(value):
            return value
    return maximum.value
