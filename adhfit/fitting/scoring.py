"""A quick ascent from a warm start, for the many fits of the verdict.

Newton's method needs about n² likelihoods for each step, and this one n + 1. The curvature comes from how the
outcomes' own slopes scatter (Berndt, Hall, Hall and Hausman, 1974), corrected by what each step shows of the true one.
"""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.newton import inside, newton_move
from adhfit.likelihood.likelihood import Likelihood

_STEP = 2e-5
_MAX_STEPS, _LONGEST_MOVE = 60, 3.0


@dataclass(frozen=True)
class Climb:
    """A point with its ln L, its gradient, and an estimate of the negated Hessian."""

    point: Floats
    value: float
    gradient: Floats
    information: Floats
    converged: bool = False


def ascend(
    likelihood: Likelihood, start: Floats, tolerance: float, fixed: int | None = None, needed: float = -np.inf
) -> Climb:
    """The maximum above a start, to about `tolerance` in ln L, with the coordinate `fixed` left as it is.

    It gives up once it is clear that the value `needed` is out of reach.
    """
    box = likelihood.space.box.copy()
    if fixed is not None:
        box[:, fixed] = start[fixed]
    here = _measured(likelihood, inside(start, box))
    correction, reach, gains = np.zeros_like(here.information), 1.0, [np.inf] * 3
    for _ in range(_MAX_STEPS if len(start) and here.value > -np.inf else 0):
        information = _positive(here.information + correction)
        axes, slope, move = (
            each[0] for each in newton_move(here.point[None], here.gradient[None], -information[None], box)
        )
        expected = 0.5 * slope @ np.clip(move, -2.0, 2.0)
        is_hopeless = here.value + 3 * (expected + sum(gains[-3:])) < needed
        if expected < tolerance or sum(gains[-3:]) < tolerance or reach < 1e-4 or is_hopeless:
            return Climb(here.point, here.value, here.gradient, information, converged=True)

        there = _measured(likelihood, inside(here.point + axes @ np.clip(move, -reach, reach), box))
        step, is_better = there.point - here.point, there.value > here.value
        if there.value > here.value - 10:  # further down, the slope says little about the way up
            base = (there if is_better else here).information
            correction = _updated(_positive(base + correction), step, here.gradient - there.gradient) - base
        length = min(np.abs(move).max(), reach)
        reach = min(max(2 * length, reach / 2), _LONGEST_MOVE) if is_better else length / 3
        if is_better:
            gains.append(there.value - here.value)
            here = there
    return Climb(
        here.point, here.value, here.gradient, _positive(here.information + correction), converged=not len(start)
    )


def _measured(likelihood: Likelihood, point: Floats) -> Climb:
    steps = np.where(point + _STEP > likelihood.space.box[1], -_STEP, _STEP)
    values, terms = likelihood.with_terms(np.vstack([point, point + np.diag(steps)]))
    information = np.zeros((len(point), len(point)))
    if not np.isfinite(values).all():
        return Climb(point, -np.inf, np.zeros(len(point)), information)
    for logs, weights in terms:
        slopes = (logs[1:] - logs[0]) / steps[:, None]
        information += (slopes * weights) @ slopes.T
    return Climb(point, float(values[0]), (values[1:] - values[0]) / steps, information)


def _positive(matrix: Floats) -> Floats:
    curvature, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(np.abs(curvature), 1e-4)) @ axes.T


def _updated(information: Floats, step: Floats, fall: Floats) -> Floats:
    """The matrix, changed to explain the fall of the gradient over a step: Powell's damped form of BFGS."""
    expected = information @ step
    along, seen = step @ expected, step @ fall
    if along < 1e-12:
        return information
    trust = 1.0 if seen > 0.2 * along else 0.8 * along / (along - seen)
    fall = trust * fall + (1 - trust) * expected
    return information - np.outer(expected, expected) / along + np.outer(fall, fall) / (step @ fall)
