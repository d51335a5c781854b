"""From a mean lifetime and two of N_t, f and γ to the third, in dimensionless units.

T rises with γ and N_t and falls with f, so each search has at most one root.
"""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from adhfit.theory.moments import log_mean_lifetime
from adhfit.theory.rates import MAX_BONDS_MOMENTS, MAX_GAMMA


def gamma_for(lifetime: float, n_total: int, f: float) -> float:
    """The γ that gives this lifetime; −inf if even γ = 0 lasts too long, inf if none lasts long enough."""
    scaled = _root(
        lambda x: log_mean_lifetime(n_total, f, min(math.expm1(x), MAX_GAMMA)), lifetime, 0.0, math.log1p(MAX_GAMMA)
    )
    return math.expm1(scaled) if math.isfinite(scaled) else scaled


def force_for(lifetime: float, n_total: int, gamma: float) -> float:
    """The f ≥ 0 that gives this lifetime; −inf if the unloaded cluster does not last so long."""
    return -_root(lambda x: log_mean_lifetime(n_total, -x, gamma), lifetime, -750.0 * n_total, 0.0) + 0.0


def size_for(lifetime: float, f: float, gamma: float) -> float:
    """The smallest N_t that lasts at least this long; inf if that takes more than 10⁶ bonds."""
    target = math.log(lifetime) - 1e-12
    too_short, enough = 0, 1
    while log_mean_lifetime(enough, f, gamma) < target:
        if enough == MAX_BONDS_MOMENTS:
            return math.inf
        too_short, enough = enough, min(2 * enough, MAX_BONDS_MOMENTS)
    while enough - too_short > 1:
        middle = (too_short + enough) // 2
        too_short, enough = (middle, enough) if log_mean_lifetime(middle, f, gamma) < target else (too_short, middle)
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
