"""The test of fit for single events: how many ended in each cell of force and cumulative hazard, and how many were due.

On video, it is not known where within its frame an event ended; and with a batch effect, how fast its batch was. The
counts are averaged over all that is possible. That makes them scatter less, by a covariance that the test allows for.
"""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.observations.shapes.dataset import MIN_EXPECTED, Residuals, force_classes

# A combination of cells that keeps less than this share of its variance is mostly guessed, and is not tested.
_LEAST_KEPT = 0.25
# An event that ended within a narrower span of hazard was timed exactly.
_EXACT = 1e-9
_ROWS_AT_ONCE = 20_000
# Multiples of these, less their whole part, cover the unit square evenly.
_EVEN_STEPS = (0.7548776662466927, 0.5698402909980532)


@dataclass(frozen=True)
class EventHazards:
    """Each event ended, or was censored, between the cumulative hazards `low` and `high`, which are [rate, event].

    The rates that its batch may have are all equally likely.
    """

    load: Floats
    low: Floats
    high: Floats
    ended: Flags
    batch: Integers

    @classmethod
    def of(cls, residuals: list[Residuals]) -> "EventHazards":
        """Put the residuals of several datasets of events together."""
        low, high = np.concatenate([each.values for each in residuals], axis=2)
        return cls(
            np.concatenate([each.dataset.load for each in residuals]),
            low,
            high,
            ~np.concatenate([np.asarray(each.censored) for each in residuals]),
            np.repeat([each.batch for each in residuals], [len(each.dataset.load) for each in residuals]),
        )

    def take(self, rows: Flags) -> "EventHazards":
        """The chosen events."""
        low, high = self.low[:, rows], self.high[:, rows]
        return EventHazards(self.load[rows], low, high, self.ended[rows], self.batch[rows])

    def spread_evenly(self) -> Floats:
        """One possible hazard for each event, so that together they look as exact ones would."""
        event = np.arange(len(self.load))
        within, quantile = (np.outer(_EVEN_STEPS, event) + 0.5) % 1
        rate = (quantile * len(self.low)).astype(int)
        low, high = self.low[rate, event], self.high[rate, event]
        return low - np.log1p(within * np.expm1(low - high))


@dataclass(frozen=True)
class _Counts:
    """Events `observed` and `expected` as [rate, batch, cell], and the covariance that is `lost` within frames."""

    observed: Floats
    expected: Floats
    lost: Floats


def event_cells(samples: list[EventHazards]) -> list[tuple[float, int]]:
    """Chi-squares with their degrees of freedom. Each sample is divided into its own cells."""
    n_batches = max(int(sample.batch.max(initial=0)) for sample in samples) + 1
    classes = [_counted(events, edges, n_batches) for sample in samples for events, edges in _classes(sample)]
    if len(samples[0].low) > 1 and classes:  # a batch has the same rate in all classes, which ties them together
        return [_allowing_for_batches(np.concatenate([_scores(counts) for counts in classes], axis=2))]
    return [(float(np.sum(scores**2)), scores.size) for scores in map(_scores, classes)]


def _classes(sample: EventHazards) -> list[tuple[EventHazards, Floats]]:
    """Each class of force, with the lower edges of cells that expect equally many events."""
    n_ended = int(sample.ended.sum())
    n_cells = min(n_ended / 8, 2 * n_ended**0.4, 100)
    class_of_event = force_classes(sample.load, int(np.clip(n_cells // 4, 1, 12)))
    classes = []
    for index in np.unique(class_of_event):
        events = sample.take(class_of_event == index)
        hazard = np.sort(events.spread_evenly())
        # Up to any hazard, as many events are due as the hazard that all have spent by then.
        due = np.cumsum(hazard) + hazard * np.arange(len(hazard) - 1, -1, -1)
        if max(due[-1], events.ended.sum()) >= MIN_EXPECTED and due[-1] > 0:
            count = max(round(n_cells * events.ended.sum() / max(n_ended, 1)), 1)
            edges = np.interp(due[-1] * np.arange(count) / count, np.append(0.0, due), np.append(0.0, hazard))
            classes.append((events, edges))
    return classes


def _counted(events: EventHazards, edges: Floats, n_batches: int) -> _Counts:
    observed, expected = np.zeros((2, len(events.low), n_batches, len(edges)))
    lost = np.zeros((len(edges), len(edges)))
    for rate, (low, high) in enumerate(zip(events.low, events.high, strict=True)):
        cell = np.searchsorted(edges, low, side="right") - 1
        is_exact = high - low < _EXACT
        reached, spent, observed[rate] = (
            np.bincount(events.batch * len(edges) + cell, weight, n_batches * len(edges)).reshape(n_batches, -1)
            for weight in (None, low - edges[cell], events.ended & is_exact)
        )
        passed = reached.sum(axis=1, keepdims=True) - reached.cumsum(axis=1)
        expected[rate] = spent + passed * np.diff(edges, append=edges[-1])

        spans = np.array([events.batch, low, high])[:, events.ended & ~is_exact]
        for first in range(0, spans.shape[1], _ROWS_AT_ONCE):
            some = spans[:, first : first + _ROWS_AT_ONCE]
            lost += _add_spans(some, edges, observed[rate], expected[rate]) / len(events.low)
    return _Counts(observed, expected, lost)


def _add_spans(spans: Floats, edges: Floats, observed: Floats, expected: Floats) -> Floats:
    """Add the events that ended somewhere within a span to the counts, and return the covariance that this hides."""
    starts = np.flatnonzero(np.diff(spans, prepend=-1.0).any(axis=0))  # equal spans are neighbours
    batch, low, high = spans[:, starts, None]
    count, width = np.diff(starts, append=spans.shape[1])[:, None], high - low
    reach = np.clip(np.append(edges, np.inf), low, high) - low
    overlap, chance = np.diff(reach), np.diff(np.expm1(-reach)) / np.expm1(-width)
    with np.errstate(over="ignore"):
        spent, kept = chance - overlap / np.expm1(width), overlap / (2 * np.sinh(width / 2))
    np.add.at(observed, batch[:, 0].astype(int), count * chance)
    np.add.at(expected, batch[:, 0].astype(int), count * spent)
    return np.diag(np.sum(count * chance, axis=0)) - (count * kept).T @ kept


def _scores(counts: _Counts) -> Floats:
    """Combinations of the cells, as [rate, batch, combination]. At the true rates, their sums are standard normal."""
    seen, due = counts.observed.mean(axis=0).sum(axis=0), counts.expected.mean(axis=0).sum(axis=0)
    scale = np.sqrt(np.maximum(seen, 1.0))
    lost_share, combinations = np.linalg.eigh(counts.lost / np.outer(scale, scale))
    is_tested = 1 - lost_share > _LEAST_KEPT
    excess = (counts.observed - counts.expected) / np.sqrt(np.maximum(due, 1e-100))
    return excess @ (combinations[:, is_tested] / np.sqrt(1 - lost_share[is_tested]))


def _allowing_for_batches(scores: Floats) -> tuple[float, int]:
    """The sum of squares at the mean over the rates, scaled to a chi-square of like shape (Satterthwaite, 1946)."""
    between_rates = (scores - scores.mean(axis=0)).reshape(-1, scores.shape[2])
    kept_shares = 1 - np.linalg.eigvalsh(between_rates.T @ between_rates / len(scores))
    mean = kept_shares.sum()
    if not mean > 0.5:  # the batches can make up for anything
        return 0.0, 0
    dof = max(round(mean**2 / np.sum(kept_shares**2)), 1)
    return float(np.sum(scores.mean(axis=0).sum(axis=0) ** 2) * dof / mean), dof
