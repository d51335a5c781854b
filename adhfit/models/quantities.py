"""What a fit reports: the parameters, and what follows from them."""

from dataclasses import replace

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
        if force_scale := model.bond.force_scale_of(name):
            reported.append(Quantity(force_scale, "pN", (name,), _over(model.bond.thermal, name), reciprocal=True))
        if base_name(name) != "split_2":
            reported.append(Quantity(name, parameter.unit, (name,), _itself(name), parameter.scale))
    by_name = {quantity.name: quantity for quantity in reported}
    compared = [
        [by_name[labelled(name, group)] for group in space.groups]
        for name in space.names
        if name in space.per_group and name != "split_2"
    ]
    at_one_force = model.rates_at(space.only_force, space.names) if space.only_force else []
    for derived in at_one_force + model.derived(space.names):
        if not space.per_group.intersection(derived.inputs):
            reported.append(derived)
            continue
        reported += [_in_group(derived, space, group) for group in space.groups]
        # The bonds on each surface would only repeat the ratio of the affinity.
        if not space.is_switched_off(derived) and base_name(derived.name) not in ("n_mean", "single_bonds"):
            compared.append([_in_group(_for_ratios(derived, space), space, group) for group in space.groups])
    return reported + [_ratio(each, first) for first, *others in compared for each in others]


def _itself(name: str) -> Formula:
    return lambda values: values[name]


def _over(numerator: float, name: str) -> Formula:
    return lambda values: np.divide(numerator, values[name])


def _in_group(derived: Quantity, space: Space, group: str) -> Quantity:
    inputs = tuple(labelled(name, group) if name in space.per_group else name for name in derived.inputs)

    def formula(values: ByName) -> Values:
        return derived.formula(space.in_group(values, group))

    return Quantity(labelled(derived.name, group), derived.unit, inputs, formula, derived.scale)


def _for_ratios(derived: Quantity, space: Space) -> Quantity:
    """A γ that the groups share cancels in their ratio, even where it is zero."""
    if "gamma" not in derived.inputs or "gamma" in space.per_group:
        return derived
    inputs = tuple(name for name in derived.inputs if name != "gamma")
    return replace(derived, inputs=inputs, formula=lambda values: derived.formula({**values, "gamma": 1.0}))


def _ratio(top: Quantity, bottom: Quantity) -> Quantity:
    """One group's value over the first group's."""
    name, parts = f"{top.name}/{bottom.name}", (top, bottom)
    if top.name.startswith("x_b"):
        name, parts = f"F_b{top.name[3:]}/F_b{bottom.name[3:]}", (bottom, top)

    def formula(values: ByName) -> Values:
        return np.divide(parts[0](values), parts[1](values))

    return Quantity(name, "", top.inputs + bottom.inputs, formula, parts=parts)
