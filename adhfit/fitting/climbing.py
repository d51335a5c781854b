"""The one way to climb to a maximum: Newton's steps within a box, from many starts at once.

The curvature is first estimated from the scatter of the terms, and corrected by what each step shows of it. That is
cheap. It is measured in full now and then on a long climb, where the last digits matter, or on a fine climb
where that costs no more.
"""

from dataclasses import dataclass, fields

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.fitting.derivatives import Measured, Objective, by_differences, by_scatter, is_cheap_in_full

_LONGEST_MOVE, _SHORT_MOVE, _SHORTEST_MOVE = 4.0, 0.02, 1e-6
_MOST_STEPS = 400
_FINE = 1e-4
# After so many steps the curvature is measured in full; and if they gained less than this, the climb has converged.
_PATIENCE, _CREEPING = 25, 1e-3
# Two climbs have merged if their next steps end within so many standard errors, by the curvature of either.
_MERGED = 0.7


@dataclass(frozen=True)
class Ascent:
    """Where one climb ended. `correction` is what it has learned of the curvature, for a climb nearby."""

    point: Floats
    value: float
    converged: bool
    gradient: Floats
    correction: Floats | None = None


@dataclass(frozen=True)
class Race:
    """Lets climbs drop out that have merged with a better one, or cannot come within `margin` of the best.

    At first they get more `leeway`, as a start that leads to the highest maximum may climb slowly. A climb may gain
    more than its curvature promises: as much as its last steps suggest, but no more than `surprise`.
    """

    margin: float = 0.0
    leeway: float = 0.0
    best: float = -np.inf
    surprise: float = np.inf


@dataclass
class _Climbers:
    """One row for each climb that goes on. The negated Hessian is taken as `curvature` plus `correction`."""

    number: Integers
    point: Floats
    value: Floats
    gradient: Floats
    curvature: Floats
    correction: Floats
    reach: Floats
    # The gains of the last three steps that gained, and the value some steps ago.
    gains: Floats
    earlier: Floats

    def keep(self, rows: Flags) -> None:
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name)[rows])


def climb(
    objective: Objective,
    starts: Floats,
    box: Floats,
    tolerance: float,
    race: Race | None = None,
    correction: Floats | None = None,
    in_full: bool = False,
) -> list[Ascent]:
    """The local maximum above each start, the highest first. One has converged if about `tolerance` is left to gain.

    A coordinate whose box has no width is held. With `in_full`, every step measures the true curvature.
    """
    points = inside(starts, box)
    count, size = points.shape
    if not np.any(box[0] < box[1]):
        values = objective(points)
        return _ranked(
            [Ascent(point, value, value > -np.inf, 0 * point) for point, value in zip(points, values, strict=True)]
        )

    # Beside a curved ridge, the true curvature promises too little, and a rough climb would stop there.
    in_full = in_full or (tolerance <= _FINE and is_cheap_in_full(objective, points, box))
    measured = None if in_full else by_scatter(objective, points, box)
    corrections = np.zeros((count, size, size))
    if measured is None:
        measured, in_full = by_differences(objective, points, box), True
    elif correction is not None:
        corrections += correction
    going = _Climbers(
        np.arange(count),
        points,
        *measured,
        corrections,
        np.ones(count),
        np.full((count, 3), np.inf),
        np.full(count, -np.inf),
    )
    ended: list[Ascent] = []

    def end(rows: Flags, converged: Flags) -> None:
        for row in np.flatnonzero(rows):
            value = float(going.value[row]) if going.value[row] < np.inf else -np.inf
            learned = None if in_full else going.correction[row]
            ended.append(Ascent(going.point[row], value, bool(converged[row]), going.gradient[row], learned))
        going.keep(~rows)

    for step in range(_MOST_STEPS):
        if step and step % _PATIENCE == 0 and not in_full:
            measured_curvature = by_differences(objective, going.point, box)[2]
            going.correction = np.nan_to_num(measured_curvature - going.curvature, posinf=0.0, neginf=0.0)
        if not (is_usable := _is_finite((going.value, going.gradient, going.curvature))).all():
            end(~is_usable, is_usable)
        if not len(going.number):
            break
        axes, curvature, slope, move = _newton_move(
            going.point, going.gradient, going.curvature + going.correction, box
        )
        expected = 0.5 * np.sum(slope * np.minimum(np.maximum(move, -2.0), 2.0), axis=1)
        # Only the long components are shortened, so that a step still returns to the crest of a ridge.
        limit = np.minimum(np.abs(move).max(axis=1), going.reach)
        move = np.minimum(np.maximum(move, -limit[:, None]), limit[:, None])
        target = going.point + (axes @ move[..., None])[..., 0]
        trial = inside(target, box)

        is_stuck = going.reach < _SHORTEST_MOVE
        converged = (expected < tolerance) | (is_stuck & (expected < 5e-3 + tolerance))
        converged |= going.gains.sum(axis=1) < tolerance
        if in_full:  # a short last step then needs no check, as its error is of third order
            is_short = (limit < np.minimum(_SHORT_MOVE, going.reach)) & np.all(np.abs(trial - target) < 1e-8, axis=1)
            is_last = is_short & (expected < 100 * tolerance)
            going.point, going.value = np.where(is_last[:, None], trial, going.point), going.value + is_last * expected
            converged |= is_last
        if step % _PATIENCE == 0:
            converged |= going.value < going.earlier + max(_CREEPING, 5 * tolerance)
            going.earlier = going.value.copy()
        is_over = converged | is_stuck
        if race:
            best = max(race.best, going.value.max(), *(ascent.value for ascent in ended))
            hope = 3 * expected + np.minimum(3 * going.gains.sum(axis=1), race.surprise)
            is_over |= going.value + hope < best - race.margin - race.leeway * 0.5 ** (step / 4)
            is_over |= _has_merged(going.value, trial, axes, curvature)
        if is_over.any():
            end(is_over, converged)
            trial, limit = trial[~is_over], limit[~is_over]
            if not len(trial):
                break
        measured = None if in_full else by_scatter(objective, trial, box)
        _move(going, trial, measured or by_differences(objective, trial, box), limit, learns=not in_full)
    end(np.ones(len(going.number), dtype=bool), np.zeros(len(going.number), dtype=bool))
    return _ranked(ended)


def holding(box: Floats, index: int, position: float) -> Floats:
    """The box with one coordinate held."""
    return np.where(np.arange(box.shape[1]) == index, position, box)


def inside(points: Floats, box: Floats) -> Floats:
    """The points within the box. Rounding must not lift one off a side, where it would no longer stay."""
    return np.where(points < box[0] + 1e-9, box[0], np.where(points > box[1] - 1e-9, box[1], points))


def _ranked(ascents: list[Ascent]) -> list[Ascent]:
    return sorted(ascents, key=lambda ascent: -ascent.value)


def _is_finite(measured: Measured) -> Flags:
    value, gradient, curvature = measured
    with np.errstate(all="ignore"):
        return np.abs(value) + np.abs(gradient).sum(axis=1) + np.abs(curvature).sum(axis=(1, 2)) < 1e100


def _has_merged(value: Floats, trial: Floats, axes: Floats, curvature: Floats) -> Flags:
    squares = np.sum(((trial - trial[:, None]) @ axes) ** 2 * curvature[:, None], axis=2)
    is_near = np.maximum(squares, squares.T) < _MERGED**2
    return np.any(is_near & (value > value[:, None]), axis=1)


def _move(going: _Climbers, trial: Floats, measured: Measured, length: Floats, learns: bool) -> None:
    """Go to each trial that is higher, and adapt the length of the next step."""
    is_usable = _is_finite(measured)
    value, gradient, curvature = measured
    is_higher = is_usable & (value > going.value)
    step, fall = trial - going.point, going.gradient - gradient
    with np.errstate(invalid="ignore"):
        gain = value - going.value
    going.gains[is_higher] = np.column_stack([going.gains[:, 1:], gain])[is_higher]
    going.point = np.where(is_higher[:, None], trial, going.point)
    going.value = np.where(is_higher, value, going.value)
    going.gradient = np.where(is_higher[:, None], gradient, going.gradient)
    going.curvature = np.where(is_higher[:, None, None], curvature, going.curvature)
    going.reach = np.where(is_higher, np.minimum(np.maximum(2 * length, going.reach / 2), _LONGEST_MOVE), length / 4)
    # Far below, the slope says little about the way up.
    if learns and (rows := is_usable & (gain > -10)).any():
        known = _positive(going.curvature[rows] + going.correction[rows])
        going.correction[rows] = _explaining(known, step[rows], fall[rows]) - going.curvature[rows]


def _newton_move(points: Floats, gradient: Floats, information: Floats, box: Floats) -> tuple[Floats, ...]:
    """The principal axes; and the curvature, slope and Newton step along each. What pushes against the box stays."""
    low, high = points <= box[0], points >= box[1]
    stays = (low & (gradient <= 0)) | (high & (gradient >= 0))
    while True:
        if stays.any():
            gradient = np.where(stays, 0.0, gradient)
            information = np.where(stays[:, None] | stays[..., None], np.eye(points.shape[1]), information)
        curvature, axes = np.linalg.eigh(information)
        slope = (gradient[:, None] @ axes)[:, 0]
        move = slope / (np.abs(curvature) + 1e-9)
        if not np.any((low | high) & ~stays):
            return axes, np.abs(curvature), slope, move
        step = (axes @ move[..., None])[..., 0]
        leaving = ~stays & ((low & (step < 0)) | (high & (step > 0)))
        if not leaving.any():
            return axes, np.abs(curvature), slope, move
        stays |= leaving


def _positive(matrices: Floats) -> Floats:
    curvature, axes = np.linalg.eigh(matrices)
    return (axes * np.abs(curvature)[:, None]) @ axes.transpose(0, 2, 1)


def _explaining(information: Floats, step: Floats, fall: Floats) -> Floats:
    """The matrices, changed to explain the fall of the gradient over a step: Powell's damped form of BFGS."""
    step, fall = step[..., None], fall[..., None]
    expected = information @ step
    along = np.sum(step * expected, axis=1, keepdims=True) + 1e-300
    seen = np.sum(step * fall, axis=1, keepdims=True)
    trust = 0.8 * along / np.maximum(along - seen, 0.8 * along)
    fall, seen = trust * fall + (1 - trust) * expected, trust * seen + (1 - trust) * along
    change = fall @ fall.transpose(0, 2, 1) / seen - expected @ expected.transpose(0, 2, 1) / along
    return information + np.where(along > 1e-12, change, 0.0)
