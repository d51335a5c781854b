"""Reduces many terms to weights at a few Chebyshev nodes, as log-probabilities are smooth in the load and ln(value).

The sum of an interpolant over the data is linear in the values at its nodes, so the data enter only once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from adhfit.arrays import Floats, Values, rows_by_value
from adhfit.observations.terms import Terms
from adhfit.theory.nodes import chebyshev_transform

_CHUNK = 4096
_RATE_BAND = 1.6
# Over many terms, the moments along the value are worked out for so many nodes at a time.
_NODES_AT_ONCE = 48
# Terms, each with weights that estimate its error; and the axes that were interpolated.
Reduced = tuple[list[tuple[Terms, Floats]], set[str]]


@dataclass(frozen=True)
class _Axis:
    """Interpolation nodes over `span`; or, without a span, the distinct values themselves."""

    nodes: Floats
    span: tuple[float, float] | None = None

    @classmethod
    def chebyshev(cls, low: float, high: float, count: float) -> "_Axis":
        return cls(low + (chebyshev_transform(int(count))[0] + 1) * (high - low) / 2, (low, high))

    def with_nodes(self, count: int) -> "_Axis":
        return self if self.span is None else self.chebyshev(*self.span, count)

    def basis(self, values: Floats) -> Floats:
        if self.span is None:
            return (values[:, None] == self.nodes).astype(float)
        return chebvander(2 * (values - self.span[0]) / (self.span[1] - self.span[0]) - 1, len(self.nodes) - 1)

    def coefficients(self) -> tuple[Floats, Floats]:
        """The map from values at the nodes to coefficients; and to the last two, which show the error."""
        count = len(self.nodes)
        if self.span is None:
            return np.eye(count), np.zeros((count, count))
        matrix = chebyshev_transform(count)[1]
        return matrix, matrix * (np.arange(count) >= count - 2)[:, None]


def reduce_in_bands(
    all_terms: list[Terms], load_nodes: float, value_nodes: float, load_cost: float, band: float
) -> Reduced:
    """`reduce_terms` for each band of times. One with few events stays as it is, and so has no nodes far from any."""
    reduced, axes = [], set()
    for terms in all_terms:
        for rows in rows_by_value(np.ceil(np.log(terms.start + 1e-300) / np.log(band))):
            in_band, used = reduce_terms([terms.take(rows)], load_nodes, math.ceil(value_nodes / 2), load_cost)
            reduced += in_band
            axes |= used
    return reduced, axes


def reduce_ramps(all_terms: list[Terms], load_nodes: float, value_nodes: float, load_cost: float) -> Reduced:
    """`reduce_terms` in ln(loading rate), band by band, since rupture forces move with the rate."""
    logs = [replace(terms, load=np.log(terms.load)) for terms in all_terms]
    lowest, highest = min(terms.load.min() for terms in logs), max(terms.load.max() for terms in logs)
    edges = np.linspace(lowest, highest, math.ceil((highest - lowest) / _RATE_BAND) + 1)[1:-1]
    reduced, axes = [], set()
    for band in range(len(edges) + 1):
        pieces = [terms.take(np.searchsorted(edges, terms.load) == band) for terms in logs]
        in_band, used = reduce_terms([piece for piece in pieces if len(piece.load)], load_nodes, value_nodes, load_cost)
        reduced += [(replace(terms, load=np.exp(terms.load)), error) for terms, error in in_band]
        axes |= used
    return reduced, axes


def reduce_terms(all_terms: list[Terms], load_nodes: float, value_nodes: float, load_cost: float) -> Reduced:
    """Fewer terms with nearly the same sum, wherever that is cheaper. A load costs as much as `load_cost` terms."""
    smooth = [terms for terms in all_terms if np.ndim(terms.width) == 0]
    low, high = (
        min((terms.load[0] for terms in smooth), default=0),
        max((terms.load[-1] for terms in smooth), default=0),
    )
    reduced, axes = [], set()
    for terms in all_terms:
        if np.ndim(terms.width):
            reduced.append((terms, 0 * terms.weight))
            continue
        by_load = _pays_along_load(terms, load_nodes, value_nodes, load_cost)
        for piece in [terms] if by_load else _long_runs(terms, 1.5 * value_nodes):
            values = _distinct_values(piece.start, 1.5 * value_nodes)
            by_value = (
                len(values) > value_nodes if by_load else len(values) > 1.5 * value_nodes and np.ptp(piece.load) == 0
            )
            if not (by_load or by_value) or (by_value and values[0] == 0):  # its grid is in logarithms
                reduced.append((piece, 0 * piece.weight))
                continue
            axes |= {axis for axis, is_used in (("load", by_load), ("value", by_value)) if is_used}
            load_axis = _Axis.chebyshev(low, high, load_nodes) if by_load else _Axis(piece.load[:1])
            value_axis = (
                _Axis.chebyshev(np.log(values[0]), np.log(values[-1]), value_nodes) if by_value else _Axis(values)
            )
            reduced.append(_on_grid(piece, load_axis, value_axis))
    return reduced, axes


def _pays_along_load(terms: Terms, load_nodes: float, value_nodes: float, load_cost: float) -> bool:
    """Whether a grid of loads at least halves both the loads and the work, which makes up for checking its error."""
    n_loads, n_values = 1 + np.count_nonzero(np.diff(terms.load)), len(np.unique(terms.start[:2000]))
    direct_cost = load_cost * n_loads + len(terms.load)
    grid_cost = load_nodes * (load_cost + min(value_nodes, n_values))
    return bool(2 * load_nodes < n_loads and 2 * grid_cost < direct_cost)


def _distinct_values(values: Floats, enough: float) -> Floats:
    """In order. If there are more than `enough`, only so many of them and both ends, which spares a long sort."""
    some = np.unique(values[:_CHUNK])
    return np.unique(np.append(some, [values.min(), values.max()]) if len(some) > enough else values)


def _long_runs(terms: Terms, length: float) -> Iterator[Terms]:
    """The terms of each load that has more than `length`, and then all the others together."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(terms.load)) + 1, [len(terms.load)]])
    counts = np.diff(edges)
    for run in np.flatnonzero(counts > length):
        if (key := ("run", run)) not in terms.memo:  # the same each time, so that its moments serve again
            terms.memo[key] = terms.take(slice(edges[run], edges[run + 1]))
        yield terms.memo[key]
    if (is_short := counts <= length).any():
        yield terms.take(np.repeat(is_short, counts))


def _on_grid(terms: Terms, load_axis: _Axis, value_axis: _Axis) -> tuple[Terms, Floats]:
    moments = _all_moments(terms, load_axis, value_axis)
    (by_load, load_tail), (by_value, value_tail) = load_axis.coefficients(), value_axis.coefficients()
    weight = by_load.T @ moments @ by_value
    error = load_tail.T @ moments @ by_value + by_load.T @ moments @ value_tail
    values = np.exp(value_axis.nodes) if value_axis.span else value_axis.nodes
    load, start = np.repeat(load_axis.nodes, len(values)), np.tile(values, len(load_axis.nodes))
    weight, error = (each.reshape(*each.shape[:-2], -1).T for each in (weight, error))
    return replace(terms, load=load, start=start, weight=weight), error


def _all_moments(terms: Terms, load_axis: _Axis, value_axis: _Axis) -> Values:
    """`_moments` over all terms. Those of fewer Chebyshev nodes are among those of more, so one pass serves several."""
    n_loads, n_values = len(load_axis.nodes), len(value_axis.nodes)
    if len(terms.load) > _CHUNK:
        value_axis = value_axis.with_nodes(_NODES_AT_ONCE * math.ceil(n_values / _NODES_AT_ONCE))
    key = (load_axis.span, n_loads, value_axis.span, len(value_axis.nodes))
    if key not in terms.memo:
        position = np.log(terms.start) if value_axis.span else terms.start
        moments, chunk = 0.0, _CHUNK if terms.weight.ndim == 1 else _CHUNK // n_loads
        for first in range(0, len(position), chunk):
            rows = slice(first, first + chunk)
            moments += _moments(terms.weight[rows], load_axis.basis(terms.load[rows]), value_axis.basis(position[rows]))
        terms.memo[key] = moments
    return terms.memo[key][..., :n_values]


def _moments(weight: Values, by_load: Floats, by_value: Floats) -> Values:
    """The weighted sum of each product of two basis functions; for each batch, if `weight` is a matrix."""
    if weight.ndim == 1:
        return (by_load.T * weight) @ by_value
    products = by_load[:, :, None] * by_value[:, None, :]
    return (weight.T @ products.reshape(len(products), -1)).reshape(-1, *products.shape[1:])
