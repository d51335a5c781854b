"""The paper's approximations. Each docstring gives the range in which it holds; none is used in fits."""

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats, Values
from adhfit.theory.closed_forms import no_force_states
from adhfit.theory.deterministic import critical_force
from adhfit.theory.rates import check_elapsed


def leakage_rate(n_total: int, gamma: float) -> float:
    """The decay rate N_t·γ/(1 + γ)^N_t, for f ≪ 1 and a rate far below 1 + γ."""
    return float(no_force_states(np.inf, n_total, gamma)[1])


def leakage_states(tau: ArrayLike, n_total: int, gamma: float) -> Floats:
    """p_i(τ) as an equilibrium that leaks away, for τ ≫ 1/(1 + γ) where `leakage_rate` holds.

    As in the paper, the sum falls short of 1 by up to (1 + γ)^−N_t.
    """
    times, rate = check_elapsed(tau), leakage_rate(n_total, gamma)
    # A rate can be too small for a float, and still leave nothing at τ = inf.
    alive = np.exp(-rate * times) if rate else np.where(times < np.inf, 1.0, 0.0)
    states = alive[..., None] * no_force_states(np.inf, n_total, gamma)
    states[..., 0] = 1 - alive
    return states


def small_force_lifetime(n_total: ArrayLike) -> Values:
    """T ≈ ln N_t + 1/(2N_t) + 0.577, for γ = 0 and f ≪ 1."""
    return np.log(n_total) + np.divide(0.5, n_total) + np.euler_gamma


def intermediate_force_lifetime(n_total: ArrayLike, f: ArrayLike) -> Values:
    """T ≈ ln(0.61·N_t/f), for γ = 0 and 1 < f ≪ N_t."""
    return np.log(0.61 * np.divide(n_total, f))


def large_force_lifetime(n_total: ArrayLike, f: ArrayLike) -> Values:
    """T ≈ exp(−f/N_t)/N_t: the first rupture decides. Needs f ≳ N_t², not only f > N_t, and f ≫ f_c."""
    return np.exp(-np.divide(f, n_total)) / n_total


def large_force_deterministic_lifetime(n_total: ArrayLike, f: ArrayLike) -> Values:
    """T ≈ exp(−f/N_t)/(1 + f/N_t), for N_t < f ≪ N_t² and f ≫ f_c."""
    per_bond = np.divide(f, n_total)
    return np.exp(-per_bond) / (1 + per_bond)


def small_force_equilibrium(n_total: ArrayLike, f: ArrayLike, gamma: ArrayLike) -> Values:
    """The stable number of closed bonds to second order in f/(γN_t), for f below about f_c/2."""
    capacity, relaxation = np.multiply(gamma, n_total), np.add(1, gamma)
    load = np.divide(f, capacity)
    return capacity / relaxation * (1 - load - relaxation / 2 * load**2)


def near_critical_lifetime(n_total: ArrayLike, f: ArrayLike, gamma: ArrayLike) -> Values:
    """The paper's T ≈ exp(−1 − f_c/N_t)/(f − f_c): the time to lose one bond at the bottleneck, for f > f_c.

    The whole passage takes longer; see `bottleneck_lifetime`.
    """
    return np.exp(-1 - critical_force(1, gamma)) / (f - critical_force(n_total, gamma))


def bottleneck_lifetime(n_total: ArrayLike, f: ArrayLike, gamma: ArrayLike) -> Values:
    """The limit of the deterministic lifetime as f falls to f_c. It diverges as (f − f_c)^−½."""
    load = 1 + critical_force(1, gamma)
    limit = critical_force(n_total, gamma)
    return np.pi * np.exp(-load) * np.sqrt(2 * limit / (load**3 * (f - limit)))


def regime(n_total: int, f: float, gamma: float) -> str:
    """Which of the paper's regimes a cluster is in, in words."""
    if n_total == 1:
        return "single bond"
    if f < critical_force(n_total, gamma):
        return "below critical force"
    return "small force" if f < 1 else "intermediate force" if f < n_total else "large force"
