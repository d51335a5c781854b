"""`simulate`: a synthetic experiment."""

import hashlib
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers, rows_by_value
from adhfit.errors import InputError
from adhfit.observations.conditions import SHARED, Conditions
from adhfit.observations.data import Data
from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.ruptures import Ruptures
from adhfit.observations.source import Source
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
    edges = None if bins is None else bin_edges(bins, experiment.window)
    of_days = random.standard_normal(experiment.days) if experiment.days else None
    datasets: list[Dataset] = []
    for group, (index, surface) in itertools.product(experiment.groups, enumerate(experiment.surfaces)):
        load = np.repeat(experiment.loads, counts[index])
        batch = _batches(experiment, group, counts[index], index * counts.shape[1] * experiment.batches)
        conditions = Conditions(
            load=load,
            has_force=experiment.has_force,
            source="simulated",
            group=group,
            batch=batch,
            batch_labels=SHARED if experiment.days else "",
            surface=surface,
        )
        seen = _draw_events(experiment, conditions, batch, of_days, random)
        datasets += [seen] if edges is None else [piece.binned(edges) for _, piece in seen.by_batch()]
    return tuple(datasets)


def _batches(experiment: Experiment, group: str, counts: Integers, batches_before: int) -> Integers | None:
    """The number of each event's day, or of its cell within its force; from 1."""
    if experiment.batch_spread(group) is None:
        return None
    if experiment.days:
        return np.arange(counts.sum()) % experiment.days + 1
    each = experiment.batches
    within = [index * each + np.arange(count) * each // count for index, count in enumerate(counts)]
    return np.concatenate(within) + batches_before + 1


def _draw_events(
    experiment: Experiment,
    conditions: Conditions,
    batch: Integers | None,
    of_days: Floats | None,
    random: np.random.Generator,
) -> Events:
    """Days have their scores already, and each other batch draws its own."""
    load, guess = conditions.load, float(np.median(experiment.medians(conditions.group, conditions.surface)))
    predictor = experiment.predictor_for(conditions.group, conditions.surface)
    if batch is None:
        duration = predictor.draw(load, guess, random)
    else:
        duration = np.empty(len(load))
        for rows in rows_by_value(batch):
            score = random.standard_normal(1) if of_days is None else of_days[batch[rows[:1]] - 1]
            duration[rows] = predictor.but(score=score).draw(load[rows], guess, random)
    shared: dict[str, Any] = {"conditions": conditions, "window": experiment.window}
    shared |= {"ramp": experiment.ramp} if experiment.ramp else {}
    return (Ruptures if experiment.ramp else Events)(
        measured=duration, censored=np.zeros(len(load), dtype=bool), **shared
    )


def _draw_adhesions(experiment: Experiment, contacts: Integers, random: np.random.Generator) -> tuple[Dataset, ...]:
    """With a batch effect, each surface has its own pairs of cells, which share its contacts."""
    datasets: list[Dataset] = []
    for group, (surface, count) in itertools.product(
        experiment.groups, zip(experiment.surfaces, contacts, strict=True)
    ):
        differ = experiment.batch_spread(group) is not None
        for share in np.array_split(np.arange(count), min(experiment.batches, count) if differ else 1):
            batch = [str(len(datasets) + 1)] if differ else None
            conditions = Conditions(load=np.zeros(1), source="simulated", group=group, batch=batch, surface=surface)
            planned = Adhesions(conditions=conditions, contacts=np.array([len(share)]), adhesions=np.zeros(1))
            score = random.standard_normal(1) if differ else None
            datasets.append(planned.simulated(experiment.predictor_for(group, surface).but(score=score), random))
    return tuple(datasets)
