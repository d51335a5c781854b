"""The one way to walk along a profile: from a maximum to where ln L has fallen to some level."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from adhfit.arrays import Flags, Floats
from adhfit.fitting.climbing import Race, climb, holding
from adhfit.fitting.derivatives import STEP
from adhfit.fitting.estimates import Ending
from adhfit.fitting.pull import Pulled
from adhfit.fitting.search import HEIGHT_ONLY, Maximum, undefined_near
from adhfit.likelihood.likelihood import Likelihood

# Half the 95% quantile of chi-square with one degree of freedom.
DROP = 1.920729410347062
_MAX_STEPS, _RETRY_EVERY = 60, 4
_FARTHEST, _PAST_A_LIMIT = 60.0, 0.1
# A variant's profile is not followed to a position that lies so many times as far as its curvature would take it.
_MOST_SKEW = 2.5
# In ln L. A stop starts near its crest, so its curvature tells within this whether it can reach some height.
_SURPRISE = 0.5
# As log-odds.
_SMALL_SHARES = (-6.0, -4.0)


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
    # Whether another parameter pushes against a limit of the search that is merely far away.
    is_at_limit: bool = False


@dataclass
class Side:
    """One end of an interval: its position and point, how it ended, and the stops on the way."""

    position: float
    point: Floats
    ending: Ending
    stops: list[Stop] = field(default_factory=list)


@dataclass
class _Path:
    """Where a walk has been. It strides out until a stop is `outside`, deeper than `wanted`; and then narrows in."""

    origin: float
    direction: int
    wanted: float
    stride: float
    inside: list[Stop]
    stops: list[Stop]
    outside: Stop | None = None
    narrowings: int = 0
    is_retry: bool = False

    def stride_out(self, edge: float, limits: Floats) -> float:
        """The next position, while no stop lies outside."""
        last, self.is_retry = self.inside[-1].position, False
        room = max(self._room_within(limits), self.stride / 10)
        return last + self.direction * min(self.stride, room, abs(edge - last))

    def _room_within(self, limits: Floats) -> float:
        """How far it can go on as before, until another parameter has just passed one of these limits.

        Much further, that parameter could not follow, and the stop would start far below the crest.
        """
        if len(self.inside) < 2:
            return math.inf
        before, last = self.inside[-2:]
        moved = last.point - before.point
        room = np.where(moved > 0, limits[1] - last.point, last.point - limits[0]) + _PAST_A_LIMIT
        with np.errstate(divide="ignore"):
            return float(np.min(room / np.abs(moved))) * max(abs(last.position - before.position), 1e-9)

    def narrow_in(self, outside: Stop) -> float:
        """The next position, between the last stop inside and the one outside."""
        self.narrowings += 1
        if self.narrowings % _RETRY_EVERY == 0:  # that stop may have lost the ridge, so it is tried again from nearer
            self.outside, self.is_retry = None, True
            return outside.position
        inside = self.inside[-1]
        share = (self.wanted - inside.depth) / (outside.depth - inside.depth)
        least = 0.1 if outside.depth > 2 * self.wanted else 0.0  # a very deep stop would make the steps creep
        return inside.position + min(max(share, least), 0.98) * (outside.position - inside.position)

    def go_on_from(self, stop: Stop) -> None:
        """Take in a stop that did not end the walk."""
        if stop.depth > self.wanted:
            self.outside = stop
            return
        last = self.inside[-1]
        advance = self.direction * (stop.position - last.position)
        slope = (stop.depth - last.depth) / max(advance, 1e-300)
        self.stride = min((self.wanted - stop.depth) / max(slope, 1e-9), max(2.5 * advance, 0.5 * self.stride))
        self.inside.append(stop)

    def crossing_near(self, stop: Stop, slack: float) -> float | None:
        """Where the line through a stop and its neighbour has the wanted depth; None if they lie too far off."""
        last, miss = self.inside[-1], self.wanted - stop.depth
        neighbour = min([last, self.outside or last], key=lambda other: abs(other.depth - self.wanted))
        if abs(miss) >= 0.02 * slack or abs(stop.depth - neighbour.depth) <= 1e-9:
            return None
        correction = miss / (neighbour.depth - stop.depth) * (neighbour.position - stop.position)
        # The error of a secant grows with the product of both stops' misses.
        is_accurate = abs(miss) * min(abs(neighbour.depth - self.wanted), 1) < 4e-3 * slack
        is_near = abs(correction) < 0.01 * slack * abs(stop.position - self.origin)
        return stop.position + correction if is_accurate and is_near else None


@dataclass
class Walk:
    """The profile of coordinate `index`, or else of a derived `position(points)`, in one direction.

    It ends where ln L has fallen by `drop` below `top`, to about the `accuracy`; or at `farthest`. The parameters
    `of_artefacts` may run off on the way. If it `raises`, a point above `top` ends it with HigherMaximumFound.
    """

    maximum: Maximum
    top: float
    direction: int
    index: int | None
    position: Callable[[Floats], Floats]
    accuracy: float
    drop: float = DROP
    farthest: float | None = None
    of_artefacts: frozenset[str] = frozenset()
    raises: bool = True

    def run(self, start: Floats | None = None, beyond: float | None = None) -> Side:
        """The end of the interval. If only one `beyond` some position matters, the walk goes there first.

        The walk is repeated if the likelihood was not accurate at its end.
        """
        self.likelihood = self.maximum.for_walks(self.accuracy)
        while True:
            side = self._walk(self.maximum.point if start is None else start, beyond)
            is_final = self.maximum.is_rough or side.ending == "open" or side.point is self.maximum.point
            finer = self.likelihood if is_final else self.likelihood.refined(side.point[None], self.accuracy)
            if finer is self.likelihood:
                return side
            self.likelihood = finer

    def likely_end(self) -> float:
        """Where the profile would end if it were a parabola."""
        origin = float(self.position(self.maximum.point[None])[0])
        return origin + self.direction * self._wanted * self._local_error(self.maximum.point, origin)[0]

    @property
    def _wanted(self) -> float:
        """The depth of the stop at which it ends."""
        return math.sqrt(max(2 * (self.drop - self.top + self.maximum.value), 1e-6))

    def _walk(self, start: Floats, beyond: float | None) -> Side:
        maximum = self.maximum
        wanted, origin = self._wanted, float(self.position(start[None])[0])
        self._error, self._tangent = self._local_error(start, origin)
        self._slack, self._lag, self._correction = 0.05 * min(self._error, 1.0), 0.0, maximum.correction
        first, edge = Stop(origin, start, maximum.value, 0.0), self._edge(origin)
        if start is not maximum.point:
            first = self._stop(origin, [first], None)
            if first.depth >= wanted:
                return Side(origin, start, "closed", [first])
        if beyond is not None and abs(beyond - origin) > _MOST_SKEW * wanted * self._error:
            return Side(origin, start, "closed", [first])
        stride = min(0.9 * wanted * self._error, 0.7) if beyond is None else max(abs(beyond - origin), 1e-3)
        path = _Path(origin, self.direction, wanted, stride, [first], [first])
        far_limits = np.where(self._opening_limits, self.likelihood.space.box, [[-np.inf], [np.inf]])

        for _ in range(_MAX_STEPS):
            last = path.inside[-1]
            if path.outside is None and self.direction * (edge - last.position) <= 1e-9:
                return Side(edge, last.point, self._ending_at_limit(last, start), path.stops)
            target = path.stride_out(edge, far_limits) if path.outside is None else path.narrow_in(path.outside)
            is_probe = beyond is not None and last is first
            stop = self._stop(
                target, path.inside, path.outside, maximum.value - wanted**2 / 2 if is_probe else -math.inf
            )
            path.stops.append(stop)
            if self.raises and stop.value > self.top + 5 * self.accuracy:
                raise HigherMaximumFound(self.likelihood, stop.point)
            if is_probe and stop.depth > wanted:
                return Side(origin, start, "closed", path.stops)
            if side := self._end_at(stop, path, start):
                return side
            path.go_on_from(stop)
        return Side(path.inside[-1].position, path.inside[-1].point, "failed", path.stops)

    def _edge(self, origin: float) -> float:
        """The position at which the walk ends at the latest."""
        if self.index is None:
            return origin + self.direction * _FARTHEST
        low, high = self.likelihood.space.box[:, self.index]
        return low if self.direction < 0 else min(high, math.inf if self.farthest is None else self.farthest)

    def _end_at(self, stop: Stop, path: _Path, start: Floats) -> Side | None:
        """The end of the interval, if this stop shows it."""
        last = path.inside[-1]
        if (crossing := path.crossing_near(stop, math.sqrt(self.accuracy / HEIGHT_ONLY))) is not None:
            ending: Ending = "open" if stop.is_at_limit else "closed" if stop.converged else "failed"
            return Side(crossing, stop.point, ending, path.stops)
        if stop.depth > path.wanted:
            is_cliff = abs(stop.position - last.position) < 1e-6 * min(self._error, 1.0)
            if not is_cliff:
                return None
            # If the model has no value beyond it, the data have not set this end.
            is_undefined = stop.value == -math.inf and undefined_near(self.likelihood, stop.point)
            ending = "failed" if is_undefined else "open" if last.is_at_limit else "closed"
            return Side(stop.position, last.point, ending, path.stops)
        advance = self.direction * (stop.position - last.position)
        is_stuck = path.outside is None and not path.is_retry and advance < 0.02 * path.stride
        if is_stuck and self.index is None:  # the derived quantity can go no further
            return Side(stop.position, stop.point, self._ending_at_limit(stop, start), path.stops)
        return Side(stop.position, stop.point, "open", path.stops) if stop.is_at_limit else None

    def _local_error(self, start: Floats, origin: float) -> tuple[float, Floats]:
        """The standard error of the position, and how the point moves with it, from the curvature."""
        axes = self.maximum.error_axes
        with np.errstate(all="ignore"):
            shifts = np.nan_to_num((self.position(start + STEP * axes) - origin) / STEP, posinf=0, neginf=0)
        variance = max(float(shifts @ shifts), 1e-18)
        return math.sqrt(variance), shifts @ axes / variance

    def _stop(self, target: float, inside: list[Stop], outside: Stop | None, needed: float = -math.inf) -> Stop:
        """The highest likelihood at a position, starting from the best guess that the path so far gives.

        The climb is given up once it is clear that the value `needed` is out of reach.
        """
        last, box = inside[-1], self.likelihood.space.box
        others = [*inside[-2:-1], *([outside] if outside else [])]
        tangents = [
            (o.point - last.point) / (o.position - last.position) for o in others if o.position != last.position
        ]
        guesses = last.point + (target - last.position) * np.array([0 * last.point, *(tangents or [self._tangent])])
        guesses = np.minimum(np.maximum(guesses, box[0]), box[1])
        aim = target + self._lag
        objective: Likelihood | Pulled = self.likelihood
        if self.index is None:
            # Whatever maximises ln L less a pull on the position lies on the profile, at the position it has.
            objective = Pulled(self.likelihood, lambda points: (self.position(points) - aim) / self._slack)
        held = box if self.index is None else holding(box, self.index, target)
        guesses = np.clip(self._nudged(guesses), *held)
        start = guesses[[objective(guesses).argmax()]]
        race = Race(best=needed, surprise=_SURPRISE) if needed > -math.inf else None
        ascent = climb(objective, start, held, self.accuracy / 20, race, self._correction)[0]
        self._correction = ascent.correction
        point, value, position = ascent.point, ascent.value, target
        if self.index is None and value > -math.inf:
            position = float(self.position(point[None])[0])
            value += 0.5 * ((position - aim) / self._slack) ** 2
            self._lag = float(np.clip(aim - position, -self._slack, self._slack))
        # Pushing against such a limit would close an interval that the data leave open.
        at_limit = ((point == box) & self._opening_limits).any(axis=0) & (np.abs(ascent.gradient) > 0.02)
        depth = math.sqrt(min(max(2 * (self.maximum.value - value), 0.0), 1e6))
        return Stop(position, point, value, depth, ascent.converged, bool(at_limit.any()))

    @cached_property
    def _opening_limits(self) -> Flags:
        """The sides of the box that are merely far away. Those of artefacts are left out, as these often run off.

        A walk with a `farthest` position has none. Along γ, ever more bonds would else open the side towards zero,
        although rebinding is needed all the way.
        """
        space = self.maximum.likelihood.space
        may_open = [self.farthest is None and each.name not in self.of_artefacts for each in space.free]
        return ~space.is_bound & np.array(may_open)

    def _nudged(self, guesses: Floats) -> Floats:
        """A spread or a share has no slope at zero, so a climb from there could not tell that it has begun to help."""
        space = self.likelihood.space
        is_spread = np.array([parameter.is_spread for parameter in space.free])
        guesses = np.where(is_spread & (guesses < space.box[0] + 0.1), space.box[0] + 0.3, guesses)
        has_vanished = np.array([each.scale.kind == "logit" for each in space.free]) & (guesses < _SMALL_SHARES[0])
        if not has_vanished.any():
            return guesses
        return np.concatenate([guesses, *(np.where(has_vanished, share, guesses) for share in _SMALL_SHARES)])

    def _ending_at_limit(self, stop: Stop, start: Floats) -> Ending:
        box, is_bound = self.likelihood.space.box, self.likelihood.space.is_bound
        if self.index is not None:
            side = (self.direction + 1) // 2
            return "bound" if is_bound[side, self.index] and stop.point[self.index] == box[side, self.index] else "open"
        reached = stop.point == box
        vanished = abs(stop.position - float(self.position(start[None])[0])) > 10
        return "bound" if (reached & is_bound).any() and not (reached & ~is_bound).any() and not vanished else "open"
