"""The result of a fit, and the hand-offs to everything that can be done with it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from adhfit.arrays import Floats
from adhfit.inference.estimates import Estimate, FitWarning, Profile, Test
from adhfit.inference.likelihood import COARSE, Likelihood
from adhfit.inference.search import Peak
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.options import FitOptions

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from adhfit.inference.bootstrap import Bootstrap
    from adhfit.inference.posterior import Posterior
    from adhfit.inference.prediction import Prediction


@dataclass(eq=False, repr=False, kw_only=True)
class FitResult:
    """What `fit` found. `sample`, `bootstrap` and the tests keep their outcome here, for the report."""

    data: Data
    options: FitOptions
    space: Space
    point: Floats
    log_likelihood: float
    parameters: dict[str, Estimate]
    goodness_of_fit: Test
    warnings: list[FitWarning]
    profiles: dict[str, Profile]
    sizes: list[dict]
    posterior: "Posterior | None" = None
    bootstrapped: "Bootstrap | None" = None
    rebinding_test: Test | None = None
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def model(self) -> str:
        """The kind of model: single, cluster or poisson."""
        return self.space.model.kind

    @property
    def n_events(self) -> int:
        """The number of events, or of mean lifetimes."""
        return self.data.n_events

    @property
    def n_parameters(self) -> int:
        """The number of fitted parameters; a scanned size is one."""
        return len(self.space.free) + bool(self.sizes)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.n_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with `n_events` as the sample size."""
        return self.n_parameters * math.log(self.n_events) - 2 * self.log_likelihood

    @cached_property
    def peak(self) -> Peak:
        """The maximum with its likelihood; internal, and rebuilt on demand for a stored result."""
        likelihood = Likelihood(self.data, self.space, COARSE).refined(self.point[None])
        return Peak(likelihood, self.point, self.log_likelihood)

    def sample(
        self, *, seed: int = 0, priors: Any = None, max_steps: int = 20_000, progress: bool = True
    ) -> "Posterior":
        """Sample the posterior with emcee, until the chain is 50 autocorrelation times long.

        `priors` maps names to "10 +- 2", "lognormal(10, 0.3)", "uniform(1, 5)", "loguniform(1, 100)"
        or a frozen scipy.stats distribution.
        """
        from adhfit.inference.posterior import sample_posterior

        self.posterior = sample_posterior(self, seed, priors, max_steps, progress)
        self._replace_warnings({"chain_too_short", "prior_dominated"}, self.posterior.warnings)
        return self.posterior

    def bootstrap(self, replicates: int = 1000, *, resample: str = "parametric", **running: Any) -> "Bootstrap":
        """Percentile intervals from refits to simulated data, or to resampled "events" or "batches".

        `running` takes `seed`, `workers`, `scheduler` (a Dask address) and `progress`.
        """
        from adhfit.inference.bootstrap import run_bootstrap
        from adhfit.inference.replicates import Runner

        self.bootstrapped = run_bootstrap(self, replicates, resample, Runner.of(running))
        self._replace_warnings({"replicates_failed"}, self.bootstrapped.warnings)
        return self.bootstrapped

    def test_fit(self, replicates: int = 999, **running: Any) -> Test:
        """Calibrate the goodness-of-fit test by parametric bootstrap; `running` as for `bootstrap`."""
        from adhfit.inference.calibrated_tests import calibrated_goodness
        from adhfit.inference.replicates import Runner

        self.goodness_of_fit, warnings = calibrated_goodness(self, replicates, Runner.of(running))
        self.warnings = warnings + [warning for warning in self.warnings if warning.code != "poor_fit"]
        return self.goodness_of_fit

    def test_rebinding(self, replicates: int = 0, **running: Any) -> Test:
        """The likelihood-ratio test of γ = 0; calibrated by parametric bootstrap if `replicates` are asked for."""
        from adhfit.inference.calibrated_tests import rebinding_test
        from adhfit.inference.replicates import Runner

        self.rebinding_test = rebinding_test(self, replicates, Runner.of(running))
        return self.rebinding_test

    def predict(self, forces: ArrayLike = 0.0, *, group: str | None = None) -> "Prediction":
        """Lifetimes at these forces in pN, before any dead time."""
        from adhfit.inference.prediction import predict_from_fit

        return predict_from_fit(self, forces, group)

    def plot(self) -> "Figure":
        """Survival, histogram, mean lifetime and residuals in one figure; see also `adhfit.plots`."""
        from adhfit.reporting.figures import overview

        return overview(self)

    def report(self, folder: str | PathLike) -> Path:
        """Write the report, tables and figures to a folder, and return the path of report.html."""
        from adhfit.reporting.folder import write_report

        return write_report(folder, self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        from adhfit.reporting.storage import result_to_dict

        return result_to_dict(self)

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per parameter."""
        from adhfit.reporting.tables import estimates_frame

        return estimates_frame(self.parameters)

    def __repr__(self) -> str:
        from adhfit.reporting.text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import result_snippet

        return result_snippet(self)

    def _replace_warnings(self, codes: set[str], new: list[FitWarning]) -> None:
        self.warnings = [warning for warning in self.warnings if warning.code not in codes] + new
