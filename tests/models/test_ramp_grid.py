"""Clusters under a ramp on the fixed grid, against the adaptive solver and sums by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adhfit
from adhfit.checks.candidates import cluster_models

K0, F_B, GAMMA = 0.5, 8.0, 2.0
BOND = {"k0": K0, "F_b": F_B, "gamma": GAMMA}


def cluster(size, rate, speed=1.0):
    return adhfit.RampCluster(size, rate / (K0 * speed * F_B), GAMMA)


def over_sizes(value_at, n_mean):
    sizes = np.arange(1, 19)
    return sum(stats.poisson.pmf(size, n_mean) * value_at(size) for size in sizes) / -np.expm1(-n_mean)


@pytest.mark.parametrize("rates", [[10.0, 300.0], np.geomspace(10, 300, 15)], ids=["set rates", "own rates"])
def test_a_poisson_mixture_within_a_window(rates):
    rate, force = np.resize(rates, 15), np.random.default_rng(1).uniform(6, 60, 15)
    data = adhfit.load(pd.DataFrame({"loading rate (pN/s)": rate, "rupture force (pN)": force}), min_force=5)
    expected = sum(
        np.log(over_sizes(lambda n, r=r, f=f: cluster(n, r).pdf(f / F_B) / F_B, 2.0))
        - np.log(over_sizes(lambda n, r=r: cluster(n, r).sf(5 / F_B), 2.0))
        for r, f in zip(rate, force, strict=True)
    )
    assert adhfit.fit(data, "poisson", fix=BOND | {"n_mean": 2}).log_likelihood == pytest.approx(expected, abs=0.01)


def test_mean_forces_of_a_cluster_with_disorder():
    scores, weights = np.polynomial.hermite_e.hermegauss(12)
    means = [
        F_B * np.average([cluster(3, rate, np.exp(0.7 * z)).mean() for z in scores], weights=weights)
        for rate in (3, 300)
    ]
    table = {"loading rate (pN/s)": [3, 300], "mean rupture force (pN)": np.add(means, 1), "sem (pN)": 0.5}
    fix = BOND | {"n_total": 3, "spread": 0.7}
    result = adhfit.fit(adhfit.load(pd.DataFrame(table)), "cluster", disorder="lognormal", fix=fix)
    assert result.log_likelihood == pytest.approx(-4.0, abs=0.01)  # each mean is two errors off


def test_more_than_eight_bonds_can_be_found():
    random, rates = np.random.default_rng(2), np.repeat([30.0, 1000.0], 60)
    sizes = np.maximum(random.poisson(14, len(rates)), 1)
    forces = [
        F_B * adhfit.theory.simulate_ruptures(cluster(n, r), 1, seed=i)[0]
        for i, (n, r) in enumerate(zip(sizes, rates, strict=True))
    ]
    data = adhfit.load(pd.DataFrame({"loading rate (pN/s)": rates, "rupture force (pN)": forces}))
    found = adhfit.fit(data, "poisson", fix=BOND).parameters["n_mean"]
    assert found.low < 14 < found.high < 16


def test_a_comparison_takes_in_poisson_clusters_where_one_bond_does_not_fit(root):
    mixed = adhfit.simulate(parameters=BOND | {"n_mean": 1.5}, loading_rate=[10, 1000], events=150, seed=1)
    assert "poisson" in cluster_models(mixed) and "poisson" not in cluster_models(adhfit.load(root / "data/ramp.csv"))


def test_a_far_pull_belongs_to_the_rarest_sizes():
    data = adhfit.load(pd.DataFrame({"loading rate (pN/s)": [10.0], "rupture force (pN)": [150.0]}))
    sizes = np.arange(1, 46)
    logs = [cluster(size, 10.0).logpdf(150 / F_B) for size in sizes] + stats.poisson.logpmf(sizes, 0.3)
    assert stats.poisson.logpmf(sizes[logs.argmax()], 0.3) < -40
    expected = np.logaddexp.reduce(logs) - np.log(-np.expm1(-0.3) * F_B)
    assert adhfit.fit(data, "poisson", fix=BOND | {"n_mean": 0.3}).log_likelihood == pytest.approx(expected, abs=0.01)
