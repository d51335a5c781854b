"""`simulate`: a synthetic experiment."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from adhfit.arrays import Integers, rows_by_value
from adhfit.errors import InputError
from adhfit.observations.conditions import Conditions
from adhfit.observations.data import Data
from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.ruptures import Ruptures
from adhfit.observations.source import Source
from adhfit.observations.surface import Surface
from adhfit.planning.experiment import Experiment, bin_edges
from adhfit.theory.rates import check_count


def simulate_study(
    model: str | None, parameters: Any, forces: Any, events: Any, bins: Any, seed: int, options: Mapping[str, Any]
) -> Data:
    """The work of `adhfit.simulate`."""
    experiment = Experiment.of(model, parameters, forces, options)
    random = np.random.default_rng(check_count("seed", seed, 0, 2**63))
    datasets = draw_datasets(experiment, experiment.event_counts(events), bins, random)
    note = f"Simulated data, from the model: {experiment.space.model.describe()}; seed {seed}."
    file = hashlib.sha256(b"".join(column.tobytes() for each in datasets for column in each.arrays().values()))
    datasets = tuple(dataset.under(file=file.hexdigest(), is_simulated=True) for dataset in datasets)
    return Data(datasets, (Source("simulated", layout=datasets[0].shape, notes=[note]),))


def draw_datasets(
    experiment: Experiment, counts: Integers, bins: Any, random: np.random.Generator
) -> tuple[Dataset, ...]:
    """The events as the instrument would record them, their histograms, or counts of adhesions."""
    if experiment.counts_contacts:
        if bins is not None:
            raise InputError("Counts of adhesions have no bins. Leave out --bins.")
        return _draw_adhesions(experiment, counts[:, 0], random)
    datasets: list[Dataset] = []
    for index, surface in enumerate(experiment.surfaces):
        seen = _draw_events(experiment, surface, counts[index], index * counts.shape[1] * experiment.batches, random)
        edges = None if bins is None else bin_edges(bins, experiment.window)
        datasets += [seen] if edges is None else [piece.binned(edges) for _, piece in seen.by_batch()]
    return tuple(datasets)


def _draw_events(
    experiment: Experiment, surface: Surface, counts: Integers, batches_before: int, random: np.random.Generator
) -> Events:
    load, guess = np.repeat(experiment.loads, counts), float(np.median(experiment.medians(surface)))
    predictor, batch = experiment.predictor.but(surface=surface), None
    if experiment.batch_spread is None:
        duration = predictor.draw(load, guess, random)
    else:
        per_force = experiment.batches
        batch = np.concatenate(
            [index * per_force + np.arange(count) * per_force // count for index, count in enumerate(counts)]
        )
        batch += batches_before + 1
        duration = np.empty(len(load))
        for rows in rows_by_value(batch):
            duration[rows] = predictor.but(score=random.standard_normal(1)).draw(load[rows], guess, random)
    conditions = Conditions(load=load, has_force=experiment.has_force, source="simulated", batch=batch, surface=surface)
    shared: dict[str, Any] = {"conditions": conditions, "window": experiment.window}
    shared |= {"ramp": experiment.ramp} if experiment.ramp else {}
    return (Ruptures if experiment.ramp else Events)(
        measured=duration, censored=np.zeros(len(load), dtype=bool), **shared
    )


def _draw_adhesions(experiment: Experiment, contacts: Integers, random: np.random.Generator) -> tuple[Dataset, ...]:
    """With a batch effect, each surface has its own pairs of cells, which share its contacts."""
    differ, datasets = experiment.batch_spread is not None, list[Dataset]()
    for surface, count in zip(experiment.surfaces, contacts, strict=True):
        for share in np.array_split(np.arange(count), min(experiment.batches, count) if differ else 1):
            batch = [str(len(datasets) + 1)] if differ else None
            conditions = Conditions(load=np.zeros(1), source="simulated", batch=batch, surface=surface)
            planned = Adhesions(conditions=conditions, contacts=np.array([len(share)]), adhesions=np.zeros(1))
            predictor = experiment.predictor.but(surface=surface, score=random.standard_normal(1) if differ else None)
            datasets.append(planned.simulated(predictor, random))
    return tuple(datasets)
