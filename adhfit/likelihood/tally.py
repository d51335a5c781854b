"""The observations as terms of a sum. No parameter enters here, so all the variants of a model share the work."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.observations.ramp import Ramp
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import Surface
from adhfit.observations.terms import Terms, merged

Result = TypeVar("Result")
_tallies: WeakKeyDictionary[Data, dict[tuple, "Tally"]] = WeakKeyDictionary()


class Setting(NamedTuple):
    """Observations in the same setting are answered by one call of the model."""

    group: str
    control: bool
    ramp: Ramp | None
    frame: float


class Tally:
    """`terms` by setting; and the summaries, which have none, each with its batch."""

    def __init__(self, batches: Sequence[Sequence[Dataset]], space: Space) -> None:
        self.n_batches = len(batches)
        self.most_events = max(sum(dataset.worth for dataset in datasets) for datasets in batches)
        self.fewest_events = min(sum(each.worth for each in datasets if not each.control) for datasets in batches)
        self.ramps = [dataset for datasets in batches for dataset in datasets if dataset.ramp]
        self.summaries: dict[tuple, list[tuple[int, Dataset]]] = {}
        by_group, by_surface = _told_apart(space)
        alike: dict[tuple, list[tuple[int, Terms]]] = {}
        for batch, datasets in enumerate(batches):
            for dataset in datasets:
                group, surface = dataset.group if by_group else "", dataset.surface if by_surface else Surface()
                setting = Setting(group, dataset.control, dataset.ramp, dataset.window.frame_interval)
                if not (all_terms := dataset.terms()):
                    self.summaries.setdefault((setting, dataset.window, dataset.surface), []).append((batch, dataset))
                for index, terms in enumerate(all_terms):
                    if len(terms.load):
                        kind = (type(dataset), dataset.window, index, terms.shape, terms.is_certain)
                        alike.setdefault((setting, surface, kind), []).append((batch, terms))
        self.terms: dict[Setting, list[Terms]] = {}
        for (setting, surface, _), datasets_alike in alike.items():
            self.terms.setdefault(setting, []).append(replace(merged(datasets_alike, len(batches)), surface=surface))
        self._kept: dict[Hashable, Any] = {}

    @classmethod
    def of(cls, data: Data, space: Space) -> "Tally":
        """The tally of these data, as this model needs it. It is kept for as long as the data are."""
        known, key = _tallies.setdefault(data, {}), (space.has_batches, *_told_apart(space))
        if key not in known:
            known[key] = cls(data.batches if space.has_batches else [data.pooled], space)
        return known[key]

    def once(self, key: Hashable, work: Callable[[], Result]) -> Result:
        """What the work gives, or gave when this key was first used."""
        if key not in self._kept:
            self._kept[key] = work()
        kept: Result = self._kept[key]
        return kept


def _told_apart(space: Space) -> tuple[bool, bool]:
    """Whether the model tells groups apart, and surfaces."""
    return bool(space.per_group), bool(space.model.depends_on())
