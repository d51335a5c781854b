"""Mean and variance of the lifetime, in O(N) and in logarithms."""

import math

from adhfit.arrays import Floats
from adhfit.theory.kernels.compiled import kernel
from adhfit.theory.kernels.logspace import log_add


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
