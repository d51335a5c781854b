"""Options as the program holds them: checked names, defaults filled in, and read as attributes."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, Self

from adhfit.errors import InputError, unknown_name
from adhfit.keywords import (
    Amount,
    ChamberKeywords,
    CheckKeywords,
    ExperimentKeywords,
    FamilyKeyword,
    FitKeywords,
    LoadKeywords,
    ModelKeywords,
    Option,
    Pairs,
    RampKeywords,
    RunningKeywords,
    Several,
    SurfaceKeywords,
    UncertaintyKeywords,
    WindowKeywords,
    declared_in,
)
from adhfit.units import with_last_unit


class Options:
    """An unchanging set of options that names the nearest valid one when a keyword is misspelt."""

    declared: ClassVar[dict[str, Option]]

    def __init_subclass__(cls, keywords: tuple[type, ...]) -> None:
        cls.declared = declared_in(*keywords)

    def __init__(self, given: Mapping[str, Any]) -> None:
        """None stands for the default."""
        for name in given:
            if name not in self.declared:
                raise unknown_name("option", name, self.declared)
        for name, option in self.declared.items():
            value = option.default if given.get(name) is None else given[name]
            if option.kind == "each" and isinstance(value, set | frozenset) and len(value) > 1:
                raise InputError(f"{name} takes one value for each file, in their order. Give a list, not a set.")
            vars(self)[name] = _own_copy(value) if option.kind in ("pairs", "list", "each") else value

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    @classmethod
    def pick(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The options in `given` that belong to this set and are set."""
        return {name: given[name] for name in cls.declared if given.get(name) is not None}

    def but(self, **changes: Any) -> Self:
        """A copy with some options changed."""
        return type(self)(vars(self) | changes)


# Each class lists its attributes for mypy; a test keeps them in step with `keywords`. An option that may differ by file
# has the type of one file's value.
class WindowOptions(Options, keywords=(WindowKeywords,)):
    dead_time: Amount | None
    cutoff: Amount | None
    max_duration: Amount | None
    frame_interval: Amount | None


class ChamberOptions(Options, keywords=(ChamberKeywords,)):
    force_per_stress: Amount | None
    viscosity: Amount | None
    chamber_width: Amount | None
    chamber_height: Amount | None
    radius: Amount | None
    bond_length: Amount | None
    lever_arm: Amount | None


class RampOptions(Options, keywords=(RampKeywords,)):
    loading_rate: Amount | None
    pulling_speed: Amount | None
    spring_constant: Amount | None
    contour_length: Amount | None
    persistence_length: Amount | None
    min_force: Amount | None
    max_force: Amount | None


class SurfaceOptions(Options, keywords=(SurfaceKeywords,)):
    density: Amount | None
    receptor_density: Amount | None
    valency: Amount | None
    contact_time: Amount | None


class LoadOptions(ChamberOptions, SurfaceOptions, RampOptions, WindowOptions, keywords=(LoadKeywords,)):
    time_column: int | str | None
    force_column: int | str | None
    censored_column: int | str | None
    observed_column: int | str | None
    group_column: int | str | None
    batch_column: int | str | None
    batch_labels: str | None
    mean_column: int | str | None
    rate_column: int | str | None
    error_column: int | str | None
    count_column: int | str | None
    loading_rate_column: int | str | None
    ignore_column: Several[int | str]
    column_role: Pairs
    transpose: bool
    log_times: str | None
    absolute_force: bool
    time_unit: str | None
    force_unit: str | None
    loading_rate_unit: str | None
    force: Amount | None
    group: int | str | None
    day: int | str | None
    sheet: Several[int | str]
    block: Several[int | str]
    where: Several[str]
    skip_incomplete: bool
    skip_outside: bool
    bins: str | None
    values: str | None
    gaps: str | None
    censored_at: str | None
    total: Amount | None
    decimal: str | None
    encoding: str | None
    recording_start: Amount | None
    recording_end: Amount | None
    all_complete: bool
    arrest_distance: Amount | None
    min_arrest: Amount | None


class ModelOptions(Options, keywords=(FamilyKeyword, ModelKeywords)):
    model: str
    law: str | Callable[..., Any]
    effect: Several[str]
    populations: int
    background: bool
    unshared_load: bool
    loss_rate: Amount | None
    disorder: str | None
    force_scatter: bool
    maturation: bool
    batch_effect: bool
    soft_dead_time: bool
    temperature: Amount | None


class ExperimentOptions(
    ModelOptions,
    ChamberOptions,
    SurfaceOptions,
    RampOptions,
    WindowOptions,
    keywords=(FamilyKeyword, ExperimentKeywords),
):
    batches: int
    days: int | None


class CheckOptions(Options, keywords=(CheckKeywords,)):
    no_checks: bool
    checks: bool
    rule_out: Several[str]
    sensitivity: bool


class FitOptions(ModelOptions, CheckOptions, keywords=(FamilyKeyword, FitKeywords)):
    fix: Pairs
    bounds: Pairs
    method: str | None
    per_group: Several[str]
    reference: str | None
    force_error: Amount | None
    adhesion_frequency: Several[Amount]


class RunningOptions(Options, keywords=(RunningKeywords,)):
    seed: int
    workers: int | None
    scheduler: str | None


class UncertaintyOptions(RunningOptions, CheckOptions, keywords=(UncertaintyKeywords,)):
    mcmc: bool
    priors: Pairs
    max_steps: int
    bootstrap: int
    resample: str
    test_replicates: int


def _own_copy(value: Any) -> Any:
    """Any collection as a plain one, which can be stored, and which the caller cannot go on to edit."""
    if isinstance(value, Mapping):
        return {name: _own_copy(item) for name, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    is_single = (
        isinstance(value, str | bytes | range) or not hasattr(value, "__iter__") or getattr(value, "ndim", 1) == 0
    )
    return value if is_single else list(value)


def flag(name: str) -> str:
    """An option as it is typed in a command."""
    return "--" + name.replace("_", "-")


def as_list(value: Any) -> list[Any]:
    """One value, several or none, as a list."""
    if value is None:
        return []
    return list(value) if hasattr(value, "__iter__") and not isinstance(value, str | dict | bytes) else [value]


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


def split_list(given: Any) -> list[Any]:
    """A list, in which a string may hold several values between commas."""
    return [piece for item in as_list(given) for piece in (item.split(",") if isinstance(item, str) else [item])]


def as_range(name: str, given: Any) -> list[Any]:
    """The two ends of "1:6", "1..6", ":6" or (1, 6); None where there is none."""
    ends = with_last_unit(re.split(r"\.\.|:", given)) if isinstance(given, str) else as_list(given)
    if isinstance(given, range) and given.step == 1 and len(given):
        ends = [given[0], given[-1]]
    if len(ends) != 2:
        raise InputError(f"{name} = {given}: give a range as LOW:HIGH, such as 1:6.")
    return [None if str(end).strip().lstrip("-") in ("", "inf", "None") else end for end in ends]


def without_parameters(options: FitOptions, names: Collection[str]) -> dict[str, Any]:
    """The options, without whatever they say of these parameters in any group."""
    fix, bounds = (
        {name: value for name, value in as_pairs(given, "fix").items() if name.partition("[")[0] not in names}
        for given in (options.fix, options.bounds)
    )
    per_group = [name for name in as_list(options.per_group) if name not in names]
    return vars(options) | {"fix": fix, "bounds": bounds, "per_group": per_group}


def with_counts(options: FitOptions, **counts: int | None) -> dict[str, Any]:
    """The options with other numbers of bonds fixed; None frees one."""
    others = without_parameters(options, counts)
    return others | {"fix": others["fix"] | {name: count for name, count in counts.items() if count}}
