"""Cells, beads or days that differ from each other."""

from dataclasses import replace
from functools import partial

from adhfit.arrays import Floats
from adhfit.models.curves import Grid, sped_up
from adhfit.models.modifiers.disorder import LognormalDisorder
from adhfit.models.outcomes import BATCH_SCORE, Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, spread
from adhfit.models.space import BATCH_SPREADS

BATCH_SPREAD = BATCH_SPREADS[0]
# About as many rates are tried for each batch.
_USUAL_RATES = 15


class BatchEffect(LognormalDisorder):
    """All rates of a batch share a lognormal factor. For an event from an unknown batch, that is disorder."""

    phrase = "with a batch effect"
    spreads_rates = False
    method = "The rates of all bonds in a batch shared a random factor, which was lognormal with the median 1."

    def parameters(self, typical: Typical) -> list[Parameter]:
        batch_spread = spread(BATCH_SPREAD, 4.0, "differences between batches")
        return [
            *self.inner.parameters(typical),
            replace(batch_spread, starts=(0.1, 0.8), remedy="measure more cells or days"),
        ]

    def log_factor(self, values: ByName, normal: Floats) -> Floats:
        return values[BATCH_SPREAD] * normal

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        if BATCH_SCORE not in values:
            return super().log_probability(values, outcomes)
        log_speed = outcomes.log_speed + self.log_factor(values, values[BATCH_SCORE])
        return self.inner.log_probability(values, outcomes.but(log_speed=log_speed))

    def integrals(self, outcomes: Outcomes) -> list[float]:
        return [*self.inner.integrals(outcomes), _USUAL_RATES]

    def curves(self, values: ByName, grid: Grid) -> Floats:
        if grid.scores is None or not self.stretches_time():
            return super().curves(values, grid)
        log_factors = self.log_factor(values, grid.scores)
        return sped_up(partial(self.inner_curves, values), replace(grid, scores=None), log_factors)[:, :, :, 0]
