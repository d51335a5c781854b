"""A shortcut for models that ask for the same lifetimes at many speeds and times."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from adhfit.arrays import Floats, Integers, distinct_rows
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes, Resolution
from adhfit.models.parameters import ByName, Typical
from adhfit.models.quadrature import from_curves
from adhfit.observations.surface import Surface
from adhfit.theory.outcomes import DENSITY, PROBABILITY, TAIL_AREA, outcome_rows

# With more loads than this, a table costs more than it saves.
_MOST_LOADS = 40
# Below this ln(survival), a Laplace inversion has lost its digits, and the hazard is taken to stay as it is.
_DEEPEST = -17.0
_FAINT = 1e-6


@dataclass(frozen=True)
class Tabulated(Modifier):
    """Solves `inner` once, on an even grid in ln(time), and interpolates. A factor on all rates only shifts that grid.

    The density is the slope of the interpolated survival, so the two always belong to one distribution, and no search
    can gain from their errors.

    It changes nothing unless the resolution asks for a table. `names` are the parameters of `inner`.
    """

    names: tuple[str, ...]
    span: tuple[float, float]
    _latest: dict = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def around(cls, model: Model, typical: Typical) -> "Tabulated":
        """With a table that reaches beyond the lifetimes at both ends."""
        names = tuple(parameter.name for parameter in model.parameters(typical))
        shortest = min(max(typical.shortest, 1e-4 * typical.short), typical.short)
        return cls(model, names, (math.log(shortest) - 1.5, math.log(max(typical.longest, typical.long)) + 2.5))

    def parameters(self, typical: Typical) -> list:
        return self.inner.parameters(typical)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        is_apt = not outcomes.ramp and len(outcomes.loads) <= _MOST_LOADS and not (outcomes.kind == TAIL_AREA).any()
        if outcomes.resolution.table == math.inf or not is_apt:
            return self.inner.log_probability(values, outcomes)
        # Trials that differ only in what lies outside this model share a table.
        columns = np.column_stack([np.zeros(outcomes.trials) + np.ravel(values[name]) for name in self.names])
        distinct, copies = distinct_rows(columns)
        table = self._table(columns[distinct], outcomes)
        on_surfaces = len(outcomes.surfaces) if self.uses() else 1
        first_curve = copies[:, None] * len(outcomes.loads) * on_surfaces

        def curves(index: Integers, time: Floats) -> tuple[Floats, Floats]:
            log_time, per_unit = np.log(time), outcomes.resolution.table
            position = (log_time + (outcomes.log_speed - self.span[0])) * per_unit
            log_total, slope = _interpolated(table, first_curve + index, position)
            total = np.exp(log_total)
            return np.fmax(log_total + np.log(slope * per_unit) - log_time - total, -np.inf), -total

        return from_curves(
            curves, outcomes, index=outcomes.load_index * on_surfaces + outcomes.surface_index % on_surfaces
        )

    def _table(self, distinct: Floats, outcomes: Outcomes) -> Floats:
        """Cubics, as [coefficient, curve, interval]."""
        surfaces = outcomes.surfaces if self.uses() else outcomes.surfaces[:1]
        place = (self.span, tuple(outcomes.loads), surfaces, outcomes.resolution)
        (times, grid), known = _grid(*place), self._latest.setdefault(place, {})
        if (table := known.get(distinct.tobytes())) is None:
            logs = np.empty((len(distinct), len(grid.kind)))
            own = {name: distinct[:, [index]] for index, name in enumerate(self.names)}
            logs[:, grid.order] = self.inner.log_probability(own, grid.but(trials=len(distinct)))
            log_density, log_survival = logs.reshape(-1, 2, len(times)).transpose(1, 0, 2)
            table = _cubics(log_density - log_survival, log_survival, times)
            if len(known) > 3:
                known.clear()
            known[distinct.tobytes()] = table
        return table


@lru_cache(maxsize=16)
def _grid(
    span: tuple[float, float], loads: tuple[float, ...], surfaces: tuple[Surface, ...], resolution: Resolution
) -> tuple[Floats, Outcomes]:
    """The times, and a density and a survival at each of them, for each load and surface."""
    times = np.exp(np.arange(*span, 1 / resolution.table))
    curve = np.concatenate([outcome_rows(DENSITY, times), outcome_rows(PROBABILITY, times)])
    load, surface = np.divmod(np.arange(len(loads) * len(surfaces)).repeat(len(curve)), len(surfaces))
    rows = np.tile(curve, (len(load) // len(curve), 1))
    return times, Outcomes(np.array(loads)[load], rows, replace(resolution, screening=True), surfaces, surface)


def _cubics(log_hazard: Floats, log_survival: Floats, times: Floats) -> Floats:
    """Rising cubics of ln H, where H = −ln(survival), from values as [curve, time]."""
    is_lost = ~(log_survival > _DEEPEST) | ~(log_hazard < np.inf) | ((log_hazard == -np.inf) & (log_survival < -1))
    n_kept = np.sum(~np.logical_or.accumulate(is_lost, axis=1), axis=1, keepdims=True)
    last = np.minimum(np.arange(len(times)), np.maximum(n_kept - 1, 0))
    log_hazard = np.where(n_kept, np.take_along_axis(log_hazard, last, axis=1), np.log(-_DEEPEST / times[0]))
    hazard, step = np.exp(np.maximum(log_hazard, -300.0)), np.log(times[1] / times[0])
    total = np.where(n_kept, -np.take_along_axis(log_survival, last, axis=1), -_DEEPEST).clip(0)
    total += hazard * (times - times[last])
    # A survival near 1 has few digits left. There the hazard is a power of time, which integrates at once.
    power = np.maximum(np.gradient(np.log(hazard * times), step, axis=1), 0.5)
    trust = total**2 / (total**2 + _FAINT**2)
    total = np.maximum.accumulate(trust * total + (1 - trust) * hazard * times / power, axis=1)

    value, slope = np.log(total), hazard * times * step / total
    rise = np.diff(value)
    first, second = np.minimum(slope[:, :-1], 2.9 * rise), np.minimum(slope[:, 1:], 2.9 * rise)  # so it never falls
    return np.array([value[:, :-1], first, 3 * rise - 2 * first - second, first + second - 2 * rise])


def _interpolated(table: Floats, curve: Integers, position: Floats) -> tuple[Floats, Floats]:
    """ln H, and its slope along the grid. Beyond the grid, H goes on as a power of time."""
    count = table.shape[2]
    within = np.fmin(np.fmax(position, 0.0), count - 1e-9)
    interval = within.astype(np.int64)
    share = within - interval
    value, linear, square, cube = table.reshape(4, -1).take(curve * count + interval, axis=1)
    slope = np.maximum(linear + share * (2 * square + 3 * share * cube), 1e-200)
    return value + share * (linear + share * (square + share * cube)) + slope * (position - within), slope
