"""Independent kinds of bond."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Quantity, Scale, Typical, share
from adhfit.models.quadrature import log_add

# With three populations, split_2 is the second one's share of what the first leaves.
_SHARES = ("share_1", "split_2")


@dataclass(frozen=True)
class Populations(Modifier):
    """A mixture of copies of a model, whose parameters end in _1, _2 and _3."""

    count: int

    describes_the_bonds = True

    @classmethod
    def of(cls, count: int, model: Model, typical: Typical) -> Model:
        """So many of this model."""
        if not model.family.forms_populations:
            raise InputError(
                f"Populations are made of plain single bonds. They need --model single, not {model.family.name}. "
                "For two kinds of any contact, give --effect populations."
            )
        return cls(model, count)

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return self.count * (self.inner.outcome_cost(outcomes) + 1)

    def parameters(self, typical: Typical) -> list[Parameter]:
        of_one = self.inner.parameters(typical)
        numbered = [replace(each, name=each.name + suffix) for suffix in self._suffixes for each in of_one]
        shares = [share(name) for name in _SHARES[: self.count - 1]]
        return [replace(each, remedy="use fewer populations, or measure more events") for each in numbered + shares]

    def phrases(self, with_size: bool = True) -> list[str]:
        noun, *others = self.inner.phrases(with_size)
        return [f"{self.count} populations of {noun}s", *others]

    def derived(self, names: list[str]) -> list[Quantity]:
        def later_share(index: int) -> Quantity:
            inputs = _SHARES[: self.count - 1]
            return Quantity(
                f"share_{index + 1}", "", inputs, lambda values: self._shares(values)[index], Scale("logit")
            )

        return [later_share(index) for index in range(1, self.count)]

    def rates_at(self, force: float, names: list[str]) -> list[Quantity]:
        def numbered(rate: Quantity, index: int) -> Quantity:
            suffix = self._suffixes[index]
            inputs = tuple(name + suffix for name in rate.inputs)
            return Quantity(rate.name + suffix, rate.unit, inputs, lambda values: rate(self._members(values)[index]))

        return [numbered(rate, index) for rate in self.inner.rates_at(force, names) for index in range(self.count)]

    def exchangeable(self, names: list[str]) -> list[tuple[str, ...]]:
        stems = [name[:-2] for name in names if name.endswith("_1") and name not in _SHARES]
        shares = [(name,) for name in _SHARES[: self.count - 1]]
        return [*(tuple(stem + suffix for suffix in self._suffixes) for stem in stems), *shares]

    def in_order(self, values: ByName, force: float) -> ByName:
        members, shares = self._members(values), self._shares(values)
        order = np.argsort([np.ravel(self.bond.log_rate(np.array([force]), own))[0] for own in members])[::-1]
        moved = {
            name + suffix: value
            for suffix, old in zip(self._suffixes, order, strict=True)
            for name, value in members[old].items()
        }
        first, *others = (shares[index] for index in order)
        return {**values, **moved, "share_1": first, "split_2": others[0] / sum(others)}

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        return mix([self.inner.log_probability(own, outcomes) for own in self._members(values)], self._shares(values))

    @property
    def _suffixes(self) -> tuple[str, ...]:
        return ("_1", "_2", "_3")[: self.count]

    def _members(self, values: ByName) -> list[ByName]:
        """Each population's values, under the inner model's names."""
        of_bonds = {name: value for name, value in values.items() if name not in _SHARES}
        return [
            {name[:-2]: value for name, value in of_bonds.items() if name[-2:] == suffix} for suffix in self._suffixes
        ]

    def _shares(self, values: ByName) -> list[Values]:
        """Each population's share of the specific events, before detection."""
        first = values["share_1"]
        if self.count == 2:
            return [first, 1 - first]
        return [first, (1 - first) * values["split_2"], (1 - first) * (1 - values["split_2"])]


def mix(logs: list[Floats], shares: list[Values]) -> Floats:
    """ln Σ share·exp(log)."""
    return reduce(log_add, (each + np.log(weight) for each, weight in zip(logs, shares, strict=True)))
