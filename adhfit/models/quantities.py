"""What a fit reports: the parameters, and what follows from them."""

from collections.abc import Iterator

import numpy as np

from adhfit.arrays import Values
from adhfit.models.parameters import ByName, Formula, Quantity
from adhfit.models.space import Space, base_name, labelled


def quantities(space: Space) -> list[Quantity]:
    """Everything that is reported, in the order of the table."""
    model = space.model
    reported = []
    for parameter in space.parameters:
        name = parameter.name
        if name.startswith("x_b") and model.bond.law.has_force_scale:
            force_scale = _over(model.bond.thermal, name)
            reported.append(Quantity(name.replace("x_b", "F_b", 1), "pN", (name,), force_scale, reciprocal=True))
        if base_name(name) != "split_2":
            reported.append(Quantity(name, parameter.unit, (name,), _itself(name), parameter.scale))
    at_one_force = model.rates_at(space.only_force, space.names) if space.only_force else []
    for derived in at_one_force + model.derived(space.names):
        if not space.per_group.intersection(derived.inputs):
            reported.append(derived)
        else:
            reported += [_in_group(derived, space, group) for group in space.groups]
    return reported + list(_ratios(reported, space))


def _itself(name: str) -> Formula:
    return lambda values: values[name]


def _over(numerator: float, name: str) -> Formula:
    return lambda values: np.divide(numerator, values[name])


def _in_group(derived: Quantity, space: Space, group: str) -> Quantity:
    inputs = tuple(labelled(name, group) if name in space.per_group else name for name in derived.inputs)

    def formula(values: ByName) -> Values:
        return derived.formula(space.in_group(values, group))

    return Quantity(labelled(derived.name, group), derived.unit, inputs, formula, derived.scale)


def _ratios(reported: list[Quantity], space: Space) -> Iterator[Quantity]:
    """Each group's parameters relative to the first group's."""
    by_name = {quantity.name: quantity for quantity in reported}

    def ratio(top: Quantity, bottom: Quantity) -> Quantity:
        name, parts = f"{top.name}/{bottom.name}", (top, bottom)
        if top.name.startswith("x_b"):
            name, parts = f"F_b{top.name[3:]}/F_b{bottom.name[3:]}", (bottom, top)

        def formula(values: ByName) -> Values:
            return np.divide(parts[0](values), parts[1](values))

        return Quantity(name, "", top.inputs + bottom.inputs, formula, parts=parts)

    for name in space.names:
        if name in space.per_group and name != "split_2":
            reference = by_name[labelled(name, space.groups[0])]
            yield from (ratio(by_name[labelled(name, group)], reference) for group in space.groups[1:])
