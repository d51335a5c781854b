"""Rebinding, a catch bond, a difference between groups: each is the lead over the best variant without it."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from adhfit.arrays import Floats
from adhfit.checks.policy import CLAIM_LEVEL, FAR_BEHIND
from adhfit.checks.variants.choice import Choice
from adhfit.checks.variants.climbs import limited
from adhfit.checks.variants.fitted import Fitted
from adhfit.digits import p_clause
from adhfit.fitting.climbing import climb, inside
from adhfit.fitting.derivatives import STEP
from adhfit.fitting.pull import Pulled
from adhfit.fitting.search import ROUGHLY, Maximum
from adhfit.work import TooMuchWork

# So many variants are refitted without the claim: those whose curvature promises the least loss.
_MOST_REFITS = 2
# In standard errors, how firmly a refit is held where the claim is false.
_SLACK = 0.05


@dataclass(frozen=True)
class Denial:
    """Where a claim is false in one space: at a `distance` of zero. `nearby` moves a point there, however crudely."""

    distance: Callable[[Floats], Floats]
    nearby: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Doubt:
    """Why not even a clear lead would show a claim. Without a `remedy`, it takes a further measurement."""

    reason: str
    remedy: str = ""


@dataclass(frozen=True)
class Claim:
    """`statistic` is its lead. If the fits themselves are in doubt, it `is_undecidable`, and the data say neither."""

    subject: str
    statistic: float
    threshold: float
    doubt: Doubt | None = None
    is_undecidable: bool = False

    @property
    def is_supported(self) -> bool:
        """Whether the data show it."""
        return self.statistic >= self.threshold and self.doubt is None

    @property
    def verdict(self) -> str:
        """As scripts test it."""
        return "supported" if self.is_supported else "not_shown"

    def not_shown(self, reason: str) -> str:
        """The sentence for a paper, where it is not supported."""
        if self.is_undecidable:
            return f"Whether there is {self.subject} cannot be judged: {reason}."
        return f"The data do not show {self.subject}: {reason}."


def threshold(n_parameters: int = 1) -> float:
    """The lead that a claim on so many parameters needs."""
    return float(chdtri(n_parameters, CLAIM_LEVEL))


def doubt_about_fits(choices: list[Choice]) -> Doubt | None:
    """Scores can be compared only if the variants that give the answer describe the data."""
    if any(each.test.p_value is None for each in choices):
        return Doubt("the data are too few to test the fit")
    if poor := next((each for each in choices if each.is_poor), None):
        return Doubt(
            f"every variant near the best fails the test of fit ({p_clause(poor.test.p_value)})",
            "find the cause of that misfit in the residuals and with adhfit compare",
        )
    return None


def lead(
    lags: Mapping[Fitted, float],
    denial_in: Callable[[Fitted], Denial | None] = lambda fitted: None,
    maxima_of: Callable[[Fitted], list[Maximum]] = lambda fitted: [fitted.maximum],
    doubted: Iterable[Fitted] = (),
) -> float:
    """In −2 ln L, as are the variants' `lags` behind the best. One without a denial has the claim false as it is.

    Any other is refitted without the claim if its curvature promises enough, or if it is `doubted`.
    """
    denials = {fitted: denial for fitted in lags if (denial := denial_in(fitted))}
    least = min((lag for fitted, lag in lags.items() if fitted not in denials), default=math.inf)

    def promised(fitted: Fitted) -> float:
        distance, error, _ = _straight_way(fitted.maximum, denials[fitted])
        return lags[fitted] + ((distance / error) ** 2 if math.isfinite(distance) else 0.0)

    likeliest = sorted((each for each in denials if lags[each] < min(least, FAR_BEHIND)), key=promised)[:_MOST_REFITS]
    for fitted in dict.fromkeys([*likeliest, *(each for each in doubted if each in denials)]):
        if lags[fitted] < least:
            maxima = maxima_of(fitted)
            highest = max(_highest_without(each, denials[fitted]) for each in maxima)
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
