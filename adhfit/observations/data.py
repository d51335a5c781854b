"""A data set: its parts, and how they were read."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.parts import Part
from adhfit.observations.trajectories import Track

if TYPE_CHECKING:
    import pandas as pd

# With more distinct forces than this, each event has its own, and summaries put them into classes.
MAX_CONDITIONS = 12


@dataclass
class Source:
    """How one file was understood. `skipped` counts the rows that were left out, by reason."""

    name: str
    sha256: str = ""
    layout: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record an assumption, once."""
        if text not in self.notes:
            self.notes.append(text)

    def skip(self, reason: str, count: int) -> None:
        """Record rows that were left out."""
        if count:
            self.skipped[reason] = self.skipped.get(reason, 0) + int(count)

    def remarks(self) -> list[str]:
        """All that was assumed or left out, as sentences."""
        return self.notes + [f"Left out {count} {reason}." for reason, count in self.skipped.items()]


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Observations for one global fit, as `load` returns them. `a + b` pools two sets."""

    parts: tuple[Part, ...]
    sources: tuple[Source, ...] = ()
    tracks: tuple[Track, ...] = ()

    def __post_init__(self) -> None:
        lacking = next((part for part in self.parts if not part.has_force and not part.control), None)
        if lacking and any(part.has_force and not part.control for part in self.parts):
            raise InputError(
                f"{lacking.label} gives no force, so it cannot be pooled with data that do. Give it one with --force."
            )

    def __add__(self, other: "Data") -> "Data":
        return Data(self.parts + other.parts, self.sources + other.sources, self.tracks + other.tracks)

    def __repr__(self) -> str:
        return f"Data: {self.describe()}\n{self.summary().to_string(index=False)}"

    def _repr_html_(self) -> str:
        return str(self.summary().to_html(index=False))

    @property
    def n_events(self) -> int:
        """The number of events; a row of mean lifetimes counts as one."""
        return sum(part.n_events for part in self.parts)

    @property
    def n_censored(self) -> int:
        """The number of events that were not seen to end."""
        return sum(part.n_censored for part in self.parts)

    @property
    def groups(self) -> tuple[str, ...]:
        """Group names, in order of appearance."""
        return tuple(dict.fromkeys(part.group for part in self.parts if not part.control))

    @property
    def has_force(self) -> bool:
        """Whether any observation was made under a known force other than zero."""
        return any(part.force.any() for part in self.parts if not part.control)

    def as_control(self) -> "Data":
        """The same observations, marked as purely non-specific."""
        return replace(self, parts=tuple(replace(part, control=True, group="control") for part in self.parts))

    def describe(self) -> str:
        """One line, such as "1500 events (33 censored) at 5 forces"."""
        if not self.parts:
            return "no events"
        what = "mean lifetimes" if all(part.shape == "mean lifetimes" for part in self.parts) else "events"
        censored = f" ({self.n_censored} censored)" if self.n_censored else ""
        forces = np.unique(np.concatenate([part.force for part in self.parts]))
        where = f"at {len(forces)} forces from {forces[0]:.4g} to {forces[-1]:.4g} pN"
        if len(forces) == 1:
            where = f"at {forces[0]:.4g} pN" if self.parts[0].has_force else "with no force given"
        return f"{self.n_events} {what}{censored} {where}"

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per event, bin or mean, in s and pN."""
        import pandas as pd

        tables = []
        for part in self.parts:
            force = {"force (pN)": part.force} if part.has_force else {}
            group = {"group": part.group} if part.group else {}
            tables.append(pd.DataFrame({**force, **part.columns(), **group}))
        return pd.concat(tables, ignore_index=True)

    def summary(self) -> "pd.DataFrame":
        """One row per condition, with its counts and window."""
        import pandas as pd

        return pd.DataFrame(self.conditions())

    def conditions(self) -> list[dict[str, str | int]]:
        """The rows of `summary`, as dictionaries."""
        rows: list[dict[str, str | int]] = []
        for part in self.parts:
            by_force = len(np.unique(part.force)) <= MAX_CONDITIONS
            for piece in [take(part, chosen) for _, chosen in part.conditions()] if by_force else [part]:
                force = f"{piece.force[0]:.5g}" if by_force else f"{piece.force.min():.4g} to {piece.force.max():.4g}"
                rows.append(
                    {
                        "source": part.source,
                        "group": part.group,
                        "shape": part.shape,
                        "force (pN)": force if part.has_force else "none",
                        "events": piece.n_events,
                        "censored": piece.n_censored,
                        "window": part.window.describe(),
                    }
                )
        return rows


def take(part: Part, rows: np.ndarray) -> Part:
    """The chosen rows of a part."""
    return replace(part, **{name: value[rows] for name, value in vars(part).items() if isinstance(value, np.ndarray)})
