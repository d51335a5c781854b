"""Splits data into the curves that a reader looks at: one for each preparation and load."""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset, force_classes, load_range
from adhfit.observations.surface import varying

# Where each event has its own load, there are at most so many classes, each stood for by so many loads.
_MOST_CLASSES, _LOADS_PER_CLASS = 4, 9


@dataclass(frozen=True)
class Piece:
    """The observations of one `preparation` within the range `loads`, which is None if no load was given."""

    preparation: str
    loads: tuple[float, float] | None
    label: str
    dataset: Dataset

    def typical_loads(self) -> Floats:
        """Its load, or some that stand for all of its own."""
        load = self.dataset.load
        return np.quantile(load, (np.arange(_LOADS_PER_CLASS) + 0.5) / _LOADS_PER_CLASS) if np.ptp(load) else load[:1]


def pieces(data: Data, ramps: bool) -> list[Piece]:
    """The pieces at constant force, or under a ramp. Events that differ only in their file come together."""
    datasets = [each for each in data.pooled if not each.counts_contacts and bool(each.ramp) == ramps]
    datasets.sort(key=lambda each: _place(each, data))
    all_pieces = []
    for loads, dataset in by_load(datasets):
        is_twin = sum(each.conditions.preparation == dataset.conditions.preparation for each in datasets) > 1
        has_load = data.has_force and dataset.has_force
        name, load = preparation_of(dataset, data), load_range(*loads, dataset.load_unit) * has_load
        label = ", ".join(filter(None, [name, dataset.source * is_twin, load])) or "all events"
        all_pieces.append(Piece(name, loads if has_load else None, label, dataset))
    return all_pieces


def preparation_of(dataset: Dataset, data: Data, without: str = "") -> str:
    """Its group and surface in words, as far as the data have several."""
    if dataset.control:
        return "non-specific control"
    variables = [name for name in varying(data.surfaces) if name != without]
    return ", ".join(filter(None, [dataset.group, dataset.surface.describe(variables)]))


def by_load(datasets: list[Dataset]) -> list[tuple[tuple[float, float], Dataset]]:
    """Each dataset at each of its loads. Those with a load for each event share their classes of load."""
    scattered = [each for each in datasets if each.has_own_loads]
    loads = np.concatenate([each.load for each in scattered] or [np.zeros(0)])
    classes = _classes(loads, len(scattered))
    ranges = {index: (loads[classes == index].min(), loads[classes == index].max()) for index in np.unique(classes)}
    own_classes = iter(np.split(classes, np.cumsum([len(each.load) for each in scattered])))
    at_loads = []
    for dataset in datasets:
        if dataset.has_own_loads:
            its_classes = next(own_classes)
            at_loads += [(ranges[index], dataset.take(its_classes == index)) for index in np.unique(its_classes)]
        else:
            at_loads += [((load, load), dataset.take(rows)) for load, rows in dataset.conditions.by_load()]
    return [(loads, piece) for loads, piece in at_loads if piece.n_events]


def _classes(loads: Floats, n_datasets: int) -> Integers:
    """Events without any load stay apart."""
    is_unloaded = (loads == 0) & (np.sum(loads == 0) >= 10)
    classes = np.full(len(loads), -1)
    count = int(np.clip(len(loads) // (20 * max(n_datasets, 1)), 1, _MOST_CLASSES))
    classes[~is_unloaded] = force_classes(loads[~is_unloaded], count)
    return classes


def _place(dataset: Dataset, data: Data) -> tuple:
    """Groups in the user's order, surfaces from the fewest bonds, and the control last."""
    if dataset.control:
        return (len(data.groups),)
    return data.groups.index(dataset.group), *dataset.surface.columns().values()
