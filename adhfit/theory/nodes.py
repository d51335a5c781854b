"""Nodes for interpolation and quadrature."""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from adhfit.arrays import Floats


@cache
def chebyshev_transform(count: int) -> tuple[Floats, Floats]:
    """The nodes on [−1, 1], and the matrix that turns the values there into coefficients."""
    nodes = chebpts1(count)
    matrix = chebvander(nodes, count - 1).T * (2 / count)
    matrix[0] /= 2
    return nodes, np.ascontiguousarray(matrix)


@cache
def even_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes on [0, 1], and their weights."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@cache
def crowded_nodes(count: int) -> tuple[Floats, Floats]:
    """The same, squared so that they crowd where a survival curve is steepest."""
    nodes, weights = even_nodes(count)
    return nodes**2, 2 * nodes * weights
