"""Reduces many terms to weights at a few Chebyshev nodes, as log-probabilities are smooth in force and ln(time).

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

_CHUNK = 16_384
_RATE_BAND = 1.6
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
    all_terms: list[Terms], force_nodes: float, time_nodes: float, load_cost: float, band: float
) -> Reduced:
    """`reduce_terms` for each band of times. One with few events stays as it is, and so has no nodes far from any."""
    reduced, axes = [], set()
    for terms in all_terms:
        for rows in rows_by_value(np.ceil(np.log(terms.start + 1e-300) / np.log(band))):
            found, used = reduce_terms([terms.take(rows)], force_nodes, math.ceil(time_nodes / 2), load_cost)
            reduced += found
            axes |= used
    return reduced, axes


def reduce_ramps(all_terms: list[Terms], load_nodes: float, force_nodes: float, load_cost: float) -> Reduced:
    """`reduce_terms` in ln(loading rate), band by band, since rupture forces move with the rate."""
    logs = [replace(terms, load=np.log(terms.load)) for terms in all_terms]
    lowest, highest = min(terms.load.min() for terms in logs), max(terms.load.max() for terms in logs)
    edges = np.linspace(lowest, highest, math.ceil((highest - lowest) / _RATE_BAND) + 1)[1:-1]
    reduced, axes = [], set()
    for band in range(len(edges) + 1):
        pieces = [terms.take(np.searchsorted(edges, terms.load) == band) for terms in logs]
        found, used = reduce_terms([piece for piece in pieces if len(piece.load)], load_nodes, force_nodes, load_cost)
        reduced += [(replace(terms, load=np.exp(terms.load)), error) for terms, error in found]
        axes |= used
    return reduced, axes


def reduce_terms(all_terms: list[Terms], force_nodes: float, time_nodes: float, load_cost: float) -> Reduced:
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
        loads = 1 + np.count_nonzero(np.diff(terms.load))
        on_grid = force_nodes * (load_cost + min(time_nodes, len(np.unique(terms.start[:2000]))))
        by_force = loads > 2 * force_nodes and 2 * on_grid < len(terms.load) + load_cost * loads
        for piece in [terms] if by_force else _long_runs(terms, 1.5 * time_nodes):
            times = np.unique(piece.start)
            by_time = len(times) > time_nodes if by_force else len(times) > 1.5 * time_nodes and np.ptp(piece.load) == 0
            if not (by_force or by_time):
                reduced.append((piece, 0 * piece.weight))
                continue
            axes |= {axis for axis, is_used in (("force", by_force), ("time", by_time)) if is_used}
            force_axis = _Axis.chebyshev(low, high, force_nodes) if by_force else _Axis(piece.load[:1])
            time_axis = _Axis.chebyshev(np.log(times[0]), np.log(times[-1]), time_nodes) if by_time else _Axis(times)
            reduced.append(_on_grid(piece, force_axis, time_axis))
    return reduced, axes


def _long_runs(terms: Terms, length: float) -> Iterator[Terms]:
    """The terms of each force that has more than `length`, and then all the others together."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(terms.load)) + 1, [len(terms.load)]])
    counts = np.diff(edges)
    runs: list[slice | np.ndarray] = [slice(edges[run], edges[run + 1]) for run in np.flatnonzero(counts > length)]
    for rows in [*runs, np.repeat(counts <= length, counts)]:
        if len(terms.load[rows]):
            yield terms.take(rows)


def _on_grid(terms: Terms, force_axis: _Axis, time_axis: _Axis) -> tuple[Terms, Floats]:
    position = np.log(terms.start) if time_axis.span else terms.start
    moments: Values = 0.0
    chunk = _CHUNK if terms.weight.ndim == 1 else _CHUNK // len(force_axis.nodes)
    for first in range(0, len(position), chunk):
        rows = slice(first, first + chunk)
        moments += _moments(terms.weight[rows], force_axis.basis(terms.load[rows]), time_axis.basis(position[rows]))
    (by_force, force_tail), (by_time, time_tail) = force_axis.coefficients(), time_axis.coefficients()
    weight = by_force.T @ moments @ by_time
    error = force_tail.T @ moments @ by_time + by_force.T @ moments @ time_tail
    times = np.exp(time_axis.nodes) if time_axis.span else time_axis.nodes
    force, start = np.repeat(force_axis.nodes, len(times)), np.tile(times, len(force_axis.nodes))
    weight, error = (each.reshape(*each.shape[:-2], -1).T for each in (weight, error))
    return replace(terms, load=force, start=start, weight=weight), error


def _moments(weight: Values, by_force: Floats, by_time: Floats) -> Values:
    """The weighted sum of each product of two basis functions; for each batch, if `weight` is a matrix."""
    if weight.ndim == 1:
        return (by_force.T * weight) @ by_time
    products = by_force[:, :, None] * by_time[:, None, :]
    return (weight.T @ products.reshape(len(products), -1)).reshape(-1, *products.shape[1:])
