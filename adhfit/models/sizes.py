"""The chance of each number of bonds in a contact, given that it has one."""

import numpy as np
from scipy.special import gammainc

from adhfit.arrays import Floats, Values
from adhfit.models.quadrature import log_sum, normal_nodes
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION, log_poisson_sizes

_PAIR_NODES = 121
# Rare sizes fade out over this range of ln(chance), which keeps the weights smooth in the parameters.
_FADING = 3.0
# Pairs that differ give the sizes a long tail. Beyond so many for each unit of depth, contacts count as the largest.
_SIZES_PER_DEPTH = 2.5


def over_pairs(n_mean: Values, spread: Values) -> tuple[Floats, Floats]:
    """The Poisson means of pairs of cells with lognormal affinities, along a new last axis; and ln of their shares."""
    scores, log_shares = normal_nodes(_PAIR_NODES)
    return np.asarray(n_mean)[..., None] * np.exp(np.multiply.outer(spread, scores)), log_shares


def log_size_weights(n_mean: Floats, spread: Values | None, depth: float, count: int = 0) -> Floats:
    """ln P(size | size > 0) as [..., size − 1], for `count` sizes or else for all that are likelier than exp(−depth).

    `spread` is the SD of ln(n_mean) between pairs of cells, if they differ.
    """
    largest = float(np.fmin(n_mean.max(), MAX_BONDS_DISTRIBUTION))
    reach = largest + np.sqrt(2 * depth * largest) + (depth if spread is None else _SIZES_PER_DEPTH * depth)
    size = np.arange(1.0, (count or min(reach, MAX_BONDS_DISTRIBUTION)) + 1)
    if spread is None:
        logs = log_poisson_sizes(n_mean, len(size)) - np.log(-np.expm1(-n_mean))[..., None]
    else:
        means, log_shares = over_pairs(n_mean, spread)
        logs = log_sum(log_poisson_sizes(means, len(size)) + log_shares[:, None], axis=-2)
        logs[..., -1] = np.log(gammainc(size[-1], means) @ np.exp(log_shares))
        logs -= log_sum(logs)[..., None]
    fade = np.where(size > n_mean[..., None], np.clip((logs + depth) / _FADING, 0.0, 1.0), 1.0)
    count = count or np.flatnonzero(fade.reshape(-1, len(size)).any(axis=0)).max(initial=0) + 2
    with np.errstate(divide="ignore"):
        return np.ascontiguousarray((logs + np.log(fade**2 * (3 - 2 * fade)))[..., :count])
