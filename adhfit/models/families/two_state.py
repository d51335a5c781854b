"""A bond with two states: the field's usual catch bond."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.models.closed_forms import LARGEST_LOG_RATE, two_states
from adhfit.models.model import Bond, Family
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, distance, rate
from adhfit.options import ModelOptions

# The rate and the distance of each way out of a state: breaking from 1 and from 2, and turning into the other.
_STEPS = (("k0_1", "x_b_1"), ("k0_2", "x_b_2"), ("k_12", "x_12"), ("k_21", "x_21"))
_PAIRS = [("k0_1", "k0_2"), ("x_b_1", "x_b_2"), ("k_12", "k_21"), ("x_12", "x_21")]


class TwoState(Family):
    """Each of the four rates is k·exp(xF/kT). The bond starts in the equilibrium of zero force."""

    name, noun, implied_by = "two-state", "two-state bond", ("k_12",)
    forms_populations = False

    @classmethod
    def variants(cls, bond: Bond, options: ModelOptions, typical: Typical, fix: dict, bounds: dict) -> Sequence[Self]:
        if not bond.law.is_exponential:
            raise InputError(f"Each rate of the two-state model follows Bell's law. Leave out --law {bond.law.name}.")
        return [cls(bond)]

    def parameters(self, typical: Typical) -> list[Parameter]:
        parameters = []
        for k, x in _STEPS:
            speed = rate(k, typical)
            parameters.append(replace(speed, starts=(speed.starts[0] / 3, 2 * speed.starts[1])))
            if self.bond.law.has_force_scale:
                length = distance(x, typical, self.bond.thermal)
                parameters.append(replace(length, starts=(-3 * length.scale.size, 4 * length.scale.size)))
        return [replace(each, remedy="fix or bound a parameter, or measure more events") for each in parameters]

    def methods(self) -> list[str]:
        rates = ", each of the four rates being k·exp(xF/kT)" if self.bond.law.has_force_scale else ""
        start = "the equilibrium of zero force" if rates else "equilibrium"
        return [f"The bond switched between two states and could break from either{rates}. It started in {start}."]

    def exchangeable(self, names: list[str]) -> list[tuple[str, ...]]:
        return [pair for pair in _PAIRS if pair[0] in names]

    def in_order(self, values: ByName, force: float) -> ByName:
        """State 1 is the one that breaks faster without force."""
        if values["k0_1"] >= values["k0_2"]:
            return values
        return {**values, **{a: values[b] for pair in _PAIRS if pair[0] in values for a, b in (pair, pair[::-1])}}

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        first, second, forth, back = (
            np.exp(
                np.clip(
                    self.log_rates({"k0": values[k], "x_b": values.get(x, 0.0)}, outcomes),
                    -LARGEST_LOG_RATE,
                    LARGEST_LOG_RATE,
                )
            )
            for k, x in _STEPS
        )
        total = values["k_12"] + values["k_21"]
        return two_states((first, second), (forth, back), (values["k_21"] / total, values["k_12"] / total), outcomes)
