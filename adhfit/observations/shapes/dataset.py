"""What every shape of data provides.

The load is what was imposed, and a value is what was measured: a force in pN and a lifetime in s, or under a ramp a
loading rate in pN/s and a rupture force in pN.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Protocol, Self, cast

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values, is_sorted, read_only
from adhfit.digits import short
from adhfit.errors import InputError
from adhfit.observations.conditions import Conditions
from adhfit.observations.surface import Surface
from adhfit.observations.survival import Survival
from adhfit.observations.terms import Terms
from adhfit.observations.window import Window

# The fewest events that a cell of the test of fit may expect.
MIN_EXPECTED = 5.0
# In data.json, these have the names that they have at constant force.
_STORED_AS = {"load": "force", "measured": "duration"}


class Predictions(Protocol):
    """What data need of a model, for the events that their window shows. Results are [point, ...]."""

    def log_probability(self, load: Values, low: Values, high: Values) -> Floats: ...

    def log_survival(self, load: Values, time: Values) -> Floats: ...

    def mean(self, load: Floats) -> Floats: ...

    def decay_rate(self, load: Floats) -> Floats: ...

    def bonds_formed(self) -> Floats: ...

    def draw(self, load: Floats, guess: float, random: np.random.Generator, after: Floats | None = None) -> Floats: ...


class RowError(InputError):
    """Some entries are invalid. A reader adds the file and the row, which it finds from `indices`."""

    def __init__(self, message: str, indices: Sequence[int] = (0,)) -> None:
        super().__init__(message)
        self.indices = list(indices)


def require(valid: Flags, problem: Callable[[int], str]) -> None:
    """Raise a `RowError` for the first entry that is not valid."""
    if not np.all(valid):
        bad = np.flatnonzero(~valid)
        more = f" {len(bad) - 1} more row(s) have the same fault." if len(bad) > 1 else ""
        raise RowError(problem(int(bad[0])) + more, bad.tolist())


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset(ABC):
    """Observations of one shape, with their conditions and the window through which they were seen."""

    shape: ClassVar[str]
    # What is counted; how it enters the likelihood; and what the test of fit compares.
    noun: ClassVar[str] = "events"
    method: ClassVar[str] = ""
    tested: ClassVar[str]
    # A summary, such as a mean, has no lifetimes behind it that could be resampled or drawn as a curve.
    is_summary: ClassVar[bool] = False
    has_bins: ClassVar[bool] = False
    # Whether the data stand for the slowest decay rate or the mean, which not every model has.
    needs_decay_rate: ClassVar[bool] = False
    needs_mean: ClassVar[bool] = False
    # Whether a cell of the test of fit holds events from many batches.
    pools_batches: ClassVar[bool] = False
    # What the data measure, and its unit.
    measure: ClassVar[str] = "lifetime"
    unit: ClassVar[str] = "s"
    load_name: ClassVar[str] = "force"
    load_unit: ClassVar[str] = "pN"
    window_kind: ClassVar[type[Window]] = Window
    # A summary may come without errors, and makes this a field.
    has_errors = True
    # How the force rose, where it did. Shapes under a ramp make this a field.
    ramp = cast("Any", None)
    conditions: Conditions
    window: Window = field(default_factory=Window)

    def __post_init__(self) -> None:
        require(np.isfinite(self.load), lambda i: f"the force is {self.load[i]}. Give a finite number.")

    @property
    def load(self) -> Floats:
        """What was imposed on each row."""
        return self.conditions.load

    @property
    def has_force(self) -> bool:
        """Whether the loads were given."""
        return self.conditions.has_force

    @property
    def source(self) -> str:
        """The name of the file."""
        return self.conditions.source

    @property
    def group(self) -> str:
        """The name of the group."""
        return self.conditions.group

    @property
    def control(self) -> bool:
        """Whether all events are non-specific."""
        return self.conditions.control

    @property
    def surface(self) -> Surface:
        """What set the number of bonds."""
        return self.conditions.surface

    @property
    def counts_contacts(self) -> bool:
        """Whether it holds how often contacts adhered, and no lifetimes or rupture forces."""
        return self.conditions.counts_contacts

    @property
    def is_on_bare_surface(self) -> bool:
        """Whether its events can only be non-specific. Counts of contacts there are part of their titration."""
        return not self.counts_contacts and not self.surface.can_bind and not self.conditions.density_is_guess

    @property
    def label(self) -> str:
        """What a message calls the dataset."""
        return f"'{self.group}' in {self.source}" if self.group else self.source

    @property
    def n_events(self) -> int:
        """How many observations the dataset stands for."""
        return len(self.load)

    @property
    def worth(self) -> float:
        """The number of single events that would fix a rate as well."""
        return self.n_events

    @property
    def n_censored(self) -> int:
        """How many of them were not seen to end."""
        return 0

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """The observations under headers that `load` reads back."""

    @abstractmethod
    def representative_values(self) -> tuple[Floats, Floats]:
        """A measured value and a weight for each row; good enough for starting values and axis ranges."""

    def table(self) -> dict[str, Any]:
        """`columns`, between the load and the labels."""
        load = {f"{self.load_name} ({self.load_unit})": self.load} if self.has_force else {}
        batch = {} if self.conditions.batch is None else {"batch": self.conditions.batch}
        surface = {name: np.full(len(self.load), value) for name, value in self.surface.columns().items()}
        return (
            surface
            | load
            | self.columns()
            | batch
            | ({"group": np.full(len(self.load), self.group)} if self.group else {})
        )

    def lifetimes(self) -> tuple[Floats, Floats]:
        """`representative_values`, in s whatever the data measure."""
        return self.representative_values()

    def forces(self) -> Floats:
        """The forces that a contact bore."""
        return self.load

    def terms(self) -> list[Terms]:
        """The log-likelihood as a sum of log-probabilities, without combinatorial constants."""
        return []

    def remainder(self, model: Predictions) -> Floats:
        """At each point, what `terms` cannot express. It is only asked for if there are no terms."""
        raise NotImplementedError

    @abstractmethod
    def residuals(self, model: Predictions, max_forces: int) -> "Residuals":
        """How the observations depart from a model."""

    @classmethod
    @abstractmethod
    def cells(cls, residuals: list["Residuals"]) -> list[tuple[float, int]]:
        """Terms of the test of fit for datasets of this shape: each a chi-square with its degrees of freedom."""

    @abstractmethod
    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        """What the same experiment could have given if the model were true."""

    def tally(self) -> Floats:
        """How many events each row holds, as [outcome, row]. A bootstrap draws from these."""
        raise InputError(f"{self.noun.capitalize()} hold no events to resample. Use --resample parametric.")

    def with_tally(self, tally: Integers) -> Self:
        """The same rows, with these numbers of events."""
        raise NotImplementedError

    @property
    def has_exact_survival(self) -> bool:
        """Whether `survival` is what was measured, and not only a sketch for a plot."""
        return not self.is_summary

    def survival(self) -> Survival | None:
        """The empirical curve of one condition; None for a summary."""
        return None

    def artefacts(self) -> list[str]:
        """Patterns that bias a fit, each with the option that accounts for it."""
        return []

    @property
    def has_exact_times(self) -> bool:
        """Whether it holds lifetimes as they were, and not frames, bins, bounds or forces."""
        return False

    def hints(self, with_advice: bool = True) -> list[str]:
        """Patterns that may or may not be artefacts."""
        return []

    @property
    def has_own_loads(self) -> bool:
        """Whether its loads were measured for each event, and not set."""
        return False

    @classmethod
    def pool(cls, members: Sequence[Self]) -> list[Self]:
        """Datasets of one preparation and window, as few as their shape allows."""
        return [cls.joined(members)]

    @classmethod
    def joined(cls, members: Sequence[Self]) -> Self:
        """The rows of all of them, without their batches."""
        first = members[0]
        if len(members) == 1:
            return first
        columns: dict[str, Any] = {
            name: np.concatenate([each.arrays()[name] for each in members]) for name in first.arrays()
        }
        return replace(first, conditions=Conditions.joined([each.conditions for each in members]), **columns)

    def in_order(self) -> Self:
        """The same rows, by rising load and then by what was measured."""
        columns = [self.load, *self.arrays().values()]
        return self if is_sorted(columns) else self.take(np.lexsort(columns[::-1]))

    def by_batch(self) -> list[tuple[Hashable, Self]]:
        """Each cell's or day's key and observations."""
        batches = self.conditions.by_batch()
        return [(key, self.take(rows) if batches[1:] else self) for key, rows in batches]

    def shortest(self) -> float:
        """The time up to which a dead time could reach without the loss of an event."""
        return self.window.lowest

    def from_lowest(self, lowest: float) -> Self:
        """What an instrument that sees nothing below this value would have recorded."""
        raise InputError(f"A dead time cannot be found in {self.noun}. Give it as a time, such as --dead-time 4ms.")

    def first_to_end(self) -> float:
        """The dead time that these data show."""
        return self.shortest()

    def n_ending_at(self, time: float) -> int:
        """The number of single events that ended at just this time."""
        return 0

    def without_first(self) -> Self:
        """The others, given the shortest event. They are independent, and truncated at its length."""
        raise NotImplementedError

    def early_counts(self, model: Predictions) -> list[tuple[float, int, float]]:
        """A few early times, each with the number of events that ended before it, and that the model expects."""
        return []

    def stored(self) -> dict[str, Any]:
        """The entry in data.json."""
        entries = vars(self.conditions) | {name: value for name, value in vars(self).items() if name != "conditions"}
        entries["window"] = self.window.stored()
        return {"shape": self.shape, "force": entries.pop("load")} | {
            _STORED_AS.get(name, name): value for name, value in entries.items()
        }

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `stored`, after JSON has turned inf into None."""
        names = {stored_name: name for name, stored_name in _STORED_AS.items()}
        renamed = {names.get(name, name): value for name, value in stored.items() if name != "shape"}
        window = cls.window_kind.restored(
            {name: np.inf if value is None else value for name, value in renamed.pop("window").items()}
        )
        renamed["surface"] = Surface(**renamed.get("surface", {}))
        conditions = Conditions(
            **{each.name: renamed.pop(each.name) for each in fields(Conditions) if each.name in renamed}
        )
        return cls(conditions=conditions, window=window, **renamed)

    def shared_fields(self) -> dict[str, Any]:
        """What every shape has."""
        return {"conditions": self.conditions, "window": self.window}

    def under(self, **changes: Any) -> Self:
        """The same observations, with some of their conditions changed."""
        return replace(self, conditions=replace(self.conditions, **changes))

    def take(self, rows: np.ndarray) -> Self:
        """The chosen rows."""
        columns = {name: column[rows] for name, column in self.arrays().items()}
        return replace(self, conditions=self.conditions.take(rows), **columns)

    def arrays(self) -> dict[str, Any]:
        """The fields that have an entry for each row."""
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def _store(self, dtype: type = float, **arrays: Any) -> None:
        for name, values in arrays.items():
            object.__setattr__(self, name, read_only(values, dtype))


@dataclass(frozen=True)
class Residuals:
    """Z-scores; or for single events, cumulative hazards, which are unit exponentials under the model.

    An event ended somewhere between two hazards, and its batch may have one of several rates. So those `values` are
    [lower or upper, rate, event].
    """

    dataset: Dataset
    values: Floats
    censored: Flags | None = None
    # What each residual belongs to: a bin, a mean or an expected frequency.
    measured: Floats | None = None
    expected: Floats | None = None
    # The number of the dataset's batch.
    batch: int = 0


def force_classes(force: Floats, most: int) -> Integers:
    """A class for each force: its own if there are at most `most`, and else one of `most` quantile ranges."""
    distinct = np.unique(force)
    edges = distinct[:-1] if len(distinct) <= most else np.quantile(force, np.arange(1, most) / most, method="lower")
    return np.searchsorted(np.unique(edges), force)


def load_range(low: float, high: float, unit: str) -> str:
    """A force or a range of them, as a label."""
    return f"{short(low)} {unit}" if low == high else f"{short(low, 3)}–{short(high, 3)} {unit}"
