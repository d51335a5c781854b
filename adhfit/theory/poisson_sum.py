"""The lifetime distribution of clusters whose size is Poisson distributed, given that it is not zero."""

import math

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.compiled import kernel
from adhfit.theory.distribution import add_answers
from adhfit.theory.questions import DENSITY, KIND, START, TAIL_AREA

# The sum stops when the sizes left out can add at most this share to every answer.
_LOG_TOLERANCE = math.log(1e-12)
_TAPER = 3.0


@kernel
def log_size_probability(size: int, n_mean: float) -> float:
    """ln P(N = size | N > 0)."""
    return size * math.log(n_mean) - n_mean - math.lgamma(size + 1.0) - math.log(-math.expm1(-n_mean))


@kernel
def sizes_within(n_mean: float, depth: float) -> int:
    """The first size above the mean whose probability is below exp(−depth)."""
    size = int(n_mean) + 1
    while log_size_probability(size, n_mean) > -depth:
        size += 1
    return size


@kernel
def _sum_over_sizes(
    log_rupture: Floats,
    rebinding: float,
    n_mean: float,
    n_closed: int,
    depth: float,
    questions: Floats,
    answers: Floats,
) -> bool:
    """Fill `answers`; return whether the sum was complete before the rates ran out."""
    previous = np.empty(len(answers))
    for row in range(len(answers)):
        answers[row] = -math.inf
    for size in range(1, len(log_rupture) + 1):
        log_weight = log_size_probability(size, n_mean)
        if size > n_mean and log_weight < _TAPER - depth:
            # Fading out keeps a sum of limited depth smooth in n_mean.
            fade = (log_weight + depth) / _TAPER
            if fade <= 0.0:
                return True
            log_weight += math.log(fade * fade * (3.0 - 2.0 * fade))
        for row in range(len(answers)):
            previous[row] = answers[row]
        slowest = add_answers(log_rupture[:size], rebinding, min(n_closed, size), log_weight, questions, answers)
        if size < n_mean + 1.0:
            continue

        log_tail = log_size_probability(size + 1, n_mean) - math.log1p(-n_mean / (size + 2.0))
        # A density is at most the rate of a stage that is always passed, or of the last bond.
        log_density_limit = slowest if n_closed >= len(log_rupture) else log_rupture[0]
        # Without rebinding, a further stage this fast can at most double an answer.
        shrinking = (
            rebinding == 0.0 and size > 4.0 * n_mean and (size > n_closed or log_rupture[size - 1] > slowest + 0.7)
        )
        complete = True
        for row in range(len(answers)):
            kind = questions[row, KIND]
            if kind == DENSITY and questions[row, START] == 0.0 and n_closed > 1:
                continue
            if kind == TAIL_AREA:
                # Mean lifetimes grow without bound, so a small tail proves nothing until the terms fall too.
                complete &= log_tail < _LOG_TOLERANCE and answers[row] - previous[row] < 1e-14
                complete &= rebinding * n_mean < 0.5 * math.exp(log_rupture[size - 1])
            elif not (shrinking and answers[row] - previous[row] < 1e-13):
                complete &= log_tail + (log_density_limit if kind == DENSITY else 0.0) < answers[row] + _LOG_TOLERANCE
        if complete:
            return True
    return False


@kernel
def answer_poisson_clusters(
    log_rupture: Floats,
    rebinding: Floats,
    n_mean: Floats,
    n_closed: int,
    depth: float,
    offsets: Integers,
    questions: Floats,
) -> tuple[Floats, bool]:
    """Log-answers [trial, question], and whether `log_rupture` covered enough sizes for all of them.

    Rare large clusters own the long lifetimes, so the sum runs until the rest is negligible beside
    each answer. A finite `depth` also leaves out sizes rarer than exp(−depth).
    """
    answers = np.empty((len(rebinding), len(questions)))
    complete = True
    for trial in range(len(rebinding)):
        for force in range(len(offsets) - 1):
            low, high = offsets[force], offsets[force + 1]
            complete &= _sum_over_sizes(
                log_rupture[trial, force],
                rebinding[trial],
                n_mean[trial],
                n_closed,
                depth,
                questions[low:high],
                answers[trial, low:high],
            )
    return answers, complete
