"""The area under a survival curve, wherever its mass lies. Arrays are [..., 1], and times [..., node]."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss

from adhfit.arrays import Floats

# From times after the start to ln(survival), which is zero at the start.
LogSurvival = Callable[[Floats], Floats]

# The tail is over where time × survival has fallen to this share of the area. Beyond _ENDLESS, it never is.
_NEGLIGIBLE, _ENDLESS = 1e-13, 1e60
_RUNGS = 0.5 ** np.arange(36)
# Twice the nodes about square the error, so what passes this check is far more accurate.
_PANELS, _TOLERANCE = 10, 1e-5


def area_under(log_survival: LogSurvival, longest: Floats) -> Floats:
    """The integral up to `longest`, or until the tail is negligible; inf if it never is."""
    first, last = _span(log_survival, longest)
    edges = np.concatenate([0 * first, first * (last / first) ** np.linspace(0, 1, _PANELS + 1)], axis=-1)
    area = _gauss_legendre(log_survival, edges, 6)
    for count in (12, 24, 48, 96):
        rougher, area = area, _gauss_legendre(log_survival, edges, count)
        if not np.any(np.abs(area - rougher) > _TOLERANCE * area):
            break
    return np.where(last[..., 0] >= _ENDLESS, np.inf, area)


def _span(log_survival: LogSurvival, longest: Floats) -> tuple[Floats, Floats]:
    """Where the curve begins to fall and where its tail is over, from a ladder of times that moves up or down."""
    top = np.minimum(longest, 64.0)
    first = np.full(top.shape, np.inf)
    for _ in range(100):
        times = top * _RUNGS
        logs = log_survival(times)
        strips = times * np.exp(logs)
        matters = strips > _NEGLIGIBLE * np.maximum(
            strips.sum(axis=-1, keepdims=True), np.where(first < np.inf, first, 0)
        )
        has_fallen = logs < -0.02
        first = np.minimum(first, np.where(has_fallen, times, np.inf).min(axis=-1, keepdims=True))
        goes_on = matters[..., :1] & (top < np.minimum(longest, _ENDLESS))
        fell_sooner = (logs[..., -1:] < -1) & ~matters[..., :1] & (first >= times[..., -1:]) & (top > 1 / _ENDLESS)
        if not (goes_on | fell_sooner).any():
            break
        # A small step at first, as a solver's grid coarsens with the range that it covers.
        step = np.where(top < 1e6, 4.0, 1e3)
        top = np.where(goes_on, np.minimum(top * step, longest), np.where(fell_sooner, top / 1e3, top))
    last = np.minimum(2 * np.where(matters, times, times[..., -1:]).max(axis=-1, keepdims=True), top)
    return np.minimum(first, last) / 2, last


def _gauss_legendre(log_survival: LogSurvival, edges: Floats, count: int) -> Floats:
    nodes, weights = leggauss(count)
    half = np.diff(edges)[..., None] / 2
    times = edges[..., :-1, None] + half * (nodes + 1)
    heights = np.exp(log_survival(times.reshape(*edges.shape[:-1], -1))).reshape(times.shape)
    return np.sum(heights * half * weights, axis=(-2, -1))
