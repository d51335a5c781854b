"""What a fit reports: the parameters, and what follows from them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import lambertw

from adhfit.arrays import Values
from adhfit.models.laws import Bell
from adhfit.models.parameters import Scale
from adhfit.models.space import Space, base_name, labelled

Formula = Callable[[Mapping[str, Values]], Values]


@dataclass(frozen=True)
class Quantity:
    """A function of the parameters `inputs`. A `reciprocal` one is kT over its one input, as F_b is."""

    name: str
    unit: str
    inputs: tuple[str, ...]
    formula: Formula
    scale: Scale = Scale()  # noqa: RUF009 (immutable)
    reciprocal: bool = False

    def __call__(self, values: Mapping[str, Values]) -> Values:
        with np.errstate(all="ignore"):
            return self.formula(values)


def quantities(space: Space) -> list[Quantity]:
    """Everything that is reported, in the order of the table."""
    model = space.model
    reported = []
    for parameter in space.parameters:
        name = parameter.name
        if name.startswith("x_b") and isinstance(model.law, Bell):
            force_scale = _over(model.thermal, name)
            reported.append(Quantity(name.replace("x_b", "F_b", 1), "pN", (name,), force_scale, reciprocal=True))
        if base_name(name) != "split_2":
            reported.append(Quantity(name, parameter.unit, (name,), _itself(name), parameter.scale))
    for derived in _derived(space):
        if not space.per_group.intersection(derived.inputs):
            reported.append(derived)
        else:
            reported += [_in_group(derived, space, group) for group in space.groups]
    return reported + list(_ratios(reported, space))


def _itself(name: str) -> Formula:
    return lambda values: values[name]


def _over(numerator: float, name: str) -> Formula:
    return lambda values: np.divide(numerator, values[name])


def _derived(space: Space) -> Iterator[Quantity]:
    model = space.model
    names = list(dict.fromkeys(base_name(parameter.name) for parameter in space.parameters))

    def population_share(index: int) -> Formula:
        return lambda values: model.shares(values)[index]

    for index in range(1, model.populations):
        inputs = ("share_1", "split_2")[: model.populations - 1]
        yield Quantity(f"share_{index + 1}", "", inputs, population_share(index), Scale("logit"))
    if model.kind != "single":
        unloaded = ["k0"] if "k0" in names else names[: names.index("gamma")]
        yield Quantity(
            "k_on", "1/s", ("gamma", *unloaded), lambda values: values["gamma"] * model.unloaded_rate(values)
        )
    if model.kind == "poisson":
        yield Quantity("adhesion_frequency", "", ("n_mean",), lambda values: -np.expm1(-values["n_mean"]))
    if model.kind == "cluster" and type(model.law) is Bell and model.shared_load:

        def critical_force(values: Mapping[str, Values]) -> Values:
            per_bond = lambertw(values["gamma"] / np.e).real
            return np.where(values["x_b"] > 0, model.n_total * per_bond * model.thermal / values["x_b"], np.inf)

        yield Quantity("F_c", "pN", ("gamma", "x_b"), critical_force)


def _in_group(derived: Quantity, space: Space, group: str) -> Quantity:
    inputs = tuple(labelled(name, group) if name in space.per_group else name for name in derived.inputs)

    def formula(values: Mapping[str, Values]) -> Values:
        return derived.formula(space.in_group(values, group))

    return Quantity(labelled(derived.name, group), derived.unit, inputs, formula, derived.scale)


def _ratios(reported: list[Quantity], space: Space) -> Iterator[Quantity]:
    """Each group's parameters relative to the first group's."""
    by_name = {quantity.name: quantity for quantity in reported}

    def ratio(top: Quantity, bottom: Quantity) -> Quantity:
        is_distance, name = top.name.startswith("x_b"), f"{top.name}/{bottom.name}"

        def formula(values: Mapping[str, Values]) -> Values:
            above, below = np.maximum(top.formula(values), 0), np.maximum(bottom.formula(values), 0)
            return below / above if is_distance else above / below

        return Quantity(name.replace("x_b", "F_b") if is_distance else name, "", top.inputs + bottom.inputs, formula)

    for name in dict.fromkeys(base_name(parameter.name) for parameter in space.parameters):
        if name in space.per_group and name != "split_2":
            reference = by_name[labelled(name, space.groups[0])]
            yield from (ratio(by_name[labelled(name, group)], reference) for group in space.groups[1:])
