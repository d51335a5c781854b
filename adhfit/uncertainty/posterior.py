"""The posterior, sampled with emcee."""

from collections.abc import Iterator
from typing import Any

import emcee
import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import FitError, InputError
from adhfit.fitting.climbing import climb
from adhfit.fitting.estimates import FitWarning, PosteriorDraws
from adhfit.fitting.result import Fit
from adhfit.fitting.search import in_order
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import COARSE
from adhfit.progress import Progress
from adhfit.theory.rates import check_count
from adhfit.uncertainty.draws import profiled_estimates, summarise
from adhfit.uncertainty.moves import DifferentialEvolution
from adhfit.uncertainty.priors import Prior, describe_priors, read_priors

CHAIN_LENGTHS = 50
_FIRST_STEPS = 1500
_BURN_IN = 0.2
# An error of this size in ln L changes a posterior density by 2%.
_TOLERANCE = 0.02


def sample_posterior(result: Fit, seed: int, given_priors: Any, max_steps: int, progress: bool) -> PosteriorDraws:
    """Run emcee until the chain after burn-in is 50 autocorrelation times long, or `max_steps` are done."""
    space, seed = result.space, check_count("seed", seed, 0, 2**63)
    max_steps = check_count("max_steps", max_steps, 10, 10**7)
    if not space.free:
        raise InputError("Every parameter is fixed, so there is no posterior to sample. Leave out --mcmc.")
    priors = read_priors(given_priors, space)
    around = np.clip(
        result.point + 2 * np.concatenate([result.maximum.error_axes, -result.maximum.error_axes]), *space.box
    )
    likelihood = result.maximum.likelihood.at(COARSE).refined(_plausible(result, around), _TOLERANCE)
    while True:
        sampler, burn_in, time = _run(likelihood, priors, result, np.random.default_rng(seed), max_steps, progress)
        points = sampler.get_chain(discard=burn_in, thin=max(int(min(time, sampler.iteration / 20) / 2), 1), flat=True)
        finer = likelihood.refined(points[:: max(len(points) // 16, 1)], 5 * _TOLERANCE)
        if finer is likelihood:
            break
        likelihood = finer

    if space.interchangeable and not priors:
        points = in_order(likelihood, points)
    samples, estimates = summarise(result, points)
    kept = sampler.iteration - burn_in
    warnings = list(_prior_warnings(result, priors, points))
    if kept < CHAIN_LENGTHS * time:
        message = (
            f"The chain is only {kept / time:.0f} autocorrelation times long (at least {time:.0f} steps each), and "
            f"{CHAIN_LENGTHS} are needed, so the posterior intervals are not reliable. Raise --max-steps to "
            f"{CHAIN_LENGTHS * time / (1 - _BURN_IN):.0f} or more, or give priors for what the data do not fix."
        )
        warnings.insert(0, FitWarning("chain_too_short", message))
    return PosteriorDraws(
        parameters=estimates,
        samples=samples,
        seed=seed,
        warnings=warnings,
        priors=describe_priors(priors, space),
        walkers=sampler.nwalkers,
        steps=sampler.iteration,
        burn_in=burn_in,
        autocorrelation_time=time,
        effective_samples=kept * sampler.nwalkers / time,
        acceptance=float(sampler.acceptance_fraction.mean()),
        converged=bool(kept >= CHAIN_LENGTHS * time),
    )


def _plausible(result: Fit, points: Floats) -> Floats:
    return np.vstack([result.point, points[result.maximum.likelihood(points) > result.log_likelihood - 10]])


def _run(
    likelihood: Likelihood,
    priors: list[Prior],
    result: Fit,
    random: np.random.Generator,
    max_steps: int,
    progress: bool,
) -> tuple[emcee.EnsembleSampler, int, float]:
    box = likelihood.space.box.copy()
    start = result.point.copy()
    for prior in priors:
        low, high = prior.span(0.0)
        box[:, prior.index] = max(box[0, prior.index], low + 1e-9), min(box[1, prior.index], high - 1e-9)
        if not box[0, prior.index] < box[1, prior.index]:
            raise InputError(f"The prior of {prior.parameter.name} lies outside its bounds. Change one of the two.")
        start[prior.index] = np.clip(start[prior.index], *prior.span(0.3))

    def log_posterior(points: Floats) -> Floats:
        inside = ((points >= box[0]) & (points <= box[1])).all(axis=1)
        values = np.full(len(points), -np.inf)
        if inside.any():
            chosen = points[inside]
            values[inside] = sum((prior.log_density(chosen[:, prior.index]) for prior in priors), likelihood(chosen))
        return np.fmax(values, -np.inf)

    centre = climb(log_posterior, np.array([result.point, start]), box, 1e-6)[0]
    if not np.isfinite(centre.value):
        raise FitError("The priors and the data have no parameter values in common. Widen the priors.")
    count = max(32, 8 * len(start))
    sampler = emcee.EnsembleSampler(count, len(start), log_posterior, moves=DifferentialEvolution(), vectorize=True)
    walkers = _scatter(log_posterior, centre.point, result.maximum.error_axes, count, box, random)
    state = emcee.State(walkers, random_state=np.random.RandomState(random.integers(2**32)).get_state())

    target = min(_FIRST_STEPS, max_steps)
    with Progress("Sampling", target, progress) as bar:
        while True:
            for _ in sampler.sample(state, iterations=target - sampler.iteration, skip_initial_state_check=True):
                bar.advance()
            state, burn_in = sampler.get_last_sample(), int(_BURN_IN * target)
            with np.errstate(all="ignore"):  # a walker that never moved has no autocorrelation
                times = emcee.autocorr.integrated_time(sampler.get_chain(discard=burn_in), tol=0)
            time = float(np.clip(np.nan_to_num(times, nan=target).max(), 1.0, None))
            if target - burn_in >= CHAIN_LENGTHS * time or target == max_steps:
                return sampler, burn_in, time
            target = bar.total = min(int(1.1 * CHAIN_LENGTHS * time / (1 - _BURN_IN)), 3 * target, max_steps)


def _scatter(
    log_posterior: Any, centre: Floats, axes: Floats, count: int, box: Floats, random: np.random.Generator
) -> Floats:
    """Walkers around the centre. Any that lands where the posterior is negligible is drawn again, closer in."""
    walkers, top = np.tile(centre, (count, 1)), log_posterior(centre[None])[0]
    waiting = np.ones(count, dtype=bool)
    for attempt in range(60):
        drawn = centre + 0.7**attempt * random.standard_normal((waiting.sum(), len(centre))) @ axes
        walkers[waiting] = box[1] - np.abs(box[1] - box[0] - np.abs(drawn - box[0]))  # reflected at the box
        waiting[waiting] = ~(log_posterior(walkers[waiting]) > top - 5 - len(centre))
        if not waiting.any():
            return walkers
    raise FitError("No starting points were found for the sampler. Widen the priors or the bounds.")


def _prior_warnings(result: Fit, priors: list[Prior], points: Floats) -> Iterator[FitWarning]:
    given, profiled = {prior.index: prior for prior in priors}, profiled_estimates(result)
    for index, parameter in enumerate(result.space.free):
        low, high = np.quantile(points[:, index], [0.025, 0.975])
        fitted = profiled.get(parameter.name)
        if index in given:
            if high - low > 0.7 * np.diff(np.clip(given[index].span(0.025), *result.space.box[:, index]))[0]:
                reason = "it is about as wide as the prior that you gave"
            elif np.any(np.abs(np.array([low, high]) - given[index].span(0.0)) < 0.05 * (high - low)):
                reason = "it is cut off by the end of the prior that you gave"
            else:
                continue
        elif fitted is None:
            continue
        else:
            ends = [None if end is None else parameter.scale.coordinate(end) for end in (fitted.low, fitted.high)]
            reaches_limit = any(
                end is None or abs(end - limit) < 1e-9
                for end, limit in zip(ends, result.space.box[:, index], strict=True)
            )
            if reaches_limit and priors:
                reason = "the data alone leave it open, and it rests on the priors that you gave"
            elif reaches_limit:
                reason = (
                    "the data leave a side open, so that end moves with the range of the prior. Give one with --prior"
                )
            elif ends[0] is not None and ends[1] is not None and high - low > 2 * (ends[1] - ends[0]):
                reason = "it is far wider than the profile interval, as the prior gives much room to worse fits"
            else:
                continue
        yield FitWarning(
            "prior_dominated", f"The prior, not the data, sets the posterior interval of {parameter.name}: {reason}."
        )
