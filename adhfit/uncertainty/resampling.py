"""New data sets like a measured one: drawn from a model, or from the data themselves."""

from dataclasses import replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.likelihood.batches import batch_spread
from adhfit.likelihood.predictor import Predictor
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.outcomes import SAMPLING
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset


def simulate_like(data: Data, space: Space, point: Floats, random: np.random.Generator) -> Data:
    """What the same experiment could have given if the model were true."""
    differ, datasets = BATCH_SPREAD in space.names, []
    for batch in data.batches if differ else [data.datasets]:
        shift = batch_spread(space, point[None], batch[0].group) * random.standard_normal() if differ else None
        datasets += [
            each.simulated(Predictor.for_dataset(space, point, each, SAMPLING).but(shift=shift), random)
            for each in batch
        ]
    return Data(tuple(datasets))


def resample_events(data: Data, random: np.random.Generator) -> Data:
    """Events drawn with replacement, within each file and condition."""
    return Data(tuple(dataset.resampled(random) for dataset in data.datasets))


def batches_by_group(data: Data) -> list[list[list[Dataset]]]:
    """For each group, its cells or days, each as a list of datasets. Without a batch column, each file is one."""
    groups: dict[tuple[str, bool], list[list[Dataset]]] = {}
    for batch in data.batches:
        groups.setdefault(batch[0].cohort, []).append(batch)
    fewest = min(len(batches) for (_, is_control), batches in groups.items() if not is_control)
    if fewest < 3:
        raise InputError(
            f"Resampling batches needs at least three cells or days in each group, and one has {fewest}. "
            "Name their column with --batch-column, or give one file for each."
        )
    return list(groups.values())


def resample_batches(groups: list[list[list[Dataset]]], random: np.random.Generator) -> Data:
    """Whole batches drawn with replacement, within each group. One that is drawn twice counts as two."""
    chosen = [batches[index] for batches in groups for index in random.integers(len(batches), size=len(batches))]
    return Data(tuple(replace(each, batch=None, source=str(n)) for n, batch in enumerate(chosen) for each in batch))
