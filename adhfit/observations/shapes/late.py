"""Events that came into view only some time after they began."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.observations.shapes.dataset import Predictions, Residuals, require
from adhfit.observations.shapes.events import Events, distinct_pairs
from adhfit.observations.survival import Survival
from adhfit.observations.terms import Terms
from adhfit.observations.window import TOLERANCE
from adhfit.theory.outcomes import PROBABILITY


@dataclass(frozen=True, kw_only=True, eq=False)
class LateEvents(Events):
    """An event is in the data only because it outlasted its `entry`, as if that were a dead time of its own."""

    shape = "events with late entry"
    method = "Events that came into view late were taken as conditional on lasting until then."
    entry: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        entry = np.asarray(self.entry, dtype=float)
        require(
            (entry >= 0) & (entry <= self.measured * (1 + TOLERANCE)),
            lambda i: (
                f"the entry at {entry[i]:g} s does not lie within the lifetime of {self.measured[i]:g} s. It counts "
                "from the event's own start. If it is a clock's time, give --ignore-column."
            ),
        )
        self._store(entry=entry)

    @property
    def seen_from(self) -> Floats:
        """The shortest lifetime with which each event would have been recorded."""
        return np.maximum(self.window.next_frame(self.entry), self.window.start)

    def columns(self) -> dict[str, Any]:
        return {"entry (s)": self.entry} | super().columns()

    def seen(self) -> Terms:
        load, start, count = distinct_pairs(self.load, self.seen_from)
        width = np.inf if self.window.end == np.inf else self.window.end - start
        return Terms(PROBABILITY, load, start, width, self.window.frame_interval, -count)

    def residuals(self, model: Predictions, max_forces: int) -> Residuals:
        """The hazards count from each entry, and so are unit exponentials again."""
        found = super().residuals(model, max_forces)
        events = found.dataset
        assert isinstance(events, LateEvents)
        before = np.fmin(-model.log_survival(events.load, events.seen_from), 1e100)
        return replace(found, values=np.maximum(found.values - before, 0.0))

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        duration = model.draw(self.load, float(np.median(self.measured)), random, after=self.seen_from)
        limit = self.censoring_times(random)
        return replace(self, measured=np.minimum(duration, limit), censored=duration >= limit)

    def survival(self) -> Survival:
        """From the first entry on."""
        first = float(self.seen_from.min())
        return replace(self._survival_from(first, self.seen_from), spans=((first, np.inf),))

    def early_counts(self, model: Predictions) -> list[tuple[float, int, float]]:
        return []

    def hints(self, with_advice: bool = True) -> list[str]:
        return []

    @property
    def has_exact_times(self) -> bool:
        return not self.window.frame_interval
