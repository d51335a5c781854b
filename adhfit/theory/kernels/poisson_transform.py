"""The Laplace transform of a mixture of cluster sizes, which needs no eigenvalues and one division for each size."""

import math

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.kernels.compiled import vector_kernel

# The points on each contour. As a constant, it lets the compiler use vector instructions across them.
NODES = 32
# A and B are scaled down once they may have grown by this factor.
_MOST_GROWTH = 1e40
# Where each vector starts in the one array of work, so that the compiler sees that they do not overlap.
_A_REAL, _A_IMAG, _B_REAL, _B_IMAG, _TOP_REAL, _TOP_IMAG, _SUM_REAL, _SUM_IMAG, _S_REAL, _S_IMAG = (
    NODES * row for row in range(10)
)


@vector_kernel
def _scale_down(work: Floats) -> None:
    """Above the start only the ratio of A to B matters, so both can be kept from overflowing."""
    for j in range(NODES):
        factor = 1 / (abs(work[_B_REAL + j]) + abs(work[_B_IMAG + j]))
        work[_A_REAL + j] *= factor
        work[_A_IMAG + j] *= factor
        work[_B_REAL + j] *= factor
        work[_B_IMAG + j] *= factor


@vector_kernel
def _add_size(
    stay: Floats,
    closing: float,
    size: int,
    n_closed: int,
    weight: float,
    reach: float,
    limit: float,
    work: Floats,
    transform: Floats,
) -> bool:
    """Fill `transform`, real parts first, and add it to the sum in `work` with its weight; return whether it mattered.

    From the top down, each state sets A ← (sB + gA)/r and B ← A + B. The transform is B above the start, over B.
    No s is larger than `reach`. A transform that exceeds the `limit` anywhere is taken as zero.
    """
    for j in range(NODES):
        work[_A_REAL + j] = work[_A_IMAG + j] = work[_B_IMAG + j] = work[_TOP_IMAG + j] = 0.0
        work[_B_REAL + j] = work[_TOP_REAL + j] = 1.0
    closed, growth = size, 1.0
    while closed > 0:
        if closed >= n_closed and growth > _MOST_GROWTH:
            _scale_down(work)
            growth = 1.0
        if closed == n_closed:
            for j in range(NODES):
                work[_TOP_REAL + j], work[_TOP_IMAG + j] = work[_B_REAL + j], work[_B_IMAG + j]
        # Two states in one pass halve the traffic to memory.
        both = closed > 1 and closed - 1 != n_closed
        upper, lower = stay[closed - 1], stay[closed - 2] if both else 0.0
        odds_upper, odds_lower = closing * (size - closed) * upper, closing * (size - closed + 1) * lower
        growth *= (1 + reach * upper + odds_upper) * (1 + reach * lower + odds_lower)
        for j in range(NODES):
            real, imaginary, b_real, b_imaginary = (
                work[_S_REAL + j],
                work[_S_IMAG + j],
                work[_B_REAL + j],
                work[_B_IMAG + j],
            )
            a_real = (real * b_real - imaginary * b_imaginary) * upper + odds_upper * work[_A_REAL + j]
            a_imaginary = (real * b_imaginary + imaginary * b_real) * upper + odds_upper * work[_A_IMAG + j]
            b_real, b_imaginary = b_real + a_real, b_imaginary + a_imaginary
            next_real = (real * b_real - imaginary * b_imaginary) * lower + odds_lower * a_real
            next_imaginary = (real * b_imaginary + imaginary * b_real) * lower + odds_lower * a_imaginary
            work[_A_REAL + j], work[_A_IMAG + j] = (
                next_real if both else a_real,
                next_imaginary if both else a_imaginary,
            )
            work[_B_REAL + j], work[_B_IMAG + j] = b_real + next_real, b_imaginary + next_imaginary
        closed -= 1 + both
    # From all closed, an overflow means that the term is zero. From fewer, it may lie above the start too.
    lost, matters = 0.0 if n_closed >= size else math.nan, 0
    for j in range(NODES):
        norm = work[_B_REAL + j] ** 2 + work[_B_IMAG + j] ** 2
        real = (work[_TOP_REAL + j] * work[_B_REAL + j] + work[_TOP_IMAG + j] * work[_B_IMAG + j]) * (1 / norm)
        imaginary = (work[_TOP_IMAG + j] * work[_B_REAL + j] - work[_TOP_REAL + j] * work[_B_IMAG + j]) * (1 / norm)
        work[_A_REAL + j], work[_A_IMAG + j] = real if norm < 1e300 else lost, imaginary if norm < 1e300 else lost
    too_large = 0
    for j in range(2 * NODES):
        too_large += abs(work[_A_REAL + j]) > limit
    for j in range(2 * NODES):
        transform[j] = work[_A_REAL + j] = 0.0 if too_large else work[_A_REAL + j]
    for j in range(NODES):
        real, imaginary = weight * work[_A_REAL + j], weight * work[_A_IMAG + j]
        work[_SUM_REAL + j] += real
        work[_SUM_IMAG + j] += imaginary
        matters += not abs(real) + abs(imaginary) < 1e-13 * (abs(work[_SUM_REAL + j]) + abs(work[_SUM_IMAG + j]))
    return matters > 0


@vector_kernel
def _mix(transforms: Floats, weights: Floats, sizes: Integers, count: int, work: Floats) -> None:
    """Make the sum in `work` that of the first `count` transforms, each with the weight of its size."""
    for j in range(2 * NODES):
        work[_SUM_REAL + j] = 0.0
    for index in range(count):
        weight = weights[sizes[index] - 1]
        for j in range(2 * NODES):
            work[_SUM_REAL + j] += weight * transforms[index, j]


@vector_kernel
def _largest(work: Floats) -> float:
    largest = 0.0
    for j in range(NODES):
        largest = max(largest, abs(work[_SUM_REAL + j]) + abs(work[_SUM_IMAG + j]))
    return largest


@vector_kernel
def _list_sizes(weights: Floats, sizes: Integers, heaviest: Floats) -> int:
    """Fill in the sizes that have a weight on any surface, and return their number.

    `heaviest` gets the largest weight that each, or any larger one, has. Its own cannot tell where the sum may end:
    with inactive sites, dimers have few odd sizes, but many even ones beyond them.
    """
    count = 0
    for size in range(1, len(sizes) + 1):
        sizes[count], heaviest[count] = size, 0.0
        for surface in range(len(weights)):
            heaviest[count] = max(heaviest[count], weights[surface, size - 1])
        count += heaviest[count] > 0
    for index in range(count - 2, -1, -1):
        heaviest[index] = max(heaviest[index], heaviest[index + 1])
    return count


@vector_kernel
def invert_mixtures(
    stay: Floats,
    closing: Floats,
    weights: Floats,
    n_closed: int,
    limit: float,
    loads: Integers,
    nodes: Floats,
    offsets: Integers,
    targets: Integers,
    factors: Floats,
    errors: Floats,
    surfaces: Integers,
    sums: Floats,
) -> None:
    """Add Re Σ factor·transform to sums[0, trial, target], and errors·max|transform| to sums[1].

    Contour c has `nodes[c]`, is at the load `loads[c]`, and serves the terms offsets[c] to offsets[c + 1].
    `stay[trial, load, i − 1]` is 1/r_i, and `weights[trial, surface, size − 1]` the probability of each size.
    Each target is on one of the `surfaces`, and all of those share the transform of each size.
    A size whose transform exceeds the `limit` on a contour is taken to outlast the times that this one serves.
    """
    work, transforms = np.empty(10 * NODES), np.empty((weights.shape[2], 2 * NODES))
    sizes, heaviest = np.empty(weights.shape[2], np.int64), np.empty(weights.shape[2])
    for trial in range(len(closing)):
        n_sizes = _list_sizes(weights[trial], sizes, heaviest)
        for contour in range(len(loads)):
            stays = stay[trial, loads[contour]]
            reach = 0.0
            for j in range(NODES):
                reach = max(reach, abs(nodes[contour, 0, j]) + abs(nodes[contour, 1, j]))
                work[_SUM_REAL + j] = work[_SUM_IMAG + j] = 0.0
                work[_S_REAL + j], work[_S_IMAG + j] = nodes[contour, 0, j], nodes[contour, 1, j]
            count = 0
            while count < n_sizes:
                size, weight, transform = sizes[count], heaviest[count], transforms[count]
                matters = _add_size(stays, closing[trial], size, n_closed, weight, reach, limit, work, transform)
                count += 1
                if not matters and count > 1 and heaviest[count - 1] < heaviest[count - 2]:
                    break
            summed, largest = -1, 0.0
            for term in range(offsets[contour], offsets[contour + 1]):
                if surfaces[targets[term]] != summed:
                    summed = surfaces[targets[term]]
                    _mix(transforms, weights[trial, summed], sizes, count, work)
                    largest = _largest(work)
                total = 0.0
                for j in range(NODES):
                    total += factors[term, 0, j] * work[_SUM_REAL + j] - factors[term, 1, j] * work[_SUM_IMAG + j]
                sums[0, trial, targets[term]] += total
                sums[1, trial, targets[term]] += errors[term] * largest
