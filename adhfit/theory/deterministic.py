"""Bell's deterministic equation dN/dτ = −N·exp(f/N) + γ(N_t − N), and its Gaussian correction.

It ignores fluctuations, so it suits large clusters; below the critical force it never dissociates.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.special import exp1, lambertw

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.theory.rates import MAX_GAMMA, check_number, check_times


def critical_force(n_total: ArrayLike, gamma: ArrayLike) -> Values:
    """f_c = N_t·W(γ/e), above which rebinding cannot balance rupture. Broadcasts.

    Parameters
    ----------
    n_total
        The number of bonds.
    gamma
        The rebinding rate, k_on/k0.

    Returns
    -------
    float or numpy.ndarray
        The force in units of F_b.

    Examples
    --------
    >>> print(adhfit.critical_force(10, gamma=1))
    """
    bonds, rebinding = np.asarray(n_total, dtype=float), np.asarray(gamma, dtype=float)
    if not (np.all(bonds > 0) and np.all(rebinding >= 0)):
        raise InputError(f"The critical force needs n_total > 0 and gamma ≥ 0, not {bonds} and {rebinding}.")
    return bonds * lambertw(rebinding / math.e).real


def critical_size(n_total: ArrayLike, gamma: ArrayLike) -> Values:
    """N_c, the number of closed bonds at the critical force. Broadcasts.

    Parameters
    ----------
    n_total
        The number of bonds.
    gamma
        The rebinding rate, k_on/k0.

    Returns
    -------
    float or numpy.ndarray
        A number of bonds, which need not be whole.

    Examples
    --------
    >>> print(adhfit.theory.critical_size(10, gamma=1))
    """
    return critical_force(n_total, gamma) / (1 + critical_force(1, gamma))


def critical_gamma(n_total: ArrayLike, f: ArrayLike) -> Values:
    """The rebinding rate at which f is the critical force; the inverse of `critical_force`."""
    per_bond = np.divide(f, n_total)
    return per_bond * np.exp(1 + per_bond)


def fixed_points(n_total: float, f: float, gamma: float) -> tuple[float, float]:
    """The unstable and the stable number of closed bonds, for 0 ≤ f ≤ f_c."""
    _check(n_total, f, gamma)
    limit, turning = float(critical_force(n_total, gamma)), float(critical_size(n_total, gamma))
    if f > limit:
        raise InputError(f"There is no fixed point at f = {f:g}, above the critical force {limit:g}.")
    unloaded = gamma * n_total / (1 + gamma)
    if f == 0:
        return 0.0, unloaded

    def imbalance(closed: float) -> float:
        return math.log(closed / (gamma * (n_total - closed))) + f / closed

    if imbalance(turning) >= 0:
        return turning, turning
    stable = brentq(imbalance, turning, unloaded, xtol=1e-300) if imbalance(unloaded) > 0 else unloaded
    return brentq(imbalance, f / 1500, turning, xtol=1e-300, maxiter=1000), stable


def lifetime(n_total: float, f: float, gamma: float, n_closed: float | None = None) -> float:
    """The time until one bond is left; inf if a fixed point lies on the way."""
    start = _check(n_total, f, gamma, n_closed)
    if start <= 1:
        return 0.0
    if gamma == 0:
        return math.log(start) if f == 0 else float(exp1(f / start) - exp1(f))
    if f <= critical_force(n_total, gamma):
        unstable, stable = fixed_points(n_total, f, gamma)
        if stable >= 1 and unstable <= start:
            return math.inf

    def slowness(log_closed: float) -> float:
        closed = math.exp(log_closed)
        relief = math.exp(-f / closed)
        return relief / (1 - gamma * (n_total / closed - 1) * relief)

    bottleneck = math.log(min(max(critical_size(n_total, gamma), 1.0), start))
    return quad(slowness, 0, math.log(start), points=[bottleneck], limit=500, epsabs=0, epsrel=1e-9)[0]


def closed_bonds(tau: ArrayLike, n_total: float, f: float, gamma: float, n_closed: float | None = None) -> Values:
    """N(τ), for f ≥ 0; zero once the cluster has collapsed."""
    start = _check(n_total, f, gamma, n_closed)

    def drift(_: float, state: Floats) -> list[float]:
        return [-state[0] * _load_factor(f, state[0]) + gamma * (n_total - state[0])]

    # Beyond this load per bond, the rest of the decay takes a negligible share of the time so far.
    collapsed = f / (f / start + 20 + math.log1p(gamma))
    return np.nan_to_num(_solve(drift, [start], tau, lambda state: state[0] - collapsed if f else 1.0)[0])[()]


def gaussian_closure(
    tau: ArrayLike, n_total: float, f: float, gamma: float, n_closed: float | None = None
) -> tuple[Values, Values]:
    """Mean and variance of the closed bonds if their distribution is Gaussian; exact at f = 0.

    The variance equation has 2γ where the paper prints γ. Under force, the closure holds while the
    spread is small beside the mean; times after the two have met are refused.
    """
    start = _check(n_total, f, gamma, n_closed)

    def drift(_: float, state: Floats) -> list[float]:
        mean, variance = state
        factor = _load_factor(f, mean)
        rupture = factor * (mean + (variance * f**2 / (2 * mean**3) if f else 0.0))
        slope = factor * (1 - f / mean) if f else 1.0
        closing = gamma * (n_total - mean)
        return [closing - rupture, closing + rupture - 2 * variance * (slope + gamma)]

    mean, variance = _solve(drift, [start, 0.0], tau, lambda state: state[0] ** 2 - state[1] if f else 1.0)
    if np.isnan(mean).any():
        first = np.asarray(tau, dtype=float)[np.isnan(mean)].min()
        raise InputError(
            f"By tau = {first:g} the spread has reached the mean and the Gaussian closure fails. "
            "Use shorter times, or Cluster.mean_closed."
        )
    return mean[()], variance[()]


def _load_factor(f: float, closed: float) -> float:
    return math.exp(min(f / max(closed, 1e-300), 690.0))


def _check(n_total: float, f: float, gamma: float, n_closed: float | None = None) -> float:
    check_number("n_total", n_total, 1)
    check_number("f", f, 0, 600 * n_total)
    check_number("gamma", gamma, 0, MAX_GAMMA)
    return check_number("n_closed", n_total if n_closed is None else n_closed, 1, n_total)


def _solve(drift: Callable, start: list[float], tau: ArrayLike, margin: Callable[[Floats], float]) -> list[Floats]:
    """Each variable at the times `tau`; NaN after `margin` has fallen to zero."""
    times = check_times(tau)
    if np.any(times < 0) or np.any(times == np.inf):
        raise InputError("tau must be finite and not negative.")

    def stop(_: float, state: Floats) -> float:
        return margin(state)

    stop.terminal = True  # type: ignore[attr-defined]
    span = (0.0, max(float(times.max(initial=0.0)), 1e-300))
    solution = solve_ivp(drift, span, start, method="Radau", events=stop, dense_output=True, rtol=1e-10, atol=1e-13)
    values = solution.sol(np.minimum(times.ravel(), solution.t[-1]))
    values[:, times.ravel() > solution.t[-1]] = np.nan
    return [row.reshape(times.shape) for row in values]
