"""Bonds that differ from event to event."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr

from adhfit.arrays import Floats, Values
from adhfit.models.curves import Grid, sped_up
from adhfit.models.model import Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, spread
from adhfit.models.quadrature import MOST_NODES, averaged, cost_from_curves, log_sum, normal_nodes
from adhfit.theory.outcomes import TAIL_AREA


class LognormalDisorder(Modifier):
    """All rates of an event share a random factor, whose logarithm is normal with the SD `spread`."""

    phrase, spreads_rates = "with lognormal disorder", True
    method = "The rates varied lognormally between events, and k0 is their median."

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*self.inner.parameters(typical), spread("spread", 4.0, "disorder")]

    def approximations(self) -> set[str]:
        return self.inner.approximations() | {"nodes"}

    def integrals(self, outcomes: Outcomes) -> list[float]:
        return [*self.inner.integrals(outcomes), min(outcomes.resolution.nodes, MOST_NODES)]

    def curves(self, values: ByName, grid: Grid) -> Floats:
        if not self.stretches_time():
            return super().curves(values, grid)
        normal, log_weights = normal_nodes(grid.resolution.nodes)
        log_factors = self.log_factor(values, np.tile(normal, (grid.trials, 1)))
        at_speeds = sped_up(partial(self.inner_curves, values), grid, log_factors)
        return log_sum(at_speeds + log_weights[:, None, None, None], axis=2)

    def mean_is_infinite(self) -> bool:
        """Some events are so slow that their own mean is."""
        return self.spreads_rates and self.inner.has_power_tail()

    def log_factor(self, values: ByName, normal: Floats) -> Floats:
        """ln of the factor that has the same quantile as a standard normal variable."""
        return values["spread"] * normal

    def log_slow_factor(self, values: ByName, normal: Floats) -> Floats:
        """`log_factor`, if each event is weighted by the inverse of its factor, as it is in a mean lifetime."""
        return self.log_factor(values, normal - self.log_factor(values, np.ones(1)))

    def log_mean_inverse(self, values: ByName) -> Values:
        """ln of the mean of that weight."""
        return self.log_factor(values, np.ones(1)) ** 2 / 2

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        def at_speed(values: ByName, outcomes: Outcomes, normal: Floats) -> Floats:
            log_speed = outcomes.log_speed + self.log_factor(values, normal)
            return self.inner.log_probability(values, outcomes.but(log_speed=log_speed))

        def in_own_time(values: ByName, outcomes: Outcomes, normal: Floats) -> Floats:
            log_factor = self.log_slow_factor(values, normal)
            return (
                self.inner.log_probability(values, outcomes.but(log_speed=outcomes.log_speed + log_factor)) + log_factor
            )

        result, areas = averaged(at_speed, values, outcomes, outcomes.resolution.nodes), outcomes.kind == TAIL_AREA
        if areas.any() and not outcomes.ramp:
            # The slowest events own a mean, and would lie beyond the nodes.
            result[:, areas] = averaged(in_own_time, values, outcomes, outcomes.resolution.nodes)[
                :, areas
            ] + self.log_mean_inverse(values)
            if self.inner.has_power_tail():
                result[:, areas] += np.where(self.log_mean_inverse(values) > 0, np.inf, 0.0)
        return result


class GammaDisorder(LognormalDisorder):
    """The factor is gamma distributed, with the mean 1 and the SD `spread`."""

    phrase = "with gamma disorder"
    method = "The rates were gamma distributed between events, and k0 is their mean."

    def log_factor(self, values: ByName, normal: Floats) -> Floats:
        shape = _shape(values)
        return np.log(_gamma_quantile(shape, normal) / shape + 1e-250)

    def log_slow_factor(self, values: ByName, normal: Floats) -> Floats:
        shape = _shape(values)
        return np.log(_gamma_quantile(np.maximum(shape - 1, 1e-3), normal) / shape + 1e-100)

    def log_mean_inverse(self, values: ByName) -> Values:
        """From a spread of 1 on, the mean lifetime is infinite."""
        return -np.log(np.maximum(1 - values["spread"] ** 2, 0.0))

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        if self._closed_form and not outcomes.ramp:
            return self._closed_form(values, outcomes)
        return super().log_probability(values, outcomes)

    def curves(self, values: ByName, grid: Grid) -> Floats:
        return Modifier.curves(self, values, grid) if self._closed_form else super().curves(values, grid)

    def integrals(self, outcomes: Outcomes) -> list[float]:
        return [] if self._closed_form else super().integrals(outcomes)

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return cost_from_curves(outcomes) if self._closed_form else self.inner.outcome_cost(outcomes)

    @property
    def _closed_form(self) -> Callable[[ByName, Outcomes], Floats] | None:
        """Of plain single bonds, the quick ones go first, so that the rate of those that are left falls."""
        if self.inner is not self.family:
            return None
        return self.family.with_falling_rate(lambda values, rate: rate * values["spread"] ** 2)


def _shape(values: ByName) -> Values:
    return 1 / (values["spread"] ** 2 + 1e-8)


def _gamma_quantile(shape: Values, normal: Floats) -> Floats:
    tail = ndtr(-np.abs(normal))
    return np.where(normal < 0, gammaincinv(shape, tail), gammainccinv(shape, tail))
