"""The master equation, solved with non-negative numbers only, so that stiffness costs no accuracy."""

import numpy as np
from scipy.special import softmax

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError, unknown_name

_MAX_TIME = 1e100
_TAYLOR_TERMS = 22


def is_reflecting(boundary: str) -> bool:
    """Whether bonds can close again after the last one has broken."""
    if boundary not in ("absorbing", "reflecting"):
        raise unknown_name("boundary", boundary, ("absorbing", "reflecting"))
    return boundary == "reflecting"


def closing_rates(n_total: int, gamma: float, reflecting: bool) -> Floats:
    """g_i for i = 0..n_total."""
    closing = gamma * np.arange(n_total, -1.0, -1.0)
    if not reflecting:
        closing[0] = 0.0
    return closing


def stationary(log_rupture: Floats, gamma: float) -> Floats:
    """The distribution in detailed balance, p_(i+1)/p_i = g_i/r_(i+1)."""
    with np.errstate(divide="ignore"):
        steps = np.log(closing_rates(len(log_rupture), gamma, reflecting=True)[:-1]) - log_rupture
    return softmax(np.concatenate([[0.0], np.cumsum(steps)]))


def bond_moments(states: Floats) -> tuple[Values, Values]:
    """Mean and variance of the number of closed bonds, from probabilities along the last axis."""
    closed = np.arange(states.shape[-1])
    mean = states @ closed
    return mean, np.sum(states * (closed - np.expand_dims(mean, -1)) ** 2, axis=-1)


def evolve(log_rupture: Floats, gamma: float, n_closed: int, times: Floats, reflecting: bool) -> Floats:
    """State probabilities [time, state].

    The transition matrix of a short step is squared again and again, and each time takes the
    powers that its binary digits name.
    """
    if np.any(times < 0) or np.any(times > _MAX_TIME):
        raise InputError(f"State probabilities need times from 0 to {_MAX_TIME:g}.")
    states = np.zeros((len(times), len(log_rupture) + 1))
    states[:, n_closed] = 1.0
    if not np.any(times > 0):
        return states
    closing = closing_rates(len(log_rupture), gamma, reflecting)
    # A state faster than this is left at once on every time scale asked for; capping saves squarings.
    fastest_closing = closing.max()
    log_cap = np.log(1e15) + max(
        -np.log(times[times > 0].min()), np.log(1e-300 + fastest_closing * max(1.0, fastest_closing * times.max()))
    )
    rupture = np.concatenate([[0.0], np.exp(np.minimum(log_rupture, min(log_cap, 700.0)))])
    speed = float((rupture + closing).max())
    step = 2.0 ** np.floor(-np.log2(speed))

    remainder = np.fmod(times, step)
    states = _short_step(states, rupture / speed, closing / speed, speed * remainder[:, None])
    left = times - remainder
    transition = _short_step(np.eye(len(rupture)), rupture / speed, closing / speed, np.array(speed * step))
    while left.any():
        due = np.fmod(left, 2 * step) > 0
        states[due] = states[due] @ transition
        left[due] -= step
        transition[transition < 1e-154] = 0.0  # products would be subnormal, which is slow
        transition = _normalised(_squared(transition))
        step *= 2
    return _normalised(states)


def _short_step(states: Floats, down: Floats, up: Floats, ticks: Floats) -> Floats:
    """Uniformisation: the chain makes a Poisson number of ticks, on average at most one."""
    stay = np.maximum(1.0 - down - up, 0.0)
    total, term = states.copy(), states
    for order in range(1, _TAYLOR_TERMS):
        moved = term * stay
        moved[:, :-1] += term[:, 1:] * down[1:]
        moved[:, 1:] += term[:, :-1] * up[:-1]
        term = moved * (ticks / order)
        total += term
    return _normalised(total)


def _squared(transition: Floats) -> Floats:
    """Over a short step a large cluster reaches few other states, so most of the matrix is empty."""
    if np.count_nonzero(transition) > 0.05 * transition.size:
        return transition @ transition
    from scipy.sparse import csr_array

    filled = csr_array(transition)
    return (filled @ filled).toarray()


def _normalised(rows: Floats) -> Floats:
    return rows / rows.sum(axis=1, keepdims=True)
