"""Which of two kinds of contact is the commoner among the events that are seen. A dead time hides a fast one."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from adhfit.arrays import Floats
from adhfit.likelihood.likelihood import Likelihood
from adhfit.likelihood.predictor import Predictor
from adhfit.models.space import base_name
from adhfit.observations.shapes.dataset import Dataset
from adhfit.theory.outcomes import PROBABILITY, outcome_rows

# Each dataset stands in by the loads at these quantiles.
_QUANTILES = (np.arange(5) + 0.5) / 5
_POINTS_AT_ONCE, _FARTHEST_ODDS = 200, 20.0


def even_shares(likelihood: Likelihood, points: Floats) -> Floats:
    """For each point, the share of the second kind before detection at which half of the seen events would be its."""
    datasets = [each for each in likelihood.data.pooled if not each.control and not each.counts_contacts]
    shows_all = all(not each.window.start and each.window.end == np.inf for each in datasets)
    if shows_all and not likelihood.space.model.misses_events:
        return np.full(len(points), 0.5)
    weights = np.repeat([each.n_events for each in datasets], len(_QUANTILES))
    shares = []
    for some in np.array_split(points, 1 + len(points) // _POINTS_AT_ONCE):
        advantage = np.hstack([_log_advantage(likelihood, some, dataset) for dataset in datasets])
        shares.append(expit(-np.average(advantage, axis=1, weights=weights)))
    return np.concatenate(shares)


def _log_advantage(likelihood: Likelihood, points: Floats, dataset: Dataset) -> Floats:
    """ln of how much more often a contact of the second kind is seen than one of the first, as [point, load]."""
    space, window = likelihood.space, dataset.window
    loads = np.quantile(dataset.load, _QUANTILES)
    start = np.full(len(loads), window.start)
    seen = outcome_rows(PROBABILITY, start, window.end - window.start, window.frame_interval)
    # A table needs some time above zero to set its range; without one, the slow, direct route would be taken.
    usual = np.median(dataset.representative_values()[0])
    later = outcome_rows(PROBABILITY, start + usual, np.inf, window.frame_interval)
    logs = []
    for share in (0.0, 1.0):
        held = {"background_share": 0.0, space.model.ordering_share(): share}
        in_groups = {each.name: held[base_name(each.name)] for each in space.parameters if base_name(each.name) in held}
        one_kind = replace(space, fixed={**space.fixed, **in_groups})
        kept = [index for index, each in enumerate(space.free) if each.name not in one_kind.fixed]
        predictor = Predictor.for_dataset(one_kind, points[:, kept], dataset, likelihood.resolution)
        logs.append(predictor.log_outcomes(np.tile(loads, 2), np.concatenate([seen, later]))[:, : len(loads)])
    with np.errstate(invalid="ignore"):
        return np.clip(np.nan_to_num(logs[1] - logs[0]), -_FARTHEST_ODDS, _FARTHEST_ODDS)
