"""A bond that grows stronger as it ages."""

from dataclasses import replace

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical, rate
from adhfit.options import ModelOptions


class Maturation(Modifier):
    """The rate falls as 1/(1 + k_mature·t)."""

    option, implied_by, phrase = "maturation", "k_mature", "with maturation"
    spreads_rates = True
    method = "A bond's rate fell with its age t as 1/(1 + k_mature·t)."

    @classmethod
    def wrap(cls, model: Model, options: ModelOptions) -> Model:
        if options.maturation and model.family.with_falling_rate(_slowing) is None:
            raise InputError(
                f"Maturation needs one bond with one age, which a {model.family.noun} does not have. "
                "Use --model single; or --disorder gamma, which gives a like tail with any model."
            )
        return super().wrap(model, options)

    def parameters(self, typical: Typical) -> list[Parameter]:
        usual = rate("k_mature", typical)
        own = replace(
            usual,
            scale=Scale("log", 0.03 / typical.long),
            limits=(0.0, 1e5 / typical.short),
            is_bound=(True, False),
            effect="maturation",
        )
        return [*self.inner.parameters(typical), own]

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
