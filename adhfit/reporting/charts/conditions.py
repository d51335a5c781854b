"""Splits data into the conditions that a plot shows, each with the fit's prediction for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.result import Fit
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset, load_range
from adhfit.observations.surface import varying
from adhfit.observations.survival import Survival

_FORCES_PER_CLASS = 9
_BAND_STEP = 0.01


@dataclass(frozen=True)
class Condition:
    """Observations at one force, or in a range of forces that `forces` stand for."""

    label: str
    dataset: Dataset
    forces: Floats
    predictor: Predictor
    curve: Survival | None

    def average(self, log_curve: Callable[[Floats, Floats], Floats], times: Floats) -> Floats:
        """A curve of the predictor's, averaged over the forces, as [point, time]."""
        logs = log_curve(np.repeat(self.forces, len(times)), np.tile(times, len(self.forces)))
        return np.exp(logs).reshape(len(logs), len(self.forces), len(times)).mean(axis=1)


def band_predictor(result: Fit, dataset: Dataset) -> Predictor:
    """Predicts at the fitted values, and then a small step up and down each axis of the error ellipsoid."""
    steps = _BAND_STEP * result.maximum.error_axes
    points = np.clip(np.vstack([result.point, result.point + steps, result.point - steps]), *result.space.box)
    return Predictor.for_dataset(result.space, points, dataset, result.maximum.likelihood.resolution)


def with_band(curves: Floats) -> tuple[Floats, Floats, Floats]:
    """A positive curve and its pointwise 95% band, by the delta method on its logarithm."""
    up, down = np.split(np.log(np.clip(curves[1:], 1e-300, 1e300)), 2)
    error = np.sqrt(np.sum(((up - down) / (2 * _BAND_STEP)) ** 2, axis=0))
    factor = np.exp(np.minimum(1.96 * error, 50.0))
    return curves[0], curves[0] / factor, curves[0] * factor


def conditions(result: Fit, ramps: bool = False) -> list[Condition]:
    """Those at constant force, or those under a ramp."""
    found, shares = [], (np.arange(_FORCES_PER_CLASS) + 0.5) / _FORCES_PER_CLASS
    for label, piece in labelled_pieces(result.data, ramps):
        forces = np.quantile(piece.load, shares) if np.ptp(piece.load) else piece.load[:1]
        found.append(Condition(label, piece, forces, band_predictor(result, piece), piece.survival()))
    return found


def labelled_pieces(data: Data, ramps: bool) -> list[tuple[str, Dataset]]:
    """The observations of each condition. Events that differ only in their file are shown together."""
    datasets = pooled([each for each in data.timed if bool(each.ramp) == ramps])
    found = []
    for dataset in datasets:
        classes = dataset.load_classes()
        for piece in (dataset.take(classes == index) for index in np.unique(classes)):
            force = load_range(piece.load.min(), piece.load.max(), dataset.load_unit) if data.has_force else ""
            siblings = sum(other.conditions.preparation == dataset.conditions.preparation for other in datasets)
            surface = dataset.surface.describe(varying(data.surfaces))
            label = (
                ", ".join(filter(None, [dataset.group, dataset.source * (siblings > 1), surface, force]))
                or "all events"
            )
            if piece.n_events:
                found.append((label, piece))
    return found


def pooled(datasets: list[Dataset]) -> list[Dataset]:
    """The datasets, with those joined that a plot can show as one."""
    pools: list[Dataset] = []
    for dataset in datasets:
        for index, pool in enumerate(pools):
            if both := pool.pooled_with(dataset):
                pools[index] = both
                break
        else:
            pools.append(dataset)
    return pools
