"""A Chebyshev series in ln(time)."""

import math

import numpy as np

from adhfit.arrays import Floats
from adhfit.theory.kernels.compiled import kernel

_TOLERANCE = 5e-12


@kernel
def spread_over(times: Floats, nodes: Floats) -> tuple[Floats, float, float]:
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
def sum_series(matrix: Floats, at_nodes: Floats, position: Floats, centre: float, half: float, total: Floats) -> bool:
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
