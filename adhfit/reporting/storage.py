"""Results and data as versioned, strict JSON, and back."""

import json
import math
import os
import platform
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from adhfit.errors import InputError, unknown_name
from adhfit.inference.comparison import Comparison
from adhfit.inference.draws import draws_of
from adhfit.inference.estimates import Estimate, FitWarning, Profile, Test
from adhfit.inference.result import FitResult
from adhfit.inference.scales import spaces_for
from adhfit.models.laws import UserLaw
from adhfit.observations.data import Data, Source
from adhfit.observations.parts import Events, Histogram, MeanLifetimes
from adhfit.observations.trajectories import Track
from adhfit.observations.window import Window
from adhfit.options import FitOptions
from adhfit.reporting.atomic import recover
from adhfit.version import __version__

FORMAT_VERSION = 1
RESULTS_FILE, DATA_FILE, SAMPLES_FILE = "results.json", "data.json", "samples.json"
_LIBRARIES = ("numpy", "scipy", "numba", "lmfit", "emcee", "matplotlib")
_SHAPES = {kind.shape: kind for kind in (Events, Histogram, MeanLifetimes)}


def plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no inf or NaN, so they become null."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.kind != "f" or np.isfinite(value).all() else plain(value.tolist())
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, range):
        return [value[0], value[-1]]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else getattr(value, "__name__", str(value))


def to_json(value: Any, indent: int | None = 1) -> str:
    """Strict JSON."""
    return json.dumps(plain(value), allow_nan=False, indent=indent)


def versions() -> dict[str, str]:
    """The software that made a result."""
    return {"adhfit": __version__, "python": platform.python_version()} | {
        name: metadata.version(name) for name in _LIBRARIES
    }


def result_to_dict(result: FitResult) -> dict[str, Any]:
    """Everything about a result but its data and its samples."""
    space, law = result.space, result.space.model.law
    options = {**vars(result.options), "law": law.name if isinstance(law, UserLaw) else result.options.law}
    draws = {
        kind: {name: value for name, value in vars(each).items() if name != "samples"}
        for kind, each in draws_of(result).items()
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
            "warnings": result.warnings,
            "sizes": result.sizes,
            "rebinding_test": result.rebinding_test,
            "posterior": draws.get("posterior"),
            "bootstrap": draws.get("bootstrap"),
            "profiles": result.profiles,
            "fit": {
                "options": options,
                "law_defaults": law.defaults if isinstance(law, UserLaw) else None,
                "n_total": space.model.n_total,
                "values": space.values(result.point),
            },
            "provenance": {"versions": versions(), "settings": result.settings, "sources": result.data.sources},
        }
    )
    return stored


def comparison_to_dict(comparison: Comparison) -> dict[str, Any]:
    """The ranking, with each model's whole result."""
    models = [row | {"result": result_to_dict(comparison.results[row["name"]])} for row in comparison.rows()]
    return {"format_version": FORMAT_VERSION, "models": plain(models), "failures": comparison.failures}


def stored_files(result: FitResult, comparison: Comparison | None) -> dict[str, str]:
    """The files from which `load_result` restores everything."""
    stored, results = result_to_dict(result), {"": result}
    if comparison:
        stored["comparison"], results = comparison_to_dict(comparison), comparison.results
    parts = [{"shape": part.shape, **vars(part)} for part in result.data.parts]
    files = {
        RESULTS_FILE: to_json(stored),
        DATA_FILE: to_json({"format_version": FORMAT_VERSION, "parts": parts, "tracks": result.data.tracks}, None),
    }
    samples = [{kind: draws.samples for kind, draws in draws_of(each).items()} for each in results.values()]
    if any(samples):
        files[SAMPLES_FILE] = to_json({"format_version": FORMAT_VERSION, "models": samples}, None)
    return files


def load_result(folder: str | os.PathLike, *, model: str | None = None, law: Callable | None = None) -> FitResult:
    """Restore a result from its output folder, for plotting and prediction. Nothing is refitted or executed.

    Parameters
    ----------
    model
        In the folder of a comparison, the name of a model other than the best.
    law
        The function, if the fit used a force law of your own and you want curves.
    """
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
    parts = []
    for part in stored["parts"]:
        window = Window(**{name: math.inf if value is None else value for name, value in part.pop("window").items()})
        if "end" in part:
            part["end"] = [math.inf if end is None else end for end in part["end"]]
        parts.append(_SHAPES[part.pop("shape")](window=window, **part))
    tracks = []
    for track in stored["tracks"]:
        path = {name: np.array(track[name]) for name in ("time", "x", "y")}
        tracks.append(Track(**track | path | {"arrests": tuple(map(tuple, track["arrests"]))}))
    return Data(tuple(parts), tuple(Source(**source) for source in sources), tuple(tracks))


def _restore(stored: dict[str, Any], data: Data, samples: dict[str, dict], law: Callable | None) -> FitResult:
    from adhfit.inference.bootstrap import Bootstrap
    from adhfit.inference.posterior import Posterior

    def estimates(found: dict[str, dict]) -> dict[str, Estimate]:
        return {
            name: Estimate(**each | {"value": math.inf if each["value"] is None else each["value"]})
            for name, each in found.items()
        }

    def draws(kind: type, key: str) -> Any:
        if stored[key] is None:
            return None
        arrays = {
            name: np.array([math.inf if x is None else x for x in values]) for name, values in samples[key].items()
        }
        warnings = [FitWarning(**warning) for warning in stored[key]["warnings"]]
        return kind(
            **stored[key] | {"parameters": estimates(stored[key]["parameters"]), "warnings": warnings}, samples=arrays
        )

    fit = stored["fit"]
    if fit["law_defaults"] is not None:
        fit["options"]["law"] = UserLaw(fit["options"]["law"], law, fit["law_defaults"])
    elif ".py:" in str(fit["options"]["law"]):
        raise InputError("This result names a Python file as its force law, which adhfit never stores. Run it again.")
    options = FitOptions.of(fit["options"])
    space = next(space for space in spaces_for(data, options) if space.model.n_total == fit["n_total"])
    return FitResult(
        data=data,
        options=options,
        space=space,
        point=space.point(fit["values"]),
        log_likelihood=stored["log_likelihood"],
        parameters=estimates(stored["parameters"]),
        goodness_of_fit=Test(**stored["goodness_of_fit"]),
        warnings=[FitWarning(**warning) for warning in stored["warnings"]],
        profiles={name: Profile(**profile) for name, profile in stored["profiles"].items()},
        sizes=stored["sizes"],
        posterior=draws(Posterior, "posterior"),
        bootstrapped=draws(Bootstrap, "bootstrap"),
        rebinding_test=stored["rebinding_test"] and Test(**stored["rebinding_test"]),
        settings=stored["provenance"]["settings"],
    )
