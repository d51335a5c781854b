"""Bootstrap intervals."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import FitError, InputError, unknown_name
from adhfit.fitting.climbing import climb
from adhfit.fitting.estimates import BootstrapDraws, FitWarning
from adhfit.fitting.result import Fit
from adhfit.fitting.search import Maximum, in_order
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import Resolution
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.uncertainty.draws import profiled_estimates, summarise
from adhfit.uncertainty.replicates import Runner
from adhfit.uncertainty.resampling import BatchResampler, about_batch_labels, resample_events, simulate_like

METHODS = PARAMETRIC, BY_EVENT, BY_BATCH = ("parametric", "events", "batches")


def run_bootstrap(result: Fit, replicates: int, resample: str, runner: Runner) -> BootstrapDraws:
    """Refit `replicates` new data sets, each from the fitted values."""
    task = partial(
        _replicate,
        data_maker(result.data, resample, result.space, result.point),
        result.space,
        result.point,
        result.maximum.likelihood.resolution,
    )
    points = [point for point in runner.map(task, replicates, "Bootstrap") if point is not None]
    failed = replicates - len(points)
    if not points:
        raise FitError(f"All {replicates} bootstrap replicates failed. Simplify the model, or fix a parameter.")
    samples, estimates = summarise(result, np.array(points))
    profiled = profiled_estimates(result)
    for name, estimate in estimates.items():
        # On a flat ridge a refit stays where it starts, which would pass for precision.
        low = None if profiled[name].low is None else estimate.low
        high = None if profiled[name].high is None else estimate.high
        estimates[name] = replace(estimate, value=result.parameters[name].value, low=low, high=high)
    message = f"{failed} of {replicates} bootstrap replicates could not be fitted, so its intervals may be too narrow."
    warnings = [FitWarning("replicates_failed", message)] if failed else []
    warnings += about_batch_labels(result.data) if resample == BY_BATCH else []
    return BootstrapDraws(
        parameters=estimates,
        samples=samples,
        seed=runner.seed,
        warnings=warnings,
        resample=resample,
        replicates=replicates,
        failed=failed,
    )


def data_maker(data: Data, resample: str, space: Space, point: Floats) -> Callable[[np.random.Generator], Data]:
    """What makes one replicate's data."""
    if resample not in METHODS:
        raise unknown_name("way to resample", resample, METHODS)
    if resample == PARAMETRIC:
        return partial(simulate_like, data, space, point)
    if resample == BY_BATCH:
        return BatchResampler.of(data, space, point)
    if space.has_batches:
        raise InputError(
            "With a batch effect, the events of one batch are not independent, so resampling them would give intervals "
            "that are too narrow. Use --resample batches, or parametric."
        )
    resample_events(data, np.random.default_rng(0))  # refuses data that hold no events, before any work
    return partial(resample_events, data)


def refit(data: Data, space: Space, start: Floats, resolution: Resolution) -> Maximum:
    """The maximum for a replicate, from a start that is known to be near."""
    if data.n_censored == data.n_events:
        raise FitError("Every event of the replicate is censored.")
    likelihood = Likelihood(data, space, resolution)
    ascent = climb(likelihood, start[None], space.box, 1e-4)[0]
    if not ascent.converged:
        raise FitError("The replicate's fit did not converge.")
    return Maximum(likelihood, in_order(likelihood, ascent.point), ascent.value)


def _replicate(
    make: Callable[[np.random.Generator], Data],
    space: Space,
    start: Floats,
    resolution: Resolution,
    random: np.random.Generator,
) -> Floats:
    return refit(make(random), space, start, resolution).point
