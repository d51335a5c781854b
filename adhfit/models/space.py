"""Which parameters are free, fixed, bounded or fitted per group. A point in the space is an array of coordinates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adhfit.arrays import Flags, Floats, Values
from adhfit.models.model import Model
from adhfit.models.parameters import GAMMA, ByName, Parameter, Quantity

# The scatter between batches: in the rates, and beside it in the affinity.
BATCH_SPREADS = ("batch_spread", "affinity_spread")


def labelled(name: str, group: str) -> str:
    """The name of a parameter's copy for one group."""
    return f"{name}[{group}]"


def base_name(name: str) -> str:
    """A parameter's name without its group."""
    return name.partition("[")[0]


def is_ratio(name: str) -> bool:
    """Whether a name is that of one group's value over another's. A group's own name may hold a slash."""
    return f"]/{base_name(name)}[" in name


def is_comparison(name: str) -> bool:
    """Whether a name is that of a ratio, or of one group's value less another's."""
    return is_ratio(name) or f"]-{base_name(name)}[" in name


def groups_in(name: str, groups: Sequence[str]) -> tuple[str, list[str]]:
    """A reported name without its groups; and those: none, one, or the two of a comparison."""
    if is_comparison(name):
        sign = "/" if is_ratio(name) else "-"
        stem = name.removesuffix(f"[{groups[0]}]").rpartition(f"]{sign}{base_name(name)}")[2]
        stem = base_name(name) + stem
        return stem, [name[len(stem) + 1 : -len(f"]{sign}{stem}[{groups[0]}]")], groups[0]]
    group = next((each for each in sorted(groups, key=len, reverse=True) if name.endswith(f"[{each}]")), None)
    return (name, []) if group is None or len(groups) < 2 else (name.removesuffix(f"[{group}]"), [group])


@dataclass(frozen=True, eq=False)
class Space:
    """A model with its parameters. Those in `per_group` have one copy for each group, named like `k0[mutant]`.

    The first of the `groups` is the reference, with which the others are compared.
    """

    model: Model
    parameters: tuple[Parameter, ...]
    fixed: Mapping[str, float]
    groups: tuple[str, ...] = ("",)
    per_group: frozenset[str] = frozenset()
    only_force: float = 0.0
    mid_force: float | None = None

    @cached_property
    def free(self) -> list[Parameter]:
        """The parameters that have a coordinate, in order."""
        return [parameter for parameter in self.parameters if parameter.name not in self.fixed]

    @cached_property
    def names(self) -> list[str]:
        """The model's own names for its parameters, without groups."""
        return list(dict.fromkeys(base_name(parameter.name) for parameter in self.parameters))

    @property
    def n_fitted(self) -> int:
        """The number of parameters that the data set: the free ones, and any that is read off them."""
        return len(self.free) + sum(
            each.is_found and self.fixed.get(each.name) == each.usual for each in self.parameters
        )

    @property
    def gammas(self) -> list[Parameter]:
        """The free rebinding rates: none, one, or one for each group."""
        return [parameter for parameter in self.free if base_name(parameter.name) == GAMMA.name]

    def is_switched_off(self, quantity: Quantity) -> bool:
        """Whether it rests on rebinding, and γ is fixed at zero."""
        return GAMMA.name in quantity.inputs and self.fixed.get(GAMMA.name) == 0

    @property
    def size(self) -> int:
        """The number of bonds, where the model has a set one."""
        return self.model.family.largest

    @property
    def has_one_law(self) -> bool:
        """Whether one force law gives the bond's rate, which it does not for two states or numbered populations."""
        return set(self.model.bond.names) <= set(self.names)

    @property
    def has_batches(self) -> bool:
        """Whether batches differ."""
        return any(name in self.names for name in BATCH_SPREADS)

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest coordinates."""
        return np.array([[p.scale.coordinate(p.limits[side]) for p in self.free] for side in (0, 1)], dtype=float)

    @cached_property
    def is_bound(self) -> Flags:
        """Which sides of the box are real limits, and not merely far away."""
        return np.array([parameter.is_bound for parameter in self.free], dtype=bool).T

    def values(self, points: Floats) -> dict[str, Values]:
        """All parameters by name: numbers for one point, and columns for rows of points."""
        coordinates = points.T[..., None] if points.ndim == 2 else points
        return {**self.fixed, **{p.name: p.scale.value(u) for p, u in zip(self.free, coordinates, strict=True)}}

    def point(self, values: Mapping[str, float]) -> Floats:
        """The point with these values."""
        return np.clip([parameter.scale.coordinate(values[parameter.name]) for parameter in self.free], *self.box)

    def in_group(self, values: ByName, group: str) -> ByName:
        """The values that hold in one group, under the model's own names."""
        if not self.per_group:
            return values
        group = group if group in self.groups else self.groups[0]  # a control uses shared parameters only
        shared = {name: value for name, value in values.items() if "[" not in name}
        of_group = {name: values[labelled(name, group)] for name in self.per_group}
        for follower in self._followers:
            leader = follower.follows
            usual = _mean(follower, [values[labelled(leader, each)] for each in self.groups])
            is_linear, value = follower.scale.kind == "linear", shared[follower.name]
            of_group[follower.name] = (
                value + of_group[leader] - usual if is_linear else value * of_group[leader] / usual
            )
        return shared | of_group

    @cached_property
    def _followers(self) -> list[Parameter]:
        """The shared parameters that differ between the groups just as another one does."""
        return [each for each in self.parameters if each.follows in self.per_group and "[" not in each.name]

    def starting_points(self, count: int) -> Floats:
        """Points spread over plausible values; the same at every call."""
        ends = np.array(
            [[p.scale.coordinate(np.clip(p.starts[side], *p.limits)) for p in self.free] for side in (0, 1)]
        )
        narrow = ends[1] - ends[0] < 1e-9  # the user's bounds lie outside the usual range
        ends = np.where(narrow, np.clip(ends + np.array([[-3.0], [3.0]]), *self.box), ends)
        bases = list(dict.fromkeys(base_name(parameter.name) for parameter in self.free))
        # A Latin hypercube, in which the groups' copies of a parameter start alike.
        strata = np.argsort(np.random.default_rng(0).random((count, len(bases))), axis=0)
        shares = (strata[:, [bases.index(base_name(parameter.name)) for parameter in self.free]] + 0.5) / count
        return ends[0] + shares * (ends[1] - ends[0])

    @cached_property
    def interchangeable(self) -> bool:
        """Whether the model numbers populations or states, and nothing that the user set tells them apart."""
        sets = self.model.exchangeable(self.names)
        if not sets or any(base_name(name) in names for name in self.fixed for names in sets):
            return False
        # All groups must be renumbered alike, so the order must rest on a share.
        if self.per_group and not self.model.ordering_share():
            return False
        differing = self.per_group | {each.name for each in self._followers}
        for names in sets:
            members = [each for each in self.parameters if base_name(each.name) in names]
            are_alike = len({(each.limits, each.is_bound, base_name(each.name) in differing) for each in members}) == 1
            if not are_alike or (len(names) == 1 and any(members[0].is_bound)):
                return False
        return True

    def ordering_share(self, points: Floats) -> Floats:
        """The share of the second kind of contact at each point; if groups have their own, its mean."""
        values, name = self.values(points), self.model.ordering_share()
        return np.ravel(np.mean([self.in_group(values, group)[name] for group in self.groups or [""]], axis=0))

    def in_order(self, point: Floats, force: float) -> Floats:
        """The same model, with its `interchangeable` populations or states numbered from the fastest at this force."""
        return self._renumbered(point, lambda values: self.model.in_order(values, force))

    def swapped(self, point: Floats) -> Floats:
        """The same model, with its two kinds of contact in each other's place."""
        return self._renumbered(point, self.model.swapped)

    def _renumbered(self, point: Floats, change: Callable[[ByName], ByName]) -> Floats:
        values, changed = self.values(point), {}
        by_group = {group: change(self.in_group(values, group)) for group in (self.groups if self.per_group else [""])}
        for group, in_group in by_group.items():
            for name, value in in_group.items():
                changed[labelled(name, group) if name in self.per_group else name] = value
        for follower in self._followers:
            changed[follower.name] = _mean(follower, [in_group[follower.name] for in_group in by_group.values()])
        return self.point(changed)


def _mean(parameter: Parameter, values: list[Values]) -> Values:
    """Over the groups, so that it does not depend on their order. That of rates is geometric."""
    if parameter.scale.kind == "linear":
        return sum(values) / len(values)
    return np.exp(sum(map(np.log, values)) / len(values))
