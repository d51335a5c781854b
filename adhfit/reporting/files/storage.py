"""Results and data as versioned, strict JSON, and back."""

import json
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from adhfit.checks.comparison import Ranking
from adhfit.errors import InputError, unknown_name
from adhfit.fitting.estimates import (
    BootstrapDraws,
    Dependence,
    Draws,
    Estimate,
    FitWarning,
    Interval,
    Misfit,
    PosteriorDraws,
    Profile,
    Rebinding,
    Rival,
    Test,
    VariantProfile,
    Variation,
)
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit
from adhfit.models.laws import UserLaw
from adhfit.models.quantities import quantities
from adhfit.models.space import is_ratio
from adhfit.observations.data import Data
from adhfit.observations.shapes import SHAPES
from adhfit.observations.source import Source
from adhfit.observations.trajectories import Track
from adhfit.options import FitOptions
from adhfit.reporting.files.atomic import recover
from adhfit.reporting.text.strict_json import plain, to_json, versions

FORMAT_VERSION = 1
RESULTS_FILE, DATA_FILE, SAMPLES_FILE = "results.json", "data.json", "samples.json"


def result_to_dict(result: Fit) -> dict[str, Any]:
    """Everything about a result but its data and its samples."""
    space, law = result.space, result.space.model.bond.law
    options = {**vars(result.options), "law": law.name if isinstance(law, UserLaw) else result.options.law}
    draws = {
        kind: {name: value for name, value in vars(each).items() if name != "samples"}
        for kind, each in result.draws.items()
    }
    stored: dict[str, Any] = plain(
        {
            "format_version": FORMAT_VERSION,
            "model": result.model,
            "description": space.model.describe(),
            "n_events": result.n_events,
            "n_censored": result.data.n_censored,
            "n_parameters": result.n_parameters,
            "log_likelihood": result.log_likelihood,
            "aic": result.aic,
            "bic": result.bic,
            "parameters": result.parameters,
            "goodness_of_fit": result.goodness_of_fit,
            "misfit": result.misfit,
            "warnings": result.warnings,
            "sizes": result.sizes,
            "rebinding_test": result.rebinding_test,
            "rebinding": result.rebinding,
            "dependence": result.dependence,
            "sensitivity": result.variations,
            "posterior": draws.get("posterior"),
            "bootstrap": draws.get("bootstrap"),
            "profiles": result.profiles,
            "fit": {
                "options": options,
                "law_defaults": law.defaults if isinstance(law, UserLaw) else None,
                "n_total": space.size,
                "values": space.values(result.point),
            },
            "provenance": {"versions": versions(), "settings": result.settings, "sources": result.data.sources},
        }
    )
    return stored


def comparison_to_dict(comparison: Ranking) -> dict[str, Any]:
    """The ranking, with each model's whole result."""
    models = [row | {"result": result_to_dict(comparison.results[row["name"]])} for row in comparison.rows()]
    return {"format_version": FORMAT_VERSION, "models": plain(models), "failures": comparison.failures}


def stored_files(result: Fit, comparison: Ranking | None) -> dict[str, str]:
    """The files from which `load_result` restores everything."""
    stored, results = result_to_dict(result), {"": result}
    if comparison:
        stored["comparison"], results = comparison_to_dict(comparison), comparison.results
    datasets = [dataset.stored() for dataset in result.data.datasets]
    files = {
        RESULTS_FILE: to_json(stored),
        DATA_FILE: to_json({"format_version": FORMAT_VERSION, "parts": datasets, "tracks": result.data.tracks}, None),
    }
    samples = [{kind: _stored_samples(draws) for kind, draws in each.draws.items()} for each in results.values()]
    if any(samples):
        files[SAMPLES_FILE] = to_json({"format_version": FORMAT_VERSION, "models": samples}, None)
    return files


def _stored_samples(draws: Draws) -> dict[str, list]:
    """null stands for inf, so what else is not finite is spelled out."""
    return {
        name: [str(value) if not value > -math.inf else value for value in values.tolist()]
        for name, values in draws.samples.items()
    }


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
        has_samples = stored["posterior"] or stored["bootstrap"]
        return _restore(stored, data, _read(path / SAMPLES_FILE)["models"][rank] if has_samples else {}, law)
    except (KeyError, TypeError, IndexError, AttributeError, StopIteration) as error:
        raise InputError(f"{path} does not hold a whole adhfit result ({error!r}). Run the analysis again.") from None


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
    fit, verdict, changes = stored["fit"], stored.get("rebinding"), stored.get("sensitivity")
    plan = Plan.of(data, _restore_options(fit, law))
    space = next(space for space in plan.spaces if space.size == fit["n_total"])
    point = space.point(fit["values"])

    def not_finite(name: str, is_of_fit: bool) -> float:
        """JSON has null for inf and NaN alike."""
        if is_ratio(name) and is_of_fit:
            value = float(next(each for each in quantities(space) if each.name == name)(space.values(point)))
            return math.nan if math.isfinite(value) else value
        return math.inf

    def estimates(found: dict[str, Any], is_of_fit: bool = True) -> dict[str, Estimate]:
        return {
            name: Estimate(**each | {"value": not_finite(name, is_of_fit) if each["value"] is None else each["value"]})
            for name, each in found.items()
        }

    def draws(kind: type, key: str) -> Any:
        if stored[key] is None:
            return None
        arrays = {
            name: np.array([math.inf if x is None else float(x) for x in values])
            for name, values in samples[key].items()
        }
        warnings = [FitWarning(**warning) for warning in stored[key]["warnings"]]
        return kind(
            **stored[key] | {"parameters": estimates(stored[key]["parameters"]), "warnings": warnings}, samples=arrays
        )

    result = Fit(
        data=data,
        options=plan.options,
        space=space,
        point=point,
        log_likelihood=stored["log_likelihood"],
        parameters=estimates(stored["parameters"]),
        goodness_of_fit=Test(**stored["goodness_of_fit"]),
        misfit=stored.get("misfit") and Misfit(**stored["misfit"]),
        warnings=[FitWarning(**warning) for warning in stored["warnings"]],
        profiles={name: Profile(**profile) for name, profile in stored["profiles"].items()},
        sizes=stored["sizes"],
        posterior=draws(PosteriorDraws, "posterior"),
        bootstrapped=draws(BootstrapDraws, "bootstrap"),
        rebinding_test=stored["rebinding_test"] and Test(**stored["rebinding_test"]),
        rebinding=verdict and _restore_verdict(verdict),
        variations=changes
        and [Variation(**each | {"parameters": estimates(each["parameters"], is_of_fit=False)}) for each in changes],
        dependence=[Dependence(**each | {"ratio": Estimate(**each["ratio"])}) for each in stored.get("dependence", [])],
        settings=stored["provenance"]["settings"],
    )
    if law is not None and fit["law_defaults"] is not None:
        _check_law(result)
    return result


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
