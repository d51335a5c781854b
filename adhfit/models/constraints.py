"""Turns the user's `fix`, `bounds` and `per_group` into parameter spaces."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from adhfit.errors import InputError, unknown_name
from adhfit.models.adhesion import Adhering, ContactsAlone
from adhfit.models.effects import BATCH_EFFECT, PATCHES, effects_of, find_effect, has_batch_effect, law_of
from adhfit.models.families import FAMILIES
from adhfit.models.laws import Bell, Constant, find_law
from adhfit.models.model import Bond, Model
from adhfit.models.modifiers.loss import K_LOSS
from adhfit.models.parameters import N_MEAN, Parameter, Typical, dimension
from adhfit.models.space import Space, base_name, labelled
from adhfit.observations.labels import label_key
from adhfit.options import FitOptions, ModelOptions, as_list, as_pairs, as_range, flag, split_list
from adhfit.theory.rates import MAX_BONDS_RAMP, MAX_GAMMA
from adhfit.units import ROOM_TEMPERATURE, as_share, quantity

_LARGEST = {
    "gamma": MAX_GAMMA,
    "n_mean": 300.0,
    "spread": 4.0,
    "batch_spread": 4.0,
    "force_cv": 1.5,
    "patchiness": 4.0,
    "active": 1.0,
    "cooperativity": 100.0,
}
_MOST_GROUPS = 100


def build_spaces(options: FitOptions, typical: Typical, has_force: bool, groups: Sequence[str] = ("",)) -> list[Space]:
    """One space; or, for a cluster whose size is not fixed, one for each size."""
    if options.model not in FAMILIES:
        raise unknown_name("model", str(options.model), FAMILIES)
    fix, bounds = as_pairs(options.fix, "fix"), as_pairs(options.bounds, "bounds")
    # Batches are of lifetimes, of counts of adhesions, or of both.
    typical = replace(typical, has_batches=typical.has_batches if has_batch_effect(options) else (False, False))
    typical = replace(typical, is_patchy=PATCHES in effects_of(options))
    if options.loss_rate is not None:
        if K_LOSS in map(base_name, fix | bounds):
            raise InputError("--loss-rate gives k_loss, so that cannot also be fixed or bounded. Keep one of the two.")
        if (loss_rate := quantity(options.loss_rate, "rate", "loss_rate")) < 0:
            raise InputError(f"loss_rate = {options.loss_rate}: it must be 0 or more.")
        fix[K_LOSS] = loss_rate
    models = [Adhering.beside(model, options, typical) for model in _models(options, typical, has_force, fix, bounds)]
    if typical.ramps and (objection := models[0].ramp_objection(typical.ramps == 1)):
        raise InputError(
            f"{objection} has no model under a ramp. Leave it out; --effect disorder or --min-force may serve."
        )
    if typical.ramps and max(model.family.largest for model in models) > MAX_BONDS_RAMP:
        raise InputError(f"Under a ramp, n_total is limited to {MAX_BONDS_RAMP}.")
    per_group = as_list(options.per_group)
    if as_list(options.adhesion_frequency):
        means = [_n_mean(each, models[0].parameters(typical), fix) for each in split_list(options.adhesion_frequency)]
        if len(means) not in (1, len(groups)):
            raise InputError(
                f"adhesion_frequency has {len(means)} values for {len(groups)} group(s). Give one, or one for each "
                "group in their order; --group makes each file a group."
            )
        if len(means) == 1:
            fix["n_mean"] = means[0]
        else:
            per_group.append("n_mean")
            fix |= {labelled("n_mean", group): mean for group, mean in zip(groups, means, strict=True)}
    groups = _with_reference_first(groups, options.reference)
    return [_space(model, typical, groups, fix, bounds, per_group) for model in models]


def _with_reference_first(groups: Sequence[str], reference: object) -> list[str]:
    if reference is None:
        return list(groups)
    if len(groups) < 2:
        raise InputError(
            f"The reference '{reference}' needs two groups or more. Name them with --group (one per file) or "
            "--group-column."
        )
    key = label_key(str(reference))
    matching = [each for each in groups if label_key(each) == key]
    matching = matching or [each for each in groups if label_key(each).casefold() == key.casefold()]
    if len(matching) != 1:
        raise unknown_name("reference group", str(reference), groups)
    return [*matching, *(each for each in groups if each not in matching)]


def _models(options: FitOptions, typical: Typical, has_force: bool, fix: dict, bounds: dict) -> Sequence[Model]:
    """The models of the lifetimes. Whole numbers are taken out of `fix` and `bounds`."""
    effects = [effect for effect in effects_of(options) if effect.key != BATCH_EFFECT.key or typical.has_batches[0]]
    if not typical.surfaces:
        _refuse_options_of_lifetimes(options)
        return [ContactsAlone(Bond(Constant()))]
    models: Sequence[Model] = FAMILIES[options.model].variants(_bond(options, has_force), options, typical, fix, bounds)
    for effect in effects:
        if effect.wrap:
            models = [effect.wrap(model, typical) for model in models]
    return models


def _refuse_options_of_lifetimes(options: FitOptions) -> None:
    asked = [
        f"--effect {each.name}" for each in map(find_effect, split_list(options.effect)) if each is not BATCH_EFFECT
    ]
    for name, option in ModelOptions.declared.items():
        is_set = getattr(options, name) not in (option.default, ContactsAlone.name)
        if is_set and name not in ("effect", "batch_effect", "temperature"):
            asked.append(flag(name))
    if asked:
        raise InputError(
            f"{asked[0]} describes lifetimes, and these data hold only adhesion frequencies. "
            "Leave it out, or give the lifetimes too."
        )


def _bond(options: ModelOptions, has_force: bool) -> Bond:
    """Without forces, the force law is a constant."""
    law = find_law(law_of(options))
    if not has_force and law.name != Bell.name:
        raise InputError(f"The force law '{law.name}' needs forces, and there are none. Leave it out.")
    temperature = ROOM_TEMPERATURE
    if options.temperature is not None:
        temperature = quantity(options.temperature, "temperature", "temperature")
        if temperature < 150:
            raise InputError(f"temperature = {options.temperature} is read as kelvin. Write 310K or 37C.")
    return Bond(law if has_force else Constant(), temperature)


def settable_names(model: Model, parameters: Sequence[Parameter]) -> list[str]:
    """The names that a user can fix."""
    names = [parameter.name for parameter in parameters]
    names += [force_scale for name in names if (force_scale := model.bond.force_scale_of(name))]
    return names + list(model.family.count_names)


def resolve(name: str, model: Model, parameters: Sequence[Parameter]) -> tuple[list[Parameter], bool]:
    """The parameters that a name refers to, and whether it is F_b and so their reciprocal."""
    names = {parameter.name for parameter in parameters} | {base_name(parameter.name) for parameter in parameters}
    reciprocal = name.startswith("F_b") and name not in names and model.bond.law.has_force_scale
    target = name.replace("F_b", "x_b", 1) if reciprocal else name
    matching = [parameter for parameter in parameters if target in (parameter.name, base_name(parameter.name))]
    if not matching:
        error = unknown_name("parameter", name, settable_names(model, parameters))
        hint = f" The model is: {model.describe(with_size=False)}."
        if name in ("affinity", "k_contact"):
            hint += " It needs --model poisson, with a density or contact times, and no value for n_mean."
        if name in ("F_b", "x_b") and model.bond.law.name == "constant":
            hint = " The data give no force, so there is no force scale; --force gives one."
        raise InputError(f"{error}{hint}")
    return matching, reciprocal


def read_value(name: str, given: Any, parameter: Parameter, model: Model, reciprocal: bool) -> float:
    """A value with any unit, as the parameter's own; F_b becomes x_b."""
    value = quantity(given, "force" if reciprocal else dimension(parameter.unit), name)
    if reciprocal and value == 0:
        raise InputError(f"{name} cannot be 0. For no dependence on force, give x_b=0.")
    if reciprocal:
        return model.bond.thermal / value
    if base_name(parameter.name) == "uneven" and not 0 <= value <= 1:
        raise InputError(f"{name} = {given}: it must be 0 or more, and at most 1.")
    may_be_zero = parameter.scale.kind == "logit" or parameter.scale.size > 0
    largest = 1.0 if parameter.scale.kind == "logit" else _LARGEST.get(base_name(parameter.name), math.inf)
    if parameter.scale.kind != "linear" and not (0 <= value <= largest and (value > 0 or may_be_zero)):
        lowest = "0 or more" if may_be_zero else "above 0"
        raise InputError(
            f"{name} = {given}: it must be {lowest}" + (f", and at most {largest:g}." if largest < math.inf else ".")
        )
    return value


def _space(model: Model, typical: Typical, groups: Sequence[str], fix: dict, bounds: dict, per_group: Any) -> Space:
    shared = model.parameters(typical)
    separate = {resolve(str(name), model, shared)[0][0].name for name in as_list(per_group)}
    if separate and len(groups) < 2:
        raise InputError("per_group needs two groups or more. Name them with --group (one per file) or --group-column.")
    if separate and len(groups) > _MOST_GROUPS:
        raise InputError(
            f"There are {len(groups)} groups, such as '{groups[0]}' and '{groups[1]}', and at most {_MOST_GROUPS} can "
            "have parameters of their own. Is the column of groups the right one? If it names cells, beads or tracks, "
            "give it as --batch-column, with --effect batch-effect and --group-column none."
        )
    parameters = [
        replace(parameter, name=labelled(parameter.name, group)) if parameter.name in separate else parameter
        for parameter in shared
        for group in (groups if parameter.name in separate else groups[:1] or [""])
    ]
    fixed: dict[str, float] = {}
    for name, given in fix.items():
        named, reciprocal = resolve(name, model, parameters)
        for parameter in named:
            if parameter.name in fixed:
                raise InputError(f"{name} is fixed twice; F_b and x_b are one parameter. Give it once.")
            fixed[parameter.name] = read_value(name, given, parameter, model, reciprocal)
    for name, given in bounds.items():
        named, reciprocal = resolve(name, model, parameters)
        for parameter in named:
            if parameter.name in fixed:
                raise InputError(f"{name} is both fixed and bounded. Keep one of the two.")
            parameters[parameters.index(parameter)] = _bounded(name, given, parameter, model, reciprocal)
    usual = {p.name: p.usual for p in parameters if p.usual is not None and not any(p.is_bound)}
    fixed = usual | fixed
    for parameter in (each for each in parameters if base_name(each.name) == "affinity" and typical.surfaces):
        # Its upper limit stands for the most bonds that the search allows.
        most = 10 * next(each for each in shared if each.name == "affinity").limits[1]
        if fixed.get(parameter.name, parameter.limits[1]) > most:
            raise InputError(f"{parameter.name} gives too many bonds to compute. It can be at most {most:.3g}.")
    return Space(
        model, tuple(parameters), fixed, tuple(groups), frozenset(separate), typical.only_force, typical.mid_force
    )


def _bounded(name: str, given: Any, parameter: Parameter, model: Model, reciprocal: bool) -> Parameter:
    ends = as_range(name, given)
    limits, is_bound = list(parameter.limits), list(parameter.is_bound)
    if reciprocal:
        forces = [None if end is None else quantity(end, "force", name) for end in ends]
        if any(force is not None and force < 0 for force in forces):
            raise InputError(f"{name}: bounds on F_b must not be negative. To allow that, bound x_b instead.")
        ends = [
            model.bond.thermal / forces[1] if forces[1] else 0.0,
            model.bond.thermal / forces[0] if forces[0] else None,
        ]
    for side, end in enumerate(ends):
        if end is None:
            continue
        value = quantity(end, dimension(parameter.unit), name)
        # The natural end of a log or logit scale is no further limit.
        if math.isinf(parameter.scale.coordinate(value)) and value == side:
            continue
        limits[side], is_bound[side] = read_value(name, value, parameter, model, False), True
    if not parameter.scale.coordinate(limits[1]) - parameter.scale.coordinate(limits[0]) > 5e-3:
        raise InputError(f"{name} = {given}: the lower bound must lie clearly below the upper. To hold it, use --fix.")
    return replace(parameter, limits=(limits[0], limits[1]), is_bound=(is_bound[0], is_bound[1]))


def _n_mean(frequency: Any, parameters: list[Parameter], fix: dict) -> float:
    if N_MEAN.name not in [parameter.name for parameter in parameters] or "n_mean" in map(base_name, fix):
        raise InputError("adhesion_frequency fixes n_mean, so it needs --model poisson and no other value for n_mean.")
    value = as_share(frequency, "adhesion_frequency")
    if {"patchiness", "active"}.intersection(parameter.name for parameter in parameters):
        raise InputError(
            "With patches or inactive sites, an adhesion frequency does not give n_mean by itself. "
            "Give the counts of adhesions as a file instead."
        )
    if not 0 < value < 1:
        raise InputError(f"adhesion_frequency = {frequency}: give a share between 0 and 1, such as 0.2 or 20%.")
    return -math.log1p(-value)
