"""Nodes for interpolation and quadrature."""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from adhfit.arrays import Floats, Integers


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
    """`even_nodes`, squared so that they crowd where a survival curve is steepest."""
    nodes, weights = even_nodes(count)
    return nodes**2, 2 * nodes * weights


def lagrange_weights(places: Floats, count: int, points: int) -> tuple[Integers, Floats]:
    """For values at 0, 1, … count − 1: the first of the `points` nearest to each place, and their weights there."""
    first = np.minimum(np.maximum(np.floor(places).astype(np.int64) - points // 2 + 1, 0), count - points)
    distances = (places - first)[..., None] - np.arange(points)
    distances[distances == 0] = 1e-100  # at a node, the weights are then 1 and 0
    return first, distances.prod(axis=-1, keepdims=True) / (distances * _at_own_node(points))


@cache
def _at_own_node(points: int) -> Floats:
    nodes = np.arange(points)
    return np.prod(nodes[:, None] - nodes + np.eye(points), axis=1)


def as_matrix(first: Integers, weights: Floats, count: int) -> Floats:
    """Such weights as the map [..., place, node] from all `count` values."""
    matrix, row_starts = np.zeros(first.size * count), count * np.arange(first.size)
    matrix[(row_starts + first.ravel())[:, None] + np.arange(weights.shape[-1])] = weights.reshape(first.size, -1)
    return matrix.reshape(*first.shape, count)


def lagrange_matrix(places: Floats, count: int, points: int) -> Floats:
    """The map [..., place, node] from values at 0, 1, … count − 1 to the polynomial through the nearest `points`."""
    return as_matrix(*lagrange_weights(places, count, points), count)
