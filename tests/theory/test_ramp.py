"""A cluster under a rising force."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1
from scipy.stats import kstest

from adhfit import Cluster, InputError, RampCluster
from adhfit.theory import simulate_ruptures


def test_reference_values(reference):
    table = pd.read_csv(reference / "ramp.csv")
    for (n_total, mu, gamma, n_closed), rows in table.groupby(["n_total", "mu", "gamma", "n_closed"]):
        cluster = RampCluster(n_total, mu, gamma, n_closed)
        np.testing.assert_allclose(cluster.logpdf(rows.f), rows.log_density, rtol=0, atol=1e-6)
        np.testing.assert_allclose(cluster.logsf(rows.f), rows.log_survival, rtol=0, atol=1e-6)


@pytest.mark.parametrize("mu", [1e-2, 1.0, 1e6])
def test_one_bond_follows_bell_and_evans(mu):
    shares = np.array([1e-6, 0.3, 0.999])
    np.testing.assert_allclose(RampCluster(1, mu).ppf(shares), np.log1p(-mu * np.log1p(-shares)), rtol=1e-6)
    assert RampCluster(1, mu).mean() == pytest.approx(np.exp(1 / mu) * exp1(1 / mu), rel=1e-6)


@pytest.mark.parametrize("cluster", [(2, 1e-2, 0, 1), (10, 1e-2), (5, 30, 40, 1), (8, 1e6, 1e4), (100, 1e6)])
def test_simulation_agrees(cluster):
    ramp = RampCluster(*cluster)
    forces = simulate_ruptures(ramp, 1000, seed=0)
    assert kstest(forces, ramp.cdf).pvalue > 1e-3
    assert kstest(ramp.rvs(1000, seed=0), ramp.cdf).pvalue > 1e-3
    assert ramp.mean() == pytest.approx(forces.mean(), abs=4 * ramp.std() / np.sqrt(1000))


def test_a_very_slow_ramp_is_no_force():
    assert RampCluster(3, 1e-4, 1.0).mean() / 1e-4 == pytest.approx(Cluster(3, 0.0, 1.0).mean(), rel=1e-3)


@pytest.mark.parametrize("arguments", [(201, 1.0), (2, 0.0), (2, 1e9), (2, 1.0, -1), (2, 1.0, 1.0, 3)])
def test_limits_are_refused(arguments):
    with pytest.raises(InputError):
        RampCluster(*arguments)
