"""The exact lifetime distribution of one cluster: partial fractions, or a contour where they cancel."""

import math
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.kernels.compiled import kernel
from adhfit.theory.kernels.contour import log_inverse
from adhfit.theory.kernels.exponential import log_response, starts_new_run
from adhfit.theory.kernels.logspace import log_add, log_subtract
from adhfit.theory.kernels.moments import log_moments
from adhfit.theory.kernels.spectrum import LOG_PASS, LOG_RATE, LOG_SKIP, RATE, decompose
from adhfit.theory.outcomes import DENSITY, FRAME, KIND, START, TAIL_AREA, WIDTH

# Rows of the array of partial fractions. AMPLITUDE is scratch space for the outcome at hand.
_LOG_RESIDUE, _SIGN, _ROUNDING, _AMPLITUDE = range(4)
# Rounding errors may be amplified this much, which leaves about 11 digits.
_MAX_AMPLIFICATION = 1e5


@kernel
def _partial_fractions(stages: Floats) -> Floats:
    """D(t) = Σ sign·exp(log_residue − rate·t), with each term's rounding error in units of epsilon."""
    n = stages.shape[1]
    fractions = np.empty((4, n))
    optional = 0
    while optional < n and stages[LOG_SKIP, optional] > -math.inf:
        fractions[_AMPLITUDE, optional] = math.exp(
            stages[LOG_PASS, optional] - stages[LOG_SKIP, optional] + stages[LOG_RATE, optional]
        )
        optional += 1
    for k in range(n):
        rate = stages[RATE, k]
        logarithm, product, cancellation = stages[LOG_PASS, k] + stages[LOG_RATE, k], 1.0, 1.0
        for j in range(n):
            if j == k:
                continue
            distance = stages[RATE, j] - rate
            if distance == 0.0:
                distance = (j - k) * 1e-16 * rate
            if j < optional:
                pull = fractions[_AMPLITUDE, j] / distance
                factor = 1.0 + pull if pull != -1.0 else 1e-16
                cancellation = max(cancellation, abs(pull / factor))
                logarithm += stages[LOG_SKIP, j]
            else:
                factor = stages[RATE, j] / distance
            if abs(factor) < 1e-100:
                logarithm += stages[LOG_RATE, j] - math.log(abs(distance))
                factor = math.copysign(1.0, distance)
            product *= factor
            if not 1e-100 < abs(product) < 1e100:
                logarithm += math.log(abs(product))
                product = math.copysign(1.0, product)
        fractions[_LOG_RESIDUE, k] = logarithm + math.log(abs(product))
        fractions[_SIGN, k] = math.copysign(1.0, product)
        fractions[_ROUNDING, k] = cancellation * (4.0 + min(abs(fractions[_LOG_RESIDUE, k]), 1e4))
    return fractions


@kernel
def _log_smeared(stages: Floats, order: int, time: float, frame: float) -> float:
    """ln of the lower (order 1) or upper (order −1) tail of T + U·frame."""
    if frame == 0.0 or time == math.inf:
        return log_inverse(stages, order, time)
    early, late = log_inverse(stages, 2 * order, max(time - frame, 0.0)), log_inverse(stages, 2 * order, time)
    return log_subtract(max(early, late), min(early, late)) - math.log(frame)


@kernel
def _by_contour(stages: Floats, kind: float, start: float, width: float, frame: float) -> float:
    lower: Any = np.int64(1)  # numba would compile each function again for each literal
    if kind in (DENSITY, TAIL_AREA):
        return log_inverse(stages, 0 if kind == DENSITY else -2 * lower, start)
    before = _log_smeared(stages, lower, start, frame)
    if before < -0.7:  # subtract within the smaller tail
        return log_subtract(_log_smeared(stages, lower, start + width, frame), before)
    return log_subtract(_log_smeared(stages, -lower, start, frame), _log_smeared(stages, -lower, start + width, frame))


@kernel
def _asks_for_mean_alone(outcomes: Floats) -> bool:
    """Whether each outcome is the whole area or the whole probability, which need no eigenvalues."""
    for row in range(len(outcomes)):
        if outcomes[row, START] > 0.0 or outcomes[row, WIDTH] < math.inf or outcomes[row, KIND] == DENSITY:
            return False
    return True


@kernel
def add_cluster(
    log_rupture: Floats, rebinding: float, n_closed: int, log_weight: float, outcomes: Floats, log_values: Floats
) -> float:
    """Add one cluster's weighted probabilities to the log-sums in `log_values`; return its slowest ln(rate)."""
    if _asks_for_mean_alone(outcomes):
        log_mean = log_moments(log_rupture, rebinding, n_closed)[0]
        for row in range(len(outcomes)):
            log_value = log_mean if outcomes[row, KIND] == TAIL_AREA else 0.0
            log_values[row] = log_add(log_values[row], log_weight + log_value)
        return -log_mean
    stages, log_reach = decompose(log_rupture, rebinding, n_closed)
    fractions = _partial_fractions(stages)
    n = stages.shape[1]
    for row in range(len(outcomes)):
        kind, start, width, frame = (
            outcomes[row, KIND],
            outcomes[row, START],
            outcomes[row, WIDTH],
            outcomes[row, FRAME],
        )
        if row == 0 or starts_new_run(outcomes, row):
            for k in range(n):
                response = log_response(stages[RATE, k], stages[LOG_RATE, k], kind, width, frame)
                fractions[_AMPLITUDE, k] = fractions[_LOG_RESIDUE, k] + response
        if start == 0.0 and kind == DENSITY:
            log_values[row] = log_add(log_values[row], log_weight + log_rupture[0] if n_closed == 1 else -math.inf)
            continue
        if start == 0.0 and kind != TAIL_AREA and (log_reach < 0.0 or width == math.inf):
            log_values[row] = log_add(log_values[row], log_weight)
            continue
        if n == 0:
            continue

        time, slowest = start - frame, stages[RATE, 0]
        largest = -math.inf
        for k in range(n):
            largest = max(largest, fractions[_AMPLITUDE, k] - (stages[RATE, k] - slowest) * time)
        total = rounding = 0.0
        for k in range(n):
            decay = (stages[RATE, k] - slowest) * time
            exponent = fractions[_AMPLITUDE, k] - decay - largest
            if exponent > -40.0 or (exponent > -80.0 and fractions[_ROUNDING, k] > 1e4):
                term = math.exp(exponent) if exponent < 0.0 else 1.0
                total += fractions[_SIGN, k] * term
                rounding += term * (fractions[_ROUNDING, k] + decay)
        scale = log_weight + log_reach + largest - slowest * time
        if scale == -math.inf or scale < log_values[row] - 45.0:
            continue
        # In a mixture, a term need only be accurate beside what has been summed already.
        summed = math.exp(log_values[row] - scale) if log_values[row] > -math.inf else 0.0
        if summed < math.inf and rounding < _MAX_AMPLIFICATION * (total + summed):
            log_values[row] = scale + math.log(total + summed)
        else:
            exact = _by_contour(stages, kind, start, width, frame)
            log_values[row] = log_add(log_values[row], log_weight + log_reach + exact)
    return stages[LOG_RATE, 0] if n else math.inf


@kernel
def cluster_outcomes(
    log_rupture: Floats, rebinding: Floats, n_closed: int, offsets: Integers, outcomes: Floats
) -> Floats:
    """ln P[trial, outcome] for clusters with rates `log_rupture[trial, force, i − 1]`."""
    log_values = np.empty((len(rebinding), len(outcomes)))
    for trial in range(len(rebinding)):
        for row in range(len(outcomes)):
            log_values[trial, row] = -math.inf
        for force in range(len(offsets) - 1):
            low, high = offsets[force], offsets[force + 1]
            add_cluster(
                log_rupture[trial, force],
                rebinding[trial],
                n_closed,
                0.0,
                outcomes[low:high],
                log_values[trial, low:high],
            )
    return log_values
