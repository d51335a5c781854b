"""The Fisher information that a planned study is expected to give."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.likelihood.predictor import Predictor
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.parameters import Quantity
from adhfit.models.space import Space
from adhfit.observations.surface import Surface
from adhfit.planning.experiment import Experiment, bin_edges

# A group, a surface, and the position of a load.
Place = tuple[str, Surface, int]
_STEP = 1e-4
# So many bins, even in the log-odds of survival, hold all but 0.1% of the information in single events.
_HAZARDS = np.logaddexp(0, np.linspace(-12, 14, 400))
# Beside the best-known direction, one with less information than this has none but for rounding; and so has a
# quantity whose error is this many times what that direction would give it.
_NO_INFORMATION, _NO_PRECISION = 1e-14, 1e5


class Information:
    """That of each condition, on the free parameters of `space` and, in a last row, on its batch's own score."""

    def __init__(self, experiment: Experiment, space: Space, counts: Integers, bins: Any) -> None:
        self._experiment, self._space, self._bins = experiment, space, bins
        self._centre = space.point(experiment.space.fixed)
        inner, steps = (
            np.clip(self._centre, space.box[0] + _STEP, space.box[1] - _STEP),
            _STEP * np.eye(len(space.free)),
        )
        self._points = np.concatenate([inner + steps, inner - steps])
        self._n_events = int(counts.sum()) * len(experiment.groups)
        self._by_place = {
            (group, surface, index): count * self._of_one_event(group, surface, index)
            for group in experiment.groups
            for surface, on_surface in zip(experiment.surfaces, counts, strict=True)
            for index, count in enumerate(on_surface)
        }

    def value_of(self, quantity: Quantity) -> float:
        """As it is assumed."""
        return float(np.ravel(quantity(self._space.values(self._centre)))[0])

    def errors(self, on_different_days: bool = False) -> Callable[[Quantity], float | None]:
        """From a quantity to its standard error; None if no number of events can fix it."""
        curvature, axes = np.linalg.eigh(self._in_all(on_different_days))
        largest = max(curvature.max(), 1e-3 * self._n_events)
        spread = axes / np.sqrt(np.maximum(curvature, _NO_INFORMATION * largest))

        def error_of(quantity: Quantity) -> float | None:
            gradient = self._slopes(quantity(self._space.values(self._points)))
            error = float(np.linalg.norm(gradient @ spread))
            return error if error * np.sqrt(largest) <= _NO_PRECISION * np.linalg.norm(gradient) else None

        return error_of

    def _in_all(self, on_different_days: bool) -> Floats:
        """Conditions that share their batches are added first, as those batches' scores are then common to them."""
        days, sharing = self._experiment.days, dict[Hashable, list[Place]]()
        for place in self._by_place:
            key = place if not days else place[0] if on_different_days else "all"
            sharing.setdefault(key, []).append(place)
        return np.sum([self._over_batches(places, days or self._experiment.batches) for places in sharing.values()], 0)

    def _over_batches(self, places: list[Place], batches: int) -> Floats:
        """What is left where each batch has an unknown score, with a variance of 1."""
        joint = np.sum([self._by_place[place] for place in places], axis=0)
        within, mixed, of_score = joint[:-1, :-1], joint[:-1, -1], joint[-1, -1]
        if of_score == 0:  # no batch effect; or contacts without a ligand, which are alike in all batches
            return within
        # Each batch measures its score with some error, which adds to the scatter from which the spread is known.
        scatter = 1 + batches / of_score
        spreads = [self._spreads(group) for group in dict.fromkeys(place[0] for place in places)]
        widening = 2 * self._slopes(np.mean(spreads, axis=0)) / np.mean(spreads)
        of_spread = batches * np.outer(widening, widening) / (2 * scatter**2)
        return within - np.outer(mixed, mixed) / (of_score + batches) + of_spread

    def _spreads(self, group: str) -> Floats:
        values = self._space.in_group(self._space.values(self._points), group)
        return np.zeros(len(self._points)) + np.ravel(values[BATCH_SPREAD])

    def _slopes(self, at_points: Any) -> Floats:
        up, down = np.split(np.ravel(at_points), 2)
        return (up - down) / (2 * _STEP)

    def _of_one_event(self, group: str, surface: Surface, index: int) -> Floats:
        experiment, (ups, downs) = self._experiment, np.split(self._points, 2)
        centre, scores = self._points.mean(axis=0), None
        if spread := experiment.batch_spread(group):
            # The score moves as far as it takes to change the rates by one step.
            step = np.append(np.zeros(len(ups)), _STEP / spread)
            scores = np.concatenate([step, -step])
        points = np.vstack([ups, centre, downs, centre])
        predictor = experiment.predictor_for(group, surface).but(space=self._space, points=points, score=scores)
        shares = self._chances(predictor, index)
        covered = shares.sum(axis=1, keepdims=True)
        up, down = np.split(2 * np.sqrt(shares / np.maximum(covered, 1e-300)), 2)
        slopes = (up - down) / (2 * _STEP)
        slopes[-1] *= spread or 0.0
        return covered.mean() * slopes @ slopes.T

    def _chances(self, predictor: Predictor, index: int) -> Floats:
        """Of each thing that one event, or one contact, can show; as [point, outcome]."""
        if self._experiment.counts_contacts:
            bonds = predictor.bonds_formed()
            return np.column_stack([-np.expm1(-bonds), np.exp(-bonds)])
        edges = self._edges(predictor.group, predictor.surface, index)
        return np.exp(predictor.log_probability(self._experiment.loads[index], edges[:-1], edges[1:]))

    def _edges(self, group: str, surface: Surface, index: int) -> Floats:
        """The bins in which events will be counted; very fine ones if they are timed singly."""
        experiment, window = self._experiment, self._experiment.window
        if self._bins is None:
            loads, median = np.full(len(_HAZARDS), experiment.loads[index]), experiment.medians(group, surface)[index]
            inner = experiment.predictor_for(group, surface).values_at_hazard(loads, _HAZARDS, median)
            edges = np.concatenate([[window.start], np.minimum(inner, window.cutoff), [np.inf]])
        else:
            edges = bin_edges(self._bins, window)
        return np.unique(window.next_frame(np.where(edges > window.cutoff * (1 + 1e-9), np.inf, edges)))
