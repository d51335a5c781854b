"""The envelope of the variants' profiles in γ, and the interval that it gives."""

import math
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.verdict.search import ROUGH, Fitted
from adhfit.fitting.profile import DROP
from adhfit.fitting.scoring import Climb, ascend

# The interval holds every γ at which some variant scores within this of the best.
WITHIN = 2 * DROP
# A profile is open if it is still that low at this γ, and at so many times the best. Beyond, only the limits of
# other parameters would end it.
_FAR, _FAR_FACTOR = 1e3, 10.0
_ACCURACY = 0.1


class Curve:
    """One variant's score against the coordinate of one γ, with all else refitted."""

    def __init__(self, fitted: Fitted, parameter: str, far: float) -> None:
        self.fitted, self._index = fitted, [each.name for each in fitted.space.free].index(parameter)
        self._scale = fitted.space.free[self._index].scale
        self.lowest, highest = fitted.space.box[:, self._index]
        self.centre = float(fitted.climb.point[self._index])
        self.highest = min(highest, float(self._scale.coordinate(far)))
        self._climbs = {self.centre: fitted.climb}
        # The accurate score without rebinding, once the search has it.
        self.at_zero: float | None = None

    def gamma(self, position: float) -> float:
        """The value at a coordinate."""
        return float(self._scale.value(position))

    def points(self) -> tuple[list[float], list[float]]:
        """Each γ that was tried, and its score."""
        positions = [each for each in sorted(self._climbs) if self._climbs[each].value > -math.inf]
        gammas, scores = list(map(self.gamma, positions)), list(map(self.score, positions))
        return gammas, scores if self.at_zero is None else [self.at_zero, *scores[1:]]

    def score(self, position: float) -> float:
        """The coarse likelihood gives only how far it lies above the variant's own best."""
        if position not in self._climbs:
            nearest = self._climbs[min(self._climbs, key=lambda known: abs(known - position))]
            starts, likelihood = self._starts(nearest, position), self.fitted.coarse
            self._climbs[position] = ascend(likelihood, starts[np.argmax(likelihood(starts))], ROUGH / 2, self._index)
        return self.fitted.score + 2 * (self.fitted.climb.value - self._climbs[position].value)

    def values_at(self, position: float) -> dict[str, float]:
        """All parameters, at a position that was tried."""
        return dict(self.fitted.space.values(self._climbs[position].point))

    def follow(self, limit: float) -> None:
        """Try a few more positions on both sides, up to this score."""
        for direction, outermost in ((-1, min), (1, max)):
            for step in (0.5, 0.7, 1.2, 2.5):
                last = outermost(self._climbs)
                if self.score(last) < limit and self.lowest < last + direction * 1e-6 < self.highest:
                    self.score(float(np.clip(last + direction * step, self.lowest, self.highest)))

    def crossing(self, inside: float, direction: int, limit: float) -> float:
        """Where the score passes the limit, beyond a position at which it is lower; the edge, if it never does."""
        edge = self.highest if direction > 0 else self.lowest
        variance = np.linalg.inv(self.fitted.climb.information)[self._index, self._index]
        step = float(np.clip(math.sqrt(max(limit - self.score(inside), 0.0) * variance), 0.1, 1.0))
        while direction * (edge - inside) > 0:
            outside = inside + direction * min(step, abs(edge - inside))
            if self.score(outside) > limit:
                return self._between(inside, outside, limit)
            inside, step = outside, min(step * (2.0 if limit - self.score(outside) > 1 else 0.7), 3.0)
            step = max(step, 0.3 if len(self._climbs) > 8 else 0.1)
        return math.inf if direction > 0 else edge

    def _between(self, inside: float, outside: float, limit: float) -> float:
        """The root of the rise is nearly straight, so a line through it comes close."""

        def depth(score: float) -> float:
            return math.sqrt(min(max(score - self.fitted.score, 0.0), 1e4))

        for _ in range(5):
            low, high = depth(self.score(inside)), depth(self.score(outside))
            guess = inside + (depth(limit) - low) / max(high - low, 1e-9) * (outside - inside)
            if min(abs(self.score(end) - limit) for end in (inside, outside)) < 5 * _ACCURACY:
                break
            inside, outside = (guess, outside) if self.score(guess) < limit else (inside, guess)
        return guess

    def _starts(self, nearest: Climb, position: float) -> Floats:
        """Along the ridge, and half way along it. An effect at zero has no slope, so it is given a nudge."""
        space, others = self.fitted.space, np.arange(len(nearest.point)) != self._index
        tangent = np.zeros(len(others))
        information = nearest.information + 0.3 * np.eye(len(others))
        tangent[others] = -np.linalg.solve(information[np.ix_(others, others)], information[others, self._index])
        starts = nearest.point + np.outer([1.0, 0.5, 0.0], tangent * (position - nearest.point[self._index]))
        has_effect = np.array([bool(each.effect) for each in space.free])
        starts = np.where(has_effect, np.maximum(starts, space.box[0] + 0.5), starts)
        starts[:, self._index] = position
        return np.clip(starts, *space.box)


@dataclass
class Envelope:
    """The curves of all variants that come near the best one with rebinding, which is first."""

    curves: list[Curve]

    @classmethod
    def of(cls, with_rebinding: list[Fitted], parameter: str) -> "Envelope":
        """From the variants, the best first."""
        near = [each for each in with_rebinding if each.score < with_rebinding[0].score + WITHIN]
        far = max(_FAR, _FAR_FACTOR * near[0].values[parameter])
        return cls([Curve(each, parameter, far) for each in near])

    def end(self, direction: int) -> float | None:
        """The outermost γ at which a curve lies within the limit; None if one is open."""
        limit, end = self.curves[0].fitted.score + WITHIN, -direction * math.inf
        for curve in self.curves:
            is_beyond = direction * (curve.centre - end) > 0
            if is_beyond or curve.score(end) < limit - _ACCURACY:
                end = curve.crossing(curve.centre if is_beyond else end, direction, limit)
            if end == math.inf or (direction < 0 and end == curve.lowest):
                break
        return None if end == math.inf else self.curves[0].gamma(end)
