"""What a fit reports: the parameters, and what follows from them."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from adhfit.arrays import Values
from adhfit.models.parameters import PEAK, ByName, Formula, Quantity
from adhfit.models.space import Space, base_name, labelled


def quantities(space: Space) -> list[Quantity]:
    """Everything that a fit reports, in the order of the table."""
    return _quantities(space, is_of_answer=False)


@lru_cache(maxsize=256)  # an envelope looks each one up in each of its variants
def answer_quantities(space: Space) -> dict[str, Quantity]:
    """By name: those, with any peak, the bond's rate at the mean force, and differences of what can be zero."""
    return {each.name: each for each in _quantities(space, is_of_answer=True)}


def _quantities(space: Space, is_of_answer: bool) -> list[Quantity]:
    reported = []
    for parameter in space.parameters:
        name = parameter.name
        if force_scale := space.model.bond.force_scale_of(name):
            kt_over_it = _over(space.model.bond.thermal, name)
            reported.append(Quantity(force_scale, "pN", (name,), kt_over_it, reciprocal=True))
        if base_name(name) != "split_2":
            reported.append(Quantity(name, parameter.unit, (name,), _itself(name), parameter.scale))
    by_name = {quantity.name: quantity for quantity in reported}
    compared = [
        [by_name[labelled(name, group)] for group in space.groups]
        for name in space.names
        if name in space.per_group and name != "split_2"
    ]
    for derived in _rates_under_force(space, is_of_answer) + space.model.derived(space.names):
        if not space.per_group.intersection(derived.inputs):
            reported.append(derived)
            continue
        reported += [_in_group(derived, space, group) for group in space.groups]
        # The bonds on each surface would only repeat the ratio of the affinity; and a group may have no peak.
        if not space.is_switched_off(derived) and base_name(derived.name) not in ("n_mean", "single_bonds", *PEAK):
            compared.append([_in_group(_for_ratios(derived, space), space, group) for group in space.groups])
    for reference, *others in compared:
        reported += [_ratio(each, reference) for each in others]
        if is_of_answer and reference.scale.kind == "linear":
            reported += [_difference(each, reference) for each in others]
    return reported


def _rates_under_force(space: Space, is_of_answer: bool) -> list[Quantity]:
    model = space.model
    if space.only_force:
        return model.rates_at(space.only_force, space.names)
    if space.mid_force is None or not is_of_answer:
        return []
    if not space.has_one_law:
        return model.rates_at(space.mid_force, space.names)
    return model.bond.law.peak(model.bond.thermal) + model.bond.rate_at(space.mid_force)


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


def _difference(own: Quantity, reference: Quantity) -> Quantity:
    """One group's value less that of the reference."""
    name, inputs = f"{own.name}-{reference.name}", own.inputs + reference.inputs
    return Quantity(name, own.unit, inputs, lambda values: own(values) - reference(values), own.scale)


def _ratio(top: Quantity, bottom: Quantity) -> Quantity:
    """One group's value over that of the reference."""
    name, parts = f"{top.name}/{bottom.name}", (top, bottom)
    if top.name.startswith("x_b"):
        name, parts = f"F_b{top.name[3:]}/F_b{bottom.name[3:]}", (bottom, top)

    def formula(values: ByName) -> Values:
        return np.divide(parts[0](values), parts[1](values))

    return Quantity(name, "", top.inputs + bottom.inputs, formula, parts=parts)
