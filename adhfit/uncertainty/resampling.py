"""New data sets like a measured one: drawn from a model, or from the data themselves."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import FitError, InputError
from adhfit.fitting.estimates import FitWarning
from adhfit.likelihood.predictor import Predictor
from adhfit.models.outcomes import SAMPLING
from adhfit.models.space import Space
from adhfit.observations.conditions import LOCAL, SHARED
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset

Batch = list[Dataset]
_FEWEST_BATCHES = 3


def simulate_like(data: Data, space: Space, point: Floats, random: np.random.Generator) -> Data:
    """What the same experiment could have given if the model were true."""
    differ, datasets = space.has_batches, []
    for batch in data.batches if differ else [data.datasets]:
        score = random.standard_normal(1) if differ else None
        for each in batch:
            datasets.append(
                each.simulated(Predictor.for_dataset(space, point, each, SAMPLING).but(score=score), random)
            )
    return Data(tuple(datasets))


def resample_events(data: Data, random: np.random.Generator) -> Data:
    """Events drawn with replacement, within each file and condition."""
    return Data(tuple(dataset.resampled(random) for dataset in data.datasets))


@dataclass(frozen=True)
class BatchResampler:
    """Draws whole batches with replacement, within each pool. Groups that share batches share a pool, and stay paired.

    Controls and counts of adhesions with too few batches are `loose`. They must vary too, so their events are drawn.
    """

    pools: list[list[Batch]]
    loose: Data
    space: Space
    point: Floats

    @classmethod
    def of(cls, data: Data, space: Space, point: Floats) -> "BatchResampler":
        """For data whose every group has enough batches."""
        counts = Counter(sample for batch in data.batches for sample in _samples(batch))
        main = [each for each in data.timed or data.datasets if not each.control]
        fewest = min(counts[each.conditions.sample] for each in main)
        if fewest < _FEWEST_BATCHES:
            raise InputError(
                f"Resampling batches needs at least three cells or days in each group, and one has {fewest}. "
                "Name their column with --batch-column, or give one file for each."
            )
        enough = {sample for sample, count in counts.items() if count >= _FEWEST_BATCHES}
        drawn = Data(tuple(each for each in data.datasets if each.conditions.sample in enough))
        loose = Data(tuple(each for each in data.datasets if each.conditions.sample not in enough))
        return cls(_pools(drawn.batches), loose, space, point)

    def __call__(self, random: np.random.Generator) -> Data:
        """One replicate. A batch that is drawn twice counts as two."""
        chosen = [batch for pool in self.pools for batch in _drawn_from(pool, random)]
        datasets = [
            replace(each, conditions=each.conditions.as_one_batch(str(number)))
            for number, batch in enumerate(chosen)
            for each in batch
        ]
        for each in self.loose.datasets:
            model = Predictor.for_dataset(self.space, self.point, each, SAMPLING)
            datasets.append(each.simulated(model, random) if each.is_summary else each.resampled(random))
        return Data(tuple(datasets))


def about_batch_labels(data: Data) -> list[FitWarning]:
    """`batch_labels_repeat`, if the number of batches depends on how far a label reaches."""
    counts = data.batches_by_reading()
    if counts[SHARED] == counts[LOCAL]:
        return []
    message = (
        f"The labels of batches recur in several files, tables or groups. They were read as {data.n_batches} batches, "
        "with one label meaning one batch throughout its group. If it is the same cell or day everywhere, give "
        f"--batch-labels shared ({counts[SHARED]} batches); if each table and group counts anew, "
        f"--batch-labels local ({counts[LOCAL]} batches)."
    )
    return [FitWarning("batch_labels_repeat", message)]


def _samples(datasets: Batch) -> set[tuple]:
    return {dataset.conditions.sample for dataset in datasets}


def _pools(batches: list[Batch]) -> list[list[Batch]]:
    """The batches of each set of groups that are linked by a batch in common."""
    linked: list[set[tuple]] = []
    for samples in map(_samples, batches):
        touched = [others for others in linked if others & samples]
        linked = [others for others in linked if others not in touched] + [samples.union(*touched)]
    return [[batch for batch in batches if _samples(batch) & samples] for samples in linked]


def _drawn_from(pool: list[Batch], random: np.random.Generator) -> list[Batch]:
    """As many batches as the pool has. A draw that lacks one of its groups is made again."""
    for _ in range(1000):
        chosen = [pool[index] for index in random.integers(len(pool), size=len(pool))]
        if set().union(*map(_samples, chosen)) == set().union(*map(_samples, pool)):
            return chosen
    raise FitError("No draw of batches held every group.")
