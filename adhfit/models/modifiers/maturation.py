"""A bond that grows stronger as it ages."""

from dataclasses import replace

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical, rate
from adhfit.models.quadrature import cost_from_curves


class Maturation(Modifier):
    """The rate falls as 1/(1 + k_mature·t)."""

    phrase = "with maturation"
    spreads_rates = True
    method = "A bond's rate fell with its age t as 1/(1 + k_mature·t)."

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        if model.family.with_falling_rate(_slowing) is None:
            raise InputError(
                f"Maturation needs one bond with one age, which a {model.family.noun} does not have. "
                "Use --model single; or --effect disorder=gamma, which gives a like tail with any model."
            )
        return cls(model)

    def parameters(self, typical: Typical) -> list[Parameter]:
        usual = rate("k_mature", typical)
        maturing = replace(
            usual,
            scale=Scale("log", 0.03 / typical.long),
            limits=(0.0, 1e5 / typical.short),
            is_bound=(True, False),
            effect="maturation",
        )
        return [*self.inner.parameters(typical), maturing]

    def stretches_time(self) -> bool:
        """It has a clock of its own."""
        return False

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return cost_from_curves(outcomes)

    def has_power_tail(self) -> bool:
        return True

    def ramp_objection(self, alone: bool) -> str:
        return "Maturation"

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        log_probability = self.family.with_falling_rate(_slowing)
        assert log_probability is not None
        return log_probability(values, outcomes)


def _slowing(values: ByName, rate: Floats) -> Values:
    return values["k_mature"]
