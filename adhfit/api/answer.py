"""The answer as users hold it: a whole result, from which tables, predictions and further checks follow."""

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from numpy.typing import ArrayLike

from adhfit.api.outcomes import Bootstrap, Posterior, Prediction, Sensitivity, as_bootstrap, as_posterior, as_prediction
from adhfit.checks.sensitivity import variations
from adhfit.console import printable
from adhfit.fitting.intervals import point_estimates
from adhfit.fitting.result import Answer, Fit
from adhfit.keywords import Pairs, PredictionKeywords, RunningKeywords
from adhfit.planning.from_answer import predict_bonds
from adhfit.reporting.text.tables import answer_records
from adhfit.reporting.text.terminal import answer_text
from adhfit.uncertainty.bootstrap import run_bootstrap
from adhfit.uncertainty.replicates import Runner

if TYPE_CHECKING:
    import pandas as pd


class FitAnswer(Answer):
    """What `FitResult.answer` is: the `parameters` to quote, with 95% intervals that allow for artefacts.

    It also has the `effects` and the `description` of the variant that gives them, its `p_value`, the fitted parameters
    of its `artefacts`, the p-values of `differences` between groups, and other variants that fit `alike`.
    """

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per parameter, with those of the artefacts last. An open end is NaN, as is a γ that is not shown."""
        import pandas as pd

        header, *rows = answer_records(self)
        return pd.DataFrame(rows, columns=header).set_index("parameter").astype(dict.fromkeys(header[1:4], float))

    def predict(
        self, forces: ArrayLike = 0.0, *, group: str | int | None = None, **conditions: Unpack[PredictionKeywords]
    ) -> Prediction:
        """Work out the lifetimes of the bonds that the table describes, without any artefact.

        Parameters
        ----------
        forces, group, **conditions
            As for `FitResult.predict`.

        Returns
        -------
        Prediction
            Its `mean_low` and `mean_high` are a 95% interval that allows for artefacts.

        Examples
        --------
        >>> answer = adhfit.fit(adhfit.load("data/force_probe.csv")).answer
        >>> print(answer.predict([15, 25]))
        """
        return as_prediction(predict_bonds(self.fit, forces, group, conditions))

    def sample(
        self, *, seed: int = 0, priors: Pairs = None, max_steps: int = 20_000, progress: bool = True
    ) -> Posterior:
        """Sample the posterior of the answer's variant, with the arguments of `FitResult.sample`.

        It takes that variant to be true, so the answer's own intervals may be wider. It is kept for the report.
        """
        from adhfit.uncertainty.posterior import sample_posterior

        posterior = as_posterior(sample_posterior(self._variant(), seed, priors, max_steps, progress))
        self.fit.keep_draws(posterior)
        return posterior

    def bootstrap(
        self,
        replicates: int = 1000,
        *,
        resample: str = "parametric",
        progress: bool = True,
        **running: Unpack[RunningKeywords],
    ) -> Bootstrap:
        """Refit the answer's variant to many copies of the data, with the arguments of `FitResult.bootstrap`."""
        bootstrap = as_bootstrap(run_bootstrap(self._variant(), replicates, resample, Runner.of(running, progress)))
        self.fit.keep_draws(bootstrap)
        return bootstrap

    def sensitivity(self, *, progress: bool = True) -> Sensitivity:
        """Refit the answer's variant with one assumption changed at a time, as `FitResult.sensitivity` does."""
        if self.fit.variations is None:
            self.fit.variations = variations(self.fit, progress)
        return Sensitivity(self.fit)

    def _variant(self) -> Fit:
        """Its fit, with every parameter that this variant has and no other."""
        known = self.parameters | self.artefacts
        own = point_estimates(self.fit.maximum)
        return replace(
            self.fit, parameters={name: each if each.fixed else known.get(name, each) for name, each in own.items()}
        )

    def __repr__(self) -> str:
        return printable(answer_text(self))
