"""The three shapes of data. Times are in s and forces in pN."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, rows_by_value
from adhfit.errors import InputError
from adhfit.observations.window import TOLERANCE, Window


class RowError(InputError):
    """One entry is invalid. A reader adds the file and the row, which it finds from `index`."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def require(valid: Flags, problem: Callable[[int], str]) -> None:
    """Raise a `RowError` for the first entry that is not valid."""
    if not np.all(valid):
        bad = np.flatnonzero(~valid)
        more = f" {len(bad) - 1} more row(s) have the same fault." if len(bad) > 1 else ""
        raise RowError(problem(int(bad[0])) + more, int(bad[0]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    """Observations that share a source, a group and a window. Without `has_force`, forces are zero."""

    shape: ClassVar[str]
    force: Floats
    window: Window = field(default_factory=Window)
    has_force: bool = True
    source: str = ""
    group: str = ""
    control: bool = False

    def __post_init__(self) -> None:
        self._store(force=self.force)
        require(np.isfinite(self.force), lambda i: f"the force is {self.force[i]}. Give a finite number.")

    @property
    def label(self) -> str:
        """What a message calls the part."""
        return f"'{self.group}' in {self.source}" if self.group else self.source

    @property
    def cohort(self) -> tuple[str, bool]:
        """Which parts belong together. The name is not enough, as a user's own group may be called "control"."""
        return self.group, self.control

    @property
    def n_events(self) -> int:
        """How many observations the part stands for."""
        return len(self.force)

    @property
    def n_censored(self) -> int:
        """How many of them were not seen to end."""
        return 0

    def columns(self) -> dict[str, Any]:
        """The observations under headers that `load` reads back."""
        raise NotImplementedError

    def representative_times(self) -> tuple[Floats, Floats]:
        """A lifetime and a weight for each row; good enough for starting values and axis ranges."""
        raise NotImplementedError

    def conditions(self) -> Iterator[tuple[float, Integers]]:
        """Each distinct force with its rows."""
        for rows in rows_by_value(self.force):
            yield float(self.force[rows[0]]), rows

    def _store(self, dtype: type = float, **arrays: Any) -> None:
        for name, values in arrays.items():
            array: np.ndarray = np.array(values, dtype=dtype)
            array.flags.writeable = False
            object.__setattr__(self, name, array)


@dataclass(frozen=True, kw_only=True, eq=False)
class Events(Part):
    """One lifetime per event. On video, a duration is the number of frames times the frame interval."""

    shape = "events"
    duration: Floats
    censored: Flags
    batch: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        window, seen = self.window, np.asarray(self.duration, dtype=float)
        require(
            (seen > 0) & (seen < np.inf),
            lambda i: (
                f"the duration is {seen[i]:g} s, but must be finite and above zero. "
                "Correct it, or leave such rows out with --where 'duration > 0'."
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
                f"the duration {seen[i]:g} s is shorter than the dead time, {window.dead_time:g} s. "
                "Lower --dead-time, or leave such rows out with --where 'duration >= ...' (in the file's unit)."
            ),
        )
        limit = window.next_frame(window.cutoff)
        censored = np.asarray(self.censored, dtype=bool) | (seen >= limit * (1 - TOLERANCE))
        seen = np.minimum(seen, limit)
        require(
            np.where(censored | bool(window.frame_interval), 1 + TOLERANCE, 1 - TOLERANCE) * seen < window.end,
            lambda i: (
                f"the {'censored ' if censored[i] else ''}duration {seen[i]:g} s is not below max_duration, "
                f"{window.max_duration:g} s. Raise --max-duration; if long events were kept, use --cutoff instead."
            ),
        )
        self._store(duration=seen)
        self._store(bool, censored=censored)
        if self.batch is not None:
            self._store(str, batch=self.batch)

    @property
    def n_censored(self) -> int:
        return int(self.censored.sum())

    def columns(self) -> dict[str, Any]:
        batches = {} if self.batch is None else {"batch": self.batch}
        return {"duration (s)": self.duration, "censored": self.censored.astype(int), **batches}

    def representative_times(self) -> tuple[Floats, Floats]:
        return self.duration, np.ones(len(self.duration))


@dataclass(frozen=True, kw_only=True, eq=False)
class Histogram(Part):
    """Counts of lifetimes with start ≤ t < end, by force. An end of inf is an open, censored bin."""

    shape = "histogram"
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
                f"the bin runs from {start[i]:g} to {end[i]:g} s. It must start at 0 or later, and end after that."
            ),
        )
        require(
            (count >= 0) & (count < np.inf) & (count == np.rint(count)),
            lambda i: f"the count is {count[i]:g}. Give whole numbers of events, not shares or densities.",
        )
        previous_end = start.copy()
        for _, rows in self.conditions():
            in_order = rows[np.argsort(start[rows], kind="stable")]
            previous_end[in_order[1:]] = end[in_order[:-1]]
        require(
            previous_end <= start * (1 + 1e-6),
            lambda i: (
                f"the bin from {start[i]:g} s overlaps the one that ends at {previous_end[i]:g} s. "
                "Correct the edges, or name the column that tells repeats apart with --group-column."
            ),
        )
        require(
            previous_end >= start * (1 - 1e-6),
            lambda i: (
                f"no bin covers {previous_end[i]:g} to {start[i]:g} s. Add it, with a count of 0 if it was empty."
            ),
        )
        low, high = self.seen_edges()
        require(
            (high > low * (1 + TOLERANCE)) | (count == 0),
            lambda i: (
                f"the bin from {start[i]:g} to {end[i]:g} s holds {count[i]:g} events, but none can be seen "
                f"there with {self.window.describe()}. Correct --dead-time, or leave it out with --where."
            ),
        )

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
        return {"bin start (s)": self.start, "bin end (s)": self.end, "count": self.count.astype(int)}

    def representative_times(self) -> tuple[Floats, Floats]:
        open_time = np.where(self.start > 0, 1.5 * self.start, 1.0)
        return np.where(self.end < np.inf, (self.start + self.end) / 2, open_time), self.count


@dataclass(frozen=True, kw_only=True, eq=False)
class MeanLifetimes(Part):
    """Mean lifetimes with their standard errors."""

    shape = "mean lifetimes"
    mean: Floats
    sem: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(mean=self.mean, sem=self.sem)
        if self.window != Window(self.window.dead_time):
            raise InputError("Mean lifetimes take a dead time only. For a cut-off or frames, fit the single events.")
        require(
            (self.mean > self.window.dead_time) & (self.mean < np.inf),
            lambda i: (
                f"the mean lifetime {self.mean[i]:g} s must exceed the dead time, {self.window.dead_time:g} s. "
                "Correct the value or --dead-time."
            ),
        )
        require(
            (self.sem > 0) & (self.sem < np.inf),
            lambda i: (
                f"the standard error is {self.sem[i]:g}, but must be above zero. Correct it or leave the row out."
            ),
        )

    def columns(self) -> dict[str, Any]:
        return {"mean lifetime (s)": self.mean, "sem (s)": self.sem}

    def representative_times(self) -> tuple[Floats, Floats]:
        return self.mean, (self.mean / self.sem) ** 2
