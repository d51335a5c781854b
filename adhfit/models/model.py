"""The one interface of all models. A family stands alone; a modifier wraps any model, and is a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.curves import Grid, once_each, tabulated
from adhfit.models.laws import Law
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Quantity, Typical
from adhfit.models.sizes import Sites
from adhfit.models.table import Table
from adhfit.observations.surface import Surface
from adhfit.options import FitOptions
from adhfit.units import BOLTZMANN, ROOM_TEMPERATURE


@dataclass(frozen=True)
class Bond:
    """A force law at a temperature."""

    law: Law
    temperature: float = ROOM_TEMPERATURE

    @property
    def thermal(self) -> float:
        """kT in pN nm."""
        return BOLTZMANN * self.temperature

    def parameters(self, typical: Typical) -> list[Parameter]:
        """The parameters of the force law."""
        return self.law.parameters(typical, self.thermal)

    @property
    def names(self) -> list[str]:
        """Those of the parameters of the force law."""
        return [parameter.name for parameter in self.parameters(Typical())]

    def log_rate(self, force: Floats, values: ByName) -> Values:
        """ln of the rate in 1/s at which the bond breaks."""
        return self.law.log_rate(force, values, self.thermal)

    def force_scale_of(self, name: str) -> str:
        """For a distance such as x_b_1, the name of kT over it, F_b_1; else ""."""
        return name.replace("x_b", "F_b", 1) if name.startswith("x_b") and self.law.has_force_scale else ""

    def rate_at(self, force: float) -> list[Quantity]:
        """k_off, its rate at this force; nothing if a user's law has taken that name."""

        def rate(values: ByName) -> Values:
            return np.exp(self.log_rate(np.array([force]), values))

        return [] if "k_off" in self.names else [Quantity("k_off", "1/s", tuple(self.names), rate)]

    def unloaded_rate(self, values: ByName) -> Values:
        """The rate that γ is relative to: k0, or the rate at zero force if the law has no k0."""
        return values["k0"] if "k0" in values else np.exp(self.log_rate(np.zeros(1), values))


class Model(ABC):
    """A model, without the values of its continuous parameters."""

    @property
    @abstractmethod
    def family(self) -> "Family":
        """The model within all modifiers."""

    @abstractmethod
    def parameters(self, typical: Typical) -> list[Parameter]:
        """Every continuous parameter."""

    @abstractmethod
    def phrases(self, with_size: bool = True) -> list[str]:
        """The pieces of the description; the first is a noun."""

    @abstractmethod
    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        """ln of each outcome's density, probability or tail area, as [trial, outcome]."""

    def curves(self, values: ByName, grid: Grid) -> Floats:
        """The lifetimes as a table; see `models.curves`. An effect that can act on the table within it is quicker."""
        return tabulated(self.log_probability, values, grid, self.family.deepest_tail)

    def log_probability_from(self, curves: Callable[[Grid], Floats], values: ByName, outcomes: Outcomes) -> Floats:
        """`log_probability`, read off the `curves` of the whole model. An instrument's effect acts here."""
        return Table.of(curves, outcomes).log_probability(outcomes)

    def outcome_cost(self, outcomes: Outcomes) -> float:
        """The work for one outcome without the `integrals`, where an exponential lifetime takes 1."""
        return 4.0

    def integrals(self, outcomes: Outcomes) -> list[float]:
        """The nodes of each integral that a table can take. Without one, their numbers multiply the work."""
        return []

    def stretches_time(self) -> bool:
        """Whether a factor on all rates only stretches time, and so shifts a table."""
        return True

    def depends_on(self) -> tuple[str, ...]:
        """The variables of a surface that change the lifetimes: those that it `uses`, and those of its effects."""
        return self.uses()

    def holds_between_surfaces(self) -> bool:
        """Whether it also says something about surfaces that were not measured."""
        return True

    def log_detection(self, values: ByName, measured: Floats, is_ramp: bool) -> Values:
        """ln of the share that is seen of the events of each length or force, if the model `detects_gradually`.

        It is a factor of the density that `log_probability` leaves out, as it can be too steep to interpolate.
        """
        return 0.0

    def methods(self) -> list[str]:
        """Sentences for a paper."""
        return []

    def derived(self, names: list[str]) -> list[Quantity]:
        """What follows from the parameters, which have these names."""
        return []

    def rates_at(self, force: float, names: list[str]) -> list[Quantity]:
        """What data at this one force can fix, although they cannot tell k0 from F_b."""
        return []

    def uses(self) -> tuple[str, ...]:
        """The variables of a surface that set the number of bonds."""
        return ()

    def mean_bonds(self, values: ByName, surface: Surface) -> float:
        """The valency, or the Poisson mean, that the model gives this surface; 1 if it takes neither from it."""
        return 1.0

    def bonds_formed(self, values: ByName, surface: Surface | None) -> Values:
        """−ln of the chance that a contact fails to adhere. The surface of a control is None."""
        raise InputError(f"This model does not say how often contacts adhere: {self.describe()}.")

    def approximations(self) -> set[str]:
        """The axes of `Resolution` on which the accuracy depends."""
        return set()

    def exchangeable(self, names: list[str]) -> list[tuple[str, ...]]:
        """The sets of parameters whose values move when populations or states swap their numbers."""
        return []

    def in_order(self, values: ByName, force: float) -> ByName:
        """The same model, with what is exchangeable numbered from the fastest at this force."""
        return values

    def ordering_share(self) -> str:
        """The share of a second kind of contact, if there is one. The kinds are then numbered from the commoner."""
        return ""

    def swapped(self, values: ByName) -> ByName:
        """The same model, with those two kinds in each other's place."""
        return values

    def regime(self, values: ByName, force: float, surface: Surface) -> dict[str, Any]:
        """What the paper's theory says about this force, where it applies."""
        return {}

    def ramp_objection(self, alone: bool) -> str:
        """What has no meaning under a ramp, if anything. Ramps are `alone` if no data are at constant force."""
        return "" if self.family.takes_ramps else f"A {self.family.noun}"

    def has_decay_rate(self) -> bool:
        """Whether the survival ends in an exponential."""
        return True

    def has_mean(self, values: ByName, surface: Surface) -> bool:
        """Whether the mean lifetime can be computed."""
        return True

    def has_power_tail(self) -> bool:
        """Whether the survival ends in a power of time, whose exponent falls with the rate."""
        return False

    def mean_is_infinite(self) -> bool:
        """Whether it is so for all values of the parameters."""
        return False

    @property
    def misses_events(self) -> bool:
        """Whether probabilities sum to less than one, so that data are always conditional on being seen."""
        return False

    @property
    def detects_gradually(self) -> bool:
        """Whether it has a `log_detection`."""
        return False

    @property
    def bond(self) -> Bond:
        """The force law and the temperature."""
        return self.family.own_bond

    def describe(self, with_size: bool = True) -> str:
        """The model in words."""
        return ", ".join(filter(None, self.phrases(with_size)))


@dataclass(frozen=True)
class Family(Model):
    """A kind of adhesion contact, which `--model` names."""

    own_bond: Bond

    name: ClassVar[str]
    noun: ClassVar[str]
    # Its sentence for a paper.
    method: ClassVar[str] = ""
    # Parameters that tell `simulate` that this family is meant; and the whole numbers that can be fixed.
    implied_by: ClassVar[tuple[str, ...]] = ()
    count_names: ClassVar[tuple[str, ...]] = ()
    # Whether the number of bonds in each contact is set; and whether it was only assumed.
    has_set_size: ClassVar[bool] = False
    has_assumed_size: ClassVar[bool] = False
    # Whether that number is Poisson distributed, as in counts of adhesions.
    has_poisson_sizes: ClassVar[bool] = False
    forms_populations: ClassVar[bool] = True
    takes_ramps: ClassVar[bool] = False
    # Further axes of `Resolution` that matter under a ramp, where means, or many sizes or speeds, take a grid.
    grid_axes: ClassVar[frozenset[str]] = frozenset()
    has_lifetimes: ClassVar[bool] = True
    # What one more force costs, in outcomes; whether calls must be spared; and the most forces in a test of fit.
    load_cost: ClassVar[int] = 1
    is_slow: ClassVar[bool] = False
    max_forces: ClassVar[int] = 10**9
    # If one solution serves only the times within this factor, the data are interpolated in such bands.
    time_band: ClassVar[float] = 0.0
    # Below this ln(survival), its quick route has lost too many digits for a table.
    deepest_tail: ClassVar[float] = -np.inf

    @classmethod
    def variants(cls, bond: Bond, options: FitOptions, typical: Typical, fix: dict, bounds: dict) -> Sequence["Family"]:
        """The members to fit: one, or one for each size of a scan. Takes whole numbers out of `fix` and `bounds`."""
        return [cls(bond)]

    @property
    def family(self) -> "Family":
        return self

    def log_rates(self, values: ByName, outcomes: Outcomes) -> Values:
        """ln of one bond's rate at each load."""
        return self.bond.log_rate(outcomes.loads, values) + outcomes.log_speed

    @property
    def sites(self) -> Sites:
        """The binding sites of its ligands."""
        return Sites()

    def with_inactive_sites(self, typical: Typical) -> "Family":
        """Return this family with sites that cannot all bind. It raises an InputError where that has no meaning."""
        raise InputError(
            "Inactive sites need ligands with several. Give --valency, or its column, with --model cluster or poisson."
        )

    def with_uneven_load(self, typical: Typical) -> "Family":
        """Return this family with one bond bearing more of the force. It raises an InputError without several."""
        raise InputError(f"An uneven load needs several bonds, which a {self.noun} does not have. Use --model cluster.")

    def with_cooperativity(self) -> "Family":
        """Return this family with bonds that change each other's rates. It raises an InputError without several."""
        raise InputError(f"Cooperativity needs several bonds, which a {self.noun} does not have. Use --model cluster.")

    def ideal(self) -> "Family":
        """Return this family with every site active, an even load and an even coating."""
        return self

    @property
    def counts(self) -> dict[str, int]:
        """The whole numbers that are set."""
        return {}

    @property
    def largest(self) -> int:
        """The most bonds that a contact is set to have."""
        return 1

    def with_falling_rate(
        self, slowing: Callable[[ByName, Floats], Values]
    ) -> Callable[[ByName, Outcomes], Floats] | None:
        """`log_probability` for the rate k/(1 + slowing(values, k)·t), if this family has just one rate k."""
        return None

    def has_many_maxima(self, n_free: int) -> bool:
        """Whether a wide search is worth its cost even where the first maximum looks sharp."""
        return n_free > 3

    def parameters(self, typical: Typical) -> list[Parameter]:
        return self.bond.parameters(typical)

    def phrases(self, with_size: bool = True) -> list[str]:
        return [self.noun, self.bond.law.phrase()]

    def methods(self) -> list[str]:
        return [self.method or f"Lifetimes had the distribution of a {self.noun}."]


def _passes_all_on(modifier: type) -> None:
    """Makes each member of `Model` that the class does not define ask `inner`, so that none can be forgotten."""
    for name in vars(Model):
        if not name.startswith("_") and name not in vars(modifier):
            setattr(modifier, name, property(attrgetter(f"inner.{name}")))


@dataclass(frozen=True)
class Modifier(Model):
    """Changes the lifetimes of `inner`. Whatever it does not override is as in `inner`."""

    inner: Model

    phrase: ClassVar[str] = ""
    method: ClassVar[str] = ""
    spreads_rates: ClassVar[bool] = False
    # Whether it says what the bonds are, and not what else the assay adds.
    describes_the_bonds: ClassVar[bool] = False

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        """The model with this modifier. It raises an InputError where that has no meaning."""
        return cls(model)

    @property
    def family(self) -> Family:
        return self.inner.family

    def phrases(self, with_size: bool = True) -> list[str]:
        return [*self.inner.phrases(with_size), self.phrase]

    def methods(self) -> list[str]:
        return [*self.inner.methods(), *filter(None, [self.method])]

    def describe(self, with_size: bool = True) -> str:
        return super().describe(with_size)  # from its own phrases

    def curves(self, values: ByName, grid: Grid) -> Floats:
        return super().curves(values, grid)  # from its own probabilities

    def inner_curves(self, values: ByName, grid: Grid) -> Floats:
        """The curves of `inner`. Trials that differ only in what lies outside it share one table."""
        return once_each(self.inner.curves, self._inner_names, values, grid)

    @cached_property
    def _inner_names(self) -> list[str]:
        return [parameter.name for parameter in self.inner.parameters(Typical())]

    def has_decay_rate(self) -> bool:
        return self.inner.has_decay_rate() and not self.spreads_rates


_passes_all_on(Modifier)


def bonds_alone(model: Model) -> Model:
    """The model without any artefact."""
    if not isinstance(model, Modifier):
        return model.family.ideal()
    inner = bonds_alone(model.inner)
    return replace(model, inner=inner) if model.describes_the_bonds else inner


def without(kind: type[Modifier], model: Model) -> Model:
    """The model with no modifier of this kind."""
    if not isinstance(model, Modifier):
        return model
    inner = without(kind, model.inner)
    return inner if isinstance(model, kind) else replace(model, inner=inner)
