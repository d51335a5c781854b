"""Predictions from an answer: of the bonds that its table describes, with the envelope's intervals."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.variants.near import extent
from adhfit.fitting.result import Fit
from adhfit.likelihood.predictor import Predictor
from adhfit.models.model import bonds_alone
from adhfit.models.outcomes import PREDICTING, SAMPLING
from adhfit.models.space import Space
from adhfit.planning.prediction import Lifetimes, predict_from_fit


def predict_bonds(fit: Fit, forces: Any, group: object, options: Mapping[str, Any]) -> Lifetimes:
    """`fit` is that of an answer. Without near variants, the intervals are those of its own model."""
    lifetimes = predict_from_fit(replace(fit, space=_bare(fit.space)), forces, group, options)
    if lifetimes.counts_contacts:
        return lifetimes
    resolution, margins = SAMPLING if lifetimes.predictor.ramp else PREDICTING, {}
    for surface, load in itertools.product(lifetimes.surfaces, lifetimes.loads.tolist()):
        log_mean_in = partial(_log_mean, lifetimes.predictor.but(surface=surface, resolution=resolution), load)
        with np.errstate(all="ignore"):
            low, high = np.exp(extent(fit, log_mean_in) - log_mean_in(fit.space)(fit.point[None]))
        margins[surface, load] = (min(float(low), 1.0), max(float(high), 1.0))
    return replace(lifetimes, margins=margins)


def _bare(space: Space) -> Space:
    return replace(space, model=bonds_alone(space.model))


def _log_mean(predictor: Predictor, load: float, space: Space) -> Callable[[Floats], Floats]:
    def at(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.log(predictor.but(space=bare, points=points).mean(np.array([load]))[:, 0])

    bare = _bare(space)
    return at
