"""A fit's curves with their 95% bands. Those of an answer span its near variants."""

import math
from collections.abc import Callable

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.variants.near import starts_of
from adhfit.errors import InputError
from adhfit.fitting.profile import DROP
from adhfit.fitting.result import Fit
from adhfit.fitting.search import Maximum
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.shapes.dataset import Dataset

_BAND_STEP = 0.01
# Where there are data, all near variants give much the same curve. So the best few will do.
_MOST_VARIANTS = 8


def fitted_predictor(result: Fit, dataset: Dataset) -> Predictor:
    """Predicts at the fitted values."""
    return Predictor.for_dataset(result.space, result.point, dataset, result.maximum.likelihood.resolution)


def with_band(result: Fit, dataset: Dataset, curves_of: Callable[[Predictor], Floats]) -> tuple[Floats, Floats, Floats]:
    """A positive curve and its pointwise 95% band. `curves_of` gives one for each of a predictor's points."""
    low = high = fitted = curves_of(fitted_predictor(result, dataset))[0]
    for start in starts_of(result, _MOST_VARIANTS):
        try:
            curve, error = _with_error(start.maximum, dataset, curves_of)
        except InputError:  # with a rate for each surface, a variant says nothing of those between
            continue
        reach = math.sqrt(2 * max(DROP - start.top + start.maximum.value, 0.0))
        factor = np.exp(np.minimum(reach * error, 50.0))
        low, high = np.fmin(low, curve / factor), np.fmax(high, curve * factor)
    return fitted, low, high


def _with_error(maximum: Maximum, dataset: Dataset, curves_of: Callable[[Predictor], Floats]) -> tuple[Floats, Floats]:
    """The standard error of the curve's logarithm comes from a small step along each axis of the error ellipsoid."""
    space, resolution = maximum.likelihood.space, maximum.likelihood.resolution
    steps = _BAND_STEP * maximum.measured_error_axes
    points = np.clip(np.vstack([maximum.point, maximum.point + steps, maximum.point - steps]), *space.box)
    curves = curves_of(Predictor.for_dataset(space, points, dataset, resolution))
    up, down = np.split(np.log(np.clip(curves[1:], 1e-300, 1e300)), 2)
    return curves[0], np.sqrt(np.sum(((up - down) / (2 * _BAND_STEP)) ** 2, axis=0))


def band_clause(result: Fit) -> str:
    """The words on the band that follow "the fit" in a caption."""
    return " with its 95% band" if result.space.free else ""


def about_bars(result: Fit) -> str:
    """The sentence that explains the bars and curves in a chart of means."""
    return f"Error bars are standard errors, and each curve is the fit{band_clause(result)}."
