"""Survival as the data show it, without a model."""

import numpy as np

from adhfit.arrays import Flags, Floats


def kaplan_meier(duration: Floats, ended: Flags) -> tuple[Floats, Floats, Floats]:
    """The times at which events ended, the survival just after each, and the terms of Greenwood's variance."""
    times, endings = np.unique(duration[ended], return_counts=True)
    at_risk = len(duration) - np.searchsorted(np.sort(duration), times)
    return times, np.cumprod(1 - endings / at_risk), endings / (at_risk * np.maximum(at_risk - endings, 1.0))
