"""Errors for means and off-rates that came without any."""

import math
from dataclasses import replace
from typing import cast

import numpy as np
from scipy.special import ndtri, stdtrit

from adhfit.errors import InputError
from adhfit.fitting.search import Maximum
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.data import Data
from adhfit.observations.shapes.summary import Summary


def with_errors_from_scatter(data: Data, maximum: Maximum) -> Data:
    """One relative error for all such values, widened so that the profile's interval is that of Student's t."""
    space, bare = maximum.likelihood.space, [cast(Summary, each) for each in data.datasets if not each.has_errors]
    logs = np.concatenate(
        [
            each.with_relative_error(1.0).scores(
                Predictor.for_dataset(space, maximum.point, each, maximum.likelihood.resolution)
            )[0]
            for each in bare
        ]
    )
    if (spare := len(logs) - len(space.free)) < 1:
        raise InputError(
            f"{len(logs)} values without errors cannot show their scatter about a model with {len(space.free)} "
            "parameters. Give their errors, or fix a parameter."
        )
    share = max(math.sqrt(logs @ logs / spare), 1e-6) * stdtrit(spare, 0.975) / ndtri(0.975)
    datasets = (each if each.has_errors else cast(Summary, each).with_relative_error(share) for each in data.datasets)
    return replace(data, datasets=tuple(datasets))
