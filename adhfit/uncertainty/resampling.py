"""New data sets like a measured one: drawn from a model, or from the data themselves."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.likelihood.predictor import Predictor
from adhfit.models.outcomes import SAMPLING
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset


def simulate_like(data: Data, space: Space, point: Floats, random: np.random.Generator) -> Data:
    """What the same experiment could have given if the model were true."""
    return Data(
        tuple(each.simulated(Predictor.for_dataset(space, point, each, SAMPLING), random) for each in data.datasets)
    )


def resample_events(data: Data, random: np.random.Generator) -> Data:
    """Events drawn with replacement, within each file and condition."""
    return Data(tuple(dataset.resampled(random) for dataset in data.datasets))


def batches_by_group(data: Data) -> list[list[list[Dataset]]]:
    """For each group, its cells or days, each as a list of datasets. Without a batch column, each file is one."""
    groups: dict[tuple[str, bool], dict[str, list[Dataset]]] = {}
    for dataset in data.datasets:
        for label, piece in dataset.by_batch():
            groups.setdefault(dataset.cohort, {}).setdefault(label, []).append(piece)
    fewest = min(len(batches) for (_, is_control), batches in groups.items() if not is_control)
    if fewest < 3:
        raise InputError(
            f"Resampling batches needs at least three cells or days in each group, and one has {fewest}. "
            "Name their column with --batch-column, or give one file for each."
        )
    return [list(batches.values()) for batches in groups.values()]


def resample_batches(groups: list[list[list[Dataset]]], random: np.random.Generator) -> Data:
    """Whole batches drawn with replacement, within each group."""
    chosen = [batches[index] for batches in groups for index in random.integers(len(batches), size=len(batches))]
    return Data(tuple(dataset for batch in chosen for dataset in batch))
