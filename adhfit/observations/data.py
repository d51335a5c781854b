"""All the observations of one fit, and how they were read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from adhfit.console import as_typed, printable
from adhfit.errors import InputError
from adhfit.grammar import in_quotes
from adhfit.observations.conditions import LOCAL, MAX_LOADS, SHARED, Conditions
from adhfit.observations.describing import in_words, n_adhered
from adhfit.observations.labels import alike_pairs, label_key, respellings
from adhfit.observations.pooling import content_of, pooled
from adhfit.observations.ranges import impossible
from adhfit.observations.remarks import merged
from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.source import Source
from adhfit.observations.surface import Surface, in_order
from adhfit.observations.trajectories import Track
from adhfit.observations.window import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd


CONTROL_NAME = re.compile(r"(?i)\b(control|ctrl|blank|bsa|non-?specific|background|uncoated)\b")
WILD_TYPE = re.compile(r"(?i)(?<![a-z])(wt|wild[ _-]?type)(?![a-z])")
_AS_CONTROL: dict[str, Any] = {
    "control": True,
    "group": "control",
    "surface": Surface(),
    "title": "",
    "density_is_guess": False,
}


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Observations for one global fit, as `load` returns them. `a + b` pools two sets."""

    datasets: tuple[Dataset, ...]
    sources: tuple[Source, ...] = ()
    tracks: tuple[Track, ...] = ()

    def __post_init__(self) -> None:
        specific = [dataset for dataset in self.timed if not dataset.control]
        lacking = next((dataset for dataset in specific if not dataset.has_force), None)
        if lacking and any(dataset.has_force for dataset in specific):
            raise InputError(
                f"{lacking.label} gives no force, so it cannot be pooled with data that do. Give it one with --force."
            )
        units = {each.surface.density_unit: each.label for each in self.datasets if each.surface.density is not None}
        if len(units) > 1:
            listing = " and ".join(f"{label} in {unit}" for unit, label in units.items())
            raise InputError(
                f"Densities must have one unit, but those of {listing} cannot be converted. Give all in one."
            )

    def __add__(self, other: "Data") -> "Data":
        sources = self.sources + other.sources
        read = {(source.sha256, sheet) for source in sources for sheet in source.sheets}
        sources = tuple(
            replace(each, unread=[sheet for sheet in each.unread if (each.sha256, sheet) not in read])
            for each in sources
        )
        return Data(spelled_alike(self.datasets + other.datasets), sources, self.tracks + other.tracks)

    def __repr__(self) -> str:
        return printable(f"Data: {self.describe()}\n{self._shown_summary().to_string(index=False)}")

    def _repr_html_(self) -> str:
        return str(self._shown_summary().to_html(index=False))

    def _shown_summary(self) -> "pd.DataFrame":
        has_forces = any(dataset.has_force for dataset in self.timed)
        return self.summary().drop(columns=[] if has_forces else "force (pN)", errors="ignore")

    @property
    def n_events(self) -> int:
        """The number of events; a row of mean lifetimes counts as one."""
        return sum(dataset.n_events for dataset in self.datasets)

    @property
    def n_censored(self) -> int:
        """The number of events that were not seen to end."""
        return sum(dataset.n_censored for dataset in self.datasets)

    @property
    def groups(self) -> tuple[str, ...]:
        """Group names, in order of appearance."""
        # Counts of contacts without a group hold for all groups of lifetimes.
        named = [each for each in self.datasets if each.group or not each.counts_contacts or not self.timed]
        return tuple(dict.fromkeys(dataset.group for dataset in named if not dataset.control))

    @cached_property
    def timed(self) -> list[Dataset]:
        """The datasets of lifetimes and rupture forces."""
        return [dataset for dataset in self.datasets if not dataset.counts_contacts]

    @cached_property
    def counted(self) -> list[Adhesions]:
        """The datasets of adhesion frequencies."""
        return [cast(Adhesions, dataset) for dataset in self.datasets if dataset.counts_contacts]

    @cached_property
    def pooled(self) -> list[Dataset]:
        """The observations without their files and batches, in an order that depends on their content alone."""
        return pooled(self.datasets)

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        """The surfaces on which specific lifetimes or rupture forces were measured, from the fewest ligands up."""
        return in_order(dataset.surface for dataset in self.timed if not dataset.control)

    def by_title(self) -> "Data":
        """Return the data with each sheet or block whose name gave its surface as a group of its own."""
        return replace(
            self, datasets=tuple(each.under(group=each.conditions.title or each.group) for each in self.datasets)
        )

    @property
    def has_force(self) -> bool:
        """Whether any observation was made under a known force other than zero."""
        return any(dataset.load.any() for dataset in self.datasets if not dataset.control)

    @property
    def notes(self) -> list[str]:
        """All that was assumed or left out while reading. What several files have in common stands once."""
        return merged((source.name, remark) for source in self.sources for remark in source.remarks())

    @cached_property
    def only_force(self) -> float:
        """The force of all observations, if they have just one; and else zero."""
        ends = {float(end) for each in self.timed if not each.control for end in (each.load.min(), each.load.max())}
        return ends.pop() if len(ends) == 1 and not self.has_ramp else 0.0

    @cached_property
    def mean_force(self) -> float:
        """The mean force of the specific events; under a ramp, that at which they ended. Without any, it is zero."""
        rows = [(each.forces(), each.representative_values()[1]) for each in self.pooled if not each.control]
        forces, weights = np.concatenate([np.zeros((2, 0)), *rows], axis=1)
        return float(forces @ weights / weights.sum()) if weights.sum() else 0.0

    @cached_property
    def unstated_thresholds(self) -> dict[str, float]:
        """By unit, the shortest lifetime and the lowest rupture force, if the windows would have shown lower ones."""
        thresholds = {}
        for unit in sorted({dataset.unit for dataset in self.timed}):
            alike = [dataset for dataset in self.timed if dataset.unit == unit]
            lowest = min(dataset.shortest() for dataset in alike)
            if any(lowest > dataset.window.start * (1 + TOLERANCE) for dataset in alike):
                thresholds[unit] = lowest
        return thresholds

    @property
    def has_control(self) -> bool:
        """Whether some observations are of non-specific events alone."""
        return any(dataset.control for dataset in self.timed)

    @cached_property
    def batches(self) -> list[list[Dataset]]:
        """The pooled datasets of each cell, bead or day. Without a batch column, each file is one."""
        pieces: dict[object, list[Dataset]] = {}
        for dataset in self.datasets:
            for key, piece in dataset.in_order().by_batch():
                pieces.setdefault(key, []).append(piece)
        return sorted(map(pooled, pieces.values()), key=lambda batch: list(map(content_of, batch)))

    @cached_property
    def by_condition(self) -> "Data":
        """The data with the lifetimes of each group, surface and set load as one batch, as if they were one file."""
        specific = [each for each in self.timed if not each.control]
        has_set_loads = len({load for each in specific for load in np.unique(each.load)[: MAX_LOADS + 1]}) <= MAX_LOADS
        datasets = []
        for dataset in self.datasets:
            if dataset.control or dataset.counts_contacts:
                datasets.append(dataset)
                continue
            for load, rows in dataset.conditions.by_load() if has_set_loads else [(0.0, np.arange(len(dataset.load)))]:
                key = repr((dataset.group, dataset.surface, dataset.ramp, load))
                datasets.append(dataset.take(rows).under(file=key, batch=None, batch_labels=SHARED))
        return replace(self, datasets=tuple(datasets))

    @property
    def n_batches(self) -> int:
        """The number of batches, without those of a control, as the background is the same in all."""
        return count_batches(self._specific)

    @property
    def has_batch_column(self) -> bool:
        """Whether a column tells cells, beads or days apart."""
        return any(conditions.batch is not None for conditions in self._specific)

    @property
    def names_batches(self) -> bool:
        """Whether it names at least three."""
        return self.has_batch_column and self.n_batches >= 3

    @property
    def has_nested_batches(self) -> bool:
        """Whether they are named, and each had only one coating; so that coatings differ as batches do."""
        coatings: dict[object, set] = {}
        for conditions in self._specific:
            for batch, _ in conditions.by_batch():
                coatings.setdefault(batch, set()).add(conditions.surface.coating)
        return self.names_batches and all(len(each) == 1 for each in coatings.values())

    def batches_by_reading(self, of_counts: bool) -> dict[str, int]:
        """The number of batches as they were read (""), and if labels that were left open are shared or local."""
        chosen = [each.conditions for each in (self.counted if of_counts else self.timed) if not each.control]
        return {
            reading: count_batches([replace(each, batch_labels=each.batch_labels or reading) for each in chosen])
            for reading in ("", SHARED, LOCAL)
        }

    @property
    def _specific(self) -> list[Conditions]:
        return [dataset.conditions for dataset in self.timed or self.datasets if not dataset.control]

    def artefacts(self) -> list[str]:
        """Signs that the data were recorded in a way that the options do not describe."""
        signs = dict.fromkeys((each.label, sign) for each in self.pooled for sign in each.artefacts())
        ranges = [f"{limits.objection(values)} Check their unit." for limits, values in impossible(self.timed).items()]
        return merged(signs) + _about_signs(self.timed) + ranges

    def hints(self, with_advice: bool = True) -> list[str]:
        """Weaker signs of the same, and those that only one of several files shows."""
        hints = [(dataset.label, hint) for dataset in self.pooled for hint in dataset.hints(with_advice)]
        if len(self.pooled) < len(self.datasets) and not any(dataset.artefacts() for dataset in self.pooled):
            hints += dict.fromkeys((each.label, sign) for each in self.datasets for sign in each.artefacts())
        return merged(hints) + self._unpaired() + self._about_controls()

    def labels_alike(self) -> list[str]:
        """A sentence on the groups, and one on the batches, whose labels differ so little that it may be a slip."""
        sentences = []
        for kind, labels in (("groups", self.groups), ("batches", _batch_labels(self.datasets))):
            if pairs := alike_pairs(labels)[:5]:
                quoted = "; ".join(f"'{first}' and '{second}'" for first, second in pairs)
                sentences.append(
                    f"The labels {quoted} differ only in case or a final full stop, and "
                    f"were read as different {kind}. If they mean the same, spell them alike."
                )
        return sentences

    def _unpaired(self) -> list[str]:
        """Labels that should pair the groups may be spelled differently in each."""
        by_group: dict[str, list[Conditions]] = {}
        for conditions in (each for each in self._specific if each.batch is not None and each.batch_labels == SHARED):
            by_group.setdefault(conditions.group, []).append(conditions)
        if len(by_group) < 2 or sum(map(count_batches, by_group.values())) > self.n_batches:
            return []
        labels = " and ".join(f"'{own[0].batch[0]}'" for own in list(by_group.values())[:2])
        return [
            f"None of the {self.n_batches} batches, such as {labels}, is common to two groups, so the groups are not "
            "paired. If they were measured on the same days, spell the labels alike."
        ]

    def as_control(self) -> "Data":
        """The same observations, marked as purely non-specific."""
        return replace(self, datasets=tuple(dataset.under(**_AS_CONTROL) for dataset in self.datasets))

    def with_bare_control(self) -> "Data":
        """Return the data with the lifetimes and ruptures on a surface that cannot bind as the control."""
        datasets = [each.under(**_AS_CONTROL) if each.is_on_bare_surface else each for each in self.datasets]
        return replace(self, datasets=tuple(datasets))

    def with_control_group(self, name: str) -> "Data":
        """Return the data with the group of this name as the control."""
        key = label_key(name).casefold()
        chosen = [group for group in self.groups if label_key(group).casefold() == key]
        if not chosen and any(label_key(each.conditions.title).casefold() == key != "" for each in self.datasets):
            return self.by_title().with_control_group(name)
        if not chosen and self.has_control and CONTROL_NAME.search(name):  # as its rows were at zero density
            return self
        if not chosen or len(chosen) == len(self.groups):
            groups = ", ".join(map(in_quotes, filter(None, self.groups))) or "none"
            raise InputError(f"The control '{name}' is no file, and not one of several groups; these are: {groups}.")
        return replace(
            self, datasets=tuple(each.under(**_AS_CONTROL) if each.group in chosen else each for each in self.datasets)
        )

    def _about_controls(self) -> list[str]:
        named = [group for group in self.groups if CONTROL_NAME.search(group)] if not self.has_control else []
        return [
            f"The group '{group}' is fitted like the others. If it holds only non-specific events, give --control "
            f"{as_typed(group)}."
            for group in named[: len(self.groups) - 1]
        ]

    def describe(self) -> str:
        """One line, such as "1500 events (33 censored) at 5 forces"."""
        return " and ".join(self.described_parts())

    def described_parts(self) -> list[str]:
        """A description each of the lifetimes, ruptures, counts of adhesions and controls."""
        controls = in_words([each for each in self.datasets if each.control])
        specific = in_words([each for each in self.datasets if not each.control])
        return specific + [f"a control of {part}" for part in controls] or ["no events"]

    @property
    def force_per_stress(self) -> float | None:
        """pN per dyn/cm², if one factor turned all flow into force, and there is no ramp."""
        factors = {float(f"{flow['force_per_stress']:.9g}") for source in self.sources for flow in source.flows}
        return factors.pop() if len(factors) == 1 and not self.has_ramp else None

    @property
    def has_ramp(self) -> bool:
        """Whether the force rose in any of the experiments."""
        return any(dataset.ramp for dataset in self.datasets)

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per event, bin or mean, in s and pN."""
        import pandas as pd

        return pd.concat([pd.DataFrame(dataset.table()) for dataset in self.datasets], ignore_index=True)

    def summary(self) -> "pd.DataFrame":
        """One row per condition, with its counts and window."""
        import pandas as pd

        return pd.DataFrame(self.conditions())

    def conditions(self) -> list[dict[str, str | int]]:
        """The rows of `summary`, as dictionaries."""
        rows: list[dict[str, str | int]] = []
        stated = list(dict.fromkeys(name for dataset in self.datasets for name in dataset.surface.columns()))
        for piece in split_by_load(self):
            low, high, surface = piece.load.min(), piece.load.max(), piece.surface.columns()
            force = f"{low:.5g}" if low == high else f"{low:.4g} to {high:.4g}"
            force = force if piece.has_force else "none"
            rows.append(
                {
                    "source": piece.source,
                    "group": piece.group,
                    "shape": piece.shape,
                    "force (pN)": "" if piece.ramp or piece.counts_contacts else force,
                    **({"loading rate (pN/s)": force if piece.ramp else ""} if self.has_ramp else {}),
                    **{name: f"{surface[name]:.5g}" if name in surface else "" for name in stated},
                    "events": piece.n_events,
                    **({"adhered": n_adhered([piece]) if piece.counts_contacts else ""} if self.counted else {}),
                    "censored": piece.n_censored,
                    "window": piece.window.describe(),
                }
            )
        return rows


def split_by_load(data: Data) -> list[Dataset]:
    """Its datasets, each split by its loads unless it has many."""
    pieces = []
    for dataset in data.datasets:
        by_load = len(np.unique(dataset.load)) <= MAX_LOADS
        pieces += [dataset.take(chosen) for _, chosen in dataset.conditions.by_load()] if by_load else [dataset]
    return pieces


def spelled_alike(datasets: Sequence[Dataset]) -> tuple[Dataset, ...]:
    """The datasets with one spelling for each group and batch, from whichever file or sheet they come."""
    groups, batches = respellings(each.group for each in datasets), respellings(_batch_labels(datasets))
    if not groups and not batches:
        return tuple(datasets)
    renamed = []
    for dataset in datasets:
        labels = dataset.conditions.batch
        batch = None if labels is None else [batches.get(label, label) for label in labels.tolist()]
        renamed.append(dataset.under(group=groups.get(dataset.group, dataset.group), batch=batch))
    return tuple(renamed)


def _batch_labels(datasets: Sequence[Dataset]) -> list[str]:
    labels = []
    for column in (each.conditions.batch for each in datasets if each.conditions.batch is not None):
        is_new = np.append(True, column[1:] != column[:-1])[: len(column)]  # most rows repeat the one above
        labels += column[is_new].tolist()
    return list(dict.fromkeys(labels))


def count_batches(conditions: list[Conditions]) -> int:
    """How many distinct batches these conditions hold."""
    return len({key for each in conditions for key, _ in each.by_batch()})


def _about_signs(datasets: Sequence[Dataset]) -> list[str]:
    """In a trap, the sign of a force may be only its direction. Then lifetimes fall towards both sides."""
    if not any((dataset.load < 0).any() for dataset in datasets):
        return []
    rows = [(each.load, *each.representative_values()) for each in datasets if not each.control and not each.ramp]
    force, time, weight = np.concatenate(rows, axis=1)
    if force.max() > 0:
        with np.errstate(all="ignore"):
            moments = np.cov([np.log(time), force, np.abs(force)], aweights=weight, ddof=0)
            signed, unsigned = moments[0, 1:] / np.sqrt(moments[0, 0] * moments.diagonal()[1:])
        if not -unsigned > abs(signed) + 0.1:
            return []
    finding = (
        "Lifetimes fall with the size of the force on both sides of zero" if force.max() > 0 else "No force is positive"
    )
    return [f"{finding}. If the sign is only a direction, give --absolute-force."]
