"""Slopes and curvatures by finite differences. All that one step needs goes into one call of the likelihood."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from adhfit.arrays import Flags, Floats

STEP, _FORWARD_STEP = 5e-4, 2e-5
# Values [point], gradients [point, coordinate], and negated Hessians or estimates of them.
Measured = tuple[Floats, Floats, Floats]
Objective = Callable[[Floats], Floats]


def by_differences(objective: Objective, points: Floats, box: Floats) -> Measured:
    """The true curvature, from about n² values for n coordinates. Those whose box has no width stay as they are."""
    count, size = points.shape
    moving = box[0] < box[1]
    offsets, weights = _stencil(moving.tobytes())
    centres = np.where(moving, np.minimum(np.maximum(points, box[0] + STEP), box[1] - STEP), points)
    values = objective((centres[:, None] + offsets).reshape(-1, size)).reshape(count, -1)
    with np.errstate(all="ignore"):
        estimates = (values - values[:, :1]) @ weights
        gradient, hessian = estimates[:, :size], estimates[:, size:].reshape(count, size, size)
        shift = points - centres
        change = (hessian @ shift[..., None])[..., 0]
        return values[:, 0] + np.sum(shift * (gradient + change / 2), axis=1), gradient + change, -hessian


def by_scatter(objective: Objective, points: Floats, box: Floats) -> Measured | None:
    """An estimate of it from n + 1 values; None if the objective has no terms to give one.

    Under a true model, ln L curves as much as the slopes of its terms scatter (Berndt, Hall, Hall and Hausman, 1974).
    """
    if not hasattr(objective, "with_terms"):
        return None
    count, size = points.shape
    moving = box[0] < box[1]
    steps = np.where(points + _FORWARD_STEP > box[1], -_FORWARD_STEP, _FORWARD_STEP)[:, moving, None]
    stencil = np.concatenate([points[:, None], points[:, None] + steps * np.eye(size)[moving]], axis=1)
    values, terms, weights = objective.with_terms(stencil.reshape(-1, size))
    if not len(weights):
        return None
    values, terms = values.reshape(count, -1, 1), terms.reshape(count, -1, len(weights))
    gradient, slopes = np.zeros((count, size)), np.zeros((count, size, len(weights)))
    with np.errstate(all="ignore"):
        slopes[:, moving] = (terms[:, 1:] - terms[:, :1]) / steps
        information = (slopes * weights) @ slopes.transpose(0, 2, 1)
        # A forward difference gives the slope half a step ahead.
        bias = steps[..., 0] / 2 * np.diagonal(information, axis1=1, axis2=2)[:, moving]
        gradient[:, moving] = ((values[:, 1:] - values[:, :1]) / steps)[..., 0] + bias
    return values[:, 0, 0], gradient, information


def is_cheap_in_full(objective: Objective, points: Floats, box: Floats) -> bool:
    """Whether the values for the true curvature take hardly longer than one does."""
    n_values = len(points) * len(_stencil((box[0] < box[1]).tobytes())[0])
    return n_values <= getattr(objective, "cheap_points", 0)


@cache
def _stencil(moving: bytes) -> tuple[Floats, Floats]:
    """Offsets, and the matrix that turns the values there into the gradient and the flattened Hessian."""
    is_moving: Flags = np.frombuffer(moving, dtype=bool)
    size, indices = len(is_moving), np.flatnonzero(is_moving)
    unit, pairs, count = np.eye(size), list(combinations(indices, 2)), len(indices)
    diagonals = np.reshape([unit[i] + unit[j] for i, j in pairs], (-1, size))
    offsets = np.concatenate([np.zeros((1, size)), unit[indices], -unit[indices], diagonals, -diagonals])
    pick = np.eye(len(offsets))
    centre, up, down = pick[0], pick[1 : count + 1], pick[count + 1 : 2 * count + 1]
    gradient, hessian = np.zeros((size, len(offsets))), np.zeros((size, size, len(offsets)))
    gradient[indices], hessian[indices, indices] = (up - down) / 2, up + down - 2 * centre
    for row, (i, j) in enumerate(pairs, 2 * count + 1):
        along = pick[row] + pick[row + len(pairs)] - 2 * centre
        hessian[i, j] = hessian[j, i] = (along - hessian[i, i] - hessian[j, j]) / 2
    return offsets * STEP, np.concatenate([gradient / STEP, hessian.reshape(size * size, -1) / STEP**2]).T
