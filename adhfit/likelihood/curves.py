"""The model's counterparts of an empirical survival curve, as [point, time]."""

from collections.abc import Callable
from functools import partial

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.survival import Survival


def averaged(log_curve: Callable[[Floats, Floats], Floats], loads: Floats, times: Floats) -> Floats:
    """A curve of a predictor's, averaged over these loads."""
    logs = log_curve(np.repeat(loads, len(times)), np.tile(times, len(loads)))
    return np.exp(logs).reshape(len(logs), len(loads), len(times)).mean(axis=1)


def log_beyond(predictor: Predictor, curve: Survival, load: Values, time: Values) -> Floats:
    """ln of the share of seen events that outlast a time and fall within a histogram's bins."""
    return np.logaddexp.reduce(
        [predictor.log_probability(load, np.maximum(time, low), high) for low, high in curve.spans]
    )


def covered_share(predictor: Predictor, curve: Survival, loads: Floats) -> Floats:
    """The share of seen events that fall within a histogram's bins, at each point."""
    return np.exp(log_beyond(predictor, curve, loads[0], 0.0))[:, 0]


def fitted_survival(predictor: Predictor, curve: Survival, loads: Floats, times: Floats) -> Floats:
    """What the curve should be at these times."""
    beyond = averaged(partial(log_beyond, predictor, curve), loads, times)
    return beyond / covered_share(predictor, curve, loads)[:, None]
