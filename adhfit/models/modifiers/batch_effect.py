"""Cells, beads or days that differ from each other."""

from dataclasses import replace

from adhfit.arrays import Floats
from adhfit.models.model import Model
from adhfit.models.modifiers.disorder import LognormalDisorder
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, spread
from adhfit.models.space import BATCH_SPREADS
from adhfit.options import ModelOptions

BATCH_SPREAD = BATCH_SPREADS[0]
# Among the values, how many standard deviations one batch lies from the median. The likelihood integrates over it.
BATCH_SCORE = "batch_score"


class BatchEffect(LognormalDisorder):
    """All rates of a batch share a lognormal factor. For an event from an unknown batch, that is disorder."""

    option, implied_by, phrase = "batch_effect", BATCH_SPREAD, "with a batch effect"
    spreads_rates = False
    method = (
        "The rates of each batch shared a lognormal factor, with the median 1 and an SD of batch_spread in its log."
    )

    @classmethod
    def wrap(cls, model: Model, options: ModelOptions) -> Model:
        return cls(model) if options.batch_effect else model

    def parameters(self, typical: Typical) -> list[Parameter]:
        own = spread(BATCH_SPREAD, 4.0, "differences between batches")
        return [*self.inner.parameters(typical), replace(own, starts=(0.1, 0.8), remedy="measure more cells or days")]

    def log_factor(self, values: ByName, normal: Floats) -> Floats:
        return values[BATCH_SPREAD] * normal

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        if BATCH_SCORE not in values:
            return super().log_probability(values, outcomes)
        log_speed = outcomes.log_speed + self.log_factor(values, values[BATCH_SCORE])
        return self.inner.log_probability(values, outcomes.but(log_speed=log_speed))
