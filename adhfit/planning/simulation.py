"""`simulate`: a synthetic experiment."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adhfit.arrays import rows_by_value
from adhfit.observations.conditions import Conditions
from adhfit.observations.data import Data, Source
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.ruptures import Ruptures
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
    return Data(datasets, (Source("simulated", layout=datasets[0].shape, notes=[note]),))


def draw_datasets(
    experiment: Experiment, counts: list[int], bins: Any, random: np.random.Generator
) -> tuple[Dataset, ...]:
    """The events as the instrument would record them, or their histograms."""
    load, guess = np.repeat(experiment.forces, counts), float(np.median(experiment.medians()))
    batch = None
    if experiment.batch_spread is None:
        duration = experiment.predictor.draw(load, guess, random)
    else:
        each = experiment.batches
        batch = 1 + np.concatenate(
            [index * each + np.arange(count) * each // count for index, count in enumerate(counts)]
        )
        duration = np.empty(len(load))
        for rows in rows_by_value(batch):
            duration[rows] = experiment.predictor.but(score=random.standard_normal(1)).draw(load[rows], guess, random)
    conditions = Conditions(load=load, has_force=experiment.has_force, source="simulated", batch=batch)
    shared: dict[str, Any] = {"conditions": conditions, "window": experiment.window}
    shared |= {"ramp": experiment.ramp} if experiment.ramp else {}
    seen = (Ruptures if experiment.ramp else Events)(
        duration=duration, censored=np.zeros(len(load), dtype=bool), **shared
    )
    return (
        (seen,)
        if bins is None
        else tuple(piece.binned(bin_edges(bins, experiment.ramp)) for _, piece in seen.by_batch())
    )
