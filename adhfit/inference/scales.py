"""The parameter spaces for a data set."""

from dataclasses import replace

import numpy as np

from adhfit.errors import InputError
from adhfit.models.constraints import as_pairs, build_spaces
from adhfit.models.parameters import Typical
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.options import FitOptions, as_list


def spaces_for(data: Data, options: FitOptions) -> list[Space]:
    """The spaces that the options describe, with limits and starting ranges scaled to the data."""
    times, weights = (
        np.concatenate(each) for each in zip(*(part.representative_times() for part in data.parts), strict=True)
    )
    order = np.argsort(times)
    shares = np.cumsum(weights[order]) / weights.sum()
    short, long = times[order][np.searchsorted(shares, [0.2, 0.95])].tolist()
    force = max(float(np.abs(part.force).max()) for part in data.parts)
    # At zero force alone there is no force scale to fit, but the user may still state one.
    states_scale = any(name.startswith(("F_b", "x_b")) for name in as_pairs(options.fix, "fix"))
    has_force = data.has_force or (states_scale and data.parts[0].has_force)
    if any(part.control for part in data.parts):
        if "background_rate" in as_list(options.per_group):
            raise InputError(
                "A control measures one background_rate, so that cannot differ by group. "
                "Give --per-group background_share, or fit each group with its own control."
            )
        options = replace(options, background=True)
    return build_spaces(options, Typical(short, long, force or 1.0, float(times.min())), has_force, data.groups)
