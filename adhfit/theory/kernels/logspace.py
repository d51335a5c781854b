"""Sums and differences of numbers that are held as logarithms."""

import math

from adhfit.theory.kernels.compiled import kernel


@kernel
def log_add(a: float, b: float) -> float:
    """ln(exp(a) + exp(b))."""
    larger, smaller = (a, b) if a > b else (b, a)
    if smaller - larger > -40.0:
        return larger + math.log1p(math.exp(smaller - larger))
    return larger


@kernel
def log_subtract(a: float, b: float) -> float:
    """ln(exp(a) − exp(b)); −inf where rounding leaves nothing."""
    if b >= a:
        return -math.inf
    return a + math.log(-math.expm1(b - a))


@kernel
def log_decay_area(rate: float, log_rate: float, width: float) -> float:
    """ln ∫ exp(−rate·t) dt from 0 to `width`; right also where the rate underflows."""
    if width == math.inf:
        return -log_rate
    if rate * width < 1e-17:
        return math.log(width)
    return math.log(-math.expm1(-rate * width)) - log_rate
