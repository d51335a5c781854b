"""Newton ascent within a box, from many starts at once.

A likelihood call costs little more for fifty points than for one, so every finite difference of
an iteration goes into one call. Profiles and replicates start near their answer and need few.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from adhfit.arrays import Floats

Objective = Callable[[Floats], Floats]

STEP = 5e-4
_LONGEST_MOVE = 4.0
_PATIENCE = 25
_TRIAL_LENGTHS = np.array([1.0, 1.0, 0.4, 0.1])[:, None]
_TRIAL_STRETCH = np.array([2.0, 1.0, 1.0, 1.0])[:, None]


@dataclass(frozen=True)
class Ascent:
    """Where one ascent ended."""

    point: Floats
    value: float
    converged: bool
    gradient: Floats


@cache
def _stencil(size: int) -> tuple[Floats, Floats]:
    """Offsets, and the matrix that turns the values there into the gradient and the flattened Hessian."""
    unit, pairs = np.eye(size), list(combinations(range(size), 2))
    diagonals = np.reshape([unit[i] + unit[j] for i, j in pairs], (-1, size))
    offsets = np.concatenate([np.zeros((1, size)), unit, -unit, diagonals, -diagonals])
    pick = np.eye(len(offsets))
    centre, up, down = pick[0], pick[1 : size + 1], pick[size + 1 : 2 * size + 1]
    hessian = np.zeros((size, size, len(offsets)))
    hessian[range(size), range(size)] = up + down - 2 * centre
    for index, (i, j) in enumerate(pairs, 2 * size + 1):
        along = pick[index] + pick[index + len(pairs)] - 2 * centre
        hessian[i, j] = hessian[j, i] = (along - hessian[i, i] - hessian[j, j]) / 2
    return offsets * STEP, np.concatenate([(up - down) / (2 * STEP), hessian.reshape(size * size, -1) / STEP**2]).T


def derivatives(objective: Objective, points: Floats, box: Floats) -> tuple[Floats, Floats, Floats]:
    """Values, gradients and Hessians at rows of points, from differences that stay inside the box."""
    count, size = points.shape
    offsets, weights = _stencil(size)
    centres = np.minimum(np.maximum(points, box[0] + STEP), box[1] - STEP)
    values = objective((centres[:, None] + offsets).reshape(-1, size)).reshape(count, -1)
    with np.errstate(all="ignore"):
        estimates = (values - values[:, :1]) @ weights
        gradient, hessian = estimates[:, :size], estimates[:, size:].reshape(count, size, size)
        if (centres == points).all():
            return values[:, 0], gradient, hessian
        shift = points - centres
        change = (hessian @ shift[..., None])[..., 0]
        return values[:, 0] + np.sum(shift * (gradient + change / 2), axis=1), gradient + change, hessian


def climb(
    objective: Objective, starts: Floats, box: Floats, tolerance: float = 1e-6, iterations: int = 300
) -> list[Ascent]:
    """The local maximum above each start. It has converged if less than about `tolerance` is left to gain."""
    points = inside(starts, box)
    count, size = points.shape
    if not size:
        return [
            Ascent(point, value, value > -np.inf, point) for point, value in zip(points, objective(points), strict=True)
        ]
    values, gradients = np.full(count, -np.inf), np.zeros((count, size))
    converged, reach = np.zeros(count, dtype=bool), np.ones(count)
    active = np.arange(count)
    earlier = values.copy()
    for iteration in range(iterations):
        if iteration % _PATIENCE == 1:
            # Creeping along a curved ridge that has all but levelled off is convergence too.
            converged[active] = values[active] < earlier[active] + 1e-3
            active, earlier = active[~converged[active]], values.copy()
            if not len(active):
                break
        here = points[active]
        value, gradient, hessian = derivatives(objective, here, box)
        usable = np.isfinite(hessian.sum(axis=(1, 2)))
        if not usable.all():
            active, here, value, gradient, hessian = (a[usable] for a in (active, here, value, gradient, hessian))
        values[active], gradients[active] = value, gradient
        axes, slope, move = newton_move(here, gradient, hessian, box)
        length = np.abs(move).max(axis=1, initial=0.0)
        gain = 0.5 * np.sum(slope * np.minimum(np.maximum(move, -2.0), 2.0), axis=1)

        # A short last step needs no check: its error is of third order.
        target = here + (axes @ move[..., None])[..., 0]
        within = inside(target, box)
        last_step = (length < 0.02) & (gain < 100 * tolerance) & (np.abs(within - target) < 1e-8).all(axis=1)
        done = last_step | (gain < tolerance)
        if done.any():
            points[active[last_step]] = within[last_step]
            values[active[last_step]] += gain[last_step]
            converged[active[done]] = True
            active, here, value, axes, move, length, gain = (
                a[~done] for a in (active, here, value, axes, move, length, gain)
            )
        if not len(active):
            break

        # Only the long components are shortened, so that a step still returns to the crest of a ridge.
        limits = np.minimum(length, reach[active])[:, None, None] * _TRIAL_LENGTHS
        moves = np.minimum(np.maximum(move[:, None], -limits), limits) * _TRIAL_STRETCH
        trials = inside(here[:, None] + moves @ axes.transpose(0, 2, 1), box)
        outcomes = objective(trials.reshape(-1, size)).reshape(len(active), -1)
        rows, best = np.arange(len(active)), outcomes.argmax(axis=1)
        improved = outcomes[rows, best] > value + 1e-3 * tolerance
        points[active[improved]], values[active[improved]] = (
            trials[rows, best][improved],
            outcomes[rows, best][improved],
        )
        reach[active] = np.minimum(
            np.where(improved, 2.5 * limits[rows, best, 0], 0.02 * limits[:, 0, 0]), _LONGEST_MOVE
        )
        stuck = reach[active] < 1e-7
        converged[active[stuck]] = gain[stuck] < 5e-3
        active = active[~stuck]
        if not len(active):
            break
    return [Ascent(points[row], float(values[row]), bool(converged[row]), gradients[row]) for row in range(count)]


def climb_with_fixed(objective: Objective, guesses: Floats, box: Floats, index: int | None, tolerance: float) -> Ascent:
    """The local maximum above the best of the guesses, with the coordinate `index` fixed where they all have it."""
    moving = np.arange(guesses.shape[1]) != index

    def whole(points: Floats) -> Floats:
        full = np.repeat(guesses[:1], len(points), axis=0)
        full[:, moving] = points
        return full

    start = guesses[[objective(guesses).argmax()]][:, moving]
    ascent = climb(lambda points: objective(whole(points)), start, box[:, moving], tolerance, 150)[0]
    gradient = np.zeros(len(moving))
    gradient[moving] = ascent.gradient
    return Ascent(whole(ascent.point[None])[0], ascent.value, ascent.converged, gradient)


def inside(points: Floats, box: Floats) -> Floats:
    """The points within the box. Rounding must not lift one off a side, where it would no longer stay."""
    return np.where(points < box[0] + 1e-9, box[0], np.where(points > box[1] - 1e-9, box[1], points))


def newton_move(points: Floats, gradient: Floats, hessian: Floats, box: Floats) -> tuple[Floats, Floats, Floats]:
    """The principal axes, and the slope and the Newton step along each. Coordinates that push against the box stay."""
    low, high = points <= box[0], points >= box[1]
    stays = (low & (gradient < 0)) | (high & (gradient > 0))
    while True:
        if stays.any():
            gradient = np.where(stays, 0.0, gradient)
            hessian = np.where(stays[:, None] | stays[..., None], -np.eye(points.shape[1]), hessian)
        curvature, axes = np.linalg.eigh(hessian)
        slope = (gradient[:, None] @ axes)[:, 0]
        move = slope / (np.abs(curvature) + 1e-9)
        if not (low.any() or high.any()):
            return axes, slope, move
        step = (axes @ move[..., None])[..., 0]
        leaving = ~stays & ((low & (step < 0)) | (high & (step > 0)))
        if not leaving.any():
            return axes, slope, move
        stays |= leaving
