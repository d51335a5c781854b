"""Many one-dimensional searches at once."""

from collections.abc import Callable

import numpy as np

from adhfit.arrays import Floats, Integers

_LOG_TIME_LIMIT = 708.0
_SECANT_STEPS, _LONGEST_STEP = 12, 4.0

Excess = Callable[[Floats, Integers], Floats]


def solve_for_time(excess: Excess, log_guess: Floats) -> Floats:
    """The times at which `excess(time, index)`, which rises with time, is zero.

    Gives 0 or inf where the root lies outside the range of floats.
    """
    log_guess = np.clip(log_guess, 2 - _LOG_TIME_LIMIT, _LOG_TIME_LIMIT - 2)
    times = np.exp(_by_secants(excess, log_guess))
    if len(left := np.flatnonzero(np.isnan(times))):
        times[left] = _by_brackets(excess, log_guess[left], left)
    return times


def _by_secants(excess: Excess, log_guess: Floats) -> Floats:
    """ln t, or NaN where the steps fail. Most excesses are nearly straight in ln t, with a slope near one."""
    roots, index = np.full(len(log_guess), np.nan), np.arange(len(log_guess))
    at, slope, values = log_guess, np.ones(len(index)), excess(np.exp(log_guess), index)
    for _ in range(_SECANT_STEPS):
        with np.errstate(all="ignore"):
            step = np.clip(-values / slope, -_LONGEST_STEP, _LONGEST_STEP)
        is_sound = (slope > 0) & (np.abs(at + step) < _LOG_TIME_LIMIT)
        has_arrived = is_sound & (np.abs(step) < 1e-11) & (np.abs(values) < 1e-9)
        roots[index[has_arrived]] = (at + step)[has_arrived]
        going = is_sound & ~has_arrived
        if not going.any():
            break
        index, at, step, before = index[going], (at + step)[going], step[going], values[going]
        values = excess(np.exp(at), index)
        with np.errstate(all="ignore"):
            slope = (values - before) / step
    return roots


def _by_brackets(excess: Excess, guess: Floats, index: Integers) -> Floats:
    from scipy.optimize.elementwise import bracket_root, find_root  # slow to load, and seldom needed

    def bounded(log_time: Floats, index: Integers) -> Floats:
        time = np.exp(np.clip(log_time, -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT))
        values = excess(time.ravel(), np.broadcast_to(index, time.shape).ravel()).reshape(time.shape)
        values = np.arcsinh(np.clip(values, -1e300, 1e300))
        return np.where(np.abs(log_time) > _LOG_TIME_LIMIT, np.sign(log_time), values)

    bracket = bracket_root(bounded, guess - 1.0, guess + 1.0, args=(index,)).bracket
    root = find_root(bounded, bracket, args=(index,), tolerances={"xatol": 1e-13}).x
    inside = np.exp(np.clip(root, -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT))
    return np.where(np.abs(root) < _LOG_TIME_LIMIT - 1e-6, inside, np.where(root > 0, np.inf, 0.0))
