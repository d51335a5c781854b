"""The transition rates of a cluster, and the limits on its arguments."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError

MAX_BONDS_DISTRIBUTION = 1_000
MAX_BONDS_RAMP = 200
MAX_BONDS_MOMENTS = 1_000_000
MAX_GAMMA = 1e12
MIN_FORCE = -600.0
MAX_FORCE_PER_BOND = 600.0
_NUMBERS = (int, float, np.integer, np.floating)


def log_rupture_rates(n_total: int, f: float) -> Floats:
    """ln r_i = ln i + f/i for i = 1..n_total closed bonds."""
    closed = np.arange(1.0, n_total + 1)
    return np.log(closed) + f / closed


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """The value as a float, if it is finite and within the limits."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, _NUMBERS) or not math.isfinite(value):
        raise InputError(f"{name} must be one finite number, not {value!r}.")
    if not low <= float(value) <= high:
        raise InputError(f"{name} = {float(value):g} is outside the supported range, {low:g} to {high:g}.")
    return float(value)


def check_count(name: str, value: Any, low: int, high: float) -> int:
    """The value as an int, if it is whole and within the limits."""
    number = check_number(name, value, low, high)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(number)


def check_times(tau: ArrayLike, name: str = "tau") -> Floats:
    """Times as an array, without NaN."""
    times = np.asarray(tau, dtype=float)
    if np.isnan(times).any():
        raise InputError(f"{name} contains NaN; give numbers.")
    return times


def check_elapsed(tau: ArrayLike) -> Floats:
    """Times since the start as an array. They may be inf, but not −inf, at which no formula has a limit."""
    times = np.asarray(tau, dtype=float)
    if np.any(times == -np.inf):
        raise InputError("tau contains -inf; give times from 0 on.")
    return times


def check_distribution_limits(n_total: int, f: float) -> None:
    """Refuse a cluster whose moments can be computed but whose distribution cannot."""
    if n_total > MAX_BONDS_DISTRIBUTION:
        raise InputError(
            f"Distributions are limited to n_total ≤ {MAX_BONDS_DISTRIBUTION}, not {n_total}. "
            f"The mean and the standard deviation work up to {MAX_BONDS_MOMENTS}."
        )
    check_number("f", f, MIN_FORCE, MAX_FORCE_PER_BOND * n_total)


def log_poisson_sizes(n_mean: Values, count: int) -> Floats:
    """ln of the Poisson chance of 1 to `count` bonds, along a new last axis."""
    size, mean = np.arange(1.0, count + 1), np.asarray(n_mean)[..., None]
    return size * np.log(mean) - gammaln(size + 1) - mean
