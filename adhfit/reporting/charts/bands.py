"""A fit's curves with their 95% bands."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.result import Fit
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.shapes.dataset import Dataset

_BAND_STEP = 0.01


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


def band_clause(result: Fit) -> str:
    """The words on the band that follow "the fit" in a caption."""
    return " with its 95% band" if result.space.free else ""


def about_bars(result: Fit) -> str:
    """The sentence that explains the bars and curves in a chart of means."""
    return f"Error bars are standard errors, and each curve is the fit{band_clause(result)}."
