"""The mean lifetime of many clusters at once."""

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Values
from adhfit.theory.kernels.moments import log_moments
from adhfit.theory.rates import MAX_BONDS_MOMENTS, MAX_GAMMA, check_count, check_number, log_rupture_rates


def exp_or_inf(logarithm: ArrayLike) -> Values:
    """exp, with inf for what a float cannot hold."""
    with np.errstate(over="ignore"):
        return np.exp(logarithm)


def log_mean_lifetime(n_total: ArrayLike, f: ArrayLike, gamma: ArrayLike) -> Values:
    """The logarithm of `mean_lifetime`. The arguments broadcast.

    Parameters
    ----------
    n_total
        The number of bonds.
    f
        The total force, F/F_b.
    gamma
        The rebinding rate, k_on/k0.

    Returns
    -------
    float or numpy.ndarray
        ln T, which is finite where T overflows.

    Examples
    --------
    >>> print(adhfit.theory.log_mean_lifetime(10_000, f=0, gamma=1))
    """
    arguments = np.broadcast(n_total, f, gamma)
    result = np.empty(arguments.shape)
    for index, (size, force, rebinding) in enumerate(arguments):
        bonds = check_count("n_total", size, 1, MAX_BONDS_MOMENTS)
        rupture = log_rupture_rates(bonds, check_number("f", force))
        result.flat[index] = log_moments(rupture, check_number("gamma", rebinding, 0, MAX_GAMMA), bonds)[0]
    return result[()]


def mean_lifetime(n_total: ArrayLike, f: ArrayLike, gamma: ArrayLike) -> Values:
    """Exact mean lifetime T, in units of 1/k0, of a cluster that starts with all bonds closed.

    The arguments broadcast. The result is inf above 1e308; see `theory.log_mean_lifetime`.

    Parameters
    ----------
    n_total
        The number of bonds.
    f
        The total force, F/F_b.
    gamma
        The rebinding rate, k_on/k0.

    Returns
    -------
    float or numpy.ndarray
        T in units of 1/k0.

    Examples
    --------
    >>> print(adhfit.mean_lifetime(10, f=0, gamma=1))
    """
    return exp_or_inf(log_mean_lifetime(n_total, f, gamma))
