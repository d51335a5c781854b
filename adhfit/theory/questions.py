"""What can be asked of a lifetime T, as rows (kind, start, width, frame) of one array.

DENSITY is D(start). TAIL_AREA is the integral of the survival from `start` on. PROBABILITY is that
of start ≤ T + U·frame < start + width, with U uniform on [0, 1): rounding that sum down to whole
frames is what a video does. It needs start ≥ frame.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats, Integers
from adhfit.theory.compiled import kernel
from adhfit.theory.logspace import log_decay_area

DENSITY, PROBABILITY, TAIL_AREA = 0.0, 1.0, 2.0
KIND, START, WIDTH, FRAME = range(4)


def ask(kind: float, start: ArrayLike, width: ArrayLike = math.inf, frame: float = 0.0) -> Floats:
    """Questions of one kind; `start` and `width` broadcast."""
    questions = np.empty((np.broadcast(start, width).size, 4))
    questions[:, KIND], questions[:, START], questions[:, WIDTH], questions[:, FRAME] = kind, start, width, frame
    return questions


@kernel
def differs_in_form(questions: Floats, row: int) -> bool:
    """Whether a question differs from the one before it in more than its start."""
    return (
        questions[row, KIND] != questions[row - 1, KIND]
        or questions[row, WIDTH] != questions[row - 1, WIDTH]
        or questions[row, FRAME] != questions[row - 1, FRAME]
    )


@kernel
def log_response(rate: float, log_rate: float, kind: float, width: float, frame: float) -> float:
    """ln of the answer for a density exp(−rate·t), less the factor exp(−rate·(start − frame))."""
    if kind == DENSITY:
        return 0.0
    if kind == TAIL_AREA:
        return -2.0 * log_rate
    response = log_decay_area(rate, log_rate, width)
    if frame > 0.0:
        response += log_decay_area(rate, log_rate, frame) - math.log(frame)
    return response


@kernel
def answer_single_bonds(log_rates: Floats, offsets: Integers, questions: Floats) -> Floats:
    """Log-answers [trial, question] for exponential lifetimes with `log_rates[trial, force]`.

    Questions offsets[j] to offsets[j + 1] belong to force j.
    """
    answers = np.empty((log_rates.shape[0], len(questions)))
    for trial in range(log_rates.shape[0]):
        for force in range(log_rates.shape[1]):
            log_rate = min(log_rates[trial, force], 700.0)
            rate, amplitude = math.exp(log_rate), 0.0
            for row in range(offsets[force], offsets[force + 1]):
                frame = questions[row, FRAME]
                if row == offsets[force] or differs_in_form(questions, row):
                    amplitude = log_rate + log_response(
                        rate, log_rate, questions[row, KIND], questions[row, WIDTH], frame
                    )
                answers[trial, row] = amplitude - rate * (questions[row, START] - frame)
    return answers
