"""From a mean lifetime and two of N_t, f and γ to the third, in dimensionless units.

T rises with γ and N_t and falls with f, so each search has at most one root. `n_closed` bonds are closed at
the start; None means all.
"""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from adhfit.theory.cluster import Cluster
from adhfit.theory.rates import MAX_BONDS_MOMENTS, MAX_GAMMA


def gamma_for(lifetime: float, n_total: int, f: float, n_closed: int | None = None) -> float:
    """The γ that gives this lifetime; −inf if even γ = 0 lasts too long, inf if none lasts long enough."""

    def log_lifetime(log1p_gamma: float) -> float:
        return Cluster(n_total, f, min(math.expm1(log1p_gamma), MAX_GAMMA), n_closed).log_mean()

    scaled = _root(log_lifetime, lifetime, 0.0, math.log1p(MAX_GAMMA))
    return math.expm1(scaled) if math.isfinite(scaled) else scaled


def force_for(lifetime: float, n_total: int, gamma: float, n_closed: int | None = None) -> float:
    """The f ≥ 0 that gives this lifetime; −inf if the unloaded cluster does not last so long."""
    return -_root(lambda x: Cluster(n_total, -x, gamma, n_closed).log_mean(), lifetime, -750.0 * n_total, 0.0) + 0.0


def size_for(lifetime: float, f: float, gamma: float, n_closed: int | None = None) -> float:
    """The smallest N_t that lasts at least this long; inf if that takes more than 10⁶ bonds."""

    def is_too_short(size: int) -> bool:
        return Cluster(size, f, gamma, n_closed).log_mean() < math.log(lifetime) - 1e-12

    enough = n_closed or 1
    too_short = enough - 1
    while is_too_short(enough):
        if enough == MAX_BONDS_MOMENTS:
            return math.inf
        too_short, enough = enough, min(2 * enough, MAX_BONDS_MOMENTS)
    while enough - too_short > 1:
        middle = (too_short + enough) // 2
        too_short, enough = (middle, enough) if is_too_short(middle) else (too_short, middle)
    return enough


def _root(rising_log_lifetime: Callable[[float], float], lifetime: float, low: float, high: float) -> float:
    def excess(x: float) -> float:
        return rising_log_lifetime(x) - math.log(lifetime)

    at_low, at_high = excess(low), excess(high)
    if at_low >= 0:
        return low if at_low < 1e-13 else -math.inf
    if at_high <= 0:
        return high if at_high > -1e-13 else math.inf
    return brentq(excess, low, high, xtol=1e-14)
