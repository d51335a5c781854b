"""Laplace inversion on a hyperbola through the saddle point, for where partial fractions cancel.

`order` picks the function: 0 the density; 1 the distribution function and 2 its integral from
zero; −1 the survival and −2 its integral to infinity.
"""

import math
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.theory.kernels.compiled import kernel
from adhfit.theory.kernels.logspace import log_add, log_subtract
from adhfit.theory.kernels.spectrum import LOG_PASS, LOG_RATE, LOG_SKIP, RATE

_STEP = 0.085
# The hyperbola leans by π/8, halfway between the directions in which the integrand grows.
_ARC = np.arange(160) * _STEP
_PATH = -math.sin(math.pi / 8) * (np.cosh(_ARC) - 1) + 1j * math.cos(math.pi / 8) * np.sinh(_ARC)
_TANGENT = math.cos(math.pi / 8) * np.cosh(_ARC) + 1j * math.sin(math.pi / 8) * np.sinh(_ARC)


@kernel
def _saddle(offset: Floats, gap: Floats, order: int, origin: float) -> tuple[float, float]:
    """The saddle's distance from the nearest pole on its left, and the curvature there; time is 1."""
    low, high = 0.05, origin if order < 0 else len(offset) + 3.0
    position, curvature = min(1.0, 0.5 * high), 0.0
    for _ in range(60):
        mean = curvature = 0.0
        for k in range(len(offset)):
            pole, zero = 1.0 / (offset[k] + position), 1.0 / (offset[k] + position + gap[k])
            mean += pole - zero
            curvature += (pole - zero) * (pole + zero)
        if order != 0:
            mean += abs(order) / (position - origin)
            curvature += abs(order) / (position - origin) ** 2
        if (mean - 1.0) ** 2 < 0.01 * curvature:
            return position, curvature
        low, high = (position, high) if mean > 1.0 else (low, position)
        position += (mean - 1.0) / curvature * max(mean, 1.0)
        if not low < position < high:
            position = math.sqrt(low * high)
    return math.nan, curvature


@kernel
def _integrate(stages: Floats, first: int, forced: bool, order: int, time: float) -> float:
    """The inverse for the stages from `first` on; NaN if it cannot be trusted. `forced` passes the first."""
    n = stages.shape[1] - first
    base = stages[RATE, first] if order <= 0 else 0.0
    origin, log_time = base * time, math.log(time)
    if origin == math.inf:
        return -math.inf
    offset, gap = np.empty(n), np.empty(n)
    for k in range(n):
        offset[k] = (stages[RATE, first + k] - base) * time
        odds = math.inf if forced and k == 0 else stages[LOG_PASS, first + k] - stages[LOG_SKIP, first + k]
        gap[k] = math.inf if odds == math.inf else math.exp(odds + stages[LOG_RATE, first + k] + log_time)
    position, curvature = _saddle(offset, gap, order, origin)
    if math.isnan(position):
        return math.nan

    log_peak = position - origin + (abs(order) - 1) * log_time
    width = 2.0 * min(1.0 / math.sqrt(curvature), position)
    pole, zero = np.empty(n), np.empty(n)
    for k in range(n):
        rate = stages[RATE, first + k]
        if rate * time > 1.0:
            factor = -math.log((rate - base) / rate + position / (rate * time))
        else:
            factor = stages[LOG_RATE, first + k] + log_time - math.log(offset[k] + position)
        if gap[k] < math.inf:
            factor = log_add(stages[LOG_SKIP, first + k], stages[LOG_PASS, first + k] + factor)
        log_peak += factor
        pole[k], zero[k] = 1.0 / (offset[k] + position), 1.0 / (offset[k] + position + gap[k])
    if order != 0:
        log_peak -= abs(order) * math.log(abs(position - origin))

    total = coarse = size = 0.5 * _TANGENT[0].real
    for node in range(1, len(_PATH)):
        z = width * _PATH[node]
        numerator, denominator = np.exp(z) * _TANGENT[node], 1.0 + 0.0j
        for k in range(n):
            if zero[k] > 0.0:
                numerator *= (1.0 + z * zero[k]) / (1.0 + z * pole[k])
            else:
                denominator *= 1.0 + z * pole[k]
        for _ in range(abs(order)):
            denominator *= 1.0 + z / (position - origin)
        term = numerator / denominator
        magnitude = abs(term.real) + abs(term.imag)
        total += term.real
        coarse += term.real if node % 2 == 0 else 0.0
        size += magnitude
        if magnitude < 1e-15 * size:
            if size < 300.0 * total and abs(2.0 * coarse - total) < 1e-4 * total:
                return log_peak + math.log(total * width * _STEP / math.pi)
            break
    return math.nan


@kernel
def log_stage_mean(stages: Floats, first: int, forced: bool) -> float:
    """ln of the mean time spent in the stages from `first` on."""
    mean = -math.inf
    for k in range(first, stages.shape[1]):
        mean = log_add(mean, (0.0 if forced and k == first else stages[LOG_PASS, k]) - stages[LOG_RATE, k])
    return mean


@kernel
def _invert_part(stages: Floats, first: int, forced: bool, order: int, time: float) -> float:
    """Like `_integrate`, but takes an upper tail before the mean from the lower one, as it must."""
    log_mean = log_stage_mean(stages, first, forced) if order < 0 else -math.inf
    if math.log(time) >= log_mean:
        return _integrate(stages, first, forced, order, time)
    lower = _integrate(stages, first, forced, -order, time)
    if math.isnan(lower):
        return lower
    if order == -2:
        return log_add(log_subtract(log_mean, math.log(time)), lower)
    return log_subtract(0.0, lower) if lower < -1e-2 else math.nan


@kernel
def log_inverse(stages: Floats, order: int, time: float) -> float:
    """ln of the function that `order` picks, at a time ≥ 0 (> 0 for the density).

    A slow stage that is nearly always skipped can own the tail while hardly showing in the
    transform. Such stages are split off one by one, which adds positive terms only.
    """
    first: Any = np.int64(0)  # numba would compile each function again for each literal
    forced: Any = np.bool_(True)
    if time == 0.0 or time == math.inf:
        if order == -2 and time == 0.0:
            return log_stage_mean(stages, first, not forced)
        return 0.0 if order == (-1 if time == 0.0 else 1) else -math.inf
    total, log_skipped = -math.inf, 0.0
    for first in range(stages.shape[1]):
        rest = _invert_part(stages, first, not forced, order, time)
        if not math.isnan(rest):
            return log_add(total, log_skipped + rest)
        passed = _invert_part(stages, first, forced, order, time)
        if math.isnan(passed):
            break
        total = log_add(total, log_skipped + stages[LOG_PASS, first] + passed)
        log_skipped += stages[LOG_SKIP, first]
    raise ArithmeticError("The lifetime distribution could not be computed to full accuracy.")
