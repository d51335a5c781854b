"""One bond."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.models.model import Family
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName
from adhfit.theory.kernels.exponential import exponential_outcomes


class SingleBond(Family):
    """An exponential lifetime, with the rate that the force law gives."""

    name, noun = "single", "single bond"

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        log_rates = np.empty((outcomes.trials, len(outcomes.loads)))
        log_rates[:] = self.bond.log_rate(outcomes.loads, values)
        return exponential_outcomes(log_rates, outcomes.offsets, outcomes.rows)
