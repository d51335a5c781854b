"""Results and data as versioned, strict JSON."""

import math
from dataclasses import fields
from typing import Any

from adhfit.checks.comparison import Ranking
from adhfit.fitting.estimates import Draws
from adhfit.fitting.result import Answer, Fit
from adhfit.models.laws import UserLaw
from adhfit.reporting.text.following import followed
from adhfit.reporting.text.strict_json import plain, to_json, versions

FORMAT_VERSION = 1
RESULTS_FILE, DATA_FILE, SAMPLES_FILE = "results.json", "data.json", "samples.json"


def result_to_dict(result: Fit) -> dict[str, Any]:
    """Everything about a result but its data and its samples."""
    space, answer = result.space, result.answer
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
            "answer": answer and _answer_to_dict(answer, followed(result)),
            "parameters": result.parameters,
            "goodness_of_fit": result.goodness_of_fit,
            "misfit": result.misfit,
            "warnings": result.warnings,
            "sizes": result.sizes,
            "rebinding_test": result.rebinding_test,
            "rebinding": result.rebinding,
            "dependence": result.dependence,
            **_what_follows(result),
            "profiles": result.profiles,
            "fit": _model_to_dict(result),
            "provenance": {
                "versions": result.versions or versions(),
                "settings": result.settings,
                "sources": result.data.sources,
            },
        }
    )
    return stored


def _what_follows(fit: Fit) -> dict[str, Any]:
    """Its refits, its posterior and its bootstrap, without their samples."""
    draws = {
        kind: {each.name: getattr(drawn, each.name) for each in fields(drawn) if each.name != "samples"}
        for kind, drawn in fit.draws.items()
    }
    return {"sensitivity": fit.variations, "posterior": draws.get("posterior"), "bootstrap": draws.get("bootstrap")}


def _answer_to_dict(answer: Answer, fit: Fit) -> dict[str, Any]:
    return {name: value for name, value in vars(answer).items() if name != "fit"} | {
        "p_value": answer.p_value,
        "warnings": answer.warnings,
        "log_likelihood": fit.log_likelihood,
        "goodness_of_fit": fit.goodness_of_fit,
        "misfit": fit.misfit,
        **_what_follows(fit),
        "fit": _model_to_dict(fit),
        "near": fit.near,
    }


def _model_to_dict(result: Fit) -> dict[str, Any]:
    """What it takes to build the fitted model again."""
    space, law = result.space, result.space.model.bond.law
    return {
        "options": {**vars(result.options), "law": law.name if isinstance(law, UserLaw) else result.options.law},
        "law_defaults": law.defaults if isinstance(law, UserLaw) else None,
        "n_total": space.size,
        "uses": space.model.uses(),
        "values": result.stored_values or space.values(result.point),
    }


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
    samples = [{name: _stored_samples(draws) for name, draws in all_draws(each).items()} for each in results.values()]
    if any(samples):
        files[SAMPLES_FILE] = to_json({"format_version": FORMAT_VERSION, "models": samples}, None)
    return files


def all_draws(result: Fit) -> dict[str, Draws]:
    """Those of the model as asked by their kind, and any that the answer has of its own, such as "answer_posterior"."""
    of_answer = result.answer.fit.draws if result.answer else {}
    return result.draws | {f"answer_{kind}": draws for kind, draws in of_answer.items()}


def _stored_samples(draws: Draws) -> dict[str, list]:
    """null stands for inf, so what else is not finite is spelled out."""
    return {
        name: [str(value) if not value > -math.inf else value for value in values.tolist()]
        for name, values in draws.samples.items()
    }
