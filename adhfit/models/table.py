"""Reads the probabilities of outcomes off a model's curves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from adhfit.arrays import Floats, Integers, Values
from adhfit.models.curves import POINTS, Grid
from adhfit.models.outcomes import Outcomes
from adhfit.models.quadrature import NEGLIGIBLE
from adhfit.observations.surface import Surface
from adhfit.theory.nodes import as_matrix, crowded_nodes, even_nodes, lagrange_weights
from adhfit.theory.outcomes import DENSITY, TAIL_AREA

# A table reaches so many nodes beyond the times that are read off it, and over at most so many units of ln(time).
_MARGIN, _LONGEST = 2, 40.0
# The first of the nodes that give each value, and their weights.
_Stencil = tuple[Integers, Floats]


@dataclass(frozen=True)
class Needs:
    """What some outcomes need of a table. On video, its times are those since the end of the first frame."""

    places: tuple[tuple[float, Surface], ...]
    curve: Integers
    # The range of the times above zero, and whether zero is among them.
    earliest: float
    latest: float
    starts_at_zero: bool
    has_density: bool
    frame: float

    @classmethod
    def of(cls, outcomes: Outcomes) -> "Needs | None":
        """None if a table cannot give these outcomes."""
        if "needs" not in outcomes.memo:
            outcomes.memo["needs"] = cls._of(outcomes)
        return outcomes.memo["needs"]

    @classmethod
    def _of(cls, outcomes: Outcomes) -> "Needs | None":
        frame, delay, is_density = outcomes.frame[0], outcomes.delay, outcomes.kind == DENSITY
        if outcomes.ramp or (outcomes.kind == TAIL_AREA).any() or (outcomes.frame != frame).any():
            return None
        times = np.concatenate([delay, delay + outcomes.width, [frame]])
        times = times[(times > 1e-6 * frame) & (times < np.inf)]
        if not len(times) or np.log(times.max() / times.min()) > _LONGEST or (delay[is_density] <= 0).any():
            return None
        pairs, curve = np.unique(outcomes.load_index + 1j * outcomes.surface_index, return_inverse=True)
        places = tuple((outcomes.loads[int(pair.real)], outcomes.surfaces[int(pair.imag)]) for pair in pairs)
        return cls(places, curve, times.min(), times.max(), delay.min() <= 1e-6 * frame, is_density.any(), frame)

    def nodes(self, per_unit: float, whole_range: float = 0.0) -> range:
        """The nodes that span the times. An instrument's effect needs the `whole_range` from zero to some time."""
        # Before the first node, ln(survival) is taken to be straight. A finer table leaves less to that.
        lead = 2 + per_unit / 2 if self.starts_at_zero and (self.frame or whole_range) else 0.0
        first = math.floor((math.log(self.earliest) - lead) * per_unit) - _MARGIN
        last = math.ceil(math.log(max(self.latest, whole_range)) * per_unit) + _MARGIN
        return range(first, max(last + 1, first + POINTS))


@dataclass(frozen=True)
class Table:
    """`logs` are curves as [node, kind, curve, trial, rate]. They have one more node, which comes first: time zero."""

    logs: Floats
    nodes: range
    per_unit: float
    needs: Needs

    @classmethod
    def of(cls, curves: Callable[[Grid], Floats], outcomes: Outcomes, whole_range: float = 0.0) -> "Table":
        """The table for these outcomes. On video, it holds the chance to show in at least so many frames."""
        needs, per_unit = Needs.of(outcomes), outcomes.resolution.table
        assert needs is not None
        nodes = needs.nodes(per_unit, whole_range)
        grid = Grid(needs.places, nodes, needs.has_density, outcomes.resolution, outcomes.trials, outcomes.scores)
        logs = _filmed(curves, grid, needs) if needs.frame else np.moveaxis(curves(grid), (0, 2), (3, 4))
        if not needs.frame:
            logs = np.concatenate([np.zeros((1, *logs.shape[1:])), logs])
        return cls(logs, nodes, per_unit, needs)

    def log_probability(self, outcomes: Outcomes) -> Floats:
        """ln of each outcome's density or probability, as [trial × rate, outcome]."""
        key = f"stencils {self.nodes} {self.per_unit}"
        if key not in outcomes.memo:
            outcomes.memo[key] = self._stencils(outcomes)
        matrix, bounded, log_time = outcomes.memo[key]
        interpolated = matrix @ self.logs.reshape(matrix.shape[1], -1)
        result, passed = interpolated[: len(log_time)] - log_time[:, None], interpolated[len(log_time) :]
        if len(bounded):
            result[bounded] += np.log(-np.expm1(np.minimum(passed - result[bounded], 0.0)))
        return result.T

    def log_survival(self, times: Floats, trials: Integers) -> Floats:
        """Of every curve, as [time, curve, trial, rate]."""
        survival = self.logs[:, 0][:, :, trials]
        matrix = as_matrix(*_stencil(times, self.nodes, self.per_unit), len(survival))
        return (matrix @ survival.reshape(len(survival), -1)).reshape(len(times), *survival.shape[1:])

    def _stencils(self, outcomes: Outcomes) -> tuple[Values, Integers, Floats]:
        """The map from the table to all starts, and then to the bounded outcomes' ends; which these are; each ln t."""
        from scipy.sparse import csr_array  # slow to load

        n_kinds, n_curves = self.logs.shape[1:3]
        is_density, bounded = outcomes.kind == DENSITY, np.flatnonzero(outcomes.width < np.inf)
        times = np.append(outcomes.delay, (outcomes.delay + outcomes.width)[bounded])
        first, weights = _stencil(times, self.nodes, self.per_unit)
        column = np.append(is_density * n_curves + self.needs.curve, self.needs.curve[bounded])
        rows = (first[:, None] + np.arange(POINTS)) * n_kinds * n_curves + column[:, None]
        shape, row_starts = (len(times), len(self.logs) * n_kinds * n_curves), POINTS * np.arange(len(times) + 1)
        matrix = csr_array((weights.ravel(), rows.ravel(), row_starts), shape=shape)
        return matrix, bounded, np.log(np.where(is_density, outcomes.delay, 1.0))


def _stencil(times: Floats, nodes: range, per_unit: float) -> _Stencil:
    """Among time zero and the nodes."""
    share = np.maximum(times, 0.0) / math.exp(nodes.start / per_unit)
    first, weights = lagrange_weights(np.log(np.maximum(share, 1.0)) * per_unit, len(nodes), POINTS)
    is_early = share < 1
    weights[is_early, 0], weights[is_early, 1] = 1 - share[is_early], share[is_early]
    return np.where(is_early, 0, first + 1), weights


def _filmed(curves: Callable[[Grid], Floats], grid: Grid, needs: Needs) -> Floats:
    """The survival, averaged over the frame that starts at each time: as the `logs` of a table."""
    rule = _frame_rule(grid.nodes, grid.resolution.table, needs.frame, needs.starts_at_zero)
    logs = curves(replace(grid, nodes=rule.nodes))
    trials, _, rates, _, n_curves = logs.shape
    by_node = logs.transpose(1, 3, 4, 0, 2).reshape(len(rule.nodes), -1)
    # The first point of each frame has the highest survival, so nothing underflows that matters.
    falls = rule.to_falls @ by_node
    np.exp(falls.clip(NEGLIGIBLE, 1.0, out=falls), out=falls)
    averages = np.log(rule.first_weights + rule.other_weights @ falls) + rule.to_firsts @ by_node
    return averages.reshape(-1, 1, n_curves, trials, rates)


@dataclass(frozen=True)
class _FrameRule:
    """Averages over each frame of a table, from the survival at some points within it."""

    nodes: range
    # The maps from these nodes to each frame's first point, and to the fall from there to each other point.
    to_firsts: Floats
    to_falls: Floats
    # As [frame, 1] and [frame, other point].
    first_weights: Floats
    other_weights: Floats


@lru_cache(maxsize=32)
def _frame_rule(nodes: range, per_unit: float, frame: float, from_zero: bool) -> _FrameRule:
    begins = np.exp(np.array([nodes.start, *nodes]) / per_unit)
    if from_zero:
        begins[0] = 0.0
    rules: list[Values] = []
    for begin in begins:
        if begin > 1.5 * frame:  # the later the frame, the less the survival changes within it
            rules.append(even_nodes(int(2 + per_unit * min(0.5, 8 * frame / begin))))
        else:
            rules.append(crowded_nodes(int(4 + 1.5 * per_unit)))
    points = np.concatenate([begin + frame * rule[0] for begin, rule in zip(begins, rules, strict=True)])
    source = range(nodes.start, math.ceil(math.log(points.max()) * per_unit) + 1)
    to_points = as_matrix(*_stencil(points, source, per_unit), len(source) + 1)[:, 1:]
    frames = np.repeat(np.arange(len(begins)), [len(rule[0]) for rule in rules])
    weights = (frames == np.arange(len(begins))[:, None]) * np.concatenate([rule[1] for rule in rules])
    is_first = np.diff(frames, prepend=-1) > 0
    to_firsts = to_points[is_first]
    to_falls = (to_points - to_firsts[frames])[~is_first]
    first_weights = weights[:, is_first].sum(axis=1, keepdims=True)
    return _FrameRule(source, to_firsts, to_falls, first_weights, weights[:, ~is_first])
