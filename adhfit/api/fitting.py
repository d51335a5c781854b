"""`fit`, `compare` and `load_result`."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Unpack

from adhfit.api.objects import Comparison, FitResult, as_result, compared
from adhfit.api.signatures import with_keywords
from adhfit.checks.assessment import checked_fit
from adhfit.checks.candidates import plan_models
from adhfit.checks.comparison import same_data
from adhfit.fitting.plan import Plan, with_control
from adhfit.keywords import FitKeywords, Several
from adhfit.observations.data import Data
from adhfit.reporting.files.restoring import read_result


@with_keywords
def fit(
    data: Data,
    model: str = "single",
    *,
    control: Data | str | None = None,
    intervals: bool = True,
    progress: bool = True,
    **options: Unpack[FitKeywords],
) -> FitResult:
    """Fit a model by maximum likelihood, with 95% profile intervals, a test of the fit, and an `answer`.

    Parameters
    ----------
    data
        What `load` or `simulate` returned.
    model
        "single", "cluster", "poisson" or "two-state".
    control
        Non-specific events alone, or the name of the group that holds them. They tie down the background's rate.
    intervals
        False leaves out the profiles, the warnings about identifiability, the verdict on rebinding and the answer.
    progress
        Whether a long wait shows on standard error.

    Returns
    -------
    FitResult
        Quote its `answer`. Its `parameters` are those of the model as asked, with no allowance for artefacts.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/force_probe.csv"))
    >>> k0 = result.answer.parameters["k0"]
    >>> print(k0.value, k0.low, k0.high)
    """
    plan = Plan.of(with_control(data, control), {"model": model, **options})
    return as_result(checked_fit(plan, intervals, progress))


@with_keywords
def compare(
    data: Data | Sequence[FitResult] | Mapping[str, FitResult],
    models: Mapping[str, str | Mapping[str, Any]] | Several[str | Mapping[str, Any]] = None,
    *,
    control: Data | str | None = None,
    progress: bool = True,
    **options: Unpack[FitKeywords],
) -> Comparison:
    """Fit several models and rank them by AIC and BIC, with each one's goodness of fit.

    Parameters
    ----------
    data
        What `load` returned; or a list or dictionary of finished results for the same data.
    models
        A list, or a dictionary by name. Each is a dictionary of `fit`'s options, or a string such as
        "cluster n_total=2" or "single law=catch-slip". The default is all that the data can bear.
        The other options hold for all models; a fixed or bounded parameter, wherever it exists.
    control
        As for `fit`.
    progress
        Whether a long wait shows on standard error.

    Returns
    -------
    Comparison
        The `results` by name, the lowest AIC first. Only the `best` has an answer.

    Examples
    --------
    >>> data = adhfit.load("data/histogram.csv")
    >>> print(adhfit.compare(data, ["single", "single law=catch-slip"], checks=False))
    """
    if not isinstance(data, Data):
        comparison = Comparison({})
        comparison.take(same_data(data))
        return comparison
    return compared(plan_models(with_control(data, control), models, options), progress)


def load_result(folder: str | PathLike, *, model: str | None = None, law: Callable | None = None) -> FitResult:
    """Restore a result from its output folder, for plotting and prediction. Nothing is refitted or executed.

    Parameters
    ----------
    folder
        One that a report was written to, by this or any earlier release.
    model
        In the folder of a comparison, the name of a model other than the best.
    law
        The function, if the fit used a force law of your own and you want curves.

    Returns
    -------
    FitResult
        The result as it was stored, with its answer if it had one.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> result.report("out/saved")
    >>> print(adhfit.load_result("out/saved").predict(30))
    """
    return as_result(read_result(folder, model, law))
