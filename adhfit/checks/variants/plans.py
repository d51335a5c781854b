"""From a variant to the fit that a user would ask for, to get it."""

from dataclasses import replace
from typing import Any

from adhfit.checks.variants.rules import MOST_PATCHY_LIGANDS, Bounds, bounds_of
from adhfit.checks.variants.variant import Variant
from adhfit.checks.variants.variants import Variants
from adhfit.fitting.plan import Plan
from adhfit.models.constraints import settable_names
from adhfit.models.effects import PATCHES, naming
from adhfit.models.parameters import N_MEAN, Parameter
from adhfit.models.space import base_name
from adhfit.options import FitOptions, as_list, as_pairs, with_counts, without_parameters


def free_plan(variants: Variants, variant: Variant) -> Plan:
    """Without the bounds of the rules. It raises an InputError if it has no meaning, as maturation has in a ramp."""
    options = _own_options(variants, variant) if variants.is_own_family(variant) else _rival_options(variants, variant)
    options |= naming(variants.effects(variant), variants.options)
    if variants.asked.rebinds and not variant.rebinds and variant.size != 1:
        options = without_parameters(FitOptions(options), ["gamma"])
        options["fix"]["gamma"] = 0
    if variant.differing:
        options["per_group"] = [*as_list(options["per_group"]), *sorted(variant.differing)]
    return Plan.of(variants.data, options)


def bounded_plan(variants: Variants, variant: Variant) -> Plan:
    """With those bounds, except on what the user has fixed or bounded."""
    plan = free_plan(variants, variant)
    users = {base_name(name) for given in (plan.options.fix, plan.options.bounds) for name in as_pairs(given, "fix")}
    open_to_bounds = set(plan.spaces[0].names) - users
    bounds = {name: ends for name, ends in bounds_of(variant, variants.setting).items() if name in open_to_bounds}
    plan = with_bounds(plan, bounds) if bounds else plan
    return _with_few_ligands(plan) if PATCHES in variant.artefacts else plan


def with_bounds(plan: Plan, bounds: Bounds) -> Plan:
    """The plan with further bounds, on parameters that have none of the user's."""

    def bounded(parameter: Parameter) -> Parameter:
        if (ends := bounds.get(base_name(parameter.name))) is None:
            return parameter
        low, high = (limit if end is None else end for end, limit in zip(ends, parameter.limits, strict=True))
        is_bound = (parameter.is_bound[0] or ends[0] is not None, parameter.is_bound[1] or ends[1] is not None)
        return replace(parameter, limits=(low, high), is_bound=is_bound)

    spaces = [replace(space, parameters=tuple(map(bounded, space.parameters))) for space in plan.spaces]
    return Plan(plan.data, plan.options.but(bounds=as_pairs(plan.options.bounds, "bounds") | bounds), spaces)


def _with_few_ligands(plan: Plan) -> Plan:
    """In its space this is a far limit like any other, so an interval that reaches it is open."""
    bounds = as_pairs(plan.options.bounds, "bounds")

    def limited(parameter: Parameter) -> Parameter:
        if base_name(parameter.name) not in ("n_mean", "affinity") or any(parameter.is_bound):
            return parameter
        low, high = parameter.limits[0], parameter.limits[1] * MOST_PATCHY_LIGANDS / N_MEAN.limits[1]
        if parameter.name not in plan.spaces[0].fixed:
            bounds[parameter.name] = (None, high)
        return replace(parameter, limits=(low, high))

    spaces = [replace(space, parameters=tuple(map(limited, space.parameters))) for space in plan.spaces]
    return Plan(plan.data, plan.options.but(bounds=bounds), spaces)


def _own_options(variants: Variants, variant: Variant) -> dict[str, Any]:
    if not variants.asked.rebinds:  # a scan has chosen the size, if there was one
        return with_counts(variants.options, **({"n_total": variant.size} if variants.result.sizes else {}))
    counts = {"n_closed": variant.closed} | ({"n_total": variant.size} if variant.size else {})
    return with_counts(variants.options, **counts)


def _rival_options(variants: Variants, variant: Variant) -> dict[str, Any]:
    """A rival keeps what the user knows of the assay, and differs by group where the fit does."""
    asked = variants.options
    options = {name: getattr(asked, name) for name in ("law", "temperature", "loss_rate", "reference")}
    options |= naming(variants.effects(variant.plain), asked)
    size = {} if variant.size == 1 else {"n_total": variant.size}
    if size:
        options |= {"model": "cluster", "unshared_load": asked.unshared_load}
    space = Plan.of(variants.data, options | {"fix": size}).spaces[0]
    separate = set(variants.result.space.per_group)
    if separate & {"gamma", "n_mean", "affinity"}:  # a rival can match that only by its rate
        separate.add("k0")
    per_group = [name for name in space.names if name in separate and name != "gamma"]
    of_bonds = [*variants.names_of_bonds, "gamma", *space.model.family.count_names]
    known = [name for name in settable_names(space.model, space.parameters) if name.removesuffix("_2") not in of_bonds]

    def carried_over(given: Any) -> dict[str, Any]:
        return {
            name: value
            for name, value in as_pairs(given, "fix").items()
            if base_name(name) in known and ("[" not in name or base_name(name) in separate)
        }

    fix, bounds = carried_over(asked.fix), carried_over(asked.bounds)
    return options | {"fix": fix | size, "bounds": bounds, "per_group": per_group}
