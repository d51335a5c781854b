"""A second kind of contact."""

from dataclasses import dataclass, replace

from adhfit.arrays import Floats
from adhfit.models.model import Model, Modifier
from adhfit.models.modifiers.populations import mix
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, share


@dataclass(frozen=True)
class SecondKind(Modifier):
    """Some contacts have bonds of another kind, whose parameters end in _2. Their number and their γ are the same."""

    of_bonds: tuple[str, ...]

    phrase = "with two kinds of contact"

    @classmethod
    def around(cls, model: Model, typical: Typical) -> "SecondKind":
        """Each parameter of the force law has a second value."""
        return cls(model, tuple(parameter.name for parameter in model.bond.parameters(typical)))

    def parameters(self, typical: Typical) -> list[Parameter]:
        own = self.inner.parameters(typical)
        second = [replace(each, name=f"{each.name}_2") for each in own if each.name in self.of_bonds]
        return [*own, *second, replace(share("share_2"), starts=(0.03, 0.5))]

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        second = {**values, **{name: values[f"{name}_2"] for name in self.of_bonds}}
        logs = [self.inner.log_probability(own, outcomes) for own in (values, second)]
        return mix(logs, [1 - values["share_2"], values["share_2"]])
