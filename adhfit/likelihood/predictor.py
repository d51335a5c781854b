"""What a model predicts for the events that a window shows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats, Integers, Values
from adhfit.likelihood.routes import log_probabilities
from adhfit.models.outcomes import BATCH_SCORE, DIRECT, Outcomes, Resolution
from adhfit.models.parameters import ByName
from adhfit.models.space import Space
from adhfit.observations.ramp import Ramp
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import Surface
from adhfit.observations.window import Window
from adhfit.theory.areas import area_under
from adhfit.theory.outcomes import DENSITY, PROBABILITY, TAIL_AREA, outcome_rows
from adhfit.theory.roots import solve_for_time

# After so many mean lifetimes, even two equal rates leave an error of only 1e-6 in the slope.
_LATE = 1e6


@dataclass(eq=False)
class Predictor:
    """What a model predicts for one group and window, at each of several points. Results are [point, ...]."""

    space: Space
    points: Floats
    window: Window
    group: str = ""
    control: bool = False
    resolution: Resolution = DIRECT
    # One batch's standard score, at each point; and whether a soft dead time is left out.
    score: Floats | None = None
    ideal: bool = False
    ramp: Ramp | None = None
    surface: Surface = Surface()
    # If it is known at which loads means will be asked for, those in order. They are then computed together.
    loads: Floats | None = None

    def __post_init__(self) -> None:
        self.points = np.atleast_2d(self.points)

    @property
    def values(self) -> ByName:
        """The parameters that hold in the group, as columns."""
        values = self.space.in_group(self.space.values(self.points), self.group)
        return values if self.score is None else {**values, BATCH_SCORE: self.score[:, None]}

    @classmethod
    def for_dataset(
        cls, space: Space, points: Floats, dataset: Dataset, resolution: Resolution = DIRECT
    ) -> "Predictor":
        """Predictions for observations like those of a dataset."""
        return cls(
            space,
            points,
            dataset.window,
            dataset.group,
            dataset.control,
            resolution,
            ramp=dataset.ramp,
            surface=dataset.surface,
        )

    def log_outcomes(self, load: ArrayLike, rows: Floats) -> Floats:
        """ln of the probability of these rows of `theory.outcomes`, without regard to the window."""
        logs = np.empty((len(self.points), len(rows)))
        if len(rows):
            outcomes = Outcomes(np.broadcast_to(load, len(rows)).astype(float), rows, self.resolution, (self.surface,))
            outcomes = outcomes.but(trials=len(logs), control=self.control, ideal=self.ideal, ramp=self.ramp)
            values = self.space.in_group(self.space.values(self.points), self.group)
            scores = None if self.score is None else self.score[:, None]
            with np.errstate(all="ignore"):
                logs[:, outcomes.order] = log_probabilities(self.space.model, values, outcomes, scores)
        return logs

    def log_probability(self, load: Values, low: Values, high: Values) -> Floats:
        """ln P(low ≤ measured < high) among the events that are seen."""
        window = self.window
        load, low, high = np.broadcast_arrays(*map(np.atleast_1d, (load, low, high)))
        low, high = np.maximum(low, window.start), np.minimum(high, window.end)
        possible = high > low
        result = np.full((len(self.points), len(low)), -np.inf)
        rows = outcome_rows(PROBABILITY, low[possible], high[possible] - low[possible], window.frame_interval)
        result[:, possible] = self._given_seen(load[possible], rows)
        return np.minimum(result, 0.0)

    def log_survival(self, load: ArrayLike, value: ArrayLike) -> Floats:
        """ln P(measured ≥ value) among the events that are seen."""
        return self.log_probability(load, value, math.inf)

    def log_density(self, load: ArrayLike, value: Floats) -> Floats:
        """ln D(value) among the events that are seen; on video, the share in that frame per second."""
        frame = self.window.frame_interval
        if frame:
            return self.log_probability(load, value, value + frame) - math.log(frame)
        detection = 0.0 if self.ideal else self.space.model.log_detection(self.values, value, bool(self.ramp))
        return self._given_seen(np.broadcast_to(load, value.shape), outcome_rows(DENSITY, value)) + detection

    def mean(self, load: Floats) -> Floats:
        """The mean lifetime, or rupture force, of the events within the window."""
        return self._mean(load) if self.loads is None else self._all_means[:, np.searchsorted(self.loads, load)]

    @cached_property
    def _all_means(self) -> Floats:
        assert self.loads is not None
        return self._mean(self.loads)

    def _mean(self, load: Floats) -> Floats:
        start, end = np.full(len(load), self.window.lowest), self.window.end
        if end < np.inf:
            return start + np.array([self._at(index)._area_within_window(load) for index in range(len(self.points))])
        rows = np.concatenate([outcome_rows(TAIL_AREA, start), outcome_rows(PROBABILITY, start)])
        area, seen = np.split(self.log_outcomes(np.tile(load, 2), rows), 2, axis=1)
        with np.errstate(all="ignore"):
            return start + np.exp(area - seen)

    def decay_rate(self, load: Floats) -> Floats:
        """The slowest decay rate: the hazard once all faster decays have died out."""
        scores = np.zeros(len(self.points)) if self.score is None else self.score
        outcomes = Outcomes(
            np.tile(load, 2), outcome_rows(PROBABILITY, np.zeros(2 * len(load))), self.resolution, (self.surface,)
        )
        ideal = self.but(score=scores, ideal=True, window=Window())
        with np.errstate(all="ignore"):
            late = _LATE * np.clip(np.nan_to_num(ideal.mean(load), nan=1.0), 1e-200, 1e200)
            times = np.concatenate([late, 1.5 * late], axis=1)[:, outcomes.order]
            at_those = outcomes.others(np.arange(times.shape[1]), PROBABILITY, times, outcomes.width)
            logs = self.space.model.log_probability(
                ideal.values, at_those.but(trials=len(scores), control=self.control, ideal=True)
            )
            earlier, later = np.split(logs[:, np.argsort(outcomes.order)], 2, axis=1)
            return (earlier - later) / (0.5 * late)

    def bonds_formed(self) -> Floats:
        """−ln of the chance that a contact fails to adhere, at each point."""
        formed = self.space.model.bonds_formed(self.values, None if self.control else self.surface)
        return np.zeros(len(self.points)) + np.ravel(formed)

    def values_at_hazard(self, load: Floats, hazard: Floats, guess: float) -> Floats:
        """The values at which the survival has fallen to exp(−hazard), at the first point."""
        start = self.window.start

        def excess(extra: Floats, index: Integers) -> Floats:
            reached = -self.log_survival(load[index], start + extra)[0]
            return np.log(np.clip(np.nan_to_num(reached, nan=np.inf), 1e-300, 1e300) / hazard[index])

        return start + solve_for_time(excess, np.log(guess * hazard))

    def draw(self, load: Floats, guess: float, random: np.random.Generator, after: Floats | None = None) -> Floats:
        """One value for each load, as the window would record it, before any censoring; each `after` its own time."""
        hazard = random.standard_exponential(len(load))
        if after is None:
            times = self.values_at_hazard(load, hazard, guess)
        else:
            times = self.values_at_hazard(load, hazard - self.log_survival(load, after)[0], guess)
            times = np.maximum(times, after * (1 + 1e-12))
        window, frame = self.window, self.window.frame_interval
        times = np.clip(times, 1e-300, min(window.end * (1 - 1e-12), 1e300))
        return np.maximum(np.floor(times / frame) * frame, window.start) if frame else times

    def but(self, **changes: Any) -> "Predictor":
        """A copy with some arguments changed."""
        return replace(self, **changes)

    def _at(self, index: int) -> "Predictor":
        return self.but(points=self.points[index], score=None if self.score is None else self.score[[index]])

    def _area_within_window(self, load: Floats) -> Floats:
        start = self.window.lowest

        def log_survival(later: Floats) -> Floats:
            return self.log_survival(load.repeat(later.shape[1]), start + later.ravel()).reshape(later.shape)

        with np.errstate(all="ignore"):
            return area_under(log_survival, np.full((len(load), 1), self.window.end - start))

    def _given_seen(self, load: Floats, rows: Floats) -> Floats:
        window = self.window
        distinct, index = np.unique(load, return_inverse=True)
        seen = outcome_rows(
            PROBABILITY, np.full(len(distinct), window.start), window.end - window.start, window.frame_interval
        )
        logs = self.log_outcomes(np.concatenate([load, distinct]), np.concatenate([rows, seen]))
        with np.errstate(invalid="ignore"):
            return logs[:, : len(load)] - logs[:, len(load) + index]
