"""Lifetimes that are known only within bounds, as those of a life table are."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.observations.looks import bounds_around
from adhfit.observations.shapes.dataset import Predictions, require
from adhfit.observations.shapes.events import Events
from adhfit.observations.terms import Terms
from adhfit.observations.window import TOLERANCE
from adhfit.theory.outcomes import PROBABILITY


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundedEvents(Events):
    """lower ≤ t < upper. Equal bounds are an exact lifetime, and an upper one of inf a censored event.

    `duration` is the middle, for plots and starting values.
    """

    shape = "bounded events"
    method = "Lifetimes that were known only within bounds entered by the probability of that interval."
    lower: Floats
    upper: Floats

    @classmethod
    def between(cls, lower: Floats, upper: Floats, **shared: Any) -> Self:
        """From the bounds alone."""
        window = shared["window"]
        require(
            (lower >= 0) & (upper >= lower) & (upper > 0) & (lower < np.inf) & ((lower > 0) | (upper < np.inf)),
            lambda i: f"the bounds are {lower[i]:g} and {upper[i]:g}. They must rise from zero or more. Correct them.",
        )
        require(
            (upper > window.lowest) & (lower < window.highest),
            lambda i: (
                f"nothing from {lower[i]:g} to {upper[i]:g} can be seen with {window.describe()}. Correct either."
            ),
        )
        if window.frame_interval or window.cutoff < np.inf:
            raise InputError("Bounds state frames and a cut-off themselves. Leave out --frame-interval and --cutoff.")
        lower, censored = np.maximum(lower, window.lowest), upper == np.inf
        upper = np.where(censored, upper, np.minimum(upper, window.highest))
        middle = np.where(censored, lower, (lower + upper) / 2)
        return cls(lower=lower, upper=upper, measured=middle, censored=censored, **shared)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(lower=self.lower, upper=self.upper)

    def columns(self) -> dict[str, Any]:
        return {f"lower bound ({self.unit})": self.lower, f"upper bound ({self.unit})": self.upper}

    def terms(self) -> list[Terms]:
        """Exact and censored events, and the condition of being seen, are as for any events."""
        within = ~self.censored & (self.upper > self.lower)
        rows, counts = np.unique(
            np.column_stack([self.load, self.lower, self.upper])[within], axis=0, return_counts=True
        )
        load, lower, upper = rows.T
        exact = self.take(~within)
        return [
            Terms(PROBABILITY, load, lower, upper - lower, 0.0, 1.0 * counts),
            *Events.terms(exact)[:-1],
            self.seen(),
        ]

    def spans(self) -> tuple[Floats, Floats]:
        return self.lower, np.where(self.censored, self.lower, self.upper)

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        """Each event is looked at when it was. One that was watched throughout is timed exactly again."""
        time = model.draw(self.load, float(np.median(self.measured)), random)
        limit, is_exact = self.censoring_times(random), self.lower == self.upper
        exact_share = is_exact.sum() / max(np.sum(~self.censored), 1)
        is_watched = is_exact | (self.censored & (random.random(len(time)) < exact_share))
        lower, upper = np.minimum(time, limit), np.where(time < limit, time, np.inf)
        for repeats in self.conditions.repeats():
            if len(rows := repeats[~is_watched[repeats]]):
                bounds = np.array([self.lower[rows], self.upper[rows]])
                logs = model.log_survival(np.tile(self.load[rows], 2), bounds.ravel()).reshape(2, -1)
                with np.errstate(invalid="ignore"):
                    lower[rows], upper[rows] = bounds_around(time[rows], bounds, logs, self.window.lowest, random)
        return self.between(lower, upper, **self.shared_fields())

    @property
    def has_exact_survival(self) -> bool:
        return False

    def shortest(self) -> float:
        """Where the first interval starts."""
        return float(self.lower.min())

    def first_to_end(self) -> float:
        raise InputError("A dead time cannot be found in bounds. Give it as a time, such as --dead-time 4ms.")

    def from_lowest(self, lowest: float) -> Self:
        """An interval that holds that value cannot say on which side its event lies, so it moves up past it."""
        while (cut := ~self.censored & (self.lower < lowest) & (self.upper > lowest)).any():
            lowest = float(self.upper[cut].max())
        kept = self.take(self.lower >= lowest * (1 - TOLERANCE))
        return replace(kept, window=replace(self.window, lowest=max(lowest, self.window.lowest)))

    def artefacts(self) -> list[str]:
        """In a life table, it is not known how long a censored event stayed within its last bin."""
        bins, left = (
            np.unique(np.column_stack([self.lower, self.upper])[~self.censored], axis=0),
            self.lower[self.censored],
        )
        if not 0 < len(bins) <= (self.n_events - self.n_censored) / 5:
            return []
        index = np.maximum(np.searchsorted(bins[:, 0], left) - 1, 0)
        within = (bins[index, 0] < left) & (left < bins[index, 1])
        doubt = np.sum(np.diff(bins)[index[within]]) / 2 / self.measured.sum()
        if doubt < 0.1:
            return []
        return [
            f"{within.sum()} events were censored within wide bins. Where in its bin each left moves the rate by "
            f"about {doubt:.0%}, which neither the intervals nor the test of fit allow for. Use narrower bins."
        ]

    def hints(self, with_advice: bool = True) -> list[str]:
        return []

    def early_counts(self, model: Predictions) -> list[tuple[float, int, float]]:
        return []

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        return super().restored(stored | {"upper": [np.inf if end is None else end for end in stored["upper"]]})
