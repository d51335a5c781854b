"""What `fit` and `compare` return: the plain records of the lower layers, with the methods that go on from them."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from adhfit.api.answer import FitAnswer
from adhfit.api.outcomes import (
    Bootstrap,
    Posterior,
    Prediction,
    Sensitivity,
    as_bootstrap,
    as_posterior,
    as_prediction,
    fields_of,
)
from adhfit.checks.assessment import take_new_test
from adhfit.checks.calibrated_tests import calibrated_goodness, rebinding_test
from adhfit.checks.comparison import Ranking, compare_plans
from adhfit.checks.sensitivity import variations
from adhfit.console import printable
from adhfit.fitting.estimates import Test
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit
from adhfit.keywords import Pairs, PredictionKeywords, RunningKeywords
from adhfit.planning.prediction import predict_from_fit
from adhfit.reporting.files.storage import comparison_to_dict, result_to_dict
from adhfit.reporting.text.tables import estimates_frame
from adhfit.reporting.text.terminal import (
    comparison_text,
    result_text,
)
from adhfit.uncertainty.bootstrap import run_bootstrap
from adhfit.uncertainty.replicates import Runner

if TYPE_CHECKING:
    import lmfit
    import pandas as pd
    from matplotlib.figure import Figure


class FitResult(Fit):
    """What `fit` returns: the `answer`, the verdict on `rebinding`, and `warnings`.

    `parameters`, `log_likelihood` and `goodness_of_fit` are those of the model as asked. `sample`, `bootstrap` and the
    tests keep their outcome here, for the report.
    """

    posterior: Posterior | None
    bootstrapped: Bootstrap | None

    @property
    def answer(self) -> FitAnswer | None:
        """The values to quote, with 95% intervals that allow for artefacts; None without checks or intervals.

        For a model without γ, it is worked out when it is first used.
        """
        if (answer := self.lazy_answer.get()) is None or isinstance(answer, FitAnswer):
            return answer
        self.lazy_answer.known = shown = FitAnswer(**fields_of(answer))
        return shown

    def sample(
        self, *, seed: int = 0, priors: Pairs = None, max_steps: int = 20_000, progress: bool = True
    ) -> Posterior:
        """Sample the posterior with emcee, until the chain is 50 autocorrelation times long.

        It assumes that the model as asked is true.

        Parameters
        ----------
        seed
            One seed always gives the same chain.
        priors
            By name: "10 +- 2", "lognormal(10, 0.3)", "uniform(1, 5)", "loguniform(1, 100)", or a frozen scipy.stats
            distribution.
        max_steps
            The chain stops here at the latest, with a warning.
        progress
            Whether a long wait shows on standard error.

        Returns
        -------
        Posterior
            That of the model as asked. It is also kept as `posterior`, for the report.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> print(result.sample(seed=1, priors={"k0": "3 +- 1"}))
        """
        from adhfit.uncertainty.posterior import sample_posterior

        posterior = as_posterior(sample_posterior(self, seed, priors, max_steps, progress), self)
        self.keep_draws(posterior)
        return posterior

    def bootstrap(
        self,
        replicates: int = 1000,
        *,
        resample: str = "parametric",
        progress: bool = True,
        **running: Unpack[RunningKeywords],
    ) -> Bootstrap:
        """Refit the model as asked to many copies of the data.

        The scatter of those fits gives intervals.

        Parameters
        ----------
        replicates
            The number of refits.
        resample
            "parametric" simulates from the fit; "events" and "batches" draw from the data.
        progress
            Whether a long wait shows on standard error.
        **running
            `seed`, the number of `workers`, and the address of a Dask `scheduler`.

        Returns
        -------
        Bootstrap
            With percentile intervals. It is also kept as `bootstrapped`, for the report.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> print(result.bootstrap(50, resample="events", seed=1))
        """
        bootstrap = as_bootstrap(run_bootstrap(self, replicates, resample, Runner.of(running, progress)), self)
        self.keep_draws(bootstrap)
        return bootstrap

    def test_fit(self, replicates: int = 999, *, progress: bool = True, **running: Unpack[RunningKeywords]) -> Test:
        """Calibrate the test of fit by simulating from the fit.

        Parameters
        ----------
        replicates
            The number of simulated data sets.
        progress
            Whether a long wait shows on standard error.
        **running
            `seed`, the number of `workers`, and the address of a Dask `scheduler`.

        Returns
        -------
        Test
            With its `p_value`. It replaces `goodness_of_fit`.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> print(result.test_fit(19, seed=1).p_value)
        """
        take_new_test(self, *calibrated_goodness(self, replicates, Runner.of(running, progress)))
        return self.goodness_of_fit

    def test_rebinding(self, replicates: int = 0, *, progress: bool = True, **running: Unpack[RunningKeywords]) -> Test:
        """Test the cluster against the same one with γ = 0, by their likelihood ratio.

        Parameters
        ----------
        replicates
            If above zero, the test is calibrated by so many simulated data sets.
        progress
            Whether a long wait shows on standard error.
        **running
            `seed`, the number of `workers`, and the address of a Dask `scheduler`.

        Returns
        -------
        Test
            With its `p_value`. Unlike the verdict, it allows for no artefact.

        Examples
        --------
        >>> data = adhfit.load("data/histogram.csv")
        >>> print(adhfit.fit(data, "cluster", fix={"n_total": 2}, checks=False).test_rebinding().p_value)
        """
        self.rebinding_test = rebinding_test(self, replicates, Runner.of(running, progress))
        return self.rebinding_test

    def sensitivity(self, *, progress: bool = True) -> "Sensitivity":
        """Refit with one assumption changed at a time: the size, the start, the dead time, each force or day.

        Parameters
        ----------
        progress
            Whether a long wait shows on standard error.

        Returns
        -------
        Sensitivity
            A list of the refits, with `to_dataframe()` and `plot()`.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> print(result.sensitivity())
        """
        if self.variations is None:
            self.variations = variations(self, progress)
        return Sensitivity(self)

    def predict(
        self, forces: ArrayLike = 0.0, *, group: str | int | None = None, **conditions: Unpack[PredictionKeywords]
    ) -> Prediction:
        """Work out the lifetimes that this fit gives at some forces.

        They need not have been measured.

        Parameters
        ----------
        forces
            In pN. If too few forces were measured to fix the force law, others are refused.
        group
            Its name or its position, if the groups have parameters of their own.
        **conditions
            A `density`, `valency` or `contact_time` in place of those measured. With a `loading_rate` or a
            `pulling_speed`, rupture forces are predicted, through the fit's linker.

        Returns
        -------
        Prediction
            At the values of the model as asked: before any dead time, window or loss, averaged over batches, and
            with any background.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> print(result.predict([30, 45]).mean)
        """
        return as_prediction(predict_from_fit(self, forces, group, conditions), self)

    def plot(self, *, figure: Pairs = None) -> "Figure":
        """Draw survival, histogram, mean lifetime and residuals in one figure.

        Parameters
        ----------
        figure
            Any of width, font, font_size, format, dpi and load, as in ``{"width": "85 mm", "format": "svg"}``.

        Returns
        -------
        matplotlib.figure.Figure
            Every curve of the data beside the fit. For a paper, see `adhfit.plots.overview`.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> result.plot().savefig("all.png")
        """
        from adhfit.reporting.charts.figures import all_charts
        from adhfit.reporting.charts.style import FigureStyle

        return all_charts(self, FigureStyle.of(figure))

    def report(self, folder: str | PathLike, *, figure: Pairs = None) -> Path:
        """Write the report, tables and figures to a folder.

        It holds all that was computed so far.

        Parameters
        ----------
        folder
            It is made if need be. No file of yours in it is replaced.
        figure
            Any of width, font, font_size, format, dpi and load, as in ``{"width": "85 mm", "format": "svg"}``.

        Returns
        -------
        pathlib.Path
            That of report.html.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> print(result.report("out/report"))
        """
        from adhfit.reporting.charts.style import FigureStyle
        from adhfit.reporting.files.folder import write_report

        return write_report(folder, self, None, FigureStyle.of(figure))

    def to_lmfit(self) -> "lmfit.Minimizer":
        """Hand −2 ln L to lmfit, for its own ties, bounds and methods.

        `k0[wild type]` is named `k0_wild_type`, and F_b is kT/x_b. A fixed parameter is there too, and does not vary.

        Returns
        -------
        lmfit.Minimizer
            Its `params` start at the fitted values, in the units of the table.

        Examples
        --------
        >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
        >>> print(result.to_lmfit().minimize("nelder").params["k0"].value)
        """
        from adhfit.fitting.minimizer import minimizer_of

        return minimizer_of(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return result_to_dict(self)

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per parameter of the model as asked. The values to quote are in `answer.to_dataframe()`."""
        has_answer = self.lazy_answer.known or self.lazy_answer.work
        heading = "model as asked; quote result.answer.to_dataframe()" if has_answer else None
        return estimates_frame(self.parameters).rename_axis(columns=heading)

    def __repr__(self) -> str:
        return printable(result_text(self))

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import result_snippet

        return result_snippet(self)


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
    """The plain record, with the methods that users call."""
    if isinstance(fit, FitResult):
        return fit
    result = FitResult(**fields_of(fit))
    result.plan = fit.plan
    result.posterior = as_posterior(fit.posterior, result) if fit.posterior else None
    result.bootstrapped = as_bootstrap(fit.bootstrapped, result) if fit.bootstrapped else None
    return result


def compared(plans: Mapping[str, Plan], progress: bool) -> Comparison:
    """The models, fitted and ranked."""
    comparison = Comparison({})
    compare_plans(plans, progress, comparison)
    return comparison
