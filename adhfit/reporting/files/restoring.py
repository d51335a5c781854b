"""A stored result, read back. Those of every earlier release open too."""

import json
import math
import os
import re
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError, unknown_name
from adhfit.fitting.estimates import (
    BootstrapDraws,
    Catch,
    Dependence,
    Difference,
    Estimate,
    FitWarning,
    Interval,
    Limit,
    Misfit,
    NearVariant,
    PosteriorDraws,
    Profile,
    Rebinding,
    Rival,
    Test,
    VariantProfile,
    Variation,
)
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Answer, Fit, LazyAnswer
from adhfit.models.families import FAMILIES
from adhfit.models.laws import UserLaw
from adhfit.models.modifiers.soft_dead_time import on_lifetimes_alone
from adhfit.models.quantities import answer_quantities
from adhfit.models.space import Space, base_name, is_ratio
from adhfit.observations.data import Data
from adhfit.observations.shapes import SHAPES
from adhfit.observations.source import Source
from adhfit.observations.surface import distinct
from adhfit.observations.trajectories import Track
from adhfit.options import FitOptions
from adhfit.reporting.files.atomic import recover
from adhfit.reporting.files.storage import DATA_FILE, FORMAT_VERSION, RESULTS_FILE, SAMPLES_FILE


def read_result(folder: str | os.PathLike, model: str | None, law: Callable | None) -> Fit:
    """The work of `adhfit.load_result`."""
    path = Path(folder)
    path = path.parent if path.name == RESULTS_FILE else path
    recover(path)
    try:
        stored, rank = _read(path / RESULTS_FILE), 0
        if model is not None:
            rivals = stored.get("comparison", {}).get("models", [])
            names = [rival["name"] for rival in rivals]
            if model not in names:
                raise unknown_name("model", model, names)
            rank = names.index(model)
            stored = rivals[rank]["result"]
        data = _restore_data(_read(path / DATA_FILE), stored["provenance"]["sources"])
        has_samples = any(
            each.get(key) for each in (stored, stored.get("answer") or {}) for key in ("posterior", "bootstrap")
        )
        return _restore(stored, data, _read(path / SAMPLES_FILE)["models"][rank] if has_samples else {}, law)
    except (KeyError, TypeError, IndexError, AttributeError, StopIteration) as error:
        raise InputError(f"{path} does not hold a whole adhfit result ({error!r}). Run the analysis again.") from None


def read_rivals(folder: Path) -> tuple[dict[str, Fit], dict[str, str]]:
    """The models of a stored comparison by name, and why others failed. A result of one model has neither."""
    comparison = _read(folder / RESULTS_FILE).get("comparison", {"models": [], "failures": {}})
    return {each["name"]: read_result(folder, each["name"], None) for each in comparison["models"]}, comparison[
        "failures"
    ]


def _read(path: Path) -> dict[str, Any]:
    try:
        stored: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Name a folder that adhfit wrote.") from None
    if stored["format_version"] != FORMAT_VERSION:
        raise InputError(f"{path} has format version {stored['format_version']}, not {FORMAT_VERSION}. Upgrade adhfit.")
    return stored


def _restore_data(stored: dict[str, Any], sources: list[dict]) -> Data:
    datasets = [SHAPES[entry["shape"]].restored(entry) for entry in stored["parts"]]
    tracks = []
    for track in stored["tracks"]:
        path = {name: np.array(track[name]) for name in ("time", "x", "y")}
        tracks.append(Track(**track | path | {"arrests": tuple(map(tuple, track["arrests"]))}))
    return Data(tuple(datasets), tuple(Source(**source) for source in sources), tuple(tracks))


def _restore(stored: dict[str, Any], data: Data, samples: dict[str, dict], law: Callable | None) -> Fit:
    verdict, result = stored.get("rebinding"), _restore_fit(stored, data, law)
    _restore_what_follows(result, stored, samples)
    result.profiles = {name: Profile(**profile) for name, profile in stored["profiles"].items()}
    result.sizes, result.settings = stored["sizes"], stored["provenance"]["settings"]
    result.versions = stored["provenance"]["versions"]
    result.has_intervals = bool(result.profiles)
    result.rebinding_test = stored["rebinding_test"] and Test(**stored["rebinding_test"])
    result.rebinding = verdict and _restore_verdict(verdict)
    result.dependence = [
        Dependence(**each | {"ratio": Estimate(**each["ratio"])}) for each in stored.get("dependence", [])
    ]
    if stored.get("answer"):
        result.lazy_answer = LazyAnswer(answer := _restore_answer(stored["answer"], result, law))
        own = {name.removeprefix("answer_"): each for name, each in samples.items() if name.startswith("answer_")}
        _restore_what_follows(answer.fit, stored["answer"], own)
    if law is not None and stored["fit"]["law_defaults"] is not None:
        _check_law(result)
    return result


def _restore_what_follows(fit: Fit, stored: dict[str, Any], samples: dict[str, dict]) -> None:
    """Its refits; and its posterior and its bootstrap, as far as it has samples of its own."""
    estimates = partial(_restore_estimates, fit.space, fit.point)

    def draws(kind: type, key: str) -> Any:
        if key not in samples:
            return None
        arrays = {
            name: np.array([math.inf if x is None else float(x) for x in values])
            for name, values in samples[key].items()
        }
        warnings = [FitWarning(**warning) for warning in stored[key]["warnings"]]
        return kind(
            **stored[key] | {"parameters": estimates(stored[key]["parameters"]), "warnings": warnings}, samples=arrays
        )

    changes = stored.get("sensitivity")
    fit.posterior, fit.bootstrapped = draws(PosteriorDraws, "posterior"), draws(BootstrapDraws, "bootstrap")
    fit.variations = changes and [
        Variation(**each | {"parameters": estimates(each["parameters"], is_of_fit=False)}) for each in changes
    ]


def _restore_fit(stored: dict[str, Any], data: Data, law: Callable | None) -> Fit:
    """What a result and its answer both have."""
    plan = _restore_plan(stored["fit"], data, law)
    space = next(space for space in plan.spaces if space.size == stored["fit"]["n_total"])
    if "min_force" in space.names and "min_force" not in map(base_name, stored["fit"]["values"]):
        space = _without_threshold_in_force(space)
    point = space.point(stored["fit"]["values"])
    fit = Fit(
        data=plan.data,
        options=plan.options,
        space=space,
        point=point,
        log_likelihood=stored["log_likelihood"],
        parameters=_restore_estimates(space, point, stored["parameters"]),
        goodness_of_fit=Test(**stored["goodness_of_fit"]),
        misfit=stored.get("misfit") and Misfit(**stored["misfit"]),
        own_warnings=[FitWarning(**warning) for warning in stored["warnings"]],
        profiles={},
        sizes=[],
        stored_values=stored["fit"]["values"],
    )
    fit.plan = plan
    return fit


def _restore_plan(stored: dict[str, Any], data: Data, law: Callable | None) -> Plan:
    """Up to 0.3.0, a Poisson cluster took no notice of a valency. Its stored values mean that model."""
    options = _restore_options(stored, law)
    is_unused = "valency" not in stored.get("uses", []) and distinct(data.surfaces, "valency")
    if not (is_unused and FAMILIES[options["model"]].has_poisson_sizes):
        return Plan.of(data, options)
    monovalent = tuple(each.under(surface=replace(each.surface, valency=None)) for each in data.datasets)
    plan = Plan.of(replace(data, datasets=monovalent), options)
    return replace(plan, data=data.by_title() if plan.data.groups != data.groups else data)


def _without_threshold_in_force(space: Space) -> Space:
    """Up to 0.4.0, a soft dead time left alone the rupture forces that were pooled with lifetimes."""
    parameters = tuple(each for each in space.parameters if not each.name.startswith("min_force"))
    return replace(space, model=on_lifetimes_alone(space.model), parameters=parameters)


def _restore_answer(stored: dict[str, Any], result: Fit, law: Callable | None) -> Answer:
    fit = _restore_fit(stored, result.data, law)
    fit.has_intervals, fit.rebinding = True, result.rebinding
    fit.near = [NearVariant(**each) for each in stored.get("near", [])]
    return Answer(
        fit,
        fit.parameters,
        differences=[Difference(**each) for each in stored.get("differences", [])],
        artefacts=_restore_estimates(fit.space, fit.point, stored.get("artefacts", {})),
        catch=stored.get("catch") and _restore_catch(stored["catch"]),
        limits=[Limit(**each) for each in stored.get("limits", [])],
        **{each.name: stored[each.name] for each in fields(Answer) if each.type in (str, list[str])},
    )


def _restore_catch(stored: dict[str, Any]) -> Catch:
    return replace(Catch(**stored), by_group={name: _restore_catch(each) for name, each in stored["by_group"].items()})


def _restore_estimates(
    space: Space, point: Floats, stored: dict[str, Any], is_of_fit: bool = True
) -> dict[str, Estimate]:
    def not_finite(name: str) -> float:
        """JSON has null for inf and NaN alike."""
        ratio = answer_quantities(space).get(name) if is_ratio(name) and is_of_fit else None
        value = float(np.ravel(ratio(space.values(point)))[0]) if ratio else math.inf
        return math.nan if math.isfinite(value) else value

    return {
        name: Estimate(**each | {"value": not_finite(name) if each["value"] is None else each["value"]})
        for name, each in stored.items()
    }


def _restore_verdict(stored: dict[str, Any]) -> Rebinding:
    """One of 0.2.0 has only its rivals, and stays as it was."""
    records: dict[str, Any] = {
        "rivals": [Rival(**each) for each in stored["rivals"]],
        "gamma": stored.get("gamma") and Interval(**stored["gamma"]),
        "gamma_by_group": {name: Interval(**each) for name, each in stored.get("gamma_by_group", {}).items()},
        "profiles": [VariantProfile(**each) for each in stored.get("profiles", [])],
    }
    return Rebinding(**stored | records)


def _restore_options(fit: dict[str, Any], law: Callable | None) -> dict[str, Any]:
    options = dict(fit["options"])
    if fit["law_defaults"] is not None:
        options["law"] = UserLaw(options["law"], law, fit["law_defaults"])
    elif ".py:" in str(options["law"]):
        raise InputError("This result names a Python file as its force law, which adhfit never stores. Run it again.")
    for name, value in options.items():
        # Up to 0.2.0, a set was stored as Python prints it.
        is_several = name in FitOptions.declared and FitOptions.declared[name].kind in ("list", "pairs")
        if is_several and isinstance(value, str) and re.fullmatch(r"(frozen)?(set\(.*\)|\{.*\})", value):
            options[name] = re.findall(r"'([^']*)'", value)
    return options


def _check_law(result: Fit) -> None:
    """Code is not stored, so only the likelihood can show that a function is the one that was fitted."""
    again = float(result.maximum.likelihood(result.point[None])[0])
    if not math.isclose(again, result.log_likelihood, rel_tol=1e-9, abs_tol=2e-3):
        raise InputError(
            f"This is not the force law that was fitted: it gives ln L = {again:.3f}, and the stored result has "
            f"{result.log_likelihood:.3f}. Pass the function '{result.space.model.bond.law.name}' as it was then."
        )
