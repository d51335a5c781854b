"""Tables that repeat the events of another, as a copied sheet does, or one that gathers the others."""

from collections.abc import Sequence

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Dataset

# Fewer events, or fewer different values among them, could agree by chance.
_FEWEST_EVENTS, _FEWEST_DISTINCT = 10, 5
# Where at least this share of the values differ, no other table holds them all by chance, even in another order.
_DISTINCT = 0.9
# So many rows of a table are looked up first, to spare most pairs of tables the whole comparison.
_PROBES = 3


def refuse_copies(datasets: Sequence[Dataset]) -> None:
    """Raise an InputError that names both tables. Another file may repeat one as another group or condition."""
    tables = [each for each in datasets if each.n_events >= _FEWEST_EVENTS and len(each.load) >= _FEWEST_DISTINCT]
    tables = [each for each in tables if not each.counts_contacts]
    if len({_place(each) for each in tables}) < 2:
        return
    rows = [_rows(each) for each in tables]
    probes = np.array([each[:_PROBES] for each in rows])
    for large, many in zip(tables, rows, strict=True):
        in_order = np.sort(many)
        found = in_order[np.minimum(np.searchsorted(in_order, probes), len(many) - 1)] == probes
        for index in np.flatnonzero(found.all(axis=1)):
            if _may_not_repeat(tables[index], large) and _is_within(rows[index], many):
                raise InputError(
                    f"{_in_words(large)} repeats all events of {_in_words(tables[index])}, so pooling would count them "
                    "twice. Leave out one of the two; in one file, choose with --sheet or --block."
                )


def _place(dataset: Dataset) -> tuple[str, str, str]:
    return dataset.source, dataset.conditions.file, dataset.conditions.part


def _in_words(dataset: Dataset) -> str:
    return ", ".join(filter(None, [dataset.source, dataset.conditions.part]))


def _may_not_repeat(one: Dataset, other: Dataset) -> bool:
    if _place(one) == _place(other):
        return False
    return one.source == other.source or one.conditions.preparation == other.conditions.preparation


def _rows(dataset: Dataset) -> np.ndarray:
    """Each row as one number. It is rounded, as another format or unit moves the last digits."""
    values, weights = (each.astype(np.float32) for each in dataset.representative_values())
    return values + 1j * (dataset.load.astype(np.float32) + np.float32(np.pi) * weights)


def _is_within(few: np.ndarray, many: np.ndarray) -> bool:
    if len(few) > len(many) or len(np.unique(few)) < _FEWEST_DISTINCT:
        return False
    if few.tobytes() in many.tobytes() or np.array_equal(np.sort(few), np.sort(many)):
        return True
    return len(np.unique(many)) >= _DISTINCT * len(many) and bool(np.isin(few, many).all())
