"""Bonds that differ from event to event."""

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr

from adhfit.arrays import Floats
from adhfit.errors import unknown_name
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, spread
from adhfit.models.quadrature import averaged
from adhfit.options import ModelOptions


class LognormalDisorder(Modifier):
    """All rates of an event share a random factor, whose logarithm is normal with the SD `spread`."""

    phrase, spreads_rates = "with lognormal disorder", True
    method = "Each event had its own k0, lognormal with the median k0 and a standard deviation of 'spread' in ln k0."

    @classmethod
    def wrap(cls, model: Model, options: ModelOptions) -> Model:
        kinds = {"lognormal": LognormalDisorder, "gamma": GammaDisorder}
        if options.disorder is not None and options.disorder not in kinds:
            raise unknown_name("kind of disorder", str(options.disorder), kinds)
        return model if options.disorder is None else kinds[options.disorder](model)

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*self.inner.parameters(typical), spread("spread", 4.0, "disorder")]

    def approximations(self) -> set[str]:
        return self.inner.approximations() | {"nodes"}

    def log_factor(self, values: ByName, normal: Floats) -> Floats:
        """ln of the factor that has the same quantile as a standard normal variable."""
        return values["spread"] * normal

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        def faster(values: ByName, outcomes: Outcomes, normal: Floats) -> Outcomes:
            return outcomes.but(log_speed=outcomes.log_speed + self.log_factor(values, normal))

        return averaged(self.inner, values, outcomes, faster)


class GammaDisorder(LognormalDisorder):
    """The factor is gamma distributed, with the mean 1 and the SD `spread`."""

    phrase = "with gamma disorder"
    method = "Each event had its own k0, gamma distributed with the mean k0 and the coefficient of variation 'spread'."

    def log_factor(self, values: ByName, normal: Floats) -> Floats:
        shape, tail = 1 / (values["spread"] ** 2 + 1e-8), ndtr(-np.abs(normal))
        return np.log(np.where(normal < 0, gammaincinv(shape, tail), gammainccinv(shape, tail)) / shape + 1e-250)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        # The quick bonds go first, so that the rate of those that are left falls.
        closed_form = self.family.with_falling_rate(lambda values, rate: rate * values["spread"] ** 2)
        if closed_form and self.inner is self.family and not outcomes.ramp:
            return closed_form(values, outcomes)
        return super().log_probability(values, outcomes)
