"""The one path from loaded data and options to finished results."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from adhfit.api.objects import Comparison, FitResult, as_result, compared
from adhfit.checks.answer.waiting import was_stopped
from adhfit.checks.assessment import checked_fit
from adhfit.checks.candidates import plan_models
from adhfit.errors import InputError
from adhfit.fitting.plan import Plan, with_control
from adhfit.models.constraints import settable_names
from adhfit.models.space import Space, base_name
from adhfit.observations.data import Data
from adhfit.options import FitOptions, UncertaintyOptions, as_pairs
from adhfit.progress import Progress
from adhfit.reporting.files.atomic import check_folder
from adhfit.theory.rates import check_count


class NotWritten(InputError):
    """The report could not be written. The `outcome` of the fit need not be lost for that."""

    def __init__(self, message: str, outcome: FitResult | Comparison | None = None) -> None:
        super().__init__(message)
        self.outcome = outcome


@dataclass(frozen=True)
class Job:
    """One data set with its models by name. `settings` are recorded as provenance."""

    models: dict[str, Plan]
    uncertainty: UncertaintyOptions
    settings: dict[str, Any]
    out: Path | None = None
    figure: Any = None

    @classmethod
    def checked(
        cls,
        data: Data,
        models: Any,
        options: dict[str, Any],
        settings: dict[str, Any],
        out: Path | None,
        figure: Any = None,
    ) -> "Job":
        """A job whose every option is known to be usable. Without `models`, the options name the one model."""
        data, shared = with_control(data, None), FitOptions.pick(options)
        plans = {"": Plan.of(data, shared)} if models is None else plan_models(data, models, shared)
        uncertainty = UncertaintyOptions(UncertaintyOptions.pick(options))
        _check_uncertainty(uncertainty, data, [plan.spaces[0] for plan in plans.values()])
        if out is not None:
            from adhfit.reporting.charts.style import FigureStyle
            from adhfit.reporting.files.folder import certain_files

            style = FigureStyle.of(figure)
            style.force_per_stress(data)
            check_folder(out, certain_files(data, style))
        elif figure:
            raise InputError("--figure sets the figures of a report. Name its folder with --out.")
        return cls(plans, uncertainty, settings | {"seed": uncertainty.seed}, out, figure)

    def without_checks(self) -> "Job":
        """Return this job with no answer, verdict or sensitivity."""
        plain = {
            name: replace(plan, options=plan.options.but(checks=False, sensitivity=False, force_error=None))
            for name, plan in self.models.items()
        }
        return replace(self, models=plain)

    def run(self) -> FitResult | Comparison:
        """Fit, and write the report if there is a folder."""
        outcome = self.fit()
        if self.out is not None:
            try:
                with Progress("Writing the report", 1):
                    outcome.report(self.out, figure=self.figure)
            except InputError as error:
                raise NotWritten(str(error), outcome) from None
        return outcome

    def fit(self) -> FitResult | Comparison:
        """The results, with the uncertainties that were asked for."""
        outcome: FitResult | Comparison
        wanted = self.uncertainty
        if len(self.models) == 1 and "" in self.models:
            outcome = as_result(checked_fit(self.models[""], True, True))
        else:
            outcome = compared(self.models, True)
            if self.out is not None or wanted.test_replicates or wanted.bootstrap or wanted.mcmc:
                outcome.finish(list(outcome.fits), progress=True)
        results = list(outcome.fits.values()) if isinstance(outcome, Comparison) else [outcome]
        for result in results:
            result.settings = self.settings
            if not was_stopped():
                self._add_uncertainty(result, is_alone=len(self.models) == 1)
        return outcome

    def _add_uncertainty(self, result: FitResult, is_alone: bool) -> None:
        wanted = self.uncertainty
        running: dict[str, Any] = {"seed": wanted.seed, "workers": wanted.workers, "scheduler": wanted.scheduler}
        if wanted.test_replicates:
            result.test_fit(wanted.test_replicates, **running)
            if result.rebinding_test:
                result.test_rebinding(wanted.test_replicates, **running)
        if wanted.bootstrap:
            result.bootstrap(wanted.bootstrap, resample=_resampling(wanted, result.space, is_alone), **running)
        if wanted.mcmc and (is_alone or result.space.free):
            priors = wanted.priors if is_alone else _priors_for(wanted.priors, result.space)
            result.sample(seed=wanted.seed, priors=priors, max_steps=wanted.max_steps)
        is_wanted = wanted.bootstrap or wanted.mcmc or result.variations is not None
        if is_wanted and (answer := result.answer) and not answer.is_as_asked:
            space = answer.fit.space
            if wanted.bootstrap:
                has_made_up_batches = space.has_batches and not answer.fit.data.has_batch_column
                resample = "parametric" if has_made_up_batches else _resampling(wanted, space, is_alone=False)
                answer.bootstrap(wanted.bootstrap, resample=resample, **running)
            if wanted.mcmc and space.free:
                answer.sample(seed=wanted.seed, priors=_priors_for(wanted.priors, space), max_steps=wanted.max_steps)
            if result.variations is not None:
                answer.sensitivity()


def _resampling(wanted: UncertaintyOptions, space: Space, is_alone: bool) -> str:
    """Among several models, one with a batch effect keeps the events of a batch together. Its result says so."""
    from adhfit.uncertainty.bootstrap import BY_BATCH, BY_EVENT

    keeps_batches = wanted.resample == BY_EVENT and not is_alone and space.has_batches
    return BY_BATCH if keeps_batches else str(wanted.resample)


def _priors_for(priors: Any, space: Space) -> dict[str, Any]:
    """Among several models, a prior applies wherever its parameter is free."""
    free = {base_name(name) for name in settable_names(space.model, space.free)}
    return {name: prior for name, prior in as_pairs(priors, "priors").items() if base_name(name) in free}


def _check_uncertainty(wanted: UncertaintyOptions, data: Data, spaces: list[Space]) -> None:
    for name, lowest in (("seed", 0), ("bootstrap", 0), ("test_replicates", 0), ("max_steps", 10), ("workers", 1)):
        if getattr(wanted, name) is not None:
            check_count(name, getattr(wanted, name), lowest, 2**63)
    if wanted.bootstrap or wanted.resample != "parametric":
        from adhfit.uncertainty.bootstrap import data_maker

        for space in spaces:
            data_maker(data, _resampling(wanted, space, len(spaces) == 1), space, space.box[0])
    if wanted.priors:
        from adhfit.uncertainty.priors import read_priors

        if not wanted.mcmc:
            raise InputError("Priors apply only to the posterior. Add --mcmc (mcmc = true), or leave them out.")
        unused = as_pairs(wanted.priors, "priors")
        for space in spaces:
            applied = _priors_for(wanted.priors, space)
            read_priors(applied, space)
            unused = {name: prior for name, prior in unused.items() if name not in applied}
        read_priors(unused, spaces[0])
