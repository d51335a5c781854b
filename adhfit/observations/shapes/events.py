"""One lifetime for each event."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.shapes.dataset import (
    Dataset,
    Predictions,
    Residuals,
    force_classes,
    require,
)
from adhfit.observations.shapes.hazard_cells import EventHazards, event_cells
from adhfit.observations.shapes.histogram import Histogram
from adhfit.observations.survival import Survival, kaplan_meier
from adhfit.observations.terms import Terms
from adhfit.observations.window import TOLERANCE
from adhfit.theory.outcomes import DENSITY, PROBABILITY

# Nobody tabulates means at more forces than this.
_MOST_MEANS = 40


@dataclass(frozen=True, kw_only=True, eq=False)
class Events(Dataset):
    """One `measured` value per event. On video, that is the number of frames times the frame interval."""

    shape = "events"
    tested = "events against cumulative hazard, binned by condition and lifetime"
    pools_batches = True
    header: ClassVar[str] = "duration (s)"
    binned_as: ClassVar[type[Histogram]] = Histogram
    measured: Floats
    censored: Flags

    def __post_init__(self) -> None:
        super().__post_init__()
        window, seen = self.window, np.asarray(self.measured, dtype=float)
        require(
            (seen > 0) & (seen < np.inf),
            lambda i: (
                f"the duration is {seen[i]:g} s, but must be finite and above zero. Correct it."
                + (" On video, an event in one frame lasts one frame interval." if seen[i] == 0 else "")
            ),
        )
        if window.frame_interval:
            frames = seen / window.frame_interval
            require(
                (np.abs(frames - np.rint(frames)) <= np.minimum(0.05 + 1e-3 * frames, 0.5)) & (frames > 0.5),
                lambda i: (
                    f"{seen[i]:g} s is not a whole number of frames of {window.frame_interval:g} s. "
                    "Check --frame-interval and --time-unit."
                ),
            )
            seen = np.rint(frames) * window.frame_interval
        require(
            seen >= window.start * (1 - TOLERANCE),
            lambda i: (
                f"the duration {seen[i]:g} s is shorter than the dead time, {window.lowest:g} s. Lower --dead-time."
            ),
        )
        limit = window.next_frame(window.cutoff)
        censored = np.asarray(self.censored, dtype=bool) | (seen >= limit * (1 - TOLERANCE))
        seen = np.minimum(seen, limit)
        require(
            np.where(censored | bool(window.frame_interval), 1 + TOLERANCE, 1 - TOLERANCE) * seen < window.end,
            lambda i: (
                f"the {'censored ' if censored[i] else ''}duration {seen[i]:g} s is not below max_duration, "
                f"{window.highest:g} s. Raise --max-duration; if long events were kept, use --cutoff instead."
            ),
        )
        self._store(measured=seen)
        self._store(bool, censored=censored)

    @property
    def n_censored(self) -> int:
        return int(self.censored.sum())

    def columns(self) -> dict[str, Any]:
        return {
            self.header: self.measured,
            "censored": self.censored.astype(int),
        }

    def representative_values(self) -> tuple[Floats, Floats]:
        return self.measured, np.ones(len(self.measured))

    def terms(self) -> list[Terms]:
        window, frame = self.window, self.window.frame_interval

        def counted(kind: float, rows: Flags, width: float) -> Terms:
            load, start, weight = distinct_pairs(self.load[rows], self.measured[rows])
            return Terms(kind, load, start, width, frame, weight)

        terms = [counted(PROBABILITY if frame else DENSITY, ~self.censored, frame or math.inf)]
        lasting = counted(PROBABILITY, self.censored, math.inf)
        terms.append(lasting if window.end == math.inf else replace(lasting, width=window.end - lasting.start))
        return [*terms, self.seen()]

    def seen(self) -> Terms:
        """Every event is conditional on having been seen at all."""
        window, (load, count) = self.window, np.unique(self.load, return_counts=True)
        start, width = np.full(len(load), window.start), window.end - window.start
        return Terms(PROBABILITY, load, start, width, window.frame_interval, -count.astype(float))

    def spans(self) -> tuple[Floats, Floats]:
        """The times between which each event ended."""
        return self.measured, self.measured + self.window.frame_interval

    def residuals(self, model: Predictions, max_forces: int) -> Residuals:
        """The cumulative hazards between which each event ended, at each of the model's points."""
        if self.n_events > max_forces and len(np.unique(self.load)) > max_forces:
            return self.take(np.arange(max_forces) * self.n_events // max_forces).residuals(model, max_forces)
        low, high = self.spans()
        if np.array_equal(low, high):
            logs = [model.log_survival(self.load, low)] * 2
        else:
            ends = np.concatenate([low, np.where(self.censored, low, high)])
            logs = np.split(model.log_survival(np.tile(self.load, 2), ends), 2, axis=1)
        return Residuals(self, np.maximum.accumulate(np.fmin(-np.array(logs), 1e100)), self.censored)

    @classmethod
    def cells(cls, residuals: list[Residuals]) -> list[tuple[float, int]]:
        samples: dict[object, list[Residuals]] = {}
        has_few_surfaces = len({each.dataset.surface for each in residuals}) <= MAX_LOADS
        for residual in residuals:
            conditions = residual.dataset.conditions
            samples.setdefault(conditions.preparation if has_few_surfaces else conditions.sample, []).append(residual)
        return event_cells([EventHazards.of(sample) for sample in samples.values()])

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        duration = model.draw(self.load, float(np.median(self.measured)), random)
        limit = self.censoring_times(random)
        return replace(self, measured=np.minimum(duration, limit), censored=duration >= limit)

    def censoring_times(self, random: np.random.Generator) -> Floats:
        """A censored event keeps its limit. Another draws one, beyond its duration, from the limits that were seen."""
        limit = np.where(self.censored, self.measured, np.inf)
        classes = force_classes(self.load, MAX_LOADS if len(np.unique(self.load)) <= MAX_LOADS else 1)
        for members in (classes == index for index in np.unique(classes[self.censored])):
            times, watched, _ = kaplan_meier(self.measured[members], self.censored[members])
            ended = members & ~self.censored
            level = np.append(1.0, watched)[np.searchsorted(times, self.measured[ended], side="right")]
            limit[ended] = np.append(times, np.inf)[np.searchsorted(-watched, -level * random.random(len(level)))]
        return limit

    def tally(self) -> Floats:
        return np.ones((1, self.n_events))

    def with_tally(self, tally: Integers) -> Self:
        return self.take(np.repeat(np.arange(self.n_events), tally[0]))

    def survival(self) -> Survival:
        return self._survival_from(self.window.start)

    def _survival_from(self, start: float, entry: Floats | None = None) -> Survival:
        frame = self.window.frame_interval
        # An event that ends after k frames still counts at k; one censored at k is known only to have reached it.
        ended = ~self.censored
        if frame and self.measured[self.censored].max(initial=0.0) >= self.measured.max():
            ended = ended & (
                self.measured < self.measured.max()
            )  # alone beyond the censored, it would end the curve at 0
        duration = self.measured + frame * ended
        times, shares, terms = kaplan_meier(duration, ended, entry)
        times, shares, terms = np.append(start, times), np.append(1.0, shares), np.append(0.0, terms)
        if duration.max() > times[-1]:
            times, shares, terms = (
                np.append(times, duration.max()),
                np.append(shares, shares[-1]),
                np.append(terms, 0.0),
            )
        count = int(np.clip(np.sqrt(self.n_events) * 0.7, 4, 30))
        first = max(times[0], np.quantile(self.measured, 0.01))
        edges = np.unique(self.window.next_frame(np.geomspace(first, times[-1] * 1.000001 + frame, count + 1)))
        return Survival(times, shares, terms, edges, frame)

    def artefacts(self) -> list[str]:
        signs = []
        if self._looks_like_means():
            signs.append(
                "there is one row for each force, which looks like means, but each was read as a single event. "
                "If they are means, give --mean-column COLUMN, and --error-column COLUMN or none."
            )
        if self.n_events - self.n_censored < 10:
            return signs
        values, counts = np.unique(self.measured[~self.censored], return_counts=True)
        neighbours = counts[-4:-1].mean() if len(counts) > 1 else 0.0
        by_chance = 2 if self.window.frame_interval else 0  # on video, lifetimes tie anyway
        if counts[-1] >= max(3, 0.005 * counts.sum(), 3 * neighbours + by_chance):
            signs.append(
                f"{counts[-1]} lifetimes are piled up at the longest value, {values[-1]:g} s. "
                f"If watching stopped there, give --cutoff {values[-1]:g}."
            )
        if len(values) > 3 and not self.window.frame_interval:
            step = float(f"{np.diff(values).min():.6g}")
            steps = values / step
            are_few = np.average(steps, weights=counts) < 20 and len(values) < counts.sum() / 2
            are_few |= counts[steps < 3.5].sum() >= max(10, counts.sum() / 10)  # beside some very long ones
            if are_few and np.allclose(steps, np.rint(steps), atol=0.05, rtol=0):
                signs.append(
                    f"all lifetimes are multiples of {step:g} s, and many last only a few of them. "
                    f"If they come from a video, give --frame-interval {step:g}."
                )
        return signs

    def _looks_like_means(self) -> bool:
        """Each force occurs once; and they were set in even steps, or the lifetimes scatter too little to be single."""
        if not 4 <= self.n_events <= _MOST_MEANS or self.n_censored or len(np.unique(self.load)) < self.n_events:
            return False
        order = np.argsort(self.load)
        steps, log_steps = np.diff(self.load[order]), np.diff(np.log(self.measured[order]))
        # From one single lifetime to the next, the logarithm jumps by 1.8 (root mean square).
        return bool(np.allclose(steps, steps[0], rtol=0.02, atol=0) or np.sqrt(np.mean(log_steps**2)) < 0.7)

    def binned(self, edges: Floats) -> Histogram:
        """The counts at each load, of events from one batch. Those outside the edges are not counted."""
        nudged = self.measured * (1 + 1e-9)  # a whole number of frames belongs to the bin that starts there
        sets = [rows for _, rows in self.conditions.by_load()]
        count = np.concatenate([np.histogram(nudged[rows], edges)[0] for rows in sets])
        conditions = self.conditions.take(np.repeat([rows[0] for rows in sets], len(edges) - 1))
        start, end = np.tile(edges[:-1], len(sets)), np.tile(edges[1:], len(sets))
        shared: dict[str, Any] = self.shared_fields() | {"conditions": conditions}
        return self.binned_as(start=start, end=end, count=count, **shared)

    def shortest(self) -> float:
        return float(self.measured.min())

    def from_lowest(self, lowest: float) -> Self:
        window = replace(self.window, lowest=max(lowest, self.window.lowest))
        return replace(self.take(self.measured >= window.start * (1 - TOLERANCE)), window=window)

    def first_to_end(self) -> float:
        return float(self.measured[~self.censored].min(initial=math.inf))

    def n_ending_at(self, time: float) -> int:
        return int(np.sum(~self.censored & (self.measured == time)))

    def without_first(self) -> Self:
        return self.take(np.arange(self.n_events) != np.where(self.censored, np.inf, self.measured).argmin())

    def early_counts(self, model: Predictions) -> list[tuple[float, int, float]]:
        ordered = np.sort(self.measured)
        times = np.unique(ordered[[rank for rank in (0, 1, 3, 7, 15) if rank < self.n_events / 10]])
        classes = force_classes(self.load, 24)
        counts = np.bincount(classes)
        loads = np.bincount(classes, self.load) / counts
        ended = -np.expm1(model.log_survival(np.tile(loads, len(times)), times.repeat(len(loads)))[0])
        expected = ended.reshape(len(times), len(loads)) @ counts
        return list(zip(times.tolist(), np.searchsorted(ordered, times).tolist(), expected.tolist(), strict=True))

    @property
    def has_exact_times(self) -> bool:
        return self.shape == Events.shape and not self.window.frame_interval

    def hints(self, with_advice: bool = True) -> list[str]:
        """Short events are missing although no dead time was given. Clusters can look like this too."""
        ended = self.measured[~self.censored]
        shortest = ended.min(initial=math.inf)
        if self.n_events < 30 or self.window.start or np.sum(ended <= 2 * shortest) < 10:
            return []
        finding = f"events crowd just above {shortest:g} s and none is shorter."
        advice = "If the instrument misses short events, give its --dead-time, or --dead-time auto."
        return [f"{finding} {advice}" if with_advice else finding]

    @property
    def has_own_loads(self) -> bool:
        return len(np.unique(self.load)) > min(MAX_LOADS, max(self.n_events / 5, 1))


def distinct_pairs(force: Floats, time: Floats) -> tuple[Floats, Floats, Floats]:
    """Each distinct pair once, with its count, in order of force."""
    if len(force) and force.min() == force.max():
        time, counts = np.unique(time, return_counts=True)
        return force[: len(time)], time, counts.astype(float)
    pairs, counts = np.unique(force + 1j * time, return_counts=True)
    return pairs.real, pairs.imag, counts.astype(float)
