"""One form for the same observations, whatever their files and the order of their rows.

Tests, warnings and random draws work on this form, so that none of them can depend on how a study was filed.
"""

from collections.abc import Sequence

import numpy as np

from adhfit.observations.shapes.dataset import Dataset

# So many rows are enough to tell two datasets apart.
_TELLING_ROWS = 50


def pooled(datasets: Sequence[Dataset]) -> list[Dataset]:
    """Join the datasets that differ only in their files, loads and batches, and sort them and their rows by content."""
    alike: dict[tuple, list[Dataset]] = {}
    for dataset in datasets:
        setting = (dataset.shape, dataset.window, dataset.ramp, dataset.has_force, dataset.has_errors)
        alike.setdefault((dataset.conditions.preparation, setting), []).append(dataset)
    joined = [pool.in_order() for members in alike.values() for pool in members[0].pool(members)]
    return sorted(joined, key=content_of) if len(joined) > 1 else joined


def content_of(dataset: Dataset) -> tuple:
    """A key for sorting that uses no name. It is rounded, as a change of unit moves the last digits."""
    rows = np.array([column[:_TELLING_ROWS] for column in (dataset.load, *dataset.arrays().values())], dtype=">f4")
    surface = tuple(dataset.surface.columns().values())
    return dataset.control, dataset.shape, surface, dataset.n_events, rows.tobytes()
