"""The lifetime distribution of a mixture of cluster sizes, as a sum over each size's own."""

import math

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.kernels.compiled import kernel
from adhfit.theory.kernels.distribution import add_cluster
from adhfit.theory.outcomes import DENSITY, KIND, START, TAIL_AREA

# The sum stops when the sizes left out can add at most this share to every value.
_LOG_TOLERANCE = math.log(1e-12)


@kernel
def _sum_over_sizes(
    log_rupture: Floats, rebinding: float, log_weights: Floats, n_closed: int, outcomes: Floats, log_values: Floats
) -> bool:
    """Fill `log_values`; return whether the sum was complete before the weights ran out."""
    previous = np.empty(len(log_values))
    for row in range(len(log_values)):
        log_values[row] = -math.inf
    for size in range(1, len(log_rupture) + 1):
        log_weight = log_weights[size - 1]
        if log_weight == -math.inf:
            continue
        for row in range(len(log_values)):
            previous[row] = log_values[row]
        slowest = add_cluster(log_rupture[:size], rebinding, min(n_closed, size), log_weight, outcomes, log_values)
        if size == len(log_rupture) or log_weights[size] == -math.inf:
            continue
        # The Poisson mean at which the weights would fall as they do here.
        n_mean = (size + 1.0) * math.exp(log_weights[size] - log_weight)
        if size < n_mean + 1.0:
            continue

        log_tail = log_weights[size] - math.log1p(-n_mean / (size + 2.0))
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
def mixture_outcomes(
    log_rupture: Floats, rebinding: Floats, log_weights: Floats, n_closed: int, offsets: Integers, outcomes: Floats
) -> tuple[Floats, bool]:
    """ln P[trial, outcome], and whether `log_weights[trial, size − 1]` covered enough sizes for all of them.

    Rare large clusters own the long lifetimes, so the sum runs until the rest is negligible beside each value.
    """
    log_values = np.empty((len(rebinding), len(outcomes)))
    complete = True
    for trial in range(len(rebinding)):
        for force in range(len(offsets) - 1):
            low, high = offsets[force], offsets[force + 1]
            complete &= _sum_over_sizes(
                log_rupture[trial, force],
                rebinding[trial],
                log_weights[trial],
                n_closed,
                outcomes[low:high],
                log_values[trial, low:high],
            )
    return log_values, complete
