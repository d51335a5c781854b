"""The fit of one variant."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

from adhfit.checks.diagnosis import with_many_bonds
from adhfit.checks.policy import CLAIM_PENALTY, PENALTY
from adhfit.checks.variants.rules import Bounds
from adhfit.checks.variants.variant import Variant
from adhfit.fitting.plan import Plan
from adhfit.fitting.search import Maximum, in_order
from adhfit.models.parameters import GAMMA, N_MEAN
from adhfit.models.space import Space

# Parameters by name.
Known = dict[str, float]


class Care(IntEnum):
    """What was done for a fit."""

    ROUGH = 0  # a few climbs on a rough likelihood
    CORRECTED = 1  # a further one, as that was far off
    REFINED = 2  # a fine climb on an accurate likelihood
    THOROUGH = 3  # the wide search that a user's own fit would get


@dataclass(frozen=True, eq=False)
class Fitted:
    """A variant at its best. The `options` of its `plan` repeat it."""

    variant: Variant
    plan: Plan
    maximum: Maximum
    # On an accurate likelihood; and by how much the one on which it was climbed is off.
    log_likelihood: float
    error: float = 0.0
    # How many parameters its artefacts and differences add; and the names of the former.
    n_added: int = 0
    of_artefacts: frozenset[str] = frozenset()
    care: Care = Care.ROUGH
    # Whether the limit on work cut that care short.
    is_cut_short: bool = False
    # Those that the user and the rules have set, also if its options need not name them.
    bounds: Bounds = field(default_factory=dict)

    @property
    def penalty(self) -> float:
        """For the parameters of its artefacts and differences."""
        return PENALTY * self.n_added

    @property
    def score(self) -> float:
        """The search, the choice of the values and every interval go by this. Lower is better."""
        return -2 * self.log_likelihood + self.penalty

    @property
    def claim_score(self) -> float:
        """The same in the statistic of a claim."""
        return -2 * self.log_likelihood + CLAIM_PENALTY * self.n_added

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.space.n_fitted - 2 * self.log_likelihood

    @property
    def space(self) -> Space:
        """Its parameters."""
        return self.maximum.likelihood.space

    @cached_property
    def has_many_bonds(self) -> bool:
        """Whether it needs more of them than an assay for single bonds allows."""
        return bool(with_many_bonds(self.space, self.maximum.point, self.plan.data))

    @property
    def is_one_bond_in_disguise(self) -> bool:
        """Whether it starts from one bond, and next to no second one ever closes."""
        gammas = [self.values[each.name] for each in self.space.gammas]
        return self.variant.closed == 1 and max(gammas, default=0.0) < GAMMA.scale.size

    @cached_property
    def values(self) -> Known:
        """All of them, by name, with the commoner of two kinds first."""
        return replace(self.maximum, point=in_order(self.maximum.likelihood, self.maximum.point)).values

    @property
    def of_the_bond(self) -> list[str]:
        """Its parameters, without their groups, that describe the molecules and not the assay."""
        of_bond = [*self.space.model.bond.names, GAMMA.name, "affinity", N_MEAN.name]
        return [name for name in self.space.names if name in of_bond]

    @property
    def bond_differences(self) -> frozenset[str]:
        """Those of them in which it lets the groups differ, although the user has not."""
        return self.variant.differing.intersection(self.of_the_bond)
