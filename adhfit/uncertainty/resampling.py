"""New data sets like a measured one: drawn from a model, or from the data themselves."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats, Integers, rows_by_value
from adhfit.errors import FitError, InputError
from adhfit.fitting.estimates import FitWarning
from adhfit.likelihood.predictor import Predictor
from adhfit.models.outcomes import SAMPLING
from adhfit.models.space import Space
from adhfit.observations.conditions import LOCAL, SHARED
from adhfit.observations.data import Data
from adhfit.observations.dates import days_spelled_twice
from adhfit.observations.shapes.dataset import Dataset

Batch = list[Dataset]
_FEWEST_BATCHES, _FEWEST_EVENTS = 3, 20


def simulate_like(data: Data, space: Space, point: Floats, random: np.random.Generator) -> Data:
    """What the same experiment could have given if the model were true."""
    if not space.has_batches:
        return Data(tuple(_simulated(dataset, space, point, None, random) for dataset in data.pooled))
    scores = random.standard_normal((len(data.batches), 1))
    batches = [
        [_simulated(dataset, space, point, score, random) for dataset in batch]
        for batch, score in zip(data.batches, scores, strict=True)
    ]
    return Data(tuple(_numbered(batches)))


def _simulated(
    like: Dataset, space: Space, point: Floats, score: Floats | None, random: np.random.Generator
) -> Dataset:
    return like.simulated(Predictor.for_dataset(space, point, like, SAMPLING).but(score=score), random)


def _numbered(batches: list[Batch]) -> list[Dataset]:
    """The datasets of these batches, each labelled with the number of its own."""
    return [
        replace(dataset, conditions=dataset.conditions.as_one_batch(str(number)))
        for number, batch in enumerate(batches)
        for dataset in batch
    ]


def resample_events(data: Data, random: np.random.Generator) -> Data:
    """Events drawn with replacement, within each group, surface and load that has enough of them."""
    samples: dict[tuple, list[Dataset]] = {}
    for dataset in data.pooled:
        samples.setdefault((dataset.conditions.sample, dataset.shape), []).append(dataset)
    drawn = [dataset for sample in samples.values() for dataset in _redrawn(sample, random)]
    return Data(tuple(dataset for dataset in drawn if dataset.n_events))


def _redrawn(sample: list[Dataset], random: np.random.Generator) -> list[Dataset]:
    tally = np.concatenate([dataset.tally() for dataset in sample], axis=1)
    drawn = np.zeros(tally.shape, dtype=np.int64)
    for rows in rows_by_value(_strata(sample, tally.sum(axis=0))):
        if total := tally[:, rows].sum():
            drawn[:, rows] = random.multinomial(total, tally[:, rows].ravel() / total).reshape(len(tally), -1)
    parts = np.split(drawn, np.cumsum([len(dataset.load) for dataset in sample])[:-1], axis=1)
    return [dataset.with_tally(part) for dataset, part in zip(sample, parts, strict=True)]


def _strata(sample: list[Dataset], events: Floats) -> Integers:
    """For each row, the number of its condition. Draws within a small one would vary too little, so those share one."""
    places = np.concatenate([number + 1j * dataset.load for number, dataset in enumerate(sample)])
    condition = np.unique(places, return_inverse=True)[1]
    is_small = np.bincount(condition, events)[condition] < _FEWEST_EVENTS
    if 0 < events[is_small].sum() < _FEWEST_EVENTS:
        return np.zeros_like(condition)
    return np.where(is_small, -1, condition)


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
        datasets = _numbered([batch for pool in self.pools for batch in _drawn_from(pool, random)])
        datasets += [
            _simulated(each, self.space, self.point, None, random) for each in self.loose.pooled if each.is_summary
        ]
        events = Data(tuple(each for each in self.loose.pooled if not each.is_summary))
        return Data((*datasets, *resample_events(events, random).datasets))


def about_batch_labels(data: Data) -> list[FitWarning]:
    """Warnings that the number of batches depends on how their labels are read."""
    return _about_reach(data) + _about_spelling(data)


def _about_spelling(data: Data) -> list[FitWarning]:
    columns = [each.conditions.batch for each in data.datasets if each.conditions.batch is not None]
    pairs = days_spelled_twice({label for column in columns for label in set(column.tolist())})
    if not pairs:
        return []
    message = (
        f"The labels '{pairs[0][0]}' and '{pairs[0][1]}' may be the same day, but were read as two batches, as either "
        "number of the first could be the month. Write every date as year-month-day."
    )
    return [FitWarning("labels_alike", message)]


def _about_reach(data: Data) -> list[FitWarning]:
    for of_counts in (False, True):
        counts = data.batches_by_reading(of_counts)
        if counts[SHARED] != counts[LOCAL] and (counts[""] >= _FEWEST_BATCHES or _has_labels(data, of_counts)):
            message = (
                f"The labels of batches recur in several files, tables or groups. They were read as {counts['']} "
                "batches, with one label meaning one batch throughout its group. If it is the same cell or day "
                f"everywhere, give --batch-labels shared ({counts[SHARED]} batches); if each table and group counts "
                f"anew, --batch-labels local ({counts[LOCAL]} batches)."
            )
            return [FitWarning("batch_labels_repeat", message)]
    return []


def _has_labels(data: Data, of_counts: bool) -> bool:
    return any(each.conditions.batch is not None for each in (data.counted if of_counts else data.timed))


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
