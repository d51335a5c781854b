"""Walks along a likelihood profile, from a maximum to where ln L has fallen by the 95% threshold."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.estimates import Ending
from adhfit.fitting.newton import STEP, climb_holding
from adhfit.fitting.search import Maximum, undefined_near
from adhfit.likelihood.likelihood import Likelihood

# Half the 95% quantile of chi-square with one degree of freedom.
DROP = 1.920729410347062
_TOLERANCE = 1e-4
_MAX_STEPS = 60
_FARTHEST = 60.0


class HigherMaximumFound(Exception):
    """The profile rose above the maximum that the search had found."""

    def __init__(self, likelihood: Likelihood, point: Floats) -> None:
        self.likelihood, self.point = likelihood, point


@dataclass(frozen=True)
class Stop:
    """One point of a profile. `depth` is √(2·drop) below the walk's maximum, which is nearly linear in `position`."""

    position: float
    point: Floats
    value: float
    depth: float
    converged: bool = True
    pressed: bool = False


@dataclass
class Side:
    """One end of an interval: its position and point, how it ended, and the stops on the way."""

    position: float
    point: Floats
    ending: Ending
    stops: list[Stop] = field(default_factory=list)


@dataclass
class Walk:
    """The profile of coordinate `index`, or else of a derived `position(points)`, in one direction."""

    maximum: Maximum
    top: float
    direction: int
    index: int | None
    position: Callable[[Floats], Floats]

    def run(self, start: Floats | None = None) -> Side:
        """The end of the interval. The walk is repeated if the likelihood was not accurate there."""
        self.likelihood = self.maximum.likelihood
        while True:
            side = self._walk(self.maximum.point if start is None else start)
            finer = self.likelihood if side.ending == "open" else self.likelihood.refined(side.point[None], 2e-3)
            if finer is self.likelihood:
                return side
            self.likelihood = finer

    def _walk(self, start: Floats) -> Side:
        """Stride outwards until a stop lies deeper than `wanted`, and then narrow in on the crossing."""
        maximum, box = self.maximum, self.likelihood.space.box
        wanted = math.sqrt(max(2 * (DROP - self.top + maximum.value), 1e-6))
        origin = float(self.position(start[None])[0])
        error, self._tangent = self._local_error(start, origin)
        self._slack, self._lag = 0.05 * min(error, 1.0), 0.0
        edge = origin + self.direction * _FARTHEST if self.index is None else box[(self.direction + 1) // 2, self.index]
        inside = [Stop(origin, start, maximum.value, 0.0)]
        if start is not maximum.point:
            inside = [self._stop(origin, inside, None)]
            if inside[0].depth >= wanted:
                return Side(origin, start, "closed", inside)
        stops, outside, narrowings = list(inside), None, 0
        stride = min(0.6 * wanted * error, 0.7)

        for _ in range(_MAX_STEPS):
            last = inside[-1]
            if outside is None:
                if self.direction * (edge - last.position) <= 1e-9:
                    return Side(edge, last.point, self._ending_at_limit(last, start), stops)
                target = last.position + self.direction * min(stride, abs(edge - last.position))
            elif narrowings % 4 == 3:
                target, outside = outside.position, None  # it may have lost the ridge, so try again from nearer
            else:
                target = _between(last, outside, wanted)
            narrowings += outside is not None or narrowings % 4 == 3
            stop = self._stop(target, inside, outside)
            stops.append(stop)
            if stop.value > self.top + 0.01:
                raise HigherMaximumFound(self.likelihood, stop.point)

            neighbour = min([last, outside or last], key=lambda other: abs(other.depth - wanted))
            if (crossing := _crossing(stop, neighbour, wanted, origin)) is not None:
                ending: Ending = "open" if stop.pressed else "closed" if stop.converged else "failed"
                return Side(crossing, stop.point, ending, stops)
            if stop.depth > wanted:
                outside = stop
                if abs(stop.position - last.position) < 1e-6 * min(error, 1.0):  # a cliff
                    # If the model has no value beyond it, the data have not set this end.
                    is_undefined = stop.value == -math.inf and undefined_near(self.likelihood, stop.point)
                    return Side(
                        stop.position,
                        last.point,
                        "failed" if is_undefined else "open" if last.pressed else "closed",
                        stops,
                    )
                continue
            advance = self.direction * (stop.position - last.position)
            if self.index is None and outside is None and advance < 0.02 * stride:
                return Side(stop.position, stop.point, self._ending_at_limit(stop, start), stops)
            inside.append(stop)
            if stop.pressed:
                return Side(stop.position, stop.point, "open", stops)
            slope = (stop.depth - last.depth) / max(advance, 1e-300)
            stride = min((wanted - stop.depth) / max(slope, 1e-9), max(2.5 * advance, 0.5 * stride))
        return Side(inside[-1].position, inside[-1].point, "failed", stops)

    def _local_error(self, start: Floats, origin: float) -> tuple[float, Floats]:
        """The standard error of the position, and how the point moves with it, from the curvature."""
        axes = self.maximum.error_axes
        with np.errstate(all="ignore"):
            shifts = np.nan_to_num((self.position(start + STEP * axes) - origin) / STEP, posinf=0, neginf=0)
        variance = max(float(shifts @ shifts), 1e-18)
        return math.sqrt(variance), shifts @ axes / variance

    def _stop(self, target: float, inside: list[Stop], outside: Stop | None) -> Stop:
        """The highest likelihood at a position, starting from the best guess that the path so far gives."""
        last, box = inside[-1], self.likelihood.space.box
        others = [*inside[-2:-1], *([outside] if outside else [])]
        tangents = [
            (o.point - last.point) / (o.position - last.position) for o in others if o.position != last.position
        ]
        guesses = last.point + (target - last.position) * np.array([0 * last.point, *(tangents or [self._tangent])])
        guesses = np.minimum(np.maximum(guesses, box[0]), box[1])
        aim = target + self._lag

        def penalised(points: Floats) -> Floats:
            # Whatever maximises ln L less a penalty on the position lies on the profile, at the position it has.
            values = self.likelihood(points) - 0.5 * ((self.position(points) - aim) / self._slack) ** 2
            return np.where(np.isnan(values), -np.inf, values)

        if self.index is not None:
            guesses[:, self.index] = target
        ascent = climb_holding(
            penalised if self.index is None else self.likelihood, guesses, box, self.index, _TOLERANCE
        )
        point, value, position = ascent.point, ascent.value, target
        if self.index is None and value > -math.inf:
            position = float(self.position(point[None])[0])
            value += 0.5 * ((position - aim) / self._slack) ** 2
            self._lag = float(np.clip(aim - position, -self._slack, self._slack))
        # Pressing on a limit that is merely far away would close an interval that the data leave open.
        pressed = ((point == box) & ~self.likelihood.space.is_bound).any(axis=0) & (np.abs(ascent.gradient) > 0.02)
        depth = math.sqrt(min(max(2 * (self.maximum.value - value), 0.0), 1e6))
        return Stop(position, point, value, depth, ascent.converged, bool(pressed.any()))

    def _ending_at_limit(self, stop: Stop, start: Floats) -> Ending:
        box, is_bound = self.likelihood.space.box, self.likelihood.space.is_bound
        if self.index is not None:
            return "bound" if is_bound[(self.direction + 1) // 2, self.index] else "open"
        reached = stop.point == box
        vanished = abs(stop.position - float(self.position(start[None])[0])) > 10
        return "bound" if (reached & is_bound).any() and not (reached & ~is_bound).any() and not vanished else "open"


def _between(inside: Stop, outside: Stop, wanted: float) -> float:
    """The next position to try. A very deep stop outside would make the steps creep, so they have a least size."""
    share = (wanted - inside.depth) / (outside.depth - inside.depth)
    least = 0.1 if outside.depth > 2 * wanted else 0.0
    return inside.position + min(max(share, least), 0.98) * (outside.position - inside.position)


def _crossing(stop: Stop, neighbour: Stop, wanted: float, origin: float) -> float | None:
    """Where the line through two stops has the wanted depth, or None if they lie too far off to trust it."""
    miss = wanted - stop.depth
    if abs(miss) >= 0.02 or abs(stop.depth - neighbour.depth) <= 1e-9:
        return None
    correction = miss / (neighbour.depth - stop.depth) * (neighbour.position - stop.position)
    # The error of a secant grows with the product of both stops' misses.
    is_accurate = abs(miss) * min(abs(neighbour.depth - wanted), 1) < 4e-3
    return stop.position + correction if is_accurate and abs(correction) < 0.01 * abs(stop.position - origin) else None
