"""Counts of lifetimes in bins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.observations.conditions import Conditions
from adhfit.observations.shapes.dataset import MIN_EXPECTED, Dataset, Predictions, Residuals, require
from adhfit.observations.survival import Survival
from adhfit.observations.terms import Terms
from adhfit.observations.window import TOLERANCE
from adhfit.theory.outcomes import PROBABILITY


@dataclass(frozen=True, kw_only=True, eq=False)
class Histogram(Dataset):
    """Counts of lifetimes with start ≤ t < end, by force. An end of inf is an open, censored bin."""

    shape = "histogram"
    method = "Binned counts were treated as multinomial within the range of their bins."
    tested = "the counts, with sparse bins pooled"
    has_bins = True
    start: Floats
    end: Floats
    count: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(start=self.start, end=self.end, count=self.count)
        start, end, count = self.start, self.end, self.count
        require(
            (start >= 0) & (end > start),
            lambda i: (
                f"the bin runs from {start[i]:g} to {end[i]:g} {self.unit}. It must start at 0 or later, and "
                f"end after that."
            ),
        )
        require(
            (count >= 0) & (count < np.inf) & (count == np.rint(count)),
            lambda i: f"the count is {count[i]:g}. Give whole numbers of events, not shares or densities.",
        )
        previous_end = self._previous_ends()
        require(
            previous_end <= start * (1 + 1e-6),
            lambda i: (
                f"the bin from {start[i]:g} {self.unit} overlaps the one that ends at {previous_end[i]:g} {self.unit}. "
                "Correct the edges, or name the column that tells repeats apart with --group-column."
            ),
        )
        low, high = self.seen_edges()
        require(
            (high > low * (1 + TOLERANCE)) | (count == 0),
            lambda i: (
                f"the bin from {start[i]:g} to {end[i]:g} {self.unit} holds {count[i]:g} events, but none can be seen "
                f"there with {self.window.describe()}. Correct the bin or the window."
            ),
        )

    def _previous_ends(self) -> Floats:
        """Where the bin before each ends; the first of each load has its own start."""
        ends = self.start.copy()
        for _, rows in self.conditions.by_load():
            in_order = rows[np.argsort(self.start[rows], kind="stable")]
            ends[in_order[1:]] = self.end[in_order[:-1]]
        return ends

    @property
    def gaps(self) -> Flags:
        """Which bins have a stretch before them that no bin covers."""
        return self._previous_ends() < self.start * (1 - 1e-6)

    def with_empty_gaps(self) -> Self:
        """Return the histogram with a count of zero in each gap."""
        gaps = self.gaps
        rows = np.append(np.arange(len(gaps)), np.flatnonzero(gaps))
        return replace(
            self,
            conditions=self.conditions.take(rows),
            start=np.append(self.start, self._previous_ends()[gaps]),
            end=np.append(self.end, self.start[gaps]),
            count=np.append(self.count, np.zeros(gaps.sum())),
        )

    def remainder(self, model: Predictions) -> Floats:
        """With gaps, the counts are conditional on the bins together."""
        logs, filled = model.log_probability(self.load, *self.seen_edges()), self.count > 0
        totals = [
            self.count[rows].sum() * np.logaddexp.reduce(logs[:, rows], axis=1)
            for _, rows in self.conditions.by_load()
            if filled[rows].any()
        ]
        return logs[:, filled] @ self.count[filled] - np.sum(totals, axis=0)

    def seen_edges(self) -> tuple[Floats, Floats]:
        """The edges as the window cuts them; a bin that cannot be seen has none between them."""
        window = self.window
        beyond = window.cutoff * (1 + TOLERANCE)
        # Events stopped at the cut-off pile up in the bin that holds it.
        start, end = (np.where(edge > beyond, np.inf, edge) for edge in (self.start, self.end))
        low, high = (np.clip(window.next_frame(edge), window.start, window.end) for edge in (start, end))
        return low, high

    @property
    def n_events(self) -> int:
        return int(self.count.sum())

    @property
    def n_censored(self) -> int:
        return int(self.count[self.seen_edges()[1] == np.inf].sum())

    def columns(self) -> dict[str, Any]:
        return {
            f"bin start ({self.unit})": self.start,
            f"bin end ({self.unit})": self.end,
            "count": self.count.astype(int),
        }

    def representative_values(self) -> tuple[Floats, Floats]:
        open_time = np.where(self.start > 0, 1.5 * self.start, 1.0)
        return np.where(self.end < np.inf, (self.start + self.end) / 2, open_time), self.count

    def terms(self) -> list[Terms]:
        if self.gaps.any():
            return []
        low, high = self.seen_edges()
        frame, filled = self.window.frame_interval, self.count > 0
        covered = [
            (load, low[rows].min(), high[rows].max(), self.count[rows].sum())
            for load, rows in self.conditions.by_load()
            if filled[rows].any()
        ]
        load, first, last, total = np.reshape(covered, (-1, 4)).T
        return [
            Terms(PROBABILITY, self.load[filled], low[filled], high[filled] - low[filled], frame, self.count[filled]),
            Terms(PROBABILITY, load, first, last - first, frame, -total),
        ]

    def expected_counts(self, model: Predictions) -> Floats:
        """The count expected in each bin, given each force's total."""
        log_share = model.log_probability(self.load, *self.seen_edges())[0]
        expected = np.zeros_like(log_share)
        for _, rows in self.conditions.by_load():
            if self.count[rows].any():
                share = np.exp(log_share[rows] - log_share[rows].max())
                expected[rows] = share / share.sum() * self.count[rows].sum()
        return expected

    def residuals(self, model: Predictions, max_forces: int) -> Residuals:
        expected = self.expected_counts(model)
        scores = (self.count - expected) / np.sqrt(np.maximum(expected, 1e-300))
        return Residuals(self, scores, measured=self.representative_values()[0], expected=expected)

    @classmethod
    def cells(cls, residuals: list[Residuals]) -> list[tuple[float, int]]:
        return [
            cell for each in residuals for cell in _histogram_cells(cast(Self, each.dataset), np.asarray(each.expected))
        ]

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        expected, count = self.expected_counts(model), np.zeros(len(self.count))
        for _, rows in self.conditions.by_load():
            if total := int(self.count[rows].sum()):
                count[rows] = random.multinomial(total, expected[rows] / expected[rows].sum())
        return replace(self, count=count)

    def tally(self) -> Floats:
        return self.count[None]

    def with_tally(self, tally: Integers) -> Self:
        return replace(self, count=tally[0])

    @classmethod
    def pool(cls, members: Sequence[Self]) -> list[Self]:
        """Counts in the same bins are added. Other bins at the same load need a dataset of their own."""
        if len(members) == 1:
            return list(members)
        curves: dict[float, dict[bytes, list[Self]]] = {}
        for member in members:
            for load, rows in member.conditions.by_load():
                curve = member.take(rows).in_order()
                edges = np.array([curve.start, curve.end], dtype=">f4").tobytes()
                curves.setdefault(load, {}).setdefault(edges, []).append(curve)
        layers: dict[int, list[Self]] = {}
        for by_edges in curves.values():
            for layer, (_, alike) in enumerate(sorted(by_edges.items())):
                total = np.sum([curve.count for curve in alike], axis=0)
                layers.setdefault(layer, []).append(replace(alike[0], count=total))
        source = Conditions.joined([member.conditions for member in members]).source
        return [cls.joined(layer).under(source=source, batch=None) for layer in layers.values()]

    def survival(self) -> Survival:
        if self.gaps.any():
            low, high = np.sort(self.seen_edges())
            return replace(self.with_empty_gaps().survival(), spans=tuple(zip(low, high, strict=True)))
        low, high = self.seen_edges()
        rows = np.flatnonzero(high > low)[np.argsort(low[high > low])]
        times, left = np.append(low[rows], high[rows[-1]]), self.n_events - np.append(0, np.cumsum(self.count[rows]))
        terms = np.append(0, self.count[rows] / np.maximum(left[:-1] * left[1:], 1))
        closed, shares = times < np.inf, left / self.n_events
        return Survival(
            times[closed],
            shares[closed],
            terms[closed],
            times[closed],
            self.window.frame_interval,
            True,
            ((low.min(), high.max()),),
        )

    def first_to_end(self) -> float:
        """The first bin with events may be partly hidden, so it goes whole."""
        return float(self.end[self.count > 0].min())

    def from_lowest(self, lowest: float) -> Self:
        kept = self.take(self.start >= lowest * (1 - TOLERANCE))
        return (
            replace(kept, window=replace(self.window, lowest=max(lowest, self.window.lowest)))
            if len(kept.load)
            else kept
        )

    def early_counts(self, model: Predictions) -> list[tuple[float, int, float]]:
        first = (self.start == 0) & (self.end < np.inf)
        if not first.any():
            return []
        return [
            (
                float(self.end[first].max()),
                int(self.count[first].sum()),
                float(self.expected_counts(model)[first].sum()),
            )
        ]

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        return super().restored(stored | {"end": [np.inf if end is None else end for end in stored["end"]]})


def _histogram_cells(histogram: Histogram, expected: Floats) -> list[tuple[float, int]]:
    cells = []
    for _, rows in histogram.conditions.by_load():
        pooled = [np.zeros(2)]
        for row in rows[np.argsort(histogram.start[rows])]:
            if pooled[-1][1] >= MIN_EXPECTED:
                pooled.append(np.zeros(2))
            pooled[-1] += histogram.count[row], expected[row]
        if len(pooled) > 1 and pooled[-1][1] < MIN_EXPECTED:
            rest = pooled.pop()
            pooled[-1] += rest
        if len(pooled) > 1:
            cells.append((float(sum((seen - due) ** 2 / due for seen, due in pooled)), len(pooled) - 1))
    return cells
