"""Outcomes of an exponential lifetime, of which every other is a sum."""

import math

from adhfit.arrays import Floats
from adhfit.theory.kernels.compiled import kernel
from adhfit.theory.kernels.logspace import log_decay_area
from adhfit.theory.outcomes import DENSITY, FRAME, KIND, TAIL_AREA, WIDTH


@kernel
def starts_new_run(outcomes: Floats, row: int) -> bool:
    """Whether an outcome differs from the one before it in more than its start."""
    return (
        outcomes[row, KIND] != outcomes[row - 1, KIND]
        or outcomes[row, WIDTH] != outcomes[row - 1, WIDTH]
        or outcomes[row, FRAME] != outcomes[row - 1, FRAME]
    )


@kernel
def log_response(rate: float, log_rate: float, kind: float, width: float, frame: float) -> float:
    """ln of the value for a density exp(−rate·t), less the factor exp(−rate·(start − frame))."""
    if kind == DENSITY:
        return 0.0
    if kind == TAIL_AREA:
        return -2.0 * log_rate
    response = log_decay_area(rate, log_rate, width)
    if frame > 0.0:
        response += log_decay_area(rate, log_rate, frame) - math.log(frame)
    return response
