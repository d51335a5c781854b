"""Seeded draws against the exact theory. Each test would fail by chance once in a thousand seeds."""

import numpy as np
import pytest
from scipy import stats

from adhfit import Cluster, InputError, PoissonCluster, theory

CLUSTERS = [
    Cluster(1, 1),
    Cluster(10, 2.5, 1),
    Cluster(6, 4, 3, 1),
    Cluster(30, 60, 2, 12),
    PoissonCluster(1.2, 2.5, 1),
]


@pytest.mark.parametrize("cluster", CLUSTERS, ids=repr)
def test_gillespie_and_exact_samples_follow_the_exact_distribution(cluster):
    assert stats.kstest(theory.simulate_lifetimes(cluster, 20_000, seed=1), cluster.cdf).pvalue > 1e-3
    assert stats.kstest(cluster.rvs(20_000, seed=1), cluster.cdf).pvalue > 1e-3


def test_the_simulated_density():
    cluster, edges = Cluster(5, 2, 1), np.linspace(0, 3, 13)
    counts = theory.simulate_density(cluster, edges, 50_000, seed=1) * np.diff(edges) * 50_000
    expected = 50_000 * np.diff(cluster.cdf(edges))
    assert stats.chi2.sf(np.sum((counts - expected) ** 2 / expected), len(counts)) > 1e-3


@pytest.mark.parametrize("boundary", ["absorbing", "reflecting"])
def test_ensembles_follow_the_master_equation(boundary):
    cluster, tau = Cluster(8, 2, 1), np.array([0.2, 1.0, 3.0])
    ensemble = theory.simulate_ensemble(cluster, tau, 40_000, boundary=boundary, seed=1)
    assert ensemble.state_probabilities == pytest.approx(cluster.state_probabilities(tau, boundary=boundary), abs=0.01)
    assert ensemble.mean_closed == pytest.approx(cluster.mean_closed(tau, boundary=boundary), abs=0.04)


def test_trajectories_step_by_one_and_take_the_expected_number_of_jumps():
    cluster = Cluster(5, 1, 1)
    runs = [theory.simulate_trajectory(cluster, seed=seed) for seed in range(2000)]
    assert all(run.closed[0] == 5 and run.closed[-1] == 0 and set(np.abs(np.diff(run.closed))) == {1} for run in runs)
    assert stats.ttest_1samp([len(run.tau) - 1 for run in runs], cluster.expected_jumps()).pvalue > 1e-3


def test_one_seed_gives_one_answer_whatever_the_threads():
    first, second, other = (
        theory.simulate_lifetimes(CLUSTERS[1], 500, seed=s, threads=t) for s, t in ((3, 1), (3, 4), (4, 1))
    )
    assert np.array_equal(first, second) and not np.array_equal(first, other)


def test_a_hopeless_run_is_refused_but_a_short_one_is_not():
    cluster = Cluster(10, 0, 100)
    with pytest.raises(InputError, match=r"e\+18 jumps.*rvs"):
        theory.simulate_lifetimes(cluster, 1)
    assert theory.simulate_trajectory(cluster, 1.0, seed=1).tau[-1] < 1
