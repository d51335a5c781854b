"""Datasets in a few words, such as "1500 events (33 censored) at 5 forces"."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from adhfit.digits import short
from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import VARIABLES, distinct, varying, with_unit


def in_words(datasets: list[Dataset]) -> list[str]:
    """A description each of the lifetimes, ruptures and counts of adhesions among them."""
    timed, counted = ([each for each in datasets if each.counts_contacts == kind] for kind in (False, True))
    kinds = dict.fromkeys((dataset.load_name, dataset.load_unit) for dataset in timed)
    parts = [_described([each for each in timed if each.load_name == name], name, unit) for name, unit in kinds]
    if counted:
        contacts = f"{sum(each.n_events for each in counted)} contacts ({n_adhered(counted)} adhered)"
        parts.append(contacts + _on_surfaces(counted, " at "))
    return parts


def _described(datasets: list[Dataset], load: str, unit: str) -> str:
    nouns, n_censored = {dataset.noun for dataset in datasets}, sum(dataset.n_censored for dataset in datasets)
    what = nouns.pop() if len(nouns) == 1 else "events"
    censored = f" ({n_censored} censored)" if n_censored else ""
    loads = np.unique(np.concatenate([dataset.load for dataset in datasets]))
    where = f" at {len(loads)} {load}s from {short(loads[0])} to {short(loads[-1])} {unit}"
    if len(loads) == 1:
        where = f" at {short(loads[0])} {unit}" if datasets[0].has_force else ""
    count, surfaces = (
        sum(dataset.n_events for dataset in datasets),
        _on_surfaces(datasets, " and " if where else " at "),
    )
    return f"{count} {what.removesuffix('s') if count == 1 else what}{censored}{where}{surfaces}"


def _on_surfaces(datasets: Sequence[Dataset], before: str) -> str:
    """Such as "3 densities from 10 to 90/µm²", after the words `before`; "" if all surfaces are alike."""
    surfaces, ranges = [dataset.surface for dataset in datasets], []
    for name in varying(surfaces):
        values, unit = distinct(surfaces, name), max(surface.unit_of(name) for surface in surfaces)
        ranges.append(f"{len(values)} {VARIABLES[name][1]} from {values[0]:.5g} to {with_unit(values[-1], unit)}")
    return before + " and ".join(ranges) if ranges else ""


def n_adhered(datasets: Sequence[Dataset]) -> int:
    """Of the contacts in these counts of adhesions."""
    return int(sum(cast(Adhesions, dataset).adhesions.sum() for dataset in datasets))
