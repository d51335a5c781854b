"""Exact results for special cases, with all bonds closed at the start.

They share no code with the general solution, which is tested against them.
"""

import math
from decimal import Decimal, localcontext

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import binom, exprel, gammaln, logsumexp, xlogy

from adhfit.arrays import Floats, Values
from adhfit.theory.rates import check_count, check_elapsed, check_number


def no_rebinding_lifetime(n_total: int, f: float) -> float:
    """T = Σ 1/r_i at γ = 0; the harmonic number at f = 0."""
    return float(_waiting_times(n_total, f).sum())


def no_rebinding_variance(n_total: int, f: float) -> float:
    """σ_T² = Σ 1/r_i² at γ = 0."""
    return float(np.sum(_waiting_times(n_total, f) ** 2))


def no_rebinding_states(tau: ArrayLike, n_total: int, f: float) -> Floats:
    """p_i(τ) at γ = 0 as a sum of exponentials, for up to 100 bonds and |f| ≤ 1000.

    The terms cancel, so they are summed with 150 digits. Equal rates need no case of their own:
    rates are moved apart by 1e-40, which gives their limit, derivative terms included.
    """
    check_count("n_total", n_total, 1, 100)
    check_number("f", f, -1000, 1000)
    times = check_elapsed(tau)
    states = np.empty((times.size, n_total + 1))
    with localcontext(prec=150):
        rates = [i * (Decimal(float(f)) / max(i, 1) + i * Decimal("1e-40")).exp() for i in range(n_total + 1)]
        # The empty cluster has no rate, and stays also at τ = inf.
        decays = [[(-rate * Decimal(time)).exp() if rate else 1 for rate in rates] for time in times.ravel().tolist()]
        weights = {n_total: Decimal(1)}
        for closed in range(n_total, -1, -1):
            states[:, closed] = [max(float(sum(w * decay[j] for j, w in weights.items())), 0.0) for decay in decays]
            if closed:
                weights = {j: w * rates[closed] / (rates[closed - 1] - rates[j]) for j, w in weights.items()}
                weights[closed - 1] = -sum(weights.values(), Decimal(0))
    return states.reshape(*times.shape, n_total + 1)


def no_force_states(tau: ArrayLike, n_total: int, gamma: float) -> Floats:
    """The binomial p_i(τ) at f = 0 with a reflecting boundary; τ = inf gives the equilibrium."""
    closed = np.arange(check_count("n_total", n_total, 1, 10**6) + 1)
    is_open = _open_share(tau, gamma)[..., None]
    ways = gammaln(n_total + 1) - gammaln(closed + 1) - gammaln(n_total - closed + 1)
    return np.exp(ways + xlogy(closed, 1 - is_open) + xlogy(n_total - closed, is_open))


def no_force_bonds(tau: ArrayLike, n_total: int, gamma: float) -> tuple[Values, Values]:
    """Mean and variance of the closed bonds at f = 0 with a reflecting boundary."""
    is_open = _open_share(tau, gamma)
    return n_total * (1 - is_open), n_total * is_open * (1 - is_open)


def no_force_lifetime(n_total: int, gamma: float) -> float:
    """T at f = 0: (H + Σ C(n_total, n)·γⁿ/n)/(1 + γ), with the harmonic number H."""
    n = np.arange(1, check_count("n_total", n_total, 1, 10**6) + 1)
    terms = gammaln(n_total + 1) - gammaln(n + 1) - gammaln(n_total - n + 1) + xlogy(n, gamma) - np.log(n)
    with np.errstate(over="ignore"):
        return float(np.exp(logsumexp(np.append(terms, np.log(np.sum(1 / n)))) - math.log1p(gamma)))


def no_force_laplace(s: ArrayLike, n_total: int, gamma: float) -> Values:
    """The Laplace transform of D at f = 0, for Re s ≥ 0 and γ^n_total < 1e300; T = −dD/ds at 0.

    The paper's alternating numerator is summed to a product, which does not cancel.
    """
    i = np.arange(1, check_count("n_total", n_total, 1, 1000) + 1)
    is_infinite = np.isinf(s)  # there, the transform has fallen to zero
    point = np.where(is_infinite, 0.0, s)[..., None]
    poles = point + i * (1 + gamma)
    returns = np.sum(binom(n_total, i) * float(gamma) ** i * point / poles, axis=-1)
    return np.where(is_infinite, 0.0, np.prod(i * (1 + gamma) / poles, axis=-1) / (1 + returns))[()]


def two_bond_states(tau: ArrayLike, f: float, gamma: float) -> Floats:
    """p_0, p_1 and p_2 along the last axis, with an absorbing boundary, for |f| ≤ 300."""
    last, first = math.exp(check_number("f", f, -300, 300)), 2 * math.exp(f / 2)
    times = check_elapsed(tau)
    split = math.sqrt((last - first) ** 2 + gamma * (gamma + 2 * last + 2 * first))
    slow = 2 * last * first / (last + first + gamma + split)
    decay = np.exp(-slow * times)
    finite = np.where(times < np.inf, times, 0.0)  # at τ = inf, the decay has left nothing
    relaxed = decay * finite * exprel(-split * finite)
    alive = decay + slow * relaxed
    return np.stack([1 - alive, first * relaxed, alive - first * relaxed], axis=-1)


def two_bond_density(tau: ArrayLike, f: float, gamma: float) -> Values:
    """D(τ) = r_1·p_1 for two bonds."""
    return math.exp(f) * two_bond_states(tau, f, gamma)[..., 1]


def two_bond_lifetime(f: ArrayLike, gamma: ArrayLike) -> Values:
    """T for two bonds: e^(−f) + e^(−f/2)/2 + γ·e^(−3f/2)/2. Broadcasts."""
    x = np.exp(np.divide(f, -2))
    return x**2 + x / 2 + np.multiply(gamma, x**3 / 2)


def three_bond_lifetime(f: ArrayLike, gamma: ArrayLike) -> Values:
    """T for three bonds, a quadratic in γ. Broadcasts."""
    x, rebinding = np.exp(np.divide(f, -6)), np.asarray(gamma)
    return x**6 + x**3 / 2 + x**2 / 3 + rebinding * (x**5 / 6 + x**9) + rebinding**2 * x**11 / 3


def _waiting_times(n_total: int, f: float) -> Floats:
    closed = np.arange(1, check_count("n_total", n_total, 1, 10**6) + 1)
    return np.exp(-check_number("f", f, -300) / closed) / closed


def _open_share(tau: ArrayLike, gamma: float) -> Floats:
    return np.asarray(-np.expm1(-(1 + check_number("gamma", gamma, 0)) * check_elapsed(tau)) / (1 + gamma))
