"""An instrument that misses all events below a threshold that nobody stated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.models.curves import Grid
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical
from adhfit.observations.window import TOLERANCE
from adhfit.theory.outcomes import DENSITY, PROBABILITY, TAIL_AREA

# By unit, the name of the threshold, and what it is the lowest of.
_THRESHOLDS = {"s": ("dead_time", "lifetime"), "pN": ("min_force", "rupture force")}


@dataclass(frozen=True)
class DeadTime(Modifier):
    """The likelihood rises with the threshold until it meets the shortest event, so that is where it is held.

    `thresholds` has that value for lifetimes, for rupture forces, or for both, each with its unit.
    """

    thresholds: tuple[tuple[str, float], ...]

    phrase = "with a dead time"

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        if not typical.thresholds:
            raise InputError(
                "The effect dead-time puts the dead time at the shortest event. These data are binned, or have events "
                "at the stated dead time, so it would add nothing. Leave it out, or use --effect soft-dead-time."
            )
        return cls(model, typical.thresholds)

    @property
    def misses_events(self) -> bool:
        return True

    def parameters(self, typical: Typical) -> list[Parameter]:
        dead_times = [
            Parameter(
                _THRESHOLDS[unit][0],
                unit,
                Scale(),
                (1e-6 * lowest, lowest),
                (lowest, lowest),
                usual=lowest,
                is_found=True,
            )
            for unit, lowest in self.thresholds
        ]
        return [*self.inner.parameters(typical), *dead_times]

    def methods(self) -> list[str]:
        said = [
            f"No {measure} below the lowest one that was measured could be seen."
            for _, measure in (_THRESHOLDS[unit] for unit, _ in self.thresholds)
        ]
        return self.inner.methods() + said

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        return self._seen(partial(self.inner.log_probability, values), values, outcomes)

    def curves(self, values: ByName, grid: Grid) -> Floats:
        return self.inner_curves(values, grid)

    def log_probability_from(self, curves: Callable[[Grid], Floats], values: ByName, outcomes: Outcomes) -> Floats:
        return self._seen(partial(self.inner.log_probability_from, curves, values), values, outcomes)

    def _seen(self, log_probability: Callable[[Outcomes], Floats], values: ByName, outcomes: Outcomes) -> Floats:
        """Each interval starts at the threshold at the earliest."""
        name = _THRESHOLDS["pN" if outcomes.ramp else "s"][0]
        if outcomes.ideal or name not in values:
            return log_probability(outcomes)
        if np.ndim(values[name]):
            raise InputError(f"{name} is the lowest value that was measured, and cannot be fitted. Do not bound it.")
        threshold, every = values[name], np.arange(len(outcomes.kind))
        end = outcomes.start + outcomes.width
        is_hidden = np.where(outcomes.kind == DENSITY, outcomes.start < threshold * (1 - TOLERANCE), end <= threshold)
        start = np.maximum(outcomes.start, threshold)
        if (key := f"above {threshold!r}") not in outcomes.memo:
            outcomes.memo[key] = outcomes.others(every, outcomes.kind, start, np.where(is_hidden, np.inf, end - start))
        above = outcomes.with_rows_of(outcomes.memo[key])
        result = log_probability(above)
        if len(areas := np.flatnonzero((outcomes.kind == TAIL_AREA) & (start > outcomes.start))):
            # Until the threshold, the share that is seen stays what it is there.
            at_threshold = log_probability(outcomes.others(areas, PROBABILITY, start[areas], end[areas]))
            result[:, areas] = np.logaddexp(result[:, areas], at_threshold + np.log(start - outcomes.start)[areas])
        result[:, is_hidden] = -np.inf
        return result
