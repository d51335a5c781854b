"""Turns the user's `fix`, `bounds` and `per_group` into parameter spaces."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from adhfit.errors import InputError, unknown_name
from adhfit.models.laws import UserLaw
from adhfit.models.model import Model
from adhfit.models.parameters import DIMENSIONS, Parameter, Typical
from adhfit.models.space import Space, base_name, labelled
from adhfit.options import FitOptions, as_list
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION, MAX_GAMMA, check_count
from adhfit.units import quantity

_DEFAULT_SCAN = 6
_MAX_SCANNED_SIZES = 100
_LARGEST = {"gamma": MAX_GAMMA, "n_mean": 300.0}


def build_spaces(options: FitOptions, typical: Typical, has_force: bool, groups: Sequence[str] = ("",)) -> list[Space]:
    """One space; or, for a cluster whose size is not fixed, one for each size."""
    model = Model.from_options(options, has_force)
    fix, bounds = as_pairs(options.fix, "fix"), as_pairs(options.bounds, "bounds")
    if options.adhesion_frequency is not None:
        fix["n_mean"] = _n_mean(options.adhesion_frequency, model, fix)
    if model.kind != "single" and "n_closed" in fix:
        model = replace(model, n_closed=_whole("n_closed", fix.pop("n_closed")))
    sizes = _sizes(fix, bounds, model.n_closed or 1) if model.kind == "cluster" else [1]
    return [_space(replace(model, n_total=size), typical, groups, fix, bounds, options.per_group) for size in sizes]


def settable_names(model: Model, parameters: Sequence[Parameter]) -> list[str]:
    """The names that a user can fix."""
    names = [parameter.name for parameter in parameters]
    names += [name.replace("x_b", "F_b", 1) for name in names if name.startswith("x_b") and _is_built_in(model)]
    return names + {"single": [], "cluster": ["n_total", "n_closed"], "poisson": ["n_closed"]}[model.kind]


def as_pairs(given: Any, option: str) -> dict[str, Any]:
    """A dictionary, from one or from strings such as "k0=10"."""
    if isinstance(given, Mapping):
        return dict(given)
    pairs = {}
    for item in as_list(given):
        name, equals, value = str(item).rpartition("=")
        if not equals or not name.strip() or name.strip() in pairs:
            raise InputError(f"{option}: cannot use '{item}'. Write NAME=VALUE, such as k0=10, once for each name.")
        pairs[name.strip()] = value.strip()
    return pairs


def resolve(name: str, model: Model, parameters: Sequence[Parameter]) -> tuple[list[Parameter], bool]:
    """The parameters that a name refers to, and whether it is F_b and so their reciprocal."""
    names = {parameter.name for parameter in parameters} | {base_name(parameter.name) for parameter in parameters}
    reciprocal = name.startswith("F_b") and name not in names and _is_built_in(model)
    target = name.replace("F_b", "x_b", 1) if reciprocal else name
    found = [parameter for parameter in parameters if target in (parameter.name, base_name(parameter.name))]
    if not found:
        error = unknown_name("parameter", name, settable_names(model, parameters))
        hint = f" The model is: {model.describe(with_size=False)}."
        if name in ("F_b", "x_b") and model.law.name == "constant":
            hint = " The data give no force, so there is no force scale; --force gives one."
        raise InputError(f"{error}{hint}")
    return found, reciprocal


def read_value(name: str, given: Any, parameter: Parameter, model: Model, reciprocal: bool) -> float:
    """A value with any unit, as the parameter's own; F_b becomes x_b."""
    value = quantity(given, "force" if reciprocal else DIMENSIONS[parameter.unit], name)
    if reciprocal and value == 0:
        raise InputError(f"{name} cannot be 0. For no dependence on force, give x_b=0.")
    if reciprocal:
        return model.thermal / value
    may_be_zero = parameter.scale.kind == "logit" or parameter.scale.size > 0
    largest = 1.0 if parameter.scale.kind == "logit" else _LARGEST.get(base_name(parameter.name), math.inf)
    if parameter.scale.kind != "linear" and not (0 <= value <= largest and (value > 0 or may_be_zero)):
        lowest = "0 or more" if may_be_zero else "above 0"
        raise InputError(
            f"{name} = {given}: it must be {lowest}" + (f", and at most {largest:g}." if largest < math.inf else ".")
        )
    return value


def _is_built_in(model: Model) -> bool:
    return not isinstance(model.law, UserLaw)


def _space(model: Model, typical: Typical, groups: Sequence[str], fix: dict, bounds: dict, per_group: Any) -> Space:
    shared = model.parameters(typical)
    separate = {resolve(str(name), model, shared)[0][0].name for name in as_list(per_group)}
    if separate and len(groups) < 2:
        raise InputError("per_group needs two groups or more. Name them with --group (one per file) or --group-column.")
    parameters = [
        replace(parameter, name=labelled(parameter.name, group)) if parameter.name in separate else parameter
        for parameter in shared
        for group in (groups if parameter.name in separate else groups[:1] or [""])
    ]
    fixed: dict[str, float] = {}
    for name, given in fix.items():
        found, reciprocal = resolve(name, model, parameters)
        for parameter in found:
            if parameter.name in fixed:
                raise InputError(f"{name} is fixed twice; F_b and x_b are one parameter. Give it once.")
            fixed[parameter.name] = read_value(name, given, parameter, model, reciprocal)
    for name, given in bounds.items():
        found, reciprocal = resolve(name, model, parameters)
        for parameter in found:
            if parameter.name in fixed:
                raise InputError(f"{name} is both fixed and bounded. Keep one of the two.")
            parameters[parameters.index(parameter)] = _bounded(name, given, parameter, model, reciprocal)
    return Space(model, tuple(parameters), fixed, tuple(groups), frozenset(separate))


def _bounded(name: str, given: Any, parameter: Parameter, model: Model, reciprocal: bool) -> Parameter:
    ends = _range(name, given)
    limits, firm = list(parameter.limits), list(parameter.firm)
    if reciprocal:
        forces = [None if end is None else quantity(end, "force", name) for end in ends]
        if any(force is not None and force < 0 for force in forces):
            raise InputError(f"{name}: bounds on F_b must not be negative. To allow that, bound x_b instead.")
        ends = [model.thermal / forces[1] if forces[1] else 0.0, model.thermal / forces[0] if forces[0] else None]
    for side, end in enumerate(ends):
        if end is None:
            continue
        value = quantity(end, DIMENSIONS[parameter.unit], name)
        # The natural end of a log or logit scale is no further limit.
        if math.isinf(parameter.scale.coordinate(value)) and value == side:
            continue
        limits[side], firm[side] = read_value(name, value, parameter, model, False), True
    if not parameter.scale.coordinate(limits[1]) - parameter.scale.coordinate(limits[0]) > 5e-3:
        raise InputError(f"{name} = {given}: the lower bound must lie clearly below the upper. To hold it, use --fix.")
    return replace(parameter, limits=(limits[0], limits[1]), firm=(firm[0], firm[1]))


def _range(name: str, given: Any) -> list[Any]:
    """The two ends of "1:6", "1..6", ":6" or (1, 6); None where there is none."""
    ends = re.split(r"\.\.|:", given) if isinstance(given, str) else as_list(given)
    if isinstance(given, range) and given.step == 1 and len(given):
        ends = [given[0], given[-1]]
    if len(ends) != 2:
        raise InputError(f"{name} = {given}: give a range as LOW:HIGH, such as 1:6.")
    return [None if str(end).strip().lstrip("-") in ("", "inf", "None") else end for end in ends]


def _whole(name: str, given: Any, lowest: int = 1) -> int:
    return check_count(name, quantity(given, "number", name), lowest, MAX_BONDS_DISTRIBUTION)


def _sizes(fix: dict, bounds: dict, smallest: int) -> list[int]:
    """Takes n_total out of `fix` and `bounds`."""
    if "n_total" in fix and "n_total" in bounds:
        raise InputError("n_total is both fixed and bounded. Keep one of the two.")
    given = fix.pop("n_total", bounds.pop("n_total", (smallest, smallest + _DEFAULT_SCAN - 1)))
    is_range = isinstance(given, range | tuple | list) or re.search(r"\.\.|:", str(given))
    low, high = _range("n_total", given) if is_range else (given, given)
    if high is None:
        raise InputError(f"n_total = {given}: give the largest size to scan, such as 1:6.")
    first = _whole("n_total", smallest if low is None else low, smallest)
    sizes = list(range(first, _whole("n_total", high, first) + 1))
    if len(sizes) > _MAX_SCANNED_SIZES:
        raise InputError(f"n_total = {given}: at most {_MAX_SCANNED_SIZES} sizes can be scanned. Narrow the range.")
    return sizes


def _n_mean(frequency: Any, model: Model, fix: dict) -> float:
    if model.kind != "poisson" or "n_mean" in fix:
        raise InputError("adhesion_frequency fixes n_mean, so it needs --model poisson and no other value for n_mean.")
    text = str(frequency).strip()
    value = quantity(text.removesuffix("%"), "number", "adhesion_frequency") / (100 if text.endswith("%") else 1)
    if not 0 < value < 1:
        raise InputError(f"adhesion_frequency = {frequency}: give a share between 0 and 1, such as 0.2 or 20%.")
    return -math.log1p(-value)
