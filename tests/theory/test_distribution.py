import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

from adhfit import Cluster, InputError, PoissonCluster, mean_lifetime
from adhfit.theory import log_mean_lifetime
from adhfit.theory.outcomes import PROBABILITY, TAIL_AREA, outcome_rows
from tests.high_precision import Exact

CLOSE = {"rel": 1e-9, "abs": 1e-9}
sizes, loads, gammas = st.integers(1, 30), st.floats(-1, 5), st.floats(0, 30)


def test_matches_the_arbitrary_precision_distribution_table(reference):
    for row in pd.read_csv(reference / "distribution.csv").itertuples():
        cluster = Cluster(row.n_total, row.f, row.gamma, row.n_closed)
        found = [cluster.logpdf(row.tau), cluster.logsf(row.tau), cluster.logcdf(row.tau)]
        assert found == pytest.approx([row.log_pdf, row.log_sf, row.log_cdf], **CLOSE), row


def test_matches_the_arbitrary_precision_moments_table(reference):
    for row in pd.read_csv(reference / "moments.csv").itertuples():
        cluster = Cluster(row.n_total, row.f, row.gamma, row.n_closed)
        assert [cluster.log_mean(), cluster.log_std()] == pytest.approx([row.log_mean, row.log_std], **CLOSE), row


@given(st.integers(2, 9), st.floats(-30, 100), st.floats(-10, 8), st.floats(0, 1), st.floats(-6, 2))
def test_matches_mpmath_from_any_start(n_total, load, log_gamma, start, log_time):
    f, gamma, n_closed = load * n_total, 10**log_gamma, 1 + int(start * (n_total - 1))
    exact = Exact(n_total, f, gamma, n_closed, digits=int(400 + 2 * abs(f)))
    cluster = Cluster(n_total, f, gamma, n_closed)
    for scale in (1 / exact.rates[0], 1 / exact.rates[n_total // 2]):
        tau = min(max(float(scale) * 10**log_time, 1e-250), 1e250)
        assert [cluster.logpdf(tau), cluster.logsf(tau), cluster.logcdf(tau)] == pytest.approx(exact.logs(tau), **CLOSE)


@pytest.mark.parametrize("arguments", [(2, 1.0, 3.0, 2), (12, 6.0, 0.5, 12), (12, 30.0, 2.0, 5)])
@pytest.mark.parametrize("frames", [1, 2, 7, 300])
def test_frame_and_tail_outcomes_match_mpmath(arguments, frames):
    cluster, exact = Cluster(*arguments), Exact(*arguments)
    frame = mp.mpf(cluster.mean() / 64)
    with mp.workdps(exact.digits):
        before, at, after = (exact.upper((frames + step) * frame, 2) for step in (-1, 0, 1))
        expected = [float(mp.log(x)) for x in ((before - 2 * at + after) / frame, (before - at) / frame, at)]
    start, frame = frames * float(frame), float(frame)
    outcomes = np.vstack([outcome_rows(PROBABILITY, start, [frame, np.inf], frame), outcome_rows(TAIL_AREA, start)])
    assert cluster._log_values(outcomes) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("n_total", [10, 1000])
def test_without_force_or_rebinding_it_is_the_largest_of_n_exponentials(n_total):
    tau = np.geomspace(0.01, 40, 700)  # so many times take the interpolating route
    expected = math.log(n_total) - tau + (n_total - 1) * np.log(-np.expm1(-tau))
    assert Cluster(n_total).logpdf(tau) == pytest.approx(expected, **CLOSE)
    assert Cluster(n_total).logpdf(tau[350:].repeat(2)) == pytest.approx(expected[350:].repeat(2), **CLOSE)


@given(sizes, loads, gammas)
def test_lifetime_rises_with_rebinding_and_size_and_falls_with_force(n_total, load, gamma):
    f = load * n_total
    here = log_mean_lifetime(n_total, f, gamma)
    assert log_mean_lifetime(n_total, f, gamma + 1) >= here
    assert log_mean_lifetime(n_total + 1, f, gamma) > here
    assert log_mean_lifetime(n_total, f + 0.1, gamma) < here


@given(sizes, loads, gammas, st.floats(0, 1))
def test_survival_is_monotone_and_quantiles_invert_it(n_total, load, gamma, start):
    cluster = Cluster(n_total, load * n_total, gamma, 1 + int(start * (n_total - 1)))
    survival = cluster.sf(cluster.mean() * np.geomspace(1e-4, 50, 80))
    assert np.all(np.diff(survival) <= 1e-13) and survival[0] <= 1
    shares = np.array([1e-9, 0.3, 0.999])
    assert cluster.cdf(cluster.ppf(shares)) == pytest.approx(shares, rel=1e-8)


@given(sizes, loads, gammas)
def test_density_integrates_to_one_and_its_mean_is_the_lifetime(n_total, load, gamma):
    cluster = Cluster(n_total, load * n_total, gamma)
    log_tau = cluster.log_mean() + np.arange(-25, 5, 0.05)
    weights = 0.05 * np.exp(cluster.logpdf(np.exp(log_tau)) + log_tau)
    assert weights.sum() == pytest.approx(1, abs=1e-9)
    assert weights @ np.exp(log_tau) == pytest.approx(cluster.mean(), rel=1e-9)


@pytest.mark.parametrize("f", [-500, 0, 300, 1e5])
@pytest.mark.parametrize("gamma", [0, 1, 1e8])
@pytest.mark.parametrize("n_closed", [1, 400, 1000])
def test_extremes_give_no_nan(f, gamma, n_closed):
    cluster = Cluster(1000, f, gamma, n_closed)
    tau = np.array([1e-46, 1e-3, 1.0, 1e30])
    assert not np.isnan([*cluster.logpdf(tau), *cluster.rvs(4, seed=1), cluster.log_std()]).any()
    assert cluster.sf(tau) + cluster.cdf(tau) == pytest.approx(1)


def test_edges_and_shapes():
    cluster = Cluster(3, 1.0, 2.0)
    assert cluster.pdf([-1, 0, np.inf]).tolist() == [0, 0, 0]
    assert cluster.sf([-1, 0, np.inf]).tolist() == [1, 1, 0]
    assert cluster.ppf([0, 1]).tolist() == [0, np.inf]
    assert Cluster(3, 1.0, 2.0, n_closed=1).pdf(0) == pytest.approx(math.e)
    assert isinstance(cluster.pdf(1), float) and cluster.cdf(np.ones((2, 3))).shape == (2, 3)
    assert cluster.pdf([]).shape == (0,) and cluster.rvs((2, 3), seed=1).shape == (2, 3)
    assert mean_lifetime([[1], [2]], 0, [0, 1]) == pytest.approx(np.array([[1, 1], [1.5, 2]]))


def test_a_million_bonds_give_the_harmonic_number():
    assert Cluster(10**6).mean() == pytest.approx(float(mp.harmonic(10**6)), rel=1e-10)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Cluster(1001).pdf(1), "limited to"),
        (lambda: Cluster(10**6 + 1), "n_total"),
        (lambda: Cluster(2.5), "whole number"),
        (lambda: Cluster(2, gamma=-1), "gamma"),
        (lambda: Cluster(2, f=math.nan), "finite"),
        (lambda: Cluster(2, f=5000).sf(1), "supported range"),
        (lambda: Cluster(2, n_closed=3), "n_closed"),
        (lambda: Cluster(2).pdf(math.nan), "NaN"),
        (lambda: Cluster(2).ppf(1.5), "between 0 and 1"),
        (lambda: PoissonCluster(0), "n_mean"),
        (lambda: PoissonCluster(2, 0, 1e6).mean(), "quantile"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("n_mean", "f", "gamma"), [(1.2, 2.5, 1.0), (5.8, 1.0, 0.5), (0.3, 8.0, 0.0), (40.0, 10.0, 0.1)]
)
def test_poisson_is_the_weighted_sum_over_sizes_even_far_in_the_tail(n_mean, f, gamma):
    counts, tau = np.arange(1, 400), np.array([0.05, 1.0, 30.0, 3e3])
    weights = stats.poisson.logpmf(counts, n_mean) - np.log(-np.expm1(-n_mean))
    clusters, mixed = [Cluster(size, f, gamma) for size in counts], PoissonCluster(n_mean, f, gamma)
    for method in ("logpdf", "logsf", "logcdf"):
        terms = weights[:, None] + [getattr(cluster, method)(tau) for cluster in clusters]
        assert getattr(mixed, method)(tau) == pytest.approx(np.logaddexp.reduce(terms), **CLOSE)
    mean = np.exp(weights) @ [cluster.mean() for cluster in clusters]
    square = np.exp(weights) @ [cluster.mean() ** 2 + cluster.std() ** 2 for cluster in clusters]
    assert [mixed.mean(), mixed.std()] == pytest.approx([mean, math.sqrt(square - mean**2)], rel=1e-9)


def test_poisson_without_force_or_rebinding_has_a_closed_form():
    def survival(tau):
        return np.expm1(-2 * np.exp(-tau)) / np.expm1(-2)

    assert PoissonCluster(2).sf([0.1, 3, 50]) == pytest.approx(survival(np.array([0.1, 3, 50])), rel=1e-10)
    assert PoissonCluster(2).mean() == pytest.approx(quad(survival, 0, np.inf)[0])
    assert survival(PoissonCluster(2).ppf(0.25)) == pytest.approx(0.75)
