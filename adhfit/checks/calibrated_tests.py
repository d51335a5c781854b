"""Tests whose null distribution needs care: the exact goodness of fit, and "is there rebinding at all?"."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtrc

from adhfit.arrays import Floats
from adhfit.checks.diagnosis import about_goodness
from adhfit.checks.goodness import goodness_of_fit
from adhfit.errors import FitError, InputError
from adhfit.fitting.estimates import FitWarning, Test
from adhfit.fitting.result import Fit
from adhfit.fitting.search import Maximum, find_maxima
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import COARSE, Resolution
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.uncertainty.bootstrap import refit
from adhfit.uncertainty.replicates import Runner
from adhfit.uncertainty.resampling import simulate_like


def calibrated_goodness(result: Fit, replicates: int, runner: Runner) -> tuple[Test, list[FitWarning]]:
    """The share of refitted simulations that fit as badly as the data, and the warning that follows."""
    quick = goodness_of_fit(result.maximum)
    task = partial(_simulated_misfit, result.data, result.space, result.point, result.maximum.likelihood.resolution)
    method = quick.method.partition(", calibrated")[0]
    test = _calibrated(replace(quick, method=method), _misfit(quick), runner.map(task, replicates, "Testing the fit"))
    # A few replicates cannot show a small p. If none fits as badly, the quick test's verdict stands.
    at_floor = test.p_value == 1 / (1 + test.replicates - test.failed)
    return test, about_goodness(test, result.misfit) or (about_goodness(quick, result.misfit) if at_floor else [])


def can_test_rebinding(result: Fit) -> bool:
    """Whether the fit has a free γ that may be zero."""
    return any(parameter.limits[0] == 0 for parameter in result.space.gammas)


def rebinding_test(result: Fit, replicates: int, runner: Runner) -> Test:
    """Twice the gain in ln L from freeing γ. As γ = 0 is a boundary, half of the null distribution sits at zero."""
    if not can_test_rebinding(result):
        raise InputError("The test for rebinding needs a cluster or poisson model whose gamma is free down to 0.")
    spaces = result.plan.spaces
    null = _best(result.data, [_without_rebinding(space) for space in spaces])
    gain = _twice_the_gain(result.log_likelihood, null.value)
    count = len(result.space.free) - len(null.point)
    test = Test(gain, count, None, "likelihood-ratio test of gamma = 0")
    if replicates:
        task = partial(_simulated_gain, result.data, spaces, null.likelihood.space, null.point)
        return _calibrated(test, gain, runner.map(task, replicates, "Testing for rebinding"))
    # With several γ, the weights of the mixture are unknown; this pair bounds every such mixture.
    p_value = 0.5 * (chdtrc(count, gain) + (chdtrc(count - 1, gain) if count > 1 else 0.0)) if gain else 1.0
    method = (
        f"{test.method}, calibrated by an equal mixture of chi-square with {count - 1} and {count} degrees of freedom"
    )
    return replace(test, p_value=float(p_value), method=method)


def _without_rebinding(space: Space) -> Space:
    return replace(space, fixed={**space.fixed, **{parameter.name: 0.0 for parameter in space.gammas}})


def _calibrated(test: Test, observed: float, outcomes: list[float | None]) -> Test:
    simulated = np.array([outcome for outcome in outcomes if outcome is not None])
    if not len(simulated):
        raise FitError(f"All {len(outcomes)} replicates of the test failed. Simplify the model, or fix a parameter.")
    return replace(
        test,
        p_value=float((1 + np.sum(simulated >= observed)) / (1 + len(simulated))),
        method=f"{test.method}, calibrated by {len(simulated)} parametric bootstrap replicates",
        replicates=len(outcomes),
        failed=len(outcomes) - len(simulated),
    )


def _misfit(test: Test) -> float:
    """Chi-square as a z-score (Wilson and Hilferty), as replicates differ in their number of cells."""
    dof = max(test.dof, 1)
    return float(((test.statistic / dof) ** (1 / 3) - 1 + 2 / (9 * dof)) * np.sqrt(4.5 * dof))


def _simulated_misfit(
    data: Data, space: Space, point: Floats, resolution: Resolution, random: np.random.Generator
) -> float:
    return _misfit(goodness_of_fit(refit(simulate_like(data, space, point, random), space, point, resolution)))


def _best(data: Data, spaces: list[Space]) -> Maximum:
    return max((find_maxima(Likelihood(data, space, COARSE))[0] for space in spaces), key=lambda maximum: maximum.value)


def _twice_the_gain(free: float, null: float) -> float:
    return 2 * (free - null) if free - null > 1e-4 else 0.0


def _simulated_gain(data: Data, spaces: list[Space], null: Space, point: Floats, random: np.random.Generator) -> float:
    simulated = simulate_like(data, null, point, random)
    return _twice_the_gain(
        _best(simulated, spaces).value, _best(simulated, list(map(_without_rebinding, spaces))).value
    )
