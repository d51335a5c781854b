"""Which parameters are free, fixed, bounded or fitted per group. A point in the space is an array of coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adhfit.arrays import Flags, Floats, Values
from adhfit.models.model import Model
from adhfit.models.parameters import Parameter


def labelled(name: str, group: str) -> str:
    """The name of a parameter's copy for one group."""
    return f"{name}[{group}]"


def base_name(name: str) -> str:
    """A parameter's name without its group."""
    return name.partition("[")[0]


@dataclass(frozen=True, eq=False)
class Space:
    """A model with its parameters. Those in `per_group` have one copy for each group, named like `k0[mutant]`."""

    model: Model
    parameters: tuple[Parameter, ...]
    fixed: Mapping[str, float]
    groups: tuple[str, ...] = ("",)
    per_group: frozenset[str] = frozenset()

    @cached_property
    def free(self) -> list[Parameter]:
        """The parameters that have a coordinate, in order."""
        return [parameter for parameter in self.parameters if parameter.name not in self.fixed]

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest coordinates."""
        return np.array([[p.scale.coordinate(p.limits[side]) for p in self.free] for side in (0, 1)], dtype=float)

    @cached_property
    def firm(self) -> Flags:
        """Which sides of the box are real limits, and not merely far away."""
        return np.array([parameter.firm for parameter in self.free], dtype=bool).T

    def values(self, points: Floats) -> dict[str, Values]:
        """All parameters by name: numbers for one point, and columns for rows of points."""
        coordinates = points.T[..., None] if points.ndim == 2 else points
        return {**self.fixed, **{p.name: p.scale.value(u) for p, u in zip(self.free, coordinates, strict=True)}}

    def point(self, values: Mapping[str, float]) -> Floats:
        """The point with these values."""
        return np.clip([parameter.scale.coordinate(values[parameter.name]) for parameter in self.free], *self.box)

    def in_group(self, values: Mapping[str, Values], group: str) -> Mapping[str, Values]:
        """The values that hold in one group, under the model's own names."""
        if not self.per_group:
            return values
        group = group if group in self.groups else self.groups[0]  # a control uses shared parameters only
        shared = {name: value for name, value in values.items() if "[" not in name}
        return shared | {name: values[labelled(name, group)] for name in self.per_group}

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
    def populations_interchangeable(self) -> bool:
        """Whether nothing that the user set tells the populations apart."""
        usual = self.model.populations > 1 and not self.per_group and not any(name[-1].isdigit() for name in self.fixed)
        by_name = {parameter.name: parameter for parameter in self.parameters}
        numbered = [parameter for parameter in self.parameters if parameter.name[-1].isdigit()]
        return usual and all(p.firm == by_name.get(p.name[:-1] + "1", p).firm and not all(p.firm) for p in numbered)

    def fastest_first(self, point: Floats, force: float) -> Floats:
        """The same mixture of interchangeable populations, in order of their rates at this force."""
        model, values = self.model, self.values(point)
        rates = [np.ravel(model.log_bond_rate(np.array([force]), values, suffix))[0] for suffix in model.suffixes]
        order: Sequence[int] = np.argsort(rates)[::-1].tolist()
        shares = [model.shares(values)[index] for index in order]
        moved = {
            name.removesuffix(model.suffixes[old]) + model.suffixes[new]: value
            for new, old in enumerate(order)
            for name, value in values.items()
            if name.endswith(model.suffixes[old]) and name not in ("share_1", "split_2")
        }
        return self.point(values | moved | {"share_1": shares[0], "split_2": shares[1] / sum(shares[1:])})
