"""Many one-dimensional searches at once."""

from collections.abc import Callable

import numpy as np

from adhfit.arrays import Floats, Integers

_LOG_TIME_LIMIT = 708.0


def solve_for_time(excess: Callable[[Floats, Integers], Floats], log_guess: Floats) -> Floats:
    """The times at which `excess(time, index)`, which rises with time, is zero.

    Gives 0 or inf where the root lies outside the range of floats.
    """

    from scipy.optimize.elementwise import bracket_root, find_root  # slow to load, and fits do not need it

    def bounded(log_time: Floats, index: Integers) -> Floats:
        time = np.exp(np.clip(log_time, -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT))
        values = excess(time.ravel(), np.broadcast_to(index, time.shape).ravel()).reshape(time.shape)
        values = np.arcsinh(np.clip(values, -1e300, 1e300))
        return np.where(np.abs(log_time) > _LOG_TIME_LIMIT, np.sign(log_time), values)

    index = np.arange(len(log_guess))
    guess = np.clip(log_guess, 2 - _LOG_TIME_LIMIT, _LOG_TIME_LIMIT - 2)
    bracket = bracket_root(bounded, guess - 1.0, guess + 1.0, args=(index,)).bracket
    root = find_root(bounded, bracket, args=(index,), tolerances={"xatol": 1e-13}).x
    inside = np.exp(np.clip(root, -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT))
    return np.where(np.abs(root) < _LOG_TIME_LIMIT - 1e-6, inside, np.where(root > 0, np.inf, 0.0))
