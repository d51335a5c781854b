"""Which variants lie one step apart."""

from collections.abc import Iterable

from adhfit.checks.variants.plans import free_plan
from adhfit.checks.variants.variant import Variant
from adhfit.checks.variants.variants import Variants
from adhfit.errors import InputError
from adhfit.models.effects import CATCH_SLIP
from adhfit.models.space import BATCH_SPREADS


class Steps:
    """A step adds or drops an artefact or a difference between the groups, or leads to another kind of contact."""

    def __init__(self, variants: Variants) -> None:
        self._variants = variants
        self._shared: dict[Variant, list[str]] = {}
        self._neighbours: dict[Variant, list[Variant]] = {}

    def with_an_artefact(self, variant: Variant) -> list[Variant]:
        """The same with one more, or with another form of one.

        A catch pathway also enters by group. Shared, it could be no faster than the slowest group, and would not help.
        """
        reached = [variant.plus(each) for each in self._variants.artefacts]
        if CATCH_SLIP in self._variants.artefacts and self._variants.lets_groups_differ:
            reached.append(variant.plus(CATCH_SLIP).with_differing({*variant.differing, "k_catch"}))
        return self._possible(variant, dict.fromkeys(reached))

    def with_a_difference(self, variant: Variant) -> list[Variant]:
        """The same with one more parameter that each group has for itself."""
        names = self._may_differ(variant) if self._variants.lets_groups_differ else []
        return self._possible(variant, (variant.with_differing({*variant.differing, name}) for name in names))

    def parents(self, variant: Variant) -> list[Variant]:
        """The same with one artefact or difference less."""
        fewer = [variant.having(variant.artefacts - {each}) for each in variant.listed]
        fewer += [variant.with_differing(variant.differing - {name}) for name in sorted(variant.differing)]
        return self._possible(variant, fewer)

    def are_related(self, one: Variant, other: Variant) -> bool:
        """Whether either is a parent of the other."""
        return one in self.parents(other) or other in self.parents(one)

    def neighbours(self, variant: Variant) -> list[Variant]:
        """With one more artefact, its parents, and each other kind of contact with what that can have of the same.

        No step adds rebinding: what stands in for that would be of no use beside it.
        """
        if variant not in self._neighbours:
            self._neighbours[variant] = [
                *self.with_an_artefact(variant),
                *self.parents(variant),
                *self._others(variant),
            ]
        return self._neighbours[variant]

    def _others(self, variant: Variant) -> list[Variant]:
        others = [
            contact.having(each for each in variant.artefacts if self._variants.has(contact.plus(each)))
            for contact in self._variants.contacts
            if variant.rebinds or not contact.rebinds
        ]
        return self._possible(variant, (each.with_differing(variant.differing) for each in others))

    def _possible(self, origin: Variant, reached: Iterable[Variant]) -> list[Variant]:
        """A difference goes with its parameter, as that in a spread does with the disorder."""
        kept = [
            each.with_differing(each.differing.intersection(self._may_differ(each))) if each.differing else each
            for each in filter(self._variants.has, reached)
        ]
        return [each for each in kept if each != origin]

    def _may_differ(self, variant: Variant) -> list[str]:
        """Its fitted parameters that the user has left shared. The scatter of the days is that of all groups."""
        alike = variant.with_differing([])
        if alike not in self._shared:
            try:
                shared = [each for each in free_plan(self._variants, alike).spaces[0].free if "[" not in each.name]
            except InputError:
                shared = []
            self._shared[alike] = [each.name for each in shared if not each.follows and each.name not in BATCH_SPREADS]
        return self._shared[alike]
