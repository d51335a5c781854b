"""A second kind of contact."""

from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.models.curves import Grid, by_trial
from adhfit.models.model import Model, Modifier
from adhfit.models.modifiers.populations import mix
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, share


@dataclass(frozen=True)
class SecondKind(Modifier):
    """Some contacts have bonds of another kind, whose parameters end in _2. Their number and their γ are the same."""

    of_bonds: tuple[str, ...]

    phrase = "with two kinds of contact"
    method = (
        "A share of all contacts, whether seen or missed, had bonds of a second kind. These broke at rates of their "
        "own, and were otherwise the same."
    )

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        of_bonds = tuple(parameter.name for parameter in model.bond.parameters(typical))
        if not set(of_bonds) <= {parameter.name for parameter in model.parameters(typical)}:
            raise InputError(
                f"A {model.family.noun} has no single force law that a second kind of contact could change."
            )
        return cls(model, of_bonds)

    def parameters(self, typical: Typical) -> list[Parameter]:
        def visible(rate: Parameter) -> Parameter:
            return replace(rate, limits=(rate.limits[0], min(rate.limits[1], typical.fastest)))

        # Both kinds have the same limit, as either may turn out to be the commoner.
        first = [visible(each) if each.name == "k0" else each for each in self.inner.parameters(typical)]
        second = [
            replace(each, name=f"{each.name}_2", follows=each.name) for each in first if each.name in self.of_bonds
        ]
        remedy = "leave out the second kind, or measure more events"
        return [*first, *second, replace(share("share_2"), starts=(0.03, 0.5), remedy=remedy)]

    def exchangeable(self, names: list[str]) -> list[tuple[str, ...]]:
        return [*((name, f"{name}_2") for name in self.of_bonds), ("share_2",)]

    def ordering_share(self) -> str:
        return "share_2"

    def swapped(self, values: ByName) -> ByName:
        seconds = {f"{name}_2": values[name] for name in self.of_bonds}
        return {**self._of_second(values), **seconds, "share_2": 1 - values["share_2"]}

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return 2 * (self.inner.outcome_cost(outcomes) + 1)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        logs = [self.inner.log_probability(of_kind, outcomes) for of_kind in (values, self._of_second(values))]
        return mix(logs, [1 - values["share_2"], values["share_2"]])

    def curves(self, values: ByName, grid: Grid) -> Floats:
        """Both kinds are worked out in one call, as twice as many trials."""
        second, column = self._of_second(values), np.zeros((grid.trials, 1))
        both = {name: np.vstack([column + values[name], column + second[name]]) for name in self._inner_names}
        logs = np.split(self.inner_curves(both, replace(grid, trials=2 * grid.trials)), 2)
        return mix(logs, [1 - by_trial(values["share_2"]), by_trial(values["share_2"])])

    def _of_second(self, values: ByName) -> ByName:
        return {**values, **{name: values[f"{name}_2"] for name in self.of_bonds}}
