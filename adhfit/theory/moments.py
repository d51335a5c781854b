"""Mean and variance of the lifetime, in O(N) and in logarithms."""

import math

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats, Values
from adhfit.theory.compiled import kernel
from adhfit.theory.logspace import log_add
from adhfit.theory.rates import MAX_BONDS_MOMENTS, MAX_GAMMA, check_count, check_number, log_rupture_rates


@kernel
def log_moments(log_rupture: Floats, gamma: float, n_closed: int) -> tuple[float, float, float]:
    """Logarithms of the mean lifetime, its variance, and the expected number of jumps.

    Each is a sum over the independent passages from i to i − 1 closed bonds.
    """
    n_total = len(log_rupture)
    mean = variance = jumps = -math.inf
    total_mean = total_variance = total_jumps = -math.inf
    for closed in range(n_total, 0, -1):
        odds = math.log(gamma * (n_total - closed)) - log_rupture[closed - 1]
        second_moment_above = log_add(variance, 2.0 * mean)
        mean = log_add(-log_rupture[closed - 1], odds + mean)
        variance = log_add(2.0 * mean, odds + second_moment_above)
        jumps = log_add(0.0, odds + log_add(0.0, jumps))
        if closed <= n_closed:
            total_mean = log_add(total_mean, mean)
            total_variance = log_add(total_variance, variance)
            total_jumps = log_add(total_jumps, jumps)
    return total_mean, total_variance, total_jumps


def exp_or_inf(logarithm: ArrayLike) -> Values:
    """exp, with inf for what a float cannot hold."""
    with np.errstate(over="ignore"):
        return np.exp(logarithm)


def log_mean_lifetime(n_total: ArrayLike, f: ArrayLike, gamma: ArrayLike) -> Values:
    """ln T of a cluster that starts with all bonds closed; finite where T overflows. Broadcasts."""
    arguments = np.broadcast(n_total, f, gamma)
    result = np.empty(arguments.shape)
    for index, (size, force, rebinding) in enumerate(arguments):
        bonds = check_count("n_total", size, 1, MAX_BONDS_MOMENTS)
        rupture = log_rupture_rates(bonds, check_number("f", force))
        result.flat[index] = log_moments(rupture, check_number("gamma", rebinding, 0, MAX_GAMMA), bonds)[0]
    return result[()]


def mean_lifetime(n_total: ArrayLike, f: ArrayLike, gamma: ArrayLike) -> Values:
    """Exact mean lifetime T, in units of 1/k0, of a cluster that starts with all bonds closed.

    The arguments broadcast. The result is inf above 1e308; see `theory.log_mean_lifetime`.
    """
    return exp_or_inf(log_mean_lifetime(n_total, f, gamma))
