"""Events that end for another reason than rupture: a dye bleaches, or an anchor lets go."""

from dataclasses import replace

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.models.curves import Grid, by_trial
from adhfit.models.model import Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical, rate
from adhfit.models.quadrature import cost_from_curves, from_curves, log_add
from adhfit.theory.outcomes import DENSITY, PROBABILITY

K_LOSS = "k_loss"


class Loss(Modifier):
    """The survival is multiplied by exp(−k_loss·t). No batch or disorder scales that rate."""

    phrase = "with loss"
    method = "Whatever the bonds did, an event also ended at the rate k_loss."

    def parameters(self, typical: Typical) -> list[Parameter]:
        loss_rate = replace(
            rate(K_LOSS, typical),
            scale=Scale("log", 0.03 / typical.long),
            limits=(0.0, 1e3 / typical.short),
            starts=(0.05 / typical.long, 1 / typical.long),
            is_bound=(True, False),
            remedy="measure it on ligands that cannot let go, and give --loss-rate",
            effect="loss",
        )
        return [*self.inner.parameters(typical), loss_rate]

    def stretches_time(self) -> bool:
        """It has a clock of its own."""
        return False

    def mean_is_infinite(self) -> bool:
        return False

    def ramp_objection(self, alone: bool) -> str:
        return "A loss"

    def integrals(self, outcomes: Outcomes) -> list[float]:
        """Without a table, each outcome takes a density and a survival; and on video, many."""
        return [*self.inner.integrals(outcomes), cost_from_curves(outcomes) / 2]

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        unfilmed = outcomes.but(frame=0 * outcomes.frame)

        def curves(rows: Integers, times: Floats) -> tuple[Floats, Floats]:
            start = times[0] if (times == times[0]).all() else times  # the quick routes need times that trials share
            density, survival = (
                self.inner.log_probability(values, unfilmed.others(rows, kind, start, np.full(len(rows), np.inf)))
                for kind in (DENSITY, PROBABILITY)
            )
            lost = values[K_LOSS] * times
            return log_add(density, survival + np.log(values[K_LOSS])) - lost, survival - lost

        return from_curves(curves, outcomes, index=np.arange(len(outcomes.kind)))

    def curves(self, values: ByName, grid: Grid) -> Floats:
        logs, lost = self.inner_curves(values, grid), by_trial(values[K_LOSS]) * grid.times[:, None, None, None]
        survival = logs[..., :1, :]
        if grid.has_density:
            logs = np.concatenate([survival, log_add(logs[..., 1:, :], survival + np.log(lost))], axis=-2)
        return logs - lost
