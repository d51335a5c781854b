"""Clusters whose size varies from contact to contact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.errors import InputError
from adhfit.theory.cluster import Cluster
from adhfit.theory.kernels.moments import log_moments
from adhfit.theory.kernels.size_sum import mixture_outcomes
from adhfit.theory.lifetime import Lifetime
from adhfit.theory.rates import (
    MAX_BONDS_DISTRIBUTION,
    MAX_GAMMA,
    MIN_FORCE,
    check_count,
    check_number,
    log_poisson_sizes,
    log_rupture_rates,
)

MAX_MEAN_SIZE = 500.0
_MAX_SIZE_FOR_MOMENTS = 8_000


@dataclass(frozen=True)
class PoissonCluster(Lifetime):
    """The lifetime of a contact with a Poisson number of bonds, given that it has at least one.

    Parameters
    ----------
    n_mean
        The Poisson mean before empty contacts are left out, −ln(1 − adhesion frequency); up to 500.
    f, gamma
        As for `Cluster`.
    n_closed
        At most this many bonds are closed at the start; None means all.
    """

    n_mean: float
    f: float = 0.0
    gamma: float = 0.0
    n_closed: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_mean", check_number("n_mean", self.n_mean, 1e-300, MAX_MEAN_SIZE))
        object.__setattr__(self, "f", check_number("f", self.f, MIN_FORCE, 1e6))
        object.__setattr__(self, "gamma", check_number("gamma", self.gamma, 0, MAX_GAMMA))
        if self.n_closed is not None:
            object.__setattr__(self, "n_closed", check_count("n_closed", self.n_closed, 1, MAX_BONDS_DISTRIBUTION))

    def log_mean(self) -> float:
        """ln of the mean lifetime."""
        return self._log_raw_moment(1)

    def log_std(self) -> float:
        """ln of the standard deviation of the lifetime."""
        second = self._log_raw_moment(2)
        return 0.5 * float(second + np.log(-np.expm1(2 * self.log_mean() - second)))

    def decay_rate(self) -> float:
        """The slowest decay rate of any size: zero with rebinding, as ever larger clusters last longer."""
        if self.gamma > 0:
            return 0.0
        largest = self.n_closed or max(int(self.f) + 1, 1)
        return float(np.exp(min(log_rupture_rates(largest, self.f).min(), 709.0)))

    def _draw_sizes(self, count: int, random: np.random.Generator) -> Integers:
        largest = np.flatnonzero(self._log_weights > -45.0).max() + 2
        weights = np.exp(self._log_weights[:largest])
        return random.choice(np.arange(1, largest + 1), count, p=weights / weights.sum())

    @cached_property
    def _log_weights(self) -> Floats:
        return log_poisson_sizes(self.n_mean, _MAX_SIZE_FOR_MOMENTS) - np.log(-np.expm1(-self.n_mean))

    def _of_size(self, size: int) -> Cluster:
        return Cluster(size, self.f, self.gamma, min(self.n_closed or size, size))

    @cached_property
    def _log_rupture(self) -> Floats:
        return log_rupture_rates(_MAX_SIZE_FOR_MOMENTS, self.f)

    def _log_raw_moment(self, power: int) -> float:
        # Each further bond multiplies T by up to 1 + γ, so the terms can peak this far out.
        peak = self.n_mean * (1 + self.gamma) ** power
        total = -np.inf
        for size in range(1, _MAX_SIZE_FOR_MOMENTS + 1 if peak < _MAX_SIZE_FOR_MOMENTS else 0):
            mean, variance, _ = log_moments(self._log_rupture[:size], self.gamma, min(self.n_closed or size, size))
            term = self._log_weights[size - 1] + (mean if power == 1 else np.logaddexp(variance, 2 * mean))
            total = np.logaddexp(total, term)
            if size > peak and term < total - 40:
                return float(total)
        raise InputError(
            f"With n_mean = {self.n_mean:g} and gamma = {self.gamma:g}, the {'mean' if power == 1 else 'variance'} "
            f"is set by vanishingly rare clusters of more than {_MAX_SIZE_FOR_MOMENTS} bonds. "
            "Use a quantile, such as ppf(0.5)."
        )

    def _log_typical_time(self) -> float:
        return self._of_size(int(self.n_mean) + 1).log_mean()

    def _log_values(self, outcomes: Floats) -> Floats:
        log_values, complete = mixture_outcomes(
            self._log_rupture[None, None, :MAX_BONDS_DISTRIBUTION],
            np.array([self.gamma]),
            self._log_weights[None, :MAX_BONDS_DISTRIBUTION],
            self.n_closed or MAX_BONDS_DISTRIBUTION,
            np.array([0, len(outcomes)]),
            outcomes,
        )
        if not complete:
            raise InputError(
                f"This far out in the tail, clusters of more than {MAX_BONDS_DISTRIBUTION} bonds may matter. "
                "Use shorter times, a smaller force or a smaller n_mean."
            )
        return log_values[0]

    def _draw(self, count: int, random: np.random.Generator) -> Floats:
        sizes = self._draw_sizes(count, random)
        lifetimes = np.empty(count)
        for size, repeats in zip(*np.unique(sizes, return_counts=True), strict=True):
            lifetimes[sizes == size] = self._of_size(size).rvs(repeats, random)
        return lifetimes
