"""A variant is a start and a size with a set of artefacts, with or without rebinding."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from adhfit.checks.variants.keys import NO_REBINDING, OTHER_SIZE, OTHER_START, SINGLE, ruled_out
from adhfit.checks.variants.limits import bounds_of, with_few_ligands
from adhfit.fitting.plan import Plan, typical_of
from adhfit.fitting.result import Fit
from adhfit.grammar import listed
from adhfit.models.constraints import settable_names
from adhfit.models.effects import (
    BACKGROUND,
    DEAD_TIME,
    EFFECTS,
    PATCHES,
    SOFT_DEAD_TIME,
    SURFACES,
    Effect,
    effects_of,
    law_of,
    naming,
)
from adhfit.models.parameters import GAMMA
from adhfit.models.space import Space, base_name
from adhfit.observations.surface import varying
from adhfit.options import FitOptions, as_pairs, with_counts, without_parameters
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION, MAX_BONDS_RAMP

_SMALL_CLUSTERS = (2, 3)


@dataclass(frozen=True)
class Variant:
    """`size` is 1 for a single bond, and None for as many bonds as the model has. `closed` is None if all start so."""

    size: int | None
    closed: int | None = None
    artefacts: frozenset[Effect] = frozenset()
    rebinds: bool = True

    def plus(self, artefact: Effect) -> "Variant":
        """With one more artefact."""
        return replace(self, artefacts=self.artefacts | {artefact})

    @property
    def plain(self) -> "Variant":
        """Without its artefacts."""
        return replace(self, artefacts=frozenset())

    @property
    def needs_one_bond(self) -> bool:
        """Whether it has an artefact that no cluster can have."""
        return any(each.needs_one_bond for each in self.artefacts)

    @property
    def start(self) -> tuple[bool, int | None]:
        """Variants with the same answer here differ only in their artefacts, their size, and whether they rebind."""
        return self.size == 1, self.closed

    @property
    def listed(self) -> list[Effect]:
        """The artefacts, always in the same order."""
        return [each for each in EFFECTS if each in self.artefacts]


ONE_BOND = Variant(1, rebinds=False)


class Variants:
    """The variants of one fit: which there are, what they are called, and their parameters."""

    def __init__(self, result: Fit, also_excluded: Iterable[str] = ()) -> None:
        self.result, self.data, self.options = result, result.data, result.options
        self.excluded, family = [*ruled_out(result.options), *also_excluded], result.space.model.family
        self._kept = effects_of(result.options)
        self._is_sized = family.has_assumed_size
        closed = family.counts.get("n_closed")
        is_all_closed = closed is None or (family.has_set_size and closed >= family.largest > 1 and not result.sizes)
        self.asked = Variant(family.largest if self._is_sized else None, None if is_all_closed else closed)
        if not result.fits_rebinding:  # it keeps its family and its size, and is searched as the single bond is
            self.asked = ONE_BOND
        self._plans: dict[Variant, Plan] = {}

    @property
    def can_show_artefacts(self) -> bool:
        """Whether the data hold whole distributions. Means, off-rates and counts show little of any artefact."""
        return any(not dataset.is_summary and not dataset.control for dataset in self.data.timed)

    @cached_property
    def starts(self) -> list[int | None]:
        """The numbers of bonds that may be closed at the start."""
        others = [] if OTHER_START in self.excluded else [None, 1]
        return list(dict.fromkeys([*others, self.asked.closed]))

    @cached_property
    def sizes(self) -> list[int | None]:
        """The sizes that were scanned; or an assumed one with its neighbours. One bond alone cannot rebind."""
        if self.asked.size is None:
            return [None]
        sizes = [space.size for space in self.result.plan.spaces]
        if not sizes[1:] and OTHER_SIZE not in self.excluded:
            sizes = [sizes[0] - 1, sizes[0], sizes[0] + 1]
        most = MAX_BONDS_RAMP if self.data.has_ramp else MAX_BONDS_DISTRIBUTION
        return [size for size in sizes if 2 <= size <= most] or [2]

    def plain(self, closed: int | None) -> list[Variant]:
        """The clusters with rebinding and without artefacts that have this start."""
        return [Variant(size, closed) for size in self.sizes if size is None or size > (closed or 0)]

    def plain_without_rebinding(self) -> list[Variant]:
        """The clusters without rebinding or artefacts. One that starts from one bond is a single bond."""
        clusters = [each for closed in self.starts if closed != 1 for each in self.plain(closed)]
        if NO_REBINDING in self.excluded:
            clusters = [
                each
                for each in clusters
                if each.closed == self.asked.closed and (each == self.asked or self.result.sizes)
            ]
        else:
            clusters += [Variant(size) for size in _SMALL_CLUSTERS]
        return [replace(each, rebinds=False) for each in dict.fromkeys(clusters)]

    def counts(self, variant: Variant) -> bool:
        """Whether it may enter the envelope. A plain bond that was ruled out only leads to others."""
        is_the_users = self.asked == ONE_BOND or self.asked.closed == 1
        return variant != ONE_BOND or SINGLE not in self.excluded or is_the_users

    def additions(self, variant: Variant) -> Iterator[Effect]:
        """The artefacts that it could have besides its own."""
        slots = {each.slot for each in variant.artefacts if each.slot}
        for artefact in self.artefacts:
            if artefact in variant.artefacts or artefact.slot in slots or not self._can_have(variant, artefact):
                continue
            # Beside the surfaces, a choice of three long tails against the cluster's one would favour the single bond.
            if artefact is SURFACES and variant.needs_one_bond:
                continue
            if variant == ONE_BOND or self.joins(artefact):
                yield artefact

    def with_artefacts(self, variant: Variant, artefacts: Iterable[Effect]) -> Variant:
        """Return the variant with those of these artefacts that it can have, in place of its own."""
        return replace(variant, artefacts=frozenset(each for each in artefacts if self._can_have(variant, each)))

    def _can_have(self, variant: Variant, effect: Effect) -> bool:
        """Rivals of another family do without what describes the user's cluster. Counts show patches under any."""
        is_counted = effect is PATCHES and bool(self.data.counted)
        return not effect.is_of_cluster or self._is_own_family(variant) or is_counted

    def joins(self, artefact: Effect) -> bool:
        """Whether any variant can take it on, and not just a plain bond.

        A soft dead time stands in for a hard one, at whose edge a fast kind of contact could fit one event alone.
        """
        if artefact is DEAD_TIME:
            return self.data.has_ramp or SOFT_DEAD_TIME not in self.artefacts
        return not artefact.needs_one_bond

    @cached_property
    def artefacts(self) -> list[Effect]:
        """The effects that have a meaning for these data, and are neither ruled out nor in the user's own model."""
        allowed = [each for each in EFFECTS if each.key not in self.excluded and not self._is_in_the_model(each)]
        if self.result.fits_rebinding:
            allowed = [each for each in allowed if not each.for_answer_only]
        elif GAMMA.name not in self.result.space.names:
            allowed = [each for each in allowed if not each.hides_in_one_bond]
        return [each for each in allowed if each.applies(self.data)]

    def _is_in_the_model(self, effect: Effect) -> bool:
        if "law" in effect.options:
            return law_of(self.options) != FitOptions.declared["law"].default
        if effect is BACKGROUND and "density" in varying(self.data.surfaces):
            return effect in self._kept  # one with the same share at all densities is another
        return any(kept.key == effect.key or kept.replaces == effect.name for kept in self._kept)

    def name(self, variant: Variant) -> str:
        """What a variant is called, in words."""
        words = [self.words(each) for each in variant.listed]
        if variant.size == 1 and len(words) == 1 and variant.listed[0] is not DEAD_TIME:
            return variant.listed[0].rival_name
        artefacts = listed(words)
        if variant.size == 1:
            return f"single bond with {artefacts}" if words else "single bond"
        cluster = f"{variant.size} bonds" if variant.size else "the cluster"
        if variant.rebinds:
            start = f"from {variant.closed} closed" if variant.closed else "all closed"
            cluster = f"{cluster}, {start}" if variant.size else start
        elif replace(variant.plain, rebinds=True) == self.asked:
            cluster = "the same cluster without rebinding"
        else:
            cluster += " without rebinding"
        return f"{cluster}, with {artefacts}" if words else cluster

    def words(self, artefact: Effect) -> str:
        """What an artefact is called for these data."""
        only_ramps = all(dataset.ramp for dataset in self.data.timed)
        return "a lowest visible force" if artefact is DEAD_TIME and only_ramps else artefact.words

    def space(self, variant: Variant) -> Space:
        """A variant's parameters. It raises an InputError if it has no meaning, such as maturation in a ramp."""
        return self.plan(variant).spaces[0]

    def plan(self, variant: Variant) -> Plan:
        """The fit that a user would ask for, to get this variant."""
        if variant not in self._plans:
            plan = Plan.of(self.data, self._options(variant))
            if PATCHES in variant.artefacts:
                plan = replace(plan, spaces=[with_few_ligands(space) for space in plan.spaces])
            self._plans[variant] = plan
        return self._plans[variant]

    def _options(self, variant: Variant) -> dict[str, Any]:
        options = self._own_options(variant) if self._is_own_family(variant) else self._rival_options(variant)
        options |= naming(self.effects(variant), self.options)
        users = {base_name(name) for name in [*options["fix"], *options["bounds"]]}
        for name, ends in bounds_of(variant.artefacts, self.data).items():
            if name not in users:
                options["bounds"][name] = ends
        if variant.size != 1 and not variant.rebinds:
            options = without_parameters(FitOptions(options), ["gamma"])
            options["fix"]["gamma"] = 0
        return options

    def effects(self, variant: Variant) -> list[Effect]:
        """Its artefacts, and the effects of the user's model that it can have and none of them replaces."""
        replaced = [artefact.replaces for artefact in variant.artefacts]
        kept = [each for each in self._kept if each.name not in replaced and self._can_have(variant, each)]
        return [each for each in EFFECTS if each in variant.artefacts or each in kept]

    def _is_own_family(self, variant: Variant) -> bool:
        return variant.size is None or (self._is_sized and variant.size > 1) or self.asked == ONE_BOND

    def _own_options(self, variant: Variant) -> dict[str, Any]:
        if self.asked == ONE_BOND:
            return with_counts(self.options, **({"n_total": self.result.space.size} if self.result.sizes else {}))
        counts = {"n_closed": variant.closed} | ({"n_total": variant.size} if variant.size else {})
        return with_counts(self.options, **counts)

    def _rival_options(self, variant: Variant) -> dict[str, Any]:
        """A rival keeps what the user knows of the assay, and differs by group where the fit does."""
        options = {name: getattr(self.options, name) for name in ("law", "temperature", "loss_rate")}
        options |= naming(self.effects(variant.plain), self.options)
        size = {} if variant.size == 1 else {"n_total": variant.size}
        if size:
            options |= {"model": "cluster", "unshared_load": self.options.unshared_load}
        space = Plan.of(self.data, options | {"fix": size}).spaces[0]
        separate = set(self.result.space.per_group)
        if separate & {"gamma", "n_mean", "affinity"}:  # a rival can match that only by its rate
            separate.add("k0")
        per_group = [name for name in space.names if name in separate and name != "gamma"]
        known = self._known_of_the_assay(space)

        def carried_over(given: Any) -> dict[str, Any]:
            pairs = as_pairs(given, "fix").items()
            return {
                name: value
                for name, value in pairs
                if base_name(name) in known and ("[" not in name or base_name(name) in separate)
            }

        fix, bounds = carried_over(self.options.fix), carried_over(self.options.bounds)
        return options | {"fix": fix | size, "bounds": bounds, "per_group": per_group}

    def _known_of_the_assay(self, rival: Space) -> list[str]:
        """The names whose fixed values hold for a rival too. Those of the cluster's bonds need not hold for its own."""
        of_law = [parameter.name for parameter in self.result.space.model.bond.parameters(typical_of(self.data))]
        of_bonds = [*of_law, "F_b", "gamma", *rival.model.family.count_names]
        if self.data.only_force:  # one force cannot fix F_b, so a free one would only cost the rival
            of_bonds = [name for name in of_bonds if name not in ("F_b", "x_b")]
        return [
            name for name in settable_names(rival.model, rival.parameters) if name.removesuffix("_2") not in of_bonds
        ]
