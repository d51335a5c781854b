"""The lifetime distribution of clusters whose size is Poisson distributed, given that it is not zero."""

import math

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.kernels.compiled import kernel
from adhfit.theory.kernels.distribution import add_cluster
from adhfit.theory.outcomes import DENSITY, KIND, START, TAIL_AREA

# The sum stops when the sizes left out can add at most this share to every value.
_LOG_TOLERANCE = math.log(1e-12)
_TAPER = 3.0


@kernel
def log_size_probability(size: int, n_mean: float) -> float:
    """ln P(N = size | N > 0)."""
    return size * math.log(n_mean) - n_mean - math.lgamma(size + 1.0) - math.log(-math.expm1(-n_mean))


@kernel
def sizes_within(n_mean: float, depth: float) -> int:
    """The first size above the mean whose probability is below exp(−depth)."""
    size = int(n_mean) + 1
    while log_size_probability(size, n_mean) > -depth:
        size += 1
    return size


@kernel
def _sum_over_sizes(
    log_rupture: Floats,
    rebinding: float,
    n_mean: float,
    n_closed: int,
    depth: float,
    outcomes: Floats,
    log_values: Floats,
) -> bool:
    """Fill `log_values`; return whether the sum was complete before the rates ran out."""
    previous = np.empty(len(log_values))
    for row in range(len(log_values)):
        log_values[row] = -math.inf
    for size in range(1, len(log_rupture) + 1):
        log_weight = log_size_probability(size, n_mean)
        if size > n_mean and log_weight < _TAPER - depth:
            # Fading out keeps a sum of limited depth smooth in n_mean.
            fade = (log_weight + depth) / _TAPER
            if fade <= 0.0:
                return True
            log_weight += math.log(fade * fade * (3.0 - 2.0 * fade))
        for row in range(len(log_values)):
            previous[row] = log_values[row]
        slowest = add_cluster(log_rupture[:size], rebinding, min(n_closed, size), log_weight, outcomes, log_values)
        if size < n_mean + 1.0:
            continue

        log_tail = log_size_probability(size + 1, n_mean) - math.log1p(-n_mean / (size + 2.0))
        # A density is at most the rate of a stage that is always passed, or of the last bond.
        log_density_limit = slowest if n_closed >= len(log_rupture) else log_rupture[0]
        # Without rebinding, a further stage this fast can at most double a value.
        shrinking = (
            rebinding == 0.0 and size > 4.0 * n_mean and (size > n_closed or log_rupture[size - 1] > slowest + 0.7)
        )
        complete = True
        for row in range(len(log_values)):
            kind = outcomes[row, KIND]
            if kind == DENSITY and outcomes[row, START] == 0.0 and n_closed > 1:
                continue
            if kind == TAIL_AREA:
                # Mean lifetimes grow without bound, so a small tail proves nothing until the terms fall too.
                complete &= log_tail < _LOG_TOLERANCE and log_values[row] - previous[row] < 1e-14
                complete &= rebinding * n_mean < 0.5 * math.exp(log_rupture[size - 1])
            elif not (shrinking and log_values[row] - previous[row] < 1e-13):
                complete &= (
                    log_tail + (log_density_limit if kind == DENSITY else 0.0) < log_values[row] + _LOG_TOLERANCE
                )
        if complete:
            return True
    return False


@kernel
def poisson_outcomes(
    log_rupture: Floats,
    rebinding: Floats,
    n_mean: Floats,
    n_closed: int,
    depth: float,
    offsets: Integers,
    outcomes: Floats,
) -> tuple[Floats, bool]:
    """ln P[trial, outcome], and whether `log_rupture` covered enough sizes for all of them.

    Rare large clusters own the long lifetimes, so the sum runs until the rest is negligible beside
    each value. A finite `depth` also leaves out sizes rarer than exp(−depth).
    """
    log_values = np.empty((len(rebinding), len(outcomes)))
    complete = True
    for trial in range(len(rebinding)):
        for force in range(len(offsets) - 1):
            low, high = offsets[force], offsets[force + 1]
            complete &= _sum_over_sizes(
                log_rupture[trial, force],
                rebinding[trial],
                n_mean[trial],
                n_closed,
                depth,
                outcomes[low:high],
                log_values[trial, low:high],
            )
    return log_values, complete
