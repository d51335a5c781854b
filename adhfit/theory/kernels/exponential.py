"""Outcomes of an exponential lifetime, of which every other is a sum."""

import math

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.kernels.compiled import kernel
from adhfit.theory.kernels.logspace import log_decay_area
from adhfit.theory.outcomes import DENSITY, FRAME, KIND, START, TAIL_AREA, WIDTH


@kernel
def differs_in_form(outcomes: Floats, row: int) -> bool:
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


@kernel
def exponential_outcomes(log_rates: Floats, offsets: Integers, outcomes: Floats) -> Floats:
    """ln P[trial, outcome] for exponential lifetimes with `log_rates[trial, force]`.

    Outcomes offsets[j] to offsets[j + 1] belong to force j.
    """
    log_values = np.empty((log_rates.shape[0], len(outcomes)))
    for trial in range(log_rates.shape[0]):
        for force in range(log_rates.shape[1]):
            log_rate = min(log_rates[trial, force], 700.0)
            rate, amplitude = math.exp(log_rate), 0.0
            for row in range(offsets[force], offsets[force + 1]):
                frame = outcomes[row, FRAME]
                if row == offsets[force] or differs_in_form(outcomes, row):
                    amplitude = log_rate + log_response(
                        rate, log_rate, outcomes[row, KIND], outcomes[row, WIDTH], frame
                    )
                log_values[trial, row] = amplitude - rate * (outcomes[row, START] - frame)
    return log_values
