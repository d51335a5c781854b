"""One bond."""

from collections.abc import Callable

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.models.closed_forms import exponential, falling_rate
from adhfit.models.model import Family
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Quantity
from adhfit.models.ramps import bond_ruptures

# Beside that of an exponential lifetime.
_COST_OF_RUPTURE = 5.0


class SingleBond(Family):
    """An exponential lifetime, with the rate that the force law gives."""

    name, noun = "single", "single bond"
    takes_ramps = True

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return _COST_OF_RUPTURE if outcomes.ramp else 1.0

    def methods(self) -> list[str]:
        return [self.bond.law.method()]

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        if outcomes.ramp:
            return bond_ruptures(self.bond, values, outcomes)
        return exponential(self.log_rates(values, outcomes), outcomes)

    def rates_at(self, force: float, names: list[str]) -> list[Quantity]:
        return self.bond.rate_at(force)

    def with_falling_rate(self, slowing: Callable[[ByName, Floats], Values]) -> Callable[[ByName, Outcomes], Floats]:
        def log_probability(values: ByName, outcomes: Outcomes) -> Floats:
            log_rate = self.log_rates(values, outcomes)
            return falling_rate(log_rate, slowing(values, np.exp(log_rate)), outcomes)

        return log_probability
