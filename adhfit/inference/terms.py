"""Observations as a weighted sum of log-probabilities. Here alone the data's shapes meet the likelihood."""

import math
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.observations.parts import Events, Histogram, Part
from adhfit.theory.questions import DENSITY, PROBABILITY


@dataclass(frozen=True)
class Terms:
    """Σ weight·ln(answer) over questions of one kind; see `theory.questions`. `width` is one number or one per term."""

    kind: float
    force: Floats
    start: Floats
    width: Values
    frame: float
    weight: Floats


def terms_of(part: Part) -> list[Terms]:
    """The part's log-likelihood, without combinatorial constants; mean lifetimes have none of this form."""
    if isinstance(part, Events):
        found = _event_terms(part)
    elif isinstance(part, Histogram):
        found = _histogram_terms(part)
    else:
        found = []
    return [terms for terms in found if len(terms.weight)]


def _event_terms(events: Events) -> list[Terms]:
    window, frame = events.window, events.window.frame_interval

    def counted(kind: float, force: Floats, start: Floats, width: float) -> Terms:
        force, start, weight = _distinct(force, start)
        return Terms(kind, force, start, width, frame, weight)

    ended, censored = ~events.censored, events.censored
    found = [counted(PROBABILITY if frame else DENSITY, events.force[ended], events.duration[ended], frame or math.inf)]
    lasting = counted(PROBABILITY, events.force[censored], events.duration[censored], math.inf)
    found.append(lasting if window.end == math.inf else replace(lasting, width=window.end - lasting.start))
    if window.start > 0 or window.end < math.inf:
        # Every event is conditional on having been seen at all.
        force, count = np.unique(events.force, return_counts=True)
        start = np.full(len(force), window.start)
        found.append(Terms(PROBABILITY, force, start, window.end - window.start, frame, -count.astype(float)))
    return found


def _histogram_terms(histogram: Histogram) -> list[Terms]:
    low, high = histogram.seen_edges()
    frame, filled = histogram.window.frame_interval, histogram.count > 0
    covered = [
        (force, low[rows].min(), high[rows].max(), histogram.count[rows].sum())
        for force, rows in histogram.conditions()
        if filled[rows].any()
    ]
    force, first, last, total = np.reshape(covered, (-1, 4)).T
    return [
        Terms(
            PROBABILITY,
            histogram.force[filled],
            low[filled],
            high[filled] - low[filled],
            frame,
            histogram.count[filled],
        ),
        Terms(PROBABILITY, force, first, last - first, frame, -total),
    ]


def _distinct(force: Floats, time: Floats) -> tuple[Floats, Floats, Floats]:
    """Each distinct pair once, with its count, in order of force."""
    if len(force) and force.min() == force.max():
        time, counts = np.unique(time, return_counts=True)
        return force[: len(time)], time, counts.astype(float)
    pairs, counts = np.unique(force + 1j * time, return_counts=True)
    return pairs.real, pairs.imag, counts.astype(float)
