"""The conditions of a measurement, and which of them are the same."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from adhfit.arrays import Floats, Integers, read_only, rows_by_value
from adhfit.observations.surface import Surface

# With more distinct loads than this, each event has its own, and summaries put them into classes.
MAX_LOADS = 12
# A batch's label means the same everywhere, or only within its own table and group.
SHARED, LOCAL = "shared", "local"


@dataclass(frozen=True, kw_only=True, eq=False)
class Conditions:
    """`load` and `batch` have an entry for each row of a dataset, and all else holds for all its rows.

    The load is zero without `has_force`. Without `batch`, the `file` is the batch. `table` tells the columns of batches
    within a file apart. If `batch_labels` is neither SHARED nor LOCAL, a label means the same throughout its group.
    """

    load: Floats
    has_force: bool = True
    # What messages call the file; and what tells it from any other, even one of the same name.
    source: str = ""
    file: str = ""
    is_simulated: bool = False
    group: str = ""
    control: bool = False
    batch: Any = None
    batch_labels: str = ""
    table: str = ""
    surface: Surface = Surface()
    # Whether contacts were counted that adhered, and not how long they did.
    counts_contacts: bool = False
    # The whole name of the sheet or block, if the surface was taken out of it.
    title: str = ""
    # Where in its file it stands, such as "sheet 'Day 1'"; "" if the file holds nothing else.
    part: str = ""
    # Whether the density is only a concentration in a name, which may be that of something else.
    density_is_guess: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "load", read_only(self.load))
        if self.batch is not None:
            object.__setattr__(self, "batch", read_only(self.batch, str))

    @property
    def sample(self) -> tuple[str, bool, bool]:
        """What was measured. The name is not enough, as a user's own group may be called "control"."""
        return self.group, self.control, self.counts_contacts

    @property
    def preparation(self) -> tuple[tuple, Surface]:
        """Datasets with the same preparation differ only in their loads and batches."""
        return self.sample, self.surface

    @classmethod
    def joined(cls, members: Sequence[Self]) -> Self:
        """The rows of several datasets of one preparation, without their batches."""
        first, *others = sorted({conditions.source for conditions in members})
        source = f"{first} and {len(others)} more" if others else first
        return replace(members[0], load=np.concatenate([each.load for each in members]), batch=None, source=source)

    def take(self, rows: Any) -> Self:
        """The conditions of the chosen rows."""
        return replace(self, load=self.load[rows], batch=None if self.batch is None else self.batch[rows])

    def by_load(self) -> Iterator[tuple[float, Integers]]:
        """Each distinct load with its rows."""
        for rows in rows_by_value(self.load) if len(self.load) else ():
            yield float(self.load[rows[0]]), rows

    def by_batch(self) -> list[tuple[Hashable, Integers]]:
        """Each cell, bead or day with its rows. Its key is the same in every dataset that holds some of it."""
        file = self.file or self.source  # up to 0.3.0, only the name was stored
        local = (self.sample, file, self.table, self.surface.coating)
        scope = {SHARED: (self.counts_contacts,), LOCAL: local}.get(self.batch_labels, (self.sample,))
        if self.batch is None:
            return [((file, *scope), np.arange(len(self.load)))]
        return [((str(self.batch[rows[0]]), *scope), rows) for rows in rows_by_value(self.batch) if len(rows)]

    def repeats(self) -> list[Integers]:
        """The sets of rows that repeat one measurement: those at each set load, or all if each has its own."""
        if len(np.unique(self.load)) <= min(MAX_LOADS, len(self.load) / 5):
            return [rows for _, rows in self.by_load()]
        return [np.arange(len(self.load))]

    def as_one_batch(self, label: str) -> Self:
        """Return these conditions with every row in a batch of this name."""
        return replace(self, batch=np.full(len(self.load), label), batch_labels=SHARED)
