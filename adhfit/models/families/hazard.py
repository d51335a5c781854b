"""The base for a family that has its hazard in closed form."""

from abc import abstractmethod

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.models.model import Family
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName
from adhfit.models.quadrature import cost_from_curves, from_curves


class HazardFamily(Family):
    """Bins, frames, means and all else follow from the two methods below. Their arguments broadcast."""

    @abstractmethod
    def log_hazard(self, time: Floats, force: Floats, values: ByName) -> Floats:
        """ln of the rate in 1/s at which a contact of this age ends."""

    @abstractmethod
    def cumulative_hazard(self, time: Floats, force: Floats, values: ByName) -> Floats:
        """The integral of that rate from zero, which is −ln(survival)."""

    def has_decay_rate(self) -> bool:
        return False

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return cost_from_curves(outcomes)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        def curves(index: Integers, time: Floats) -> tuple[Floats, Floats]:
            # A factor on all rates stretches time.
            force, own_time = outcomes.loads[..., index], time * np.exp(outcomes.log_speed)
            log_survival = -self.cumulative_hazard(own_time, force, values)
            return self.log_hazard(own_time, force, values) + outcomes.log_speed + log_survival, log_survival

        return from_curves(curves, outcomes)
