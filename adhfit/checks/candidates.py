"""From the names of rival models to their plans."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from adhfit.checks.goodness import POOR_FIT_LEVEL, goodness_of_fit
from adhfit.errors import InputError
from adhfit.fitting.fitting import highest
from adhfit.fitting.plan import Plan, has_density
from adhfit.models.constraints import settable_names
from adhfit.models.effects import BACKGROUND, EFFECTS
from adhfit.models.space import base_name
from adhfit.observations.concentrations import settled
from adhfit.observations.data import Data
from adhfit.observations.surface import distinct, varying
from adhfit.options import FitOptions, as_list, as_pairs

_SINGLE_BONDS = ("single", "single law=catch-slip", "single populations=2")
# Added, with the artefacts, where the data can bear them.
_LARGER_MODELS = ("single populations=3", "two-state")
_EVENTS_PER_PARAMETER = 15


def _listed(models: Any) -> list[Any]:
    return list(models.values()) if isinstance(models, Mapping) else as_list(models)


def _options_of(model: Any) -> dict[str, Any]:
    return parse_model(model) if isinstance(model, str) else dict(model)


def plan_models(data: Data, models: Any, shared: Mapping[str, Any]) -> dict[str, Plan]:
    """Each model's plan by name, all checked before any is fitted."""
    if not shared.get("per_group"):  # all models get the same data
        data = settled(data, any(has_density(_options_of(each).get("model")) for each in _listed(models)))
    usual: Sequence[str] = ()
    optional: Sequence[str] = ()
    if not isinstance(models, Mapping):
        usual, optional = ([], []) if as_list(models) else _default_models(data)
        given = as_list(models) or [*usual, *optional]
        models = dict(zip(told_apart([model_name(model) for model in given]), given, strict=True))
    unused = {name for key in ("fix", "bounds") for name in as_pairs(shared.get(key), key)} | set(
        as_list(shared.get("per_group"))
    )
    plans = {}
    for name, model in models.items():
        try:
            model_options = _options_of(model)
            options = {
                key: value
                for key, value in {**shared, **model_options}.items()
                if key not in ("fix", "bounds", "per_group")
            }
            options["effect"] = [*as_list(shared.get("effect")), *as_list(model_options.get("effect"))] or None
            space = Plan.of(data, options | {"adhesion_frequency": None}).spaces[0]
            if not {"n_mean", "affinity"} & set(space.names) and "adhesion_frequency" not in model_options:
                options.pop("adhesion_frequency", None)
            known = set(settable_names(space.model, space.parameters))
            known |= {"n_mean"} if "affinity" in known else set()
            set_here = {key for option in ("fix", "bounds") for key in as_pairs(model_options.get(option), option)}
            for key in ("fix", "bounds"):
                inherited = {n: v for n, v in as_pairs(shared.get(key), key).items() if base_name(n) in known}
                unused -= set(inherited)
                options[key] = {n: v for n, v in inherited.items() if n not in set_here} | as_pairs(
                    model_options.get(key), key
                )
            separate = {n: _copies_of(n, known) for n in as_list(shared.get("per_group"))}
            unused -= {n for n, copies in separate.items() if copies}
            options["per_group"] = [*chain(*separate.values()), *as_list(model_options.get("per_group"))]
            unused -= set(options["per_group"])
            plans[name] = Plan.of(data, options)
        except InputError as error:
            if name not in optional:
                raise InputError(f"model '{name}': {error}") from None
    for name in [*optional, *(name for name in usual if name.endswith("n_closed=1"))]:
        others = [plan for other, plan in plans.items() if other != name]
        if name in plans and ((name in optional and not _can_bear(plans[name])) or _same_as(plans[name], others)):
            del plans[name]
    if unused:
        raise InputError(f"None of the models has a parameter '{sorted(unused)[0]}'. Check its spelling.")
    if shared.get("adhesion_frequency") is not None and all(
        plan.options.adhesion_frequency is None for plan in plans.values()
    ):
        raise InputError("adhesion_frequency fixes n_mean, which none of the models has. Add --model poisson.")
    return plans


def _copies_of(name: str, known: set[str]) -> list[str]:
    """In a model of several populations or states, k0 stands for k0_1, k0_2 and so on."""
    return [name] if name in known else sorted(each for each in known if re.fullmatch(rf"{re.escape(name)}_\d", each))


def _same_as(plan: Plan, others: list[Plan]) -> bool:
    """Whether the shared options have made a model the same as another."""
    return any([space.model for space in plan.spaces] == [space.model for space in other.spaces] for other in others)


def told_apart(names: list[str]) -> list[str]:
    """The names, numbered where several are the same."""
    return [name if names.count(name) == 1 else f"{name} ({index})" for index, name in enumerate(names, 1)]


def _default_models(data: Data) -> tuple[list[str], list[str]]:
    """The models that are always compared, and those that are added where the data can bear them."""
    if not data.timed:
        return ["poisson"], ["poisson batch_effect"] if data.names_batches else []
    singles = [text for text in _SINGLE_BONDS if data.has_force or "law=" not in text]
    effects = [each for each in EFFECTS if each.applies(data) and (each is not BACKGROUND or data.has_ramp)]
    further = [f"single effect={each.name}" if each.compared is None else each.compared for each in effects]
    further = [name for name in further if name]
    return singles + cluster_models(data), [*further, *_LARGER_MODELS]


def cluster_models(data: Data) -> list[str]:
    """The clusters to try, from both starts. They use the density or the valency where there is one."""
    clusters = ["cluster" if distinct(data.surfaces, "valency") else "cluster n_total=2"]
    if not _has_rates(data) and (not data.has_ramp or "density" in varying(data.surfaces) or _is_worth_the_wait(data)):
        clusters.append("poisson")
    return [cluster + start for cluster in clusters for start in ("", " n_closed=1")]


def _is_worth_the_wait(ramps: Data) -> bool:
    """A Poisson cluster under a ramp takes seconds at a few set rates, unless one bond would do and leaves it open."""
    if any(dataset.has_own_loads or dataset.is_summary for dataset in ramps.timed):
        return False
    plan = Plan.of(ramps, {})
    p_value = goodness_of_fit(highest(plan.spaces, plan.data)).p_value
    return p_value is not None and p_value < POOR_FIT_LEVEL


def _has_rates(data: Data) -> bool:
    return any(dataset.needs_decay_rate for dataset in data.datasets)


def _can_bear(plan: Plan) -> bool:
    ended = [
        (dataset.n_events - dataset.n_censored, dataset.is_summary) for dataset in plan.data.timed or plan.data.datasets
    ]
    worth = sum(count / (1.5 if is_summary else _EVENTS_PER_PARAMETER) for count, is_summary in ended)
    return worth >= len(plan.spaces[0].free)


def parse_model(text: str) -> dict[str, Any]:
    """Options from "cluster n_total=2 background". A word that is no option fixes a parameter."""
    kind, *words = text.split() or [""]
    kinds = {name: option.kind for name, option in FitOptions.declared.items()}
    options: dict[str, Any] = {"model": kind, "fix": {}}
    for word in words:
        key, _, value = word.removeprefix("--").partition("=")
        kind = kinds.get(key.replace("-", "_"), "")
        if kind in ("", "pairs"):
            options["fix"][key] = value
        else:
            name = key.replace("-", "_")
            if kind == "flag":
                options[name] = value.lower() in ("", "true", "yes")
            elif kind == "list":
                options[name] = as_list(options.get(name)) + value.split(",")
            else:
                options[name] = int(value) if kind == "integer" and value.isdigit() else value
    return options


def model_name(model: Any) -> str:
    """A name for a model that was given without one."""
    if isinstance(model, str):
        return model
    settings = {key: value for key, value in model.items() if key not in ("model", "fix")} | as_pairs(
        model.get("fix"), "fix"
    )
    return " ".join(
        [
            model.get("model", "single"),
            *(f"{key}={getattr(value, '__name__', value)}" for key, value in settings.items()),
        ]
    )
