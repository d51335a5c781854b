"""Beads and cells that differ in size, and so in the force that one flow puts on them."""

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.models.laws import Constant
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, spread
from adhfit.models.quadrature import MOST_NODES, averaged


class ForceScatter(Modifier):
    """The true force is normal around the stated one, with the coefficient of variation `force_cv`."""

    phrase = "with scatter in force"
    spreads_rates = True
    method = "The true force was normally distributed around the stated one, with a constant relative SD."

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        if isinstance(model.bond.law, Constant):
            raise InputError(
                "Scatter in force needs forces, and there are none. Give --force, or use --effect disorder."
            )
        return cls(model)

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*self.inner.parameters(typical), spread("force_cv", 1.5, "scatter in force")]

    def approximations(self) -> set[str]:
        return self.inner.approximations() | {"forces"}

    def outcome_cost(self, outcomes: Outcomes) -> float:
        """Each force needs a solution of its own, even in a table."""
        return self.inner.outcome_cost(outcomes) * min(outcomes.resolution.forces, MOST_NODES)

    def ramp_objection(self, alone: bool) -> str:
        return "Scatter around a set force" if alone else self.inner.ramp_objection(alone)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        if outcomes.ramp:  # each rupture force is measured
            return self.inner.log_probability(values, outcomes)

        def at_force(values: ByName, outcomes: Outcomes, normal: Floats) -> Floats:
            loads = outcomes.loads * (1 + values["force_cv"] * normal)
            return self.inner.log_probability(values, outcomes.but(loads=loads))

        return averaged(at_force, values, outcomes, outcomes.resolution.forces)
