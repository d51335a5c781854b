"""Observations as a weighted sum of log-probabilities."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.observations.surface import Surface
from adhfit.theory.outcomes import PROBABILITY

# A matrix of weights with more entries than this stays sparse.
_MOST_DENSE = 4_000_000


@dataclass(frozen=True)
class Terms:
    """Σ weight·ln(probability) over one kind of `theory.outcomes`. `width` is one number, or one per term.

    Terms are in order of load. Those of several batches have a matrix of weights, [term, batch].
    """

    kind: float
    load: Floats
    start: Floats
    width: Values
    frame: float
    weight: Values
    surface: Surface = Surface()
    # What has been worked out from them alone.
    memo: dict[Any, Any] = field(default_factory=dict, init=False, compare=False)

    @property
    def is_certain(self) -> bool:
        """Whether these outcomes hold for every event."""
        return self.kind == PROBABILITY and not self.start.any() and bool(np.all(self.width == np.inf))

    @property
    def shape(self) -> tuple[float, float, float | None]:
        """What terms must have in common to be merged."""
        return self.kind, self.frame, None if np.ndim(self.width) else self.width

    def take(self, rows: Values) -> "Terms":
        """The chosen terms."""
        width = self.width[rows] if np.ndim(self.width) else self.width
        return replace(self, load=self.load[rows], start=self.start[rows], width=width, weight=self.weight[rows])


def merged(by_batch: list[tuple[int, Terms]], n_batches: int) -> Terms:
    """Several sets of terms, each with its batch, as one set in which each outcome stands once."""
    batches, parts = zip(*by_batch, strict=True)
    if n_batches == 1 and len(parts) == 1:
        return cast(Terms, parts[0])
    names = ("load", "start", "width") if np.ndim(parts[0].width) else ("load", "start")
    outcomes = np.column_stack([np.concatenate([getattr(terms, name) for terms in parts]) for name in names])
    order = np.lexsort(outcomes.T[::-1])
    is_new = np.append(True, np.any(outcomes[order[1:]] != outcomes[order[:-1]], axis=1))
    row, weight = np.cumsum(is_new) - 1, np.concatenate([terms.weight for terms in parts])[order]
    distinct: dict[str, Any] = dict(zip(names, outcomes[order[is_new]].T, strict=True))
    if n_batches == 1:
        return replace(parts[0], weight=np.bincount(row, weight), **distinct)
    from scipy.sparse import csr_array  # slow to load

    batch = np.repeat(batches, [len(terms.load) for terms in parts])[order]
    return replace(parts[0], weight=csr_array((weight, (row, batch)), shape=(row[-1] + 1, n_batches)), **distinct)


def stacked(weights: list[Values]) -> Values:
    """The weights of several sets of terms as one matrix, [term, batch]."""
    if weights[0].ndim == 1:
        return np.concatenate(weights)[:, None]
    from scipy.sparse import csr_array, issparse, vstack

    size, stored = sum(math.prod(each.shape) for each in weights), sum(each.size for each in weights)
    if size < max(_MOST_DENSE, 8 * stored):
        return np.concatenate([each.toarray() if issparse(each) else each for each in weights])
    return csr_array(vstack([csr_array(each) for each in weights]))
