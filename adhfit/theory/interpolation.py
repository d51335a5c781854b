"""ln D at many times from its values at a few, as it is smooth in ln τ."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from adhfit.arrays import Floats
from adhfit.theory.compiled import kernel

MANY_TIMES = 500
_TOLERANCE = 5e-12


@cache
def chebyshev_transform(count: int) -> tuple[Floats, Floats]:
    """The nodes on [−1, 1], and the matrix that turns the values there into coefficients."""
    nodes = chebpts1(count)
    matrix = chebvander(nodes, count - 1).T * (2 / count)
    matrix[0] /= 2
    return nodes, np.ascontiguousarray(matrix)


def interpolated(exact: Callable[[Floats], Floats], times: Floats) -> Floats | None:
    """`exact` at each time, to about 1e-11; None if the times or the function do not allow that."""
    for count in (56, 160):
        nodes, matrix = chebyshev_transform(count)
        node_times, centre, half = _spread_over(times, nodes)
        if not half > 1e-6:
            break
        values = np.empty(len(times))
        if _sum_series(matrix, exact(node_times), np.log(times), centre, half, values):
            return values
    return None


@kernel
def _spread_over(times: Floats, nodes: Floats) -> tuple[Floats, float, float]:
    """The nodes as times, and the centre and half-width of ln(time); zero unless all are positive and finite."""
    first, last = math.inf, 0.0
    for time in times:
        if not 0.0 < time < math.inf:
            return nodes, 0.0, 0.0
        first, last = min(first, time), max(last, time)
    centre, half = (math.log(last) + math.log(first)) / 2, (math.log(last) - math.log(first)) / 2
    node_times = np.empty(len(nodes))
    for index in range(len(nodes)):
        node_times[index] = math.exp(centre + half * nodes[index])
    return node_times, centre, half


@kernel
def _sum_series(matrix: Floats, at_nodes: Floats, position: Floats, centre: float, half: float, total: Floats) -> bool:
    """Clenshaw's recurrence for all positions at once, if the last coefficients show that the series has converged."""
    count = len(at_nodes)
    coefficients = np.zeros(count)
    for order in range(count):
        for node in range(count):
            coefficients[order] += matrix[order, node] * at_nodes[node]
    for order in range(count - 6, count):
        if not abs(coefficients[order]) < _TOLERANCE:
            return False
    previous = np.zeros(len(total))
    for index in range(len(total)):
        position[index], total[index] = 2.0 * (position[index] - centre) / half, 0.0
    for order in range(count - 1, 2, -2):
        upper, lower = coefficients[order], coefficients[order - 1]
        for index in range(len(total)):
            previous[index] = upper + position[index] * total[index] - previous[index]
            total[index] = lower + position[index] * previous[index] - total[index]
    for index in range(len(total)):
        last = coefficients[1] + position[index] * total[index] - previous[index]
        total[index] = coefficients[0] + 0.5 * position[index] * last - total[index]
    return True
