"""A cluster's lifetime as a sum of independent exponential stages.

The stages' rates λ are the eigenvalues of the negated generator. With all bonds closed at the
start, every stage is passed. From a lower start, stage k is skipped with probability λ_k/μ_k,
where μ are the eigenvalues of the block of states above the start.
"""

import math
from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from adhfit.arrays import Floats
from adhfit.theory.kernels.compiled import kernel

# Rows of the array of stages, which has one column per stage, slowest first.
RATE, LOG_RATE, LOG_PASS, LOG_SKIP = range(4)
# A state with a larger ln(rate) lasts no time that a float can hold.
LOG_INSTANT = 700.0

# LAPACK's dqds, linked by name so that kernels which call it can be cached.
binding.add_symbol("adhfit_dlasq2", get_cython_function_address("scipy.linalg.cython_lapack", "dlasq2"))
_dlasq2: Any = types.ExternalFunction("adhfit_dlasq2", types.void(types.voidptr, types.voidptr, types.voidptr))


@kernel
def _eigenvalues(log_rupture: Floats, rebinding: float) -> Floats:
    """Rows RATE and LOG_RATE, to full relative accuracy however stiff the chain is."""
    n = len(log_rupture)
    qd = np.empty(4 * n)
    for opened in range(n):
        qd[2 * opened] = math.exp(log_rupture[n - 1 - opened])
        qd[2 * opened + 1] = rebinding * (opened + 1)
    size_and_status = np.empty(2, np.int32)
    size_and_status[0] = n
    _dlasq2(size_and_status.ctypes.data, qd.ctypes.data, size_and_status[1:].ctypes.data)
    if size_and_status[1] != 0:
        raise ArithmeticError("The eigenvalues of the cluster did not converge.")
    stages = np.empty((4, n))
    for k in range(n):
        stages[RATE, k] = qd[n - 1 - k]
        stages[LOG_RATE, k] = math.log(qd[n - 1 - k])
        stages[LOG_PASS, k] = 0.0
        stages[LOG_SKIP, k] = -math.inf
    if not stages[RATE, 0] > 1e-200:
        # Near underflow, take the slowest rate from the determinant: Πλ = Πr.
        slowest = log_rupture[n - 1]
        for k in range(1, n):
            slowest += log_rupture[n - 1 - k] - stages[LOG_RATE, k]
        stages[LOG_RATE, 0] = slowest
        stages[RATE, 0] = math.exp(slowest)
    return stages


@kernel
def _log_eigenvector_ratio(log_rupture: Floats, rebinding: float, start: int, rate: float) -> float:
    """ln |ψ(start)/ψ(N)| for the eigenvalue `rate`, by a twisted factorisation, accurate even when tiny."""
    n = len(log_rupture)
    from_below = np.empty(n)
    flow = math.exp(log_rupture[0])
    for i in range(n - 1):
        from_below[i] = flow
        pivot = rebinding * (n - 1 - i) + (flow - rate)
        flow = math.exp(log_rupture[i + 1]) * ((flow - rate) / (pivot if pivot != 0.0 else 1e-17 * rate))
    from_below[n - 1] = flow

    from_above = np.empty(n)
    twist, residual, flow = n - 1, math.inf, -rate
    for i in range(n - 1, -1, -1):
        from_above[i] = flow
        if abs(flow + from_below[i]) < residual:
            twist, residual = i, abs(flow + from_below[i])
        pivot = flow + math.exp(log_rupture[i])
        flow = rebinding * (n - i) * (flow / (pivot if pivot != 0.0 else 1e-17 * rate)) - rate

    ratio = 0.0
    for i in range(start, n):
        if i > twist:
            ratio += math.log(abs(from_above[i] + math.exp(log_rupture[i]))) - log_rupture[i]
        else:
            closing = rebinding * (n - i)
            ratio += math.log(closing) - math.log(abs(closing + (from_below[i - 1] - rate)))
    return ratio


@kernel
def decompose(log_rupture: Floats, rebinding: float, n_closed: int) -> tuple[Floats, float]:
    """The stages of the lifetime, and the log-probability that the cluster does not vanish at once.

    `log_rupture[i − 1]` is ln r_i and `rebinding` is the closing rate of one open bond.
    """
    n_total = len(log_rupture) if rebinding > 0.0 else n_closed
    instant = 0
    for i in range(n_total):
        if log_rupture[i] > LOG_INSTANT:
            instant = i + 1
    if instant == n_total:
        return np.empty((4, 0)), -math.inf
    log_reach = 0.0
    for closed in range(n_closed, instant + 1):
        log_reach += math.log(rebinding * (n_total - closed)) - log_rupture[closed - 1]
    lasting = log_rupture[instant:n_total]
    start = max(n_closed - instant, 1)
    stages = _eigenvalues(lasting, rebinding)
    if start == len(lasting):
        return stages, log_reach

    above = _eigenvalues(lasting[start:], rebinding)
    for k in range(above.shape[1]):
        skip = min(stages[LOG_RATE, k] - above[LOG_RATE, k], 0.0)
        passing = math.log(-math.expm1(skip))
        if skip > -1e-2:
            # 1 − λ/μ has cancelled. It is one factor of ψ(start)/ψ(N) = Π(1 − λ_k/μ_j).
            exact = _log_eigenvector_ratio(lasting, rebinding, start, stages[RATE, k])
            for j in range(above.shape[1]):
                if j != k:
                    excess = stages[LOG_RATE, k] - above[LOG_RATE, j]
                    exact -= excess if excess > 40.0 else math.log(abs(math.expm1(excess)))
            if abs(math.exp(exact) - math.exp(passing)) < 1e-10:  # else two eigenvalues coincide
                passing, skip = exact, math.log1p(-math.exp(exact))
        stages[LOG_PASS, k] = passing
        stages[LOG_SKIP, k] = skip
    return stages, log_reach
