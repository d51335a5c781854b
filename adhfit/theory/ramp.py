"""A cluster under a force that rises as f = μτ (Erdmann and Schwarz, Europhys. Lett. 66:603, 2004)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.theory.kernels.ramp import solve_ramp
from adhfit.theory.rates import MAX_BONDS_RAMP, check_count, check_number, check_times

MU_RANGE, MAX_GAMMA_RAMP = (1e-4, 1e8), 1e6
_FLOOR = -1e8
_MAX_JUMPS = 2e9


@dataclass(frozen=True)
class RampCluster:
    """The rupture force f = F/F_b, to a relative 1e-6. Methods are named as on `Cluster`.

    Parameters
    ----------
    n_total
        Bonds in the cluster, up to 200.
    mu
        Loading rate over k0·F_b, from 1e-4 to 1e8.
    gamma
        Rebinding rate k_on/k0, from 0 to 1e6.
    n_closed
        Bonds closed at the start; None means all.
    """

    n_total: int
    mu: float
    gamma: float = 0.0
    n_closed: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_total", check_count("n_total", self.n_total, 1, MAX_BONDS_RAMP))
        object.__setattr__(self, "mu", check_number("mu", self.mu, *MU_RANGE))
        object.__setattr__(self, "gamma", check_number("gamma", self.gamma, 0, MAX_GAMMA_RAMP))
        if self.n_closed is not None:
            object.__setattr__(self, "n_closed", check_count("n_closed", self.n_closed, 1, self.n_total))

    def logpdf(self, f: ArrayLike) -> Values:
        """ln of the density per unit of f. It is −inf where the density is below 1e-290 of the survival."""
        return self._curves(f)[0][()]

    def logsf(self, f: ArrayLike) -> Values:
        """ln of the probability to withstand f. It is −inf below −1e8, and with little rebinding may be below −640."""
        return self._curves(f)[1][()]

    def logcdf(self, f: ArrayLike) -> Values:
        """ln of the probability to have broken by f."""
        with np.errstate(divide="ignore"):
            return np.log(self.cdf(f))

    def pdf(self, f: ArrayLike) -> Values:
        """The density per unit of f."""
        return np.exp(self.logpdf(f))

    def sf(self, f: ArrayLike) -> Values:
        """The probability to withstand f."""
        return np.exp(self.logsf(f))

    def cdf(self, f: ArrayLike) -> Values:
        """The probability to have broken by f."""
        return 0.0 - np.expm1(self.logsf(f))

    def mean(self) -> float:
        """The mean rupture force."""
        return self._moments[0]

    def std(self) -> float:
        """Its standard deviation."""
        return self._moments[1]

    def ppf(self, q: ArrayLike) -> Values:
        """The force by which a share q of the clusters has broken."""
        shares = np.asarray(q, dtype=float)
        if not np.all((shares >= 0) & (shares <= 1)):
            raise InputError(f"q must lie between 0 and 1, not {shares[~((shares >= 0) & (shares <= 1))].flat[0]}.")
        inside = (shares > 0) & (shares < 1)
        wanted = np.log(-np.log1p(-shares[inside]))
        log_force = self._guess(wanted)
        for _ in range(60):  # Newton's method on ln(−ln S) against ln f, which is nearly straight
            log_density, log_survival = self._curves(np.exp(log_force))
            slope = np.exp(log_density - log_survival + log_force) / -log_survival
            step = np.clip((wanted - np.log(-log_survival)) / slope, -5, 1)
            log_force += step
            if np.all(np.abs(step * slope) < 1e-5):
                break
        result = np.where(shares == 0, 0.0, np.inf)
        result[inside] = np.exp(log_force)
        return result[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, seed: int | np.random.Generator | None = None) -> Values:
        """Random rupture forces, from the inverse of the survival."""
        if size is not None and np.any(np.asarray(size) < 0):
            raise InputError(f"size must not be negative, not {size}.")
        return np.exp(self._guess(np.log(np.random.default_rng(seed).standard_exponential(size))))[()]

    def _curves(self, f: ArrayLike) -> Floats:
        forces = check_times(f, "f")
        order = np.argsort(forces, axis=None)
        rising, curves = np.clip(forces.ravel()[order], 0.0, 1e6), np.empty((2, forces.size))
        bell, steady = np.array([0.0, 1.0]), np.zeros(2)
        start = self.n_closed or self.n_total
        cluster = (self.gamma, self.n_total, start, True)
        solve_ramp(bell, steady, 1.0, math.log(self.mu), *cluster, 0.0, 1.0, _FLOOR, 0.0, rising, curves)
        if np.isnan(curves).any():
            raise ArithmeticError("The rupture force could not be computed to full accuracy.")
        curves[:, order] = curves.copy()
        curves[0, forces.ravel() < 0] = -np.inf
        return curves.reshape(2, *forces.shape)

    @cached_property
    def _edges(self) -> Floats:
        """Forces from near zero to where the survival is exp(−45), closest together where it falls fastest."""
        # No state outlasts the one with all bonds closed, but for rebinding, which this force has overcome.
        beyond = self.n_total * (4 + math.log1p(self.gamma) + math.log1p(100 * self.mu / self.n_total**2))
        coarse = np.union1d(np.geomspace(1e-14 * beyond, beyond, 200), np.linspace(0, beyond, 300)[1:])
        hazard = -self.logsf(coarse)
        last = min(int(np.searchsorted(hazard, 45.0)), len(coarse) - 1)
        steps = np.interp(np.linspace(-12, 3.8, 120), np.log(hazard[: last + 1] + 1e-300), coarse[: last + 1])
        return np.union1d(coarse[: last + 1], steps)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        nodes, weights = np.polynomial.legendre.leggauss(4)
        edges = np.append(0.0, self._edges)
        half = np.diff(edges)[:, None] / 2
        forces = edges[:-1, None] + half * (nodes + 1)
        areas = half * weights * self.sf(forces)
        mean = float(areas.sum())
        return mean, float(np.sqrt(2 * np.sum(areas * forces) - mean**2))

    @cached_property
    def _inverse(self) -> PchipInterpolator:
        edges = self._edges
        forces = np.unique(np.linspace(edges[:-1], edges[1:], 5))
        with np.errstate(divide="ignore"):
            logs = np.log(-self.logsf(forces))
        # Where the survival stays level, only the ends of that stretch are kept.
        usable = (logs > -600) & (logs < 10) & (logs > np.append(-np.inf, np.maximum.accumulate(logs)[:-1]) + 1e-9)
        return PchipInterpolator(logs[usable], np.log(forces[usable]))

    def _guess(self, log_hazard: Floats) -> Floats:
        """ln f at which ln(−ln S) has these values."""
        return np.asarray(self._inverse(np.clip(log_hazard, self._inverse.x[0], self._inverse.x[-1])))


def simulate_ruptures(cluster: RampCluster, size: int, *, seed: int | None = None) -> Floats:
    """Rupture forces, jump by jump. It shares no code with the solver; more than 2e9 expected jumps are refused.

    Parameters
    ----------
    cluster
        The one to simulate.
    size
        The number of runs.
    seed
        One seed always gives the same runs.

    Returns
    -------
    numpy.ndarray
        The rupture forces in units of F_b.

    Examples
    --------
    >>> print(adhfit.theory.simulate_ruptures(adhfit.RampCluster(5, mu=10), 1000, seed=1).mean())
    """
    size, random = check_count("size", size, 0, 10**7), np.random.default_rng(seed)
    jumps = cluster.n_total * (
        1 + 2 * min(cluster.gamma, 50 * max(cluster.gamma, 1) ** 0.5) * cluster.mean() / cluster.mu
    )
    if jumps * max(size, 1000) > _MAX_JUMPS:
        raise InputError(f"This simulation would take about {jumps:.1e} jumps for each cluster. Use rvs().")
    force, closed = np.zeros(size), np.full(size, cluster.n_closed or cluster.n_total)
    while len(left := np.flatnonzero(closed)):
        bonds, now = closed[left], force[left]
        # Where the integral of the rising rate of rupture, and that of the steady one of rebinding, reach their marks.
        marks = cluster.mu * random.standard_exponential((2, len(left)))
        rupture = bonds * np.logaddexp(now / bonds, np.log(marks[0] / bonds**2))
        with np.errstate(divide="ignore"):
            rebinding = now + marks[1] / (cluster.gamma * (cluster.n_total - bonds))
        force[left], closed[left] = np.minimum(rupture, rebinding), bonds + np.where(rebinding < rupture, 1, -1)
    return force
