"""Which variants a fit has."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from adhfit.checks.variants.keys import NO_REBINDING, OTHER_DIFFERENCES, OTHER_SIZE, OTHER_START, SINGLE, ruled_out
from adhfit.checks.variants.rules import Setting, is_barred
from adhfit.checks.variants.variant import ONE_BOND, Variant
from adhfit.fitting.result import Fit
from adhfit.models.effects import BACKGROUND, EFFECTS, PATCHES, Effect, effects_of, law_of
from adhfit.models.parameters import GAMMA
from adhfit.models.space import base_name
from adhfit.observations.surface import varying
from adhfit.options import FitOptions, as_pairs, with_counts
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION, MAX_BONDS_RAMP

_SMALL_CLUSTERS = (2, 3)


class Variants:
    """Those of the model that was `asked` for, without what the user or `also_excluded` rules out."""

    def __init__(self, result: Fit, also_excluded: Iterable[str] = ()) -> None:
        self.result, self.data, self.options = result, result.data, result.options
        self.excluded = [*ruled_out(result.options), *also_excluded]
        self.asked = _as_variant(result)
        self.setting = Setting(result.data, result.fits_rebinding, _holds_the_law(result))
        self._kept = effects_of(result.options)
        self._has: dict[Variant, bool] = {}

    @property
    def can_show_artefacts(self) -> bool:
        """Whether the data hold whole distributions. Means, off-rates and counts show little of any artefact."""
        return any(not dataset.is_summary and not dataset.control for dataset in self.data.timed)

    @cached_property
    def contacts(self) -> list[Variant]:
        """The variants without artefacts. Where γ is fitted: each start and size, with and without rebinding."""
        if not self.asked.rebinds:
            return [self.asked]
        starts = dict.fromkeys([*([] if OTHER_START in self.excluded else [None, 1]), self.asked.closed])
        clusters = [each for closed in starts for each in self.of_each_size(closed)]
        twins = [each for each in clusters if each.closed != 1]  # from one bond, that is a single bond
        if NO_REBINDING in self.excluded:
            twins = [each for each in twins if each.closed == self.asked.closed]
            twins = [each for each in twins if each == self.asked or self.result.sizes]
        else:
            twins += [Variant(size) for size in _SMALL_CLUSTERS]
        return [*clusters, *dict.fromkeys(replace(each, rebinds=False) for each in twins), ONE_BOND]

    def of_each_size(self, closed: int | None) -> list[Variant]:
        """The plain clusters with this start: of the sizes that were scanned, or an assumed one and its neighbours."""
        if self.asked.size is None:
            return [Variant(None, closed)]
        sizes = [space.size for space in self.result.plan.spaces]
        if not sizes[1:] and OTHER_SIZE not in self.excluded:
            sizes = [sizes[0] - 1, sizes[0], sizes[0] + 1]
        most = MAX_BONDS_RAMP if self.data.has_ramp else MAX_BONDS_DISTRIBUTION
        sizes = [size for size in sizes if 2 <= size <= most] or [2]  # one bond alone cannot rebind
        return [Variant(size, closed) for size in sizes if size > (closed or 0)]

    @cached_property
    def artefacts(self) -> list[Effect]:
        """The effects that these data could have, and that are neither ruled out nor in the user's own model."""
        if not self.can_show_artefacts and not self.asked.rebinds:
            return []
        allowed = [each for each in EFFECTS if each.key not in self.excluded and not self._is_in_the_model(each)]
        return [each for each in allowed if each.applies(self.data)]

    @cached_property
    def lets_groups_differ(self) -> bool:
        """Whether groups are compared at all, and may then differ in more than the user has named."""
        space = self.result.space
        are_compared = any(base_name(each.name) in space.per_group for each in space.free)
        return are_compared and OTHER_DIFFERENCES not in self.excluded

    def has(self, variant: Variant) -> bool:
        """Whether it is one of them."""
        if variant.differing and not self.lets_groups_differ:
            return False
        if variant not in self._has:
            self._has[variant] = variant.plain in self.contacts and all(
                each in self.artefacts and self._can_have(variant, each) and not is_barred(each, variant, self.setting)
                for each in variant.artefacts
            )
        return self._has[variant]

    def is_ruled_out(self, variant: Variant) -> bool:
        """Whether it is only a step to others: a plain bond that the user has excluded."""
        is_the_users = self.asked == ONE_BOND or self.asked.closed == 1
        return variant == ONE_BOND and SINGLE in self.excluded and not is_the_users

    def may_answer(self, variant: Variant) -> bool:
        """Whether it may enter the answer. A rival that does without a fixed value counts only in the verdict."""
        return not self.is_ruled_out(variant) and (self.is_own_family(variant) or not self._fixes_the_bonds)

    def effects(self, variant: Variant) -> list[Effect]:
        """Its artefacts, and the effects of the user's model that it can have and none of them replaces."""
        replaced = [artefact.replaces for artefact in variant.artefacts]
        kept = [each for each in self._kept if each.name not in replaced and self._can_have(variant, each)]
        return [each for each in EFFECTS if each in variant.artefacts or each in kept]

    def is_own_family(self, variant: Variant) -> bool:
        """Whether it is the user's model but for its start, its size, its γ and its artefacts."""
        if not self.asked.rebinds or variant.size is None:
            return True
        return self.asked.size is not None and variant.size > 1

    @cached_property
    def names_of_bonds(self) -> list[str]:
        """What a rival of another family fits afresh, as the values of the cluster's bonds need not hold for its own.

        One force cannot fix F_b, so a free one would only cost the rival.
        """
        names = [*self.result.space.model.bond.names, "F_b"]
        return [name for name in names if not (self.data.only_force and name in ("F_b", "x_b"))]

    @cached_property
    def _fixes_the_bonds(self) -> bool:
        return any(base_name(name) in self.names_of_bonds for name in as_pairs(self.options.fix, "fix"))

    def _can_have(self, variant: Variant, effect: Effect) -> bool:
        """Rivals of another family do without what describes the user's cluster. Counts show patches under any."""
        is_counted = effect is PATCHES and bool(self.data.counted)
        return not effect.is_of_cluster or self.is_own_family(variant) or is_counted

    def _is_in_the_model(self, effect: Effect) -> bool:
        if effect.is_law:
            return law_of(self.options) != FitOptions.declared["law"].default
        if effect is BACKGROUND and "density" in varying(self.data.surfaces):
            return effect in self._kept  # one with the same share at all densities is another
        return any(kept.key == effect.key or kept.replaces == effect.name for kept in self._kept)


def family_of(result: Fit) -> str:
    """Fits with the same answer here have the same variants, but for their start and size."""
    sized = {"n_total": None} if _as_variant(result).size else {}
    return repr(with_counts(result.options, n_closed=None, **sized)) + str(bool(sized))


def _as_variant(result: Fit) -> Variant:
    family = result.space.model.family
    if GAMMA.name not in result.space.names:
        return ONE_BOND
    closed = family.counts.get("n_closed")
    is_all_closed = closed is None or (family.has_set_size and closed >= family.largest > 1 and not result.sizes)
    size = family.largest if family.has_assumed_size else None
    return Variant(size, None if is_all_closed else closed, rebinds=result.fits_rebinding)


def _holds_the_law(result: Fit) -> bool:
    space = result.space
    at_bound = ((result.point == space.box) & space.is_bound).any(axis=0) if space.free else []
    held = [each.name for each in space.parameters if each.name in space.fixed and each.usual is None]
    held += [each.name for each, is_held in zip(space.free, at_bound, strict=True) if is_held]
    return any(base_name(name) in space.model.bond.names for name in held)
