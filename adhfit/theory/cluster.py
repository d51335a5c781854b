"""A cluster of bonds under shared constant force, with rebinding (Erdmann and Schwarz, 2004)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

import adhfit.theory.occupancy as occupancy
from adhfit.arrays import Floats, Values
from adhfit.theory.kernels.distribution import cluster_outcomes
from adhfit.theory.kernels.moments import log_moments
from adhfit.theory.kernels.spectrum import LOG_PASS, LOG_RATE, RATE, decompose
from adhfit.theory.lifetime import Lifetime
from adhfit.theory.moments import exp_or_inf
from adhfit.theory.rates import (
    MAX_BONDS_MOMENTS,
    MAX_GAMMA,
    check_count,
    check_distribution_limits,
    check_number,
    check_times,
    log_rupture_rates,
)


@dataclass(frozen=True)
class Cluster(Lifetime):
    """The exact lifetime and state of a cluster of fixed size.

    Parameters
    ----------
    n_total
        Bonds in the cluster: up to 1,000 for distributions and 10⁶ for moments.
    f
        Total force F/F_b, shared by the closed bonds. Distributions need −600 ≤ f ≤ 600·n_total.
    gamma
        Rebinding rate k_on/k0, from 0 to 1e12.
    n_closed
        Bonds closed at the start; None means all.
    """

    n_total: int
    f: float = 0.0
    gamma: float = 0.0
    n_closed: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_total", check_count("n_total", self.n_total, 1, MAX_BONDS_MOMENTS))
        object.__setattr__(self, "f", check_number("f", self.f))
        object.__setattr__(self, "gamma", check_number("gamma", self.gamma, 0, MAX_GAMMA))
        if self.n_closed is not None:
            object.__setattr__(self, "n_closed", check_count("n_closed", self.n_closed, 1, self.n_total))

    def log_mean(self) -> float:
        """ln of the mean lifetime."""
        return self._log_moments[0]

    def log_std(self) -> float:
        """ln of the standard deviation of the lifetime."""
        return 0.5 * self._log_moments[1]

    def expected_jumps(self) -> float:
        """The mean number of ruptures and rebindings in one lifetime: the cost of simulating it."""
        return float(exp_or_inf(self._log_moments[2]))

    def decay_rate(self) -> float:
        """The slowest decay rate, with which the survival falls at long times."""
        return float(self._stages[0][RATE, 0]) if self._stages[0].size else np.inf

    def state_probabilities(self, tau: ArrayLike, *, boundary: str = "absorbing") -> Floats:
        """The probabilities p_i(τ); the last axis runs over 0..n_total closed bonds.

        With `boundary="reflecting"`, bonds can close again after the last one has broken.
        """
        check_distribution_limits(self.n_total, self.f)
        times = check_times(tau)
        reflecting = occupancy.is_reflecting(boundary)
        settled = np.inf if reflecting else self._settling_time()
        flat = times.ravel()
        states = occupancy.evolve(self._log_rupture, self.gamma, self._start, np.minimum(flat, settled), reflecting)
        late = flat > settled
        if late.any():
            # Only the slowest mode is left: its shape stays while its weight follows the survival.
            alive = states[late, 1:]
            weight = alive.sum(axis=1, keepdims=True)
            states[late, 1:] = alive / np.where(weight > 0, weight, 1.0) * self.sf(flat[late])[:, None]
            states[late, 0] = self.cdf(flat[late])
        return states.reshape(*times.shape, self.n_total + 1)

    def mean_closed(self, tau: ArrayLike, *, boundary: str = "absorbing") -> Values:
        """The mean number of closed bonds N(τ)."""
        return occupancy.bond_moments(self.state_probabilities(tau, boundary=boundary))[0]

    def var_closed(self, tau: ArrayLike, *, boundary: str = "absorbing") -> Values:
        """The variance of the number of closed bonds."""
        return occupancy.bond_moments(self.state_probabilities(tau, boundary=boundary))[1]

    def stationary_distribution(self) -> Floats:
        """The long-time probabilities of 0..n_total closed bonds with a reflecting boundary."""
        return occupancy.stationary(self._log_rupture, self.gamma)

    @property
    def _start(self) -> int:
        return self.n_closed or self.n_total

    @cached_property
    def _log_rupture(self) -> Floats:
        return log_rupture_rates(self.n_total, self.f)

    @cached_property
    def _log_moments(self) -> tuple[float, float, float]:
        return log_moments(self._log_rupture, self.gamma, self._start)

    @cached_property
    def _stages(self) -> tuple[Floats, float]:
        check_distribution_limits(self.n_total, self.f)
        return decompose(self._log_rupture, self.gamma, self._start)

    def _settling_time(self) -> float:
        """A time by which every stage but the slowest is over, with probability 1 − 1e-25."""
        return max(60.0 * float(np.sum(1.0 / self._stages[0][RATE, 1:])), 1e-290)

    def _log_values(self, outcomes: Floats) -> Floats:
        check_distribution_limits(self.n_total, self.f)
        offsets = np.array([0, len(outcomes)])
        return cluster_outcomes(self._log_rupture[None, None], np.array([self.gamma]), self._start, offsets, outcomes)[
            0
        ]

    def _draw(self, count: int, random: np.random.Generator) -> Floats:
        stages, log_reach = self._stages
        total = np.zeros(count)
        for log_rate, log_pass in zip(stages[LOG_RATE], stages[LOG_PASS], strict=True):
            with np.errstate(over="ignore"):
                stay = random.standard_exponential(count) * np.exp(-log_rate)
                total += stay if log_pass == 0 else np.where(random.random(count) < np.exp(log_pass), stay, 0.0)
        return total if log_reach == 0 else np.where(random.random(count) < np.exp(log_reach), total, 0.0)
