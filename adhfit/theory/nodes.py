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


def lagrange_matrix(places: Floats, count: int, points: int) -> Floats:
    """The map [..., place, node] from values at 0, 1, … count − 1 to the polynomial through the nearest `points`."""
    first = np.clip(np.floor(places).astype(int) - points // 2 + 1, 0, count - points)[..., None]
    nodes = np.arange(points)
    distances = places[..., None] - first - nodes
    # Each factor is the product of the distances to all other nodes: those before it, and those after.
    before, after = np.ones_like(distances), np.ones_like(distances)
    before[..., 1:] = distances[..., :-1].cumprod(axis=-1)
    after[..., -2::-1] = distances[..., :0:-1].cumprod(axis=-1)
    at_own_node = np.prod(nodes[:, None] - nodes + np.eye(points), axis=1)
    matrix = np.zeros((*places.shape, count))
    np.put_along_axis(matrix, first + nodes, before * after / at_own_node, axis=-1)
    return matrix
