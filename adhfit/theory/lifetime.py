"""The methods that every lifetime distribution shares, named as in scipy.stats."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats, Integers, Values
from adhfit.errors import InputError
from adhfit.theory.interpolation import MANY_TIMES, interpolated
from adhfit.theory.moments import exp_or_inf
from adhfit.theory.outcomes import DENSITY, PROBABILITY, outcome_rows
from adhfit.theory.rates import check_times
from adhfit.theory.roots import solve_for_time

Seed = int | np.random.Generator | None


class Lifetime(ABC):
    """A dimensionless lifetime τ = k0·t. Methods take scalars or arrays."""

    @abstractmethod
    def _log_values(self, outcomes: Floats) -> Floats:
        """The logarithm of each value."""

    @abstractmethod
    def _draw(self, count: int, random: np.random.Generator) -> Floats:
        """Exact samples."""

    @abstractmethod
    def log_mean(self) -> float:
        """ln of the mean lifetime."""

    @abstractmethod
    def log_std(self) -> float:
        """ln of the standard deviation of the lifetime."""

    def mean(self) -> float:
        """The mean lifetime; inf above 1e308, where `log_mean` still works."""
        return float(exp_or_inf(self.log_mean()))

    def std(self) -> float:
        """The standard deviation of the lifetime; inf above 1e308, where `log_std` still works."""
        return float(exp_or_inf(self.log_std()))

    def logpdf(self, tau: ArrayLike) -> Values:
        """ln D(τ)."""
        times = np.asarray(tau, dtype=float)
        if times.size >= MANY_TIMES:
            values = interpolated(lambda nodes: self._log_values(outcome_rows(DENSITY, nodes)), times.ravel())
            if values is not None:
                return values.reshape(times.shape)
        inside = (check_times(times) >= 0) & (times < np.inf)
        result = np.full(times.shape, -np.inf)
        result[inside] = self._log_values(outcome_rows(DENSITY, times[inside]))
        return result[()]

    def logsf(self, tau: ArrayLike) -> Values:
        """ln of the probability to outlast τ."""
        return self._log_tails(check_times(tau))[1][()]

    def logcdf(self, tau: ArrayLike) -> Values:
        """ln of the probability to have ended by τ."""
        return self._log_tails(check_times(tau))[0][()]

    def pdf(self, tau: ArrayLike) -> Values:
        """The lifetime density D(τ)."""
        return exp_or_inf(self.logpdf(tau))

    def sf(self, tau: ArrayLike) -> Values:
        """The probability to outlast τ."""
        return np.exp(self.logsf(tau))

    def cdf(self, tau: ArrayLike) -> Values:
        """The probability to have ended by τ."""
        return np.exp(self.logcdf(tau))

    def ppf(self, q: ArrayLike) -> Values:
        """The time by which a share q of the clusters has ended."""
        shares = np.asarray(q, dtype=float)
        valid = (shares >= 0) & (shares <= 1)
        if not valid.all():
            raise InputError(f"q must lie between 0 and 1, not {shares[~valid].flat[0]}.")
        inside = (shares > 0) & (shares < 1)
        log_odds = np.log(shares[inside]) - np.log1p(-shares[inside])

        def excess(times: Floats, index: Integers) -> Floats:
            ended, lasting = self._log_tails(times)
            return ended - lasting - log_odds[index]

        result = np.where(shares == 0, 0.0, np.inf)
        if inside.any():
            result[inside] = solve_for_time(excess, np.full(len(log_odds), self._log_typical_time()))
        return result[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, seed: Seed = None) -> Values:
        """Exact random lifetimes. The cost does not depend on how many rebindings they stand for."""
        shape = () if size is None else size
        if np.any(np.asarray(shape) < 0):
            raise InputError(f"size must not be negative, not {size}.")
        return self._draw(int(np.prod(shape)), np.random.default_rng(seed)).reshape(shape)[()]

    def _log_typical_time(self) -> float:
        return self.log_mean()

    def _log_tails(self, times: Floats) -> tuple[Floats, Floats]:
        """ln cdf and ln sf, each taken from the smaller tail so that both keep their relative accuracy."""
        inside = (times > 0) & (times < np.inf)
        lasting = self._log_values(outcome_rows(PROBABILITY, times[inside]))
        early = lasting > -0.7
        ended = np.empty_like(lasting)
        ended[early] = self._log_values(outcome_rows(PROBABILITY, 0.0, times[inside][early]))
        lasting[early] = np.log1p(-np.exp(ended[early]))
        ended[~early] = np.log1p(-np.exp(lasting[~early]))
        log_cdf, log_sf = np.where(times > 0, 0.0, -np.inf), np.where(times > 0, -np.inf, 0.0)
        log_cdf[inside], log_sf[inside] = ended, lasting
        return log_cdf, log_sf
