"""Questions to a model at many forces, and the predictions that are built from them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats, Values
from adhfit.models.space import Space
from adhfit.observations.parts import Histogram, Part
from adhfit.observations.window import Window
from adhfit.theory.questions import DENSITY, PROBABILITY, TAIL_AREA, ask


class Query:
    """Questions put in order of force once, so that each force costs the model one solution."""

    def __init__(self, force: Floats, questions: Floats, group: str = "", control: bool = False) -> None:
        self.order = np.argsort(force, kind="stable")
        ordered = force[self.order]
        self.offsets = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [len(ordered)]])
        self.forces, self.questions = ordered[self.offsets[:-1]], questions[self.order]
        self.group, self.control = group, control

    def ordered_answers(self, space: Space, values: dict, trials: int, depth: float) -> Floats:
        """Log-answers [trial, question], in the order `order`."""
        own = space.in_group(values, self.group)
        return space.model.answer(
            own, trials, self.forces, self.offsets, self.questions, control=self.control, depth=depth
        )


class Predictor:
    """What a model predicts for one group and window, at each of several points. Results are [point, ...]."""

    def __init__(
        self,
        space: Space,
        points: Floats,
        window: Window,
        group: str = "",
        control: bool = False,
        depth: float = math.inf,
    ) -> None:
        self.space, self.points, self.window = space, np.atleast_2d(points), window
        self.group, self.control, self.depth = group, control, depth

    @classmethod
    def for_part(cls, space: Space, points: Floats, part: Part, depth: float = math.inf) -> "Predictor":
        """Predictions for observations like those of a part."""
        return cls(space, points, part.window, part.group, part.control, depth)

    def log_answers(self, force: ArrayLike, questions: Floats) -> Floats:
        """The model's own answers, without regard to the window."""
        answers = np.empty((len(self.points), len(questions)))
        if len(questions):
            query = Query(np.broadcast_to(force, len(questions)).astype(float), questions, self.group, self.control)
            with np.errstate(all="ignore"):
                values = self.space.values(self.points)
                answers[:, query.order] = query.ordered_answers(self.space, values, len(self.points), self.depth)
        return answers

    def log_probability(self, force: Values, low: Values, high: Values) -> Floats:
        """ln P(low ≤ duration < high) among the events that are seen."""
        window = self.window
        force, low, high = np.broadcast_arrays(*map(np.atleast_1d, (force, low, high)))
        low, high = np.maximum(low, window.start), np.minimum(high, window.end)
        possible = high > low
        result = np.full((len(self.points), len(low)), -np.inf)
        questions = ask(PROBABILITY, low[possible], high[possible] - low[possible], window.frame_interval)
        result[:, possible] = self._given_seen(force[possible], questions)
        return np.minimum(result, 0.0)

    def log_survival(self, force: ArrayLike, time: ArrayLike) -> Floats:
        """ln P(duration ≥ time) among the events that are seen."""
        return self.log_probability(force, time, math.inf)

    def log_density(self, force: ArrayLike, time: Floats) -> Floats:
        """ln D(time) in 1/s among the events that are seen; on video, the share in that frame per second."""
        frame = self.window.frame_interval
        if frame:
            return self.log_probability(force, time, time + frame) - math.log(frame)
        return self._given_seen(np.broadcast_to(force, time.shape), ask(DENSITY, time))

    def mean(self, force: Floats) -> Floats:
        """The mean lifetime of the events that outlast the dead time."""
        start = np.full(len(force), self.window.dead_time)
        questions = np.concatenate([ask(TAIL_AREA, start), ask(PROBABILITY, start)])
        area, seen = np.split(self.log_answers(np.tile(force, 2), questions), 2, axis=1)
        with np.errstate(all="ignore"):
            return start + np.exp(area - seen)

    def expected_counts(self, histogram: Histogram) -> Floats:
        """The count expected in each bin, given each force's total."""
        log_share = self.log_probability(histogram.force, *histogram.seen_edges())
        expected = np.zeros_like(log_share)
        for _, rows in histogram.conditions():
            if histogram.count[rows].any():
                share = np.exp(log_share[:, rows] - log_share[:, rows].max(axis=1, keepdims=True))
                expected[:, rows] = share / share.sum(axis=1, keepdims=True) * histogram.count[rows].sum()
        return expected

    def _given_seen(self, force: Floats, questions: Floats) -> Floats:
        window = self.window
        distinct, index = np.unique(force, return_inverse=True)
        seen = ask(PROBABILITY, np.full(len(distinct), window.start), window.end - window.start, window.frame_interval)
        answers = self.log_answers(np.concatenate([force, distinct]), np.concatenate([questions, seen]))
        with np.errstate(invalid="ignore"):
            return answers[:, : len(force)] - answers[:, len(force) + index]
