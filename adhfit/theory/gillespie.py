"""Jump-by-jump simulation. One seed gives one answer, whatever the number of threads."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats, Integers
from adhfit.errors import InputError
from adhfit.theory.cluster import Cluster
from adhfit.theory.kernels.jumps import run_lifetimes, run_trajectory, run_visits
from adhfit.theory.occupancy import bond_moments, closing_rates, is_reflecting
from adhfit.theory.poisson import PoissonCluster
from adhfit.theory.rates import check_count, check_number, check_times
from adhfit.threads import in_threads

MAX_JUMPS = 1e10
_MAX_STORED = 10**8
# Runs are dealt into a fixed number of blocks, each with a random stream of its own.
_BLOCKS = 64

Result = TypeVar("Result")


@dataclass(frozen=True)
class Trajectory:
    """One run: `closed[k]` bonds are closed from `tau[k]` until the next entry."""

    tau: Floats
    closed: Integers


@dataclass(frozen=True)
class Ensemble:
    """Averages over many runs, at the times `tau`."""

    tau: Floats
    state_probabilities: Floats
    mean_closed: Floats
    var_closed: Floats


def simulate_lifetimes(
    cluster: Cluster | PoissonCluster, size: int, *, seed: int | None = None, threads: int | None = None
) -> Floats:
    """Lifetimes of `size` simulated clusters. A run of more than 1e10 expected jumps is refused.

    Parameters
    ----------
    cluster
        The one to simulate.
    size
        The number of runs.
    seed
        One seed always gives the same runs.
    threads
        By default, all cores are used.

    Returns
    -------
    numpy.ndarray
        The lifetimes in units of 1/k0.

    Examples
    --------
    >>> cluster = adhfit.Cluster(5, f=1, gamma=1)
    >>> print(adhfit.theory.simulate_lifetimes(cluster, 1000, seed=1).mean())
    """
    size = check_count("size", size, 0, _MAX_STORED)
    random = np.random.default_rng(seed)
    if isinstance(cluster, Cluster):
        members = [(cluster, np.arange(size))]
    else:
        sizes = cluster._draw_sizes(size, random)
        members = [(cluster._of_size(bonds), np.flatnonzero(sizes == bonds)) for bonds in np.unique(sizes)]
    _refuse_if_hopeless(sum(member.expected_jumps() * len(rows) for member, rows in members if len(rows)))
    lifetimes = np.empty(size)
    for member, rows in members:
        arguments = (*_jump_tables(member, reflecting=False), member._start)
        lifetimes[rows] = np.concatenate(_in_blocks(run_lifetimes, arguments, len(rows), random, threads))
    return lifetimes


def simulate_density(
    cluster: Cluster | PoissonCluster,
    edges: ArrayLike,
    size: int,
    *,
    seed: int | None = None,
    threads: int | None = None,
) -> Floats:
    """The simulated D(τ) in each bin between `edges`, as a share of all runs per unit of time.

    Parameters
    ----------
    cluster
        The one to simulate.
    edges
        Of the bins, in units of 1/k0.
    size
        The number of runs.
    seed
        One seed always gives the same runs.
    threads
        By default, all cores are used.

    Returns
    -------
    numpy.ndarray
        One value for each bin.

    Examples
    --------
    >>> cluster = adhfit.Cluster(5, f=1, gamma=1)
    >>> print(adhfit.theory.simulate_density(cluster, [0, 1, 2], 1000, seed=1))
    """
    bins = check_times(edges, "edges")
    if bins.ndim != 1 or np.any(bins[1:] <= bins[:-1]):
        raise InputError(f"edges = {bins}: give a list of rising times, each once. The last may be inf.")
    lifetimes = simulate_lifetimes(cluster, check_count("size", size, 1, _MAX_STORED), seed=seed, threads=threads)
    return np.histogram(lifetimes, bins)[0] / (size * np.diff(bins))


def simulate_trajectory(
    cluster: Cluster, tau_max: float = math.inf, *, boundary: str = "absorbing", seed: int | None = None
) -> Trajectory:
    """Every jump of one cluster, until it dissociates or `tau_max` is reached.

    Parameters
    ----------
    cluster
        The one to simulate.
    tau_max
        The last time, in units of 1/k0.
    boundary
        "absorbing" if a cluster with no closed bond is gone, or "reflecting" if it can rebind.
    seed
        One seed always gives the same runs.

    Returns
    -------
    Trajectory
        The time of each jump, and the number of closed bonds after it.

    Examples
    --------
    >>> cluster = adhfit.Cluster(5, f=1, gamma=1)
    >>> print(adhfit.theory.simulate_trajectory(cluster, seed=1))
    """
    reflecting = is_reflecting(boundary)
    if tau_max != math.inf or reflecting:
        check_number("tau_max", tau_max, 0)
    _refuse_if_hopeless(_jumps_until(cluster, tau_max, reflecting), limit=_MAX_STORED / 10)
    tables = _jump_tables(cluster, reflecting)
    return Trajectory(*run_trajectory(*tables, cluster._start, float(tau_max), np.random.default_rng(seed)))


def simulate_ensemble(
    cluster: Cluster,
    tau: ArrayLike,
    size: int,
    *,
    boundary: str = "absorbing",
    seed: int | None = None,
    threads: int | None = None,
) -> Ensemble:
    """State probabilities and the number of closed bonds, averaged over `size` runs, at rising times.

    Parameters
    ----------
    cluster
        The one to simulate.
    tau
        The times, in units of 1/k0.
    size
        The number of runs.
    boundary
        "absorbing" if a cluster with no closed bond is gone, or "reflecting" if it can rebind.
    seed
        One seed always gives the same runs.
    threads
        By default, all cores are used.

    Returns
    -------
    Ensemble
        The averages at each time.

    Examples
    --------
    >>> cluster = adhfit.Cluster(5, f=1, gamma=1)
    >>> print(adhfit.theory.simulate_ensemble(cluster, [0.5, 1], 1000, seed=1))
    """
    times = np.atleast_1d(check_times(tau))
    if times.ndim > 1 or not len(times) or np.isinf(times).any() or np.any(np.diff(times, prepend=0.0) < 0):
        raise InputError("tau must be a list of finite, rising times from 0 on.")
    size, reflecting = check_count("size", size, 1, _MAX_STORED), is_reflecting(boundary)
    check_number("len(tau) × n_total", len(times) * cluster.n_total, 0, _MAX_STORED / 10)
    _refuse_if_hopeless(size * _jumps_until(cluster, times[-1], reflecting))
    arguments = (*_jump_tables(cluster, reflecting), cluster._start, np.ascontiguousarray(times))
    states = sum(_in_blocks(run_visits, arguments, size, np.random.default_rng(seed), threads)) / np.float64(size)
    return Ensemble(times, np.asarray(states), *bond_moments(np.asarray(states)))


def _in_blocks(
    run: Callable[..., Result], arguments: tuple, size: int, random: np.random.Generator, threads: int | None
) -> list[Result]:
    count = min(_BLOCKS, max(size, 1))
    blocks = list(zip(np.diff(np.arange(count + 1) * size // count).tolist(), random.spawn(count), strict=True))
    return in_threads(lambda block: run(*arguments, *block), blocks, threads)


def _jumps_until(cluster: Cluster, tau_max: float, reflecting: bool) -> float:
    """Expected jumps in one run: the way down, and the average rate of jumps for the time allowed."""
    if reflecting:
        closing = closing_rates(cluster.n_total, cluster.gamma, reflecting)
        return cluster.n_total + 2 * tau_max * float(cluster.stationary_distribution() @ closing)
    log_mean, _, log_jumps = cluster._log_moments
    return min(cluster.expected_jumps(), cluster.n_total + tau_max * math.exp(min(log_jumps - log_mean, 700.0)))


def _refuse_if_hopeless(jumps: float, limit: float = MAX_JUMPS) -> None:
    if jumps > limit:
        raise InputError(
            f"This simulation would take about {jumps:.1e} jumps; the limit is {limit:.0e}. "
            "Use exact sampling, rvs(), for lifetimes, and state_probabilities() for averages."
        )


def _jump_tables(cluster: Cluster, reflecting: bool) -> tuple[Floats, Integers]:
    """For each state, the mean stay (inf if absorbing) and the chance, out of 2⁶², that the next jump closes a bond."""
    closing = closing_rates(cluster.n_total, cluster.gamma, reflecting)
    with np.errstate(over="ignore", divide="ignore"):
        total = closing + np.concatenate([[0.0], np.exp(cluster._log_rupture)])
        return 1.0 / total, (closing / np.where(total > 0, total, 1.0) * 2.0**62).astype(np.int64)
