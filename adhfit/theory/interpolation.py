"""ln D at many times from its values at a few, as it is smooth in ln τ."""

from collections.abc import Callable

import numpy as np

from adhfit.arrays import Floats
from adhfit.theory.kernels.chebyshev import spread_over, sum_series
from adhfit.theory.nodes import chebyshev_transform

MANY_TIMES = 500


def interpolated(exact: Callable[[Floats], Floats], times: Floats) -> Floats | None:
    """`exact` at each time, to about 1e-11; None if the times or the function do not allow that."""
    for count in (56, 160):
        nodes, matrix = chebyshev_transform(count)
        node_times, centre, half = spread_over(times, nodes)
        if not half > 1e-6:
            break
        values = np.empty(len(times))
        if sum_series(matrix, exact(node_times), np.log(times), centre, half, values):
            return values
    return None
