"""A variant is a start and a size with a set of artefacts, with or without rebinding."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from adhfit.checks.artefacts import (
    ARTEFACTS,
    BACKGROUND,
    DEAD_TIME,
    NO_REBINDING,
    OTHER_SIZE,
    OTHER_START,
    SINGLE,
    SOFT_DEAD_TIME,
    SURFACES,
    Artefact,
    rival_name,
    ruled_out,
)
from adhfit.fitting.plan import Plan, typical_of
from adhfit.fitting.result import Fit
from adhfit.models.constraints import settable_names
from adhfit.models.space import Space, base_name
from adhfit.models.variants import DILUTION
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import varying
from adhfit.observations.window import TOLERANCE
from adhfit.options import FitOptions, as_list, as_pairs, with_counts
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION, MAX_BONDS_RAMP

# The options of a fit that a variant of another family shares.
_KEPT = ("law", "temperature", "background", "disorder", "force_scatter", "batch_effect", "soft_dead_time")
_SMALL_CLUSTERS = (2, 3)


@dataclass(frozen=True)
class Variant:
    """`size` is 1 for a single bond, and None for as many bonds as the model has. `closed` is None if all start so."""

    size: int | None
    closed: int | None = None
    artefacts: frozenset[Artefact] = frozenset()
    rebinds: bool = True

    def plus(self, artefact: Artefact) -> "Variant":
        """With one more artefact."""
        return replace(self, artefacts=self.artefacts | {artefact})

    @property
    def needs_one_bond(self) -> bool:
        """Whether it has an artefact that no cluster can have."""
        return any(each.needs_one_bond for each in self.artefacts)

    @property
    def start(self) -> tuple[bool, int | None]:
        """Variants with the same answer here differ only in their artefacts, their size, and whether they rebind."""
        return self.size == 1, self.closed

    @property
    def listed(self) -> list[Artefact]:
        """The artefacts, always in the same order."""
        return [each for each in ARTEFACTS if each in self.artefacts]


ONE_BOND = Variant(1, rebinds=False)


class Variants:
    """Those of one fit: which there are, what they are called, and their parameters."""

    def __init__(self, result: Fit) -> None:
        self.result, self.data, self.options = result, result.data, result.options
        self.excluded, family = ruled_out(result.options), result.space.model.family
        self._is_sized = family.has_assumed_size
        closed = family.counts.get("n_closed")
        is_all_closed = closed is None or (family.has_set_size and closed >= family.largest > 1 and not result.sizes)
        self.asked = Variant(family.largest if self._is_sized else None, None if is_all_closed else closed)

    @cached_property
    def starts(self) -> list[int | None]:
        """The numbers of bonds that may be closed at the start."""
        others = [] if OTHER_START in self.excluded else [None, 1]
        return list(dict.fromkeys([*others, self.asked.closed]))

    @cached_property
    def sizes(self) -> list[int | None]:
        """Those scanned; or one bond less and one more, where the size was only assumed. One alone cannot rebind."""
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
        """The same without rebinding. From one closed bond, that is a single bond."""
        own = [each for closed in self.starts if closed != 1 for each in self.plain(closed)]
        if NO_REBINDING in self.excluded:
            own = [
                each for each in own if each.closed == self.asked.closed and (each == self.asked or self.result.sizes)
            ]
        else:
            own += [Variant(size) for size in _SMALL_CLUSTERS]
        return [replace(each, rebinds=False) for each in dict.fromkeys(own)]

    def counts(self, variant: Variant) -> bool:
        """Whether it may enter the envelope. A plain bond that was ruled out only leads to others."""
        return variant != ONE_BOND or SINGLE not in self.excluded or self.asked.closed == 1

    def additions(self, variant: Variant) -> Iterator[Artefact]:
        """The artefacts that it could have besides its own."""
        slots = {each.slot for each in variant.artefacts if each.slot}
        for each in self.artefacts:
            if each in variant.artefacts or each.slot in slots:
                continue
            # Beside the surfaces, a choice of three long tails against the cluster's one would favour the single bond.
            if each is SURFACES and variant.needs_one_bond:
                continue
            if variant == ONE_BOND or self.joins(each):
                yield each

    def joins(self, artefact: Artefact) -> bool:
        """Whether any variant can take it on, and not just a plain bond.

        A soft dead time stands in for a hard one, at whose edge a fast kind of contact could fit one event alone.
        """
        if artefact is DEAD_TIME:
            return self.data.has_ramp or SOFT_DEAD_TIME not in self.artefacts
        return not artefact.needs_one_bond

    @cached_property
    def artefacts(self) -> list[Artefact]:
        """Those that have a meaning for these data, and are neither ruled out nor in the user's own model."""
        found = [each for each in ARTEFACTS if each.key not in self.excluded and each.applies(self.data)]
        if not self.dead_times:
            found = [each for each in found if each is not DEAD_TIME]
        taken = {name for name in _KEPT if getattr(self.options, name) != FitOptions.declared[name].default}
        return [each for each in found if not taken & each.options.keys() or (each is BACKGROUND and self._dilutes)]

    def name(self, variant: Variant) -> str:
        """In words."""
        words = [self.words(each) for each in variant.listed]
        if variant.size == 1 and len(words) == 1 and variant.listed[0] is not DEAD_TIME:
            return rival_name(variant.listed[0])
        artefacts = ", ".join(words[:-1]) + " and " * bool(words[1:]) + "".join(words[-1:])
        if variant.size == 1:
            return f"single bond with {artefacts}" if words else "single bond"
        cluster = f"{variant.size} bonds" if variant.size else "the cluster"
        if variant.rebinds:
            start = f"from {variant.closed} closed" if variant.closed else "all closed"
            cluster = f"{cluster}, {start}" if variant.size else start
        elif replace(variant, artefacts=frozenset(), rebinds=True) == self.asked:
            cluster = "the same cluster without rebinding"
        else:
            cluster += " without rebinding"
        return f"{cluster}, with {artefacts}" if words else cluster

    def words(self, artefact: Artefact) -> str:
        """What an artefact is called for these data."""
        only_ramps = all(dataset.ramp for dataset in self.data.timed)
        return "a lowest visible force" if artefact is DEAD_TIME and only_ramps else artefact.words

    def built(self, variant: Variant) -> tuple[Data, Space]:
        """Its data and its parameters. It raises an InputError if it has no meaning, such as maturation in a ramp."""
        effects = {name: value for each in variant.artefacts for name, value in each.options.items()}
        extras = {each.extra for each in variant.artefacts} | (
            {DILUTION} if BACKGROUND in variant.artefacts and self._dilutes else set()
        )
        is_own_family = variant.size is None or (self._is_sized and variant.size > 1)
        options = self._own_options(variant) if is_own_family else self._rival_options(variant)
        options |= effects
        if SOFT_DEAD_TIME in variant.artefacts and len(variant.artefacts) > 1:
            # A wider threshold is no property of an instrument. It would reshape the whole distribution.
            short = typical_of(self.data).short
            options["bounds"] = {"dead_time_width": (short / 100, short / 3)} | options["bounds"]
        # A second kind of bond differs by group where the first does.
        names = Plan.of(self.data, options, extras).spaces[0].names if options["per_group"] else []
        options["per_group"] += [
            name for name in names if name.endswith("_2") and name[:-2] in self.result.space.per_group
        ]
        space = Plan.of(self.data, options, extras).spaces[0]
        data = self._data_from_shortest if DEAD_TIME in variant.artefacts else self.data
        return data, space if variant.rebinds else without_rebinding(space)

    def _own_options(self, variant: Variant) -> dict[str, Any]:
        counts = {"n_closed": variant.closed} | ({"n_total": variant.size} if variant.size else {})
        return with_counts(self.options, **counts) | {"per_group": as_list(self.options.per_group)}

    def _rival_options(self, variant: Variant) -> dict[str, Any]:
        """A rival keeps what the user knows of the assay, and differs by group where the fit does.

        It is free of what was fixed for the cluster's bonds, as that need not hold for its own.
        """
        data, own = self.data, self.result.space
        options: dict[str, Any] = {name: getattr(self.options, name) for name in _KEPT} | {"fix": {}}
        if variant.size != 1:
            options |= {
                "model": "cluster",
                "unshared_load": self.options.unshared_load,
                "fix": {"n_total": variant.size},
            }
        space = Plan.of(data, options).spaces[0]
        of_bonds = {parameter.name for parameter in own.model.bond.parameters(typical_of(data))} | {"F_b", "gamma"}
        if data.only_force:
            of_bonds -= {"F_b", "x_b"}  # one force cannot fix it, so a free one would only cost the rival
        known = set(settable_names(space.model, space.parameters)) - of_bonds - set(space.model.family.count_names)
        separate = set(own.per_group) | ({"k0"} if own.per_group & {"gamma", "n_mean", "affinity"} else set())
        fixed, bounds = (
            {
                name: value
                for name, value in as_pairs(given, "fix").items()
                if base_name(name) in known and ("[" not in name or base_name(name) in separate)
            }
            for given in (self.options.fix, self.options.bounds)
        )
        per_group = [name for name in space.names if name in separate and name != "gamma"]
        return options | {"fix": fixed | options["fix"], "bounds": bounds, "per_group": per_group}

    @property
    def _dilutes(self) -> bool:
        return "density" in varying(self.data.surfaces)

    @cached_property
    def dead_times(self) -> dict[str, float]:
        """An unknown dead time is most likely as long as the shortest event. All files share it, as one parameter.

        They are given by unit, as a lowest visible force beside it is a second one.
        """
        singly = [dataset for dataset in self.data.timed if not dataset.is_summary and not dataset.has_bins]
        shortest = {
            unit: min(each.shortest() for each in singly if each.unit == unit)
            for unit in {each.unit for each in singly}
        }
        return {
            each.unit: shortest[each.unit]
            for each in singly
            if shortest[each.unit] > each.window.start * (1 + TOLERANCE)
        }

    @cached_property
    def _data_from_shortest(self) -> Data:
        def from_shortest(dataset: Dataset) -> Dataset:
            is_moved = dataset.unit in self.dead_times and not dataset.is_summary and not dataset.has_bins
            return dataset.from_lowest(self.dead_times[dataset.unit]) if is_moved else dataset

        return Data(tuple(map(from_shortest, self.data.datasets)))


def without_rebinding(space: Space) -> Space:
    """The same space with every γ fixed at zero."""
    zeros = {parameter.name: 0.0 for parameter in space.gammas}
    return replace(space, fixed={**space.fixed, **zeros})
