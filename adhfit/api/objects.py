"""What users hold: the plain records of the lower layers, with the methods that show them and go on from them."""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from adhfit.arrays import Floats
from adhfit.checks.answer.steps import add_answer
from adhfit.checks.assessment import take_new_test
from adhfit.checks.calibrated_tests import calibrated_goodness, rebinding_test
from adhfit.checks.comparison import Ranking, compare_plans
from adhfit.checks.sensitivity import variations
from adhfit.console import printable
from adhfit.errors import InputError
from adhfit.fitting.estimates import BootstrapDraws, Draws, FitWarning, PosteriorDraws, Test, Variation
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Answer, Fit
from adhfit.keywords import Pairs, PredictionKeywords, RunningKeywords
from adhfit.lazy import import_quietly
from adhfit.planning.design import StudyPrecision
from adhfit.planning.prediction import Lifetimes, predict_from_fit
from adhfit.planning.solving import Inversion
from adhfit.reporting.files.storage import comparison_to_dict, result_to_dict
from adhfit.reporting.text.layout import table
from adhfit.reporting.text.tables import estimates_frame, sensitivity_records, sensitivity_rows
from adhfit.reporting.text.terminal import (
    answer_text,
    comparison_text,
    design_text,
    draws_text,
    prediction_text,
    result_text,
    solution_text,
)
from adhfit.uncertainty.bootstrap import run_bootstrap
from adhfit.uncertainty.replicates import Runner

if TYPE_CHECKING:
    import lmfit
    import pandas as pd
    from _typeshed import DataclassInstance
    from matplotlib.figure import Figure


def _fields(record: "DataclassInstance") -> dict[str, Any]:
    return {each.name: getattr(record, each.name) for each in fields(record)}


class _ShownDraws(Draws):
    def __repr__(self) -> str:
        return printable(draws_text(self))

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import result_snippet

        return result_snippet(self)


class Posterior(_ShownDraws, PosteriorDraws):
    """What `FitResult.sample` returns: `parameters` (medians with central 95% intervals), `samples` and diagnostics."""

    def plot(self) -> "Figure":
        """The corner plot."""
        from adhfit.reporting.charts.figures import corner

        return corner(self)

    def to_arviz(self) -> Any:
        """The samples for ArviZ, with each walker as a chain. Walkers are not independent, so R-hat is only a guide."""
        try:
            arviz = import_quietly("arviz")
        except ImportError:
            raise InputError("This needs ArviZ. Install adhfit with its extra: adhfit[arviz].") from None
        # In a netCDF file, a slash would start a subgroup.
        names = [name.replace("]/", "] over ").replace("/", "∕") for name in self.samples]
        chains = {
            name: each.reshape(-1, self.walkers).T for name, each in zip(names, self.samples.values(), strict=True)
        }
        is_old = arviz.__version__.startswith("0.")
        return arviz.from_dict(posterior=chains) if is_old else arviz.from_dict({"posterior": chains})


class Bootstrap(_ShownDraws, BootstrapDraws):
    """What `FitResult.bootstrap` returns: `parameters` with percentile intervals, `samples` and `failed`."""


class Prediction(Lifetimes):
    """What `predict` returns: a model's lifetimes at `forces`."""

    @property
    def forces(self) -> Floats:
        """The forces; under a ramp, the loading rates."""
        return self.loads

    def plot(self) -> "Figure":
        """Mean lifetime against force, and the survival at each force."""
        from adhfit.reporting.charts.figures import prediction

        return prediction(self)

    def __repr__(self) -> str:
        return printable(prediction_text(self))


class Design(StudyPrecision):
    """What `design` returns: the standard error of each of `parameters`, and the events that it takes."""

    def __repr__(self) -> str:
        return printable(design_text(self))


class Solution(Inversion):
    """What `solve` returns: its `status` ("one", "none" or "many"), a `message`, and `parameters`."""

    def __repr__(self) -> str:
        return printable(solution_text(self))


class _ShownAnswer(Answer):
    def __repr__(self) -> str:
        return printable(answer_text(self))


class FitResult(Fit):
    """What `fit` returns: the `answer`, the verdict on `rebinding`, and `warnings`.

    `parameters`, `log_likelihood` and `goodness_of_fit` are those of the model as asked. `sample`, `bootstrap` and the
    tests keep their outcome here, for the report.
    """

    posterior: Posterior | None
    bootstrapped: Bootstrap | None

    @property
    def answer(self) -> Answer | None:
        """The values to quote, with 95% intervals that allow for artefacts; None without checks or intervals.

        It has `parameters`, the `effects` and the `description` of the variant that gives them, its `p_value`, and
        other variants that fit `alike`. For a model without γ, it is worked out when it is first used.
        """
        if self.awaits_answer:
            add_answer(self, self.shows_progress)
        if self.found_answer and not isinstance(self.found_answer, _ShownAnswer):
            self.found_answer = _ShownAnswer(**_fields(self.found_answer))
        return self.found_answer

    def sample(
        self, *, seed: int = 0, priors: Pairs = None, max_steps: int = 20_000, progress: bool = True
    ) -> Posterior:
        """Sample the posterior with emcee, until the chain is 50 autocorrelation times long.

        `priors` maps names to "10 +- 2", "lognormal(10, 0.3)", "uniform(1, 5)", "loguniform(1, 100)"
        or a frozen scipy.stats distribution.
        """
        from adhfit.uncertainty.posterior import sample_posterior

        self.posterior = as_posterior(sample_posterior(self, seed, priors, max_steps, progress))
        self._replace_warnings({"chain_too_short", "prior_dominated"}, self.posterior.warnings)
        return self.posterior

    def bootstrap(
        self,
        replicates: int = 1000,
        *,
        resample: str = "parametric",
        progress: bool = True,
        **running: Unpack[RunningKeywords],
    ) -> Bootstrap:
        """Percentile intervals from refits to simulated data, or to resampled "events" or "batches".

        `running` takes `seed`, `workers` and `scheduler` (a Dask address).
        """
        self.bootstrapped = as_bootstrap(run_bootstrap(self, replicates, resample, Runner.of(running, progress)))
        self._replace_warnings({"replicates_failed"}, self.bootstrapped.warnings)
        return self.bootstrapped

    def test_fit(self, replicates: int = 999, *, progress: bool = True, **running: Unpack[RunningKeywords]) -> Test:
        """Calibrate the goodness-of-fit test by parametric bootstrap; `running` as for `bootstrap`."""
        take_new_test(self, *calibrated_goodness(self, replicates, Runner.of(running, progress)))
        return self.goodness_of_fit

    def test_rebinding(self, replicates: int = 0, *, progress: bool = True, **running: Unpack[RunningKeywords]) -> Test:
        """The likelihood-ratio test of γ = 0; calibrated by parametric bootstrap if `replicates` are asked for."""
        self.rebinding_test = rebinding_test(self, replicates, Runner.of(running, progress))
        return self.rebinding_test

    def sensitivity(self, *, progress: bool = True) -> "Sensitivity":
        """Refit with one assumption changed at a time: the size, the start, the dead time, each force, its scatter."""
        if self.variations is None:
            self.variations = variations(self, progress)
        return Sensitivity(self)

    def predict(
        self, forces: ArrayLike = 0.0, *, group: str | int | None = None, **conditions: Unpack[PredictionKeywords]
    ) -> Prediction:
        """Lifetimes at these forces in pN, before any dead time; or rupture forces, with `loading_rate`.

        They are those of the model as asked. Densities, valencies and contact times are those measured, unless others
        are given.
        """
        return as_prediction(predict_from_fit(self, forces, group, conditions))

    def plot(self, *, figure: Pairs = None) -> "Figure":
        """Survival, histogram, mean lifetime and residuals in one figure; see also `adhfit.plots`."""
        from adhfit.reporting.charts.figures import all_charts
        from adhfit.reporting.charts.style import FigureStyle

        return all_charts(self, FigureStyle.of(figure))

    def report(self, folder: str | PathLike, *, figure: Pairs = None) -> Path:
        """Write the report, tables and figures to a folder, and return the path of report.html.

        `figure` sets width, font, font_size, format, dpi and load, as in {"width": "85 mm", "format": "svg"}.
        """
        from adhfit.reporting.charts.style import FigureStyle
        from adhfit.reporting.files.folder import write_report

        return write_report(folder, self, None, FigureStyle.of(figure))

    def to_lmfit(self) -> "lmfit.Minimizer":
        """An lmfit.Minimizer of −2 ln L, whose `params` start at the fitted values, in the units of the table.

        `k0[wild type]` is named `k0_wild_type`, and F_b is kT/x_b. A fixed parameter is there too, and does not vary.
        """
        from adhfit.fitting.minimizer import minimizer_of

        return minimizer_of(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return result_to_dict(self)

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per parameter of the model as asked."""
        return estimates_frame(self.parameters)

    def __repr__(self) -> str:
        return printable(result_text(self))

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import result_snippet

        return result_snippet(self)

    def _replace_warnings(self, codes: set[str], new: list[FitWarning]) -> None:
        self.warnings = [warning for warning in self.warnings if warning.code not in codes]
        self.warnings += [warning for warning in new if warning not in self.warnings]


class Sensitivity(list[Variation]):
    """What `FitResult.sensitivity` returns: for each `change`, its `delta_aic`, `p_fit` and `parameters`."""

    def __init__(self, result: Fit) -> None:
        super().__init__(result.variations or [])
        self._result = result

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per change and parameter."""
        import pandas as pd

        header, *rows = sensitivity_records(self._result)
        return pd.DataFrame(rows, columns=header)

    def plot(self) -> "Figure":
        """The forest plot."""
        from adhfit.reporting.charts.figures import forest

        return forest(self._result)

    def __repr__(self) -> str:
        return printable(table(sensitivity_rows(self._result)))


class Comparison(Ranking[FitResult]):
    """What `compare` returns: `results` by name, the lowest AIC first; the `best` of them; and `failures`."""

    def _as_result(self, fit: Fit) -> FitResult:
        return as_result(fit)

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per model."""
        import pandas as pd

        return pd.DataFrame(self.rows()).set_index("name")

    def to_dict(self) -> dict[str, Any]:
        """What `adhfit compare --json` prints."""
        return comparison_to_dict(self)

    def report(self, folder: str | PathLike, *, figure: Pairs = None) -> Path:
        """Write the report of the best model, with this comparison in it."""
        from adhfit.reporting.charts.style import FigureStyle
        from adhfit.reporting.files.folder import write_report

        self.finish(list(self.fits))
        return write_report(folder, self.best, self, FigureStyle.of(figure))

    def __repr__(self) -> str:
        return printable(comparison_text(self))

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import comparison_snippet

        return comparison_snippet(self)


def as_result(fit: Fit) -> FitResult:
    """The plain record, with the methods that users call. So too for the others below."""
    if isinstance(fit, FitResult):
        return fit
    result = FitResult(**_fields(fit))
    result.plan = fit.plan
    result.posterior = as_posterior(fit.posterior) if fit.posterior else None
    result.bootstrapped = as_bootstrap(fit.bootstrapped) if fit.bootstrapped else None
    return result


def as_posterior(draws: PosteriorDraws) -> Posterior:
    return Posterior(**_fields(draws))


def as_bootstrap(draws: BootstrapDraws) -> Bootstrap:
    return Bootstrap(**_fields(draws))


def as_prediction(lifetimes: Lifetimes) -> Prediction:
    return Prediction(**_fields(lifetimes))


def as_design(precision: StudyPrecision) -> Design:
    return Design(**_fields(precision))


def as_solution(inversion: Inversion) -> Solution:
    return Solution(**_fields(inversion))


def compared(plans: Mapping[str, Plan], progress: bool) -> Comparison:
    """The models, fitted and ranked."""
    comparison = Comparison({})
    compare_plans(plans, progress, comparison)
    return comparison
