"""Ranks rival models on the same data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from adhfit.errors import FitError, InputError
from adhfit.inference.calibrated_tests import can_test_rebinding
from adhfit.inference.fitting import fit, with_control
from adhfit.inference.result import FitResult
from adhfit.inference.scales import spaces_for
from adhfit.models.constraints import as_pairs, settable_names
from adhfit.models.space import base_name
from adhfit.observations.data import Data
from adhfit.options import FitOptions, as_list

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_MODELS = ("single", "single law=catch-slip", "single populations=2", "cluster n_total=2", "poisson")


@dataclass(eq=False, repr=False)
class Comparison:
    """`results` by name, the lowest AIC first; `failures` says why any other model has none."""

    results: dict[str, FitResult]
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def best(self) -> FitResult:
        """The result with the lowest AIC. It need not fit; see its warnings."""
        return next(iter(self.results.values()))

    @property
    def data(self) -> Data:
        """What every model was fitted to."""
        return self.best.data

    def rows(self) -> list[dict[str, Any]]:
        """The table, as one dictionary per model."""
        results = list(self.results.values())
        excess = {name: np.array([getattr(result, name) for result in results]) for name in ("aic", "bic")}
        excess = {name: values - values.min() for name, values in excess.items()}
        weights = {name: np.exp(-values / 2) / np.exp(-values / 2).sum() for name, values in excess.items()}
        return [
            {
                "name": name,
                "model": result.model,
                "n_parameters": result.n_parameters,
                "log_likelihood": result.log_likelihood,
                **{
                    key: float(value)
                    for which in ("aic", "bic")
                    for key, value in (
                        (which, getattr(result, which)),
                        (f"delta_{which}", excess[which][index]),
                        (f"{which}_weight", weights[which][index]),
                    )
                },
                "p_fit": result.goodness_of_fit.p_value,
                "p_no_rebinding": result.rebinding_test.p_value if result.rebinding_test else None,
                "warnings": list(dict.fromkeys(warning.code for warning in result.warnings)),
            }
            for index, (name, result) in enumerate(self.results.items())
        ]

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per model."""
        import pandas as pd

        return pd.DataFrame(self.rows()).set_index("name")

    def to_dict(self) -> dict[str, Any]:
        """What `adhfit compare --json` prints."""
        from adhfit.reporting.storage import comparison_to_dict

        return comparison_to_dict(self)

    def report(self, folder: str | PathLike) -> Path:
        """Write the report of the best model, with this comparison in it."""
        from adhfit.reporting.folder import write_report

        return write_report(folder, self.best, self)

    def __repr__(self) -> str:
        from adhfit.reporting.text import comparison_text

        return comparison_text(self)

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import comparison_snippet

        return comparison_snippet(self)


def compare(
    data: Any, models: Any = None, *, control: Data | None = None, progress: bool = True, **options: Any
) -> Comparison:
    """Fit several models and rank them by AIC and BIC, with each one's goodness of fit.

    Parameters
    ----------
    data
        What `load` returned; or a list or dictionary of finished results for the same data.
    models
        A list, or a dictionary by name. Each is a dictionary of `fit`'s options, or a string such as
        "cluster n_total=2" or "single law=catch-slip". The default is five usual rivals.
    **options
        Options of `fit` for all models. A fixed or bounded parameter applies wherever it exists.
    """
    if not isinstance(data, Data):
        return _ranked(_same_data(data), {})
    data = with_control(data, control)
    results, failures = {}, {}
    for name, settings in plan_models(data, models, options).items():
        try:
            results[name] = fit(data, progress=progress, **settings)
        except FitError as error:
            failures[name] = str(error)
    if not results:
        raise FitError(f"No model could be fitted. {next(iter(failures.values()))}")
    return _ranked(results, failures)


def plan_models(data: Data, models: Any, shared: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each model's full options by name, all checked before any is fitted."""
    if not isinstance(models, Mapping):
        given = as_list(models) or [text for text in DEFAULT_MODELS if data.has_force or "law" not in text]
        models = {model_name(model): model for model in given}
    unused = {name for key in ("fix", "bounds") for name in as_pairs(shared.get(key), key)} | set(
        as_list(shared.get("per_group"))
    )
    plans = {}
    for name, model in models.items():
        try:
            own = _parse(model) if isinstance(model, str) else dict(model)
            form = {key: value for key, value in (shared | own).items() if key not in ("fix", "bounds", "per_group")}
            if form.get("model") != "poisson" and "adhesion_frequency" not in own:
                form.pop("adhesion_frequency", None)
            space = spaces_for(data, FitOptions.of(form))[0]
            known = set(settable_names(space.model, space.parameters))
            set_here = {key for option in ("fix", "bounds") for key in as_pairs(own.get(option), option)}
            for key in ("fix", "bounds"):
                inherited = {n: v for n, v in as_pairs(shared.get(key), key).items() if base_name(n) in known}
                unused -= set(inherited)
                form[key] = {n: v for n, v in inherited.items() if n not in set_here} | as_pairs(own.get(key), key)
            form["per_group"] = [n for n in as_list(shared.get("per_group")) if n in known] + as_list(
                own.get("per_group")
            )
            unused -= set(form["per_group"])
            spaces_for(data, FitOptions.of(form))
        except InputError as error:
            raise InputError(f"model '{name}': {error}") from None
        plans[name] = form
    if unused:
        raise InputError(f"None of the models has a parameter '{sorted(unused)[0]}'. Check its spelling.")
    if shared.get("adhesion_frequency") is not None and all(plan.get("model") != "poisson" for plan in plans.values()):
        raise InputError("adhesion_frequency fixes n_mean, which none of the models has. Add --model poisson.")
    return plans


def _parse(text: str) -> dict[str, Any]:
    """Options from "cluster n_total=2 background". A word that is no option fixes a parameter."""
    kind, *words = text.split() or [""]
    kinds = {option.name: option.metadata["kind"] for option in fields(FitOptions)}
    options: dict[str, Any] = {"model": kind, "fix": {}}
    for word in words:
        key, _, value = word.removeprefix("--").partition("=")
        kind = kinds.get(key.replace("-", "_"), "")
        if kind in ("", "pairs"):
            options["fix"][key] = value
        else:
            converted = {"flag": value.lower() in ("", "true", "yes"), "list": value.split(",")}.get(kind, value)
            options[key.replace("-", "_")] = int(value) if kind == "integer" and value.isdigit() else converted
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


def _same_data(given: Mapping[str, FitResult] | Sequence[FitResult]) -> dict[str, FitResult]:
    results = list(given.values()) if isinstance(given, Mapping) else as_list(given)
    if not results or not all(isinstance(result, FitResult) for result in results):
        raise InputError("compare needs what adhfit.load returns, or a list of results of adhfit.fit.")
    first = results[0].data
    for data in (result.data for result in results):
        same_windows = [part.window for part in data.parts] == [part.window for part in first.parts]
        if data is not first and not (same_windows and data.to_dataframe().equals(first.to_dataframe())):
            raise InputError(
                "These results come from different data or dead times, so their likelihoods cannot be compared."
            )
    if isinstance(given, Mapping):
        return dict(given)
    names = [result.space.model.describe() for result in results]
    return {
        name if names.count(name) == 1 else f"{name} ({index})": result
        for index, (name, result) in enumerate(zip(names, results, strict=True), 1)
    }


def _ranked(results: dict[str, FitResult], failures: dict[str, str]) -> Comparison:
    for result in results.values():
        if result.rebinding_test is None and can_test_rebinding(result):
            result.test_rebinding()
    return Comparison(dict(sorted(results.items(), key=lambda item: item[1].aic)), failures)
