"""The numbers and formulas of Erdmann and Schwarz, and the corrections to them."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import exp1

from adhfit import Cluster, InputError, critical_force, mean_lifetime
from adhfit.theory import approximations, closed_forms, critical_size, deterministic, inversion

TAU = np.array([0.0, 0.03, 0.5, 2.0])


def test_critical_forces():
    assert critical_force(1, [0.1, 1, 5, 10]) == pytest.approx([0.035505, 0.278465, 0.814553, 1.156868], abs=6e-7)


@pytest.mark.parametrize(
    ("n_total", "f", "rate"),
    [
        *[(2, 0, 0.585786), (5, 0, 0.129908), (10, 0, 0.0085228)],
        *[(1, 0.25, 1.284025), (10, 2.5, 0.517430), (100, 25, 0.072170), (1000, 250, 6.5665e-8)],
    ],
)
def test_slowest_decay(n_total, f, rate):
    assert Cluster(n_total, f, 1).decay_rate() == pytest.approx(rate, rel=1e-5)


def test_the_lifetimes_of_the_discussion():
    assert mean_lifetime(10, [0, 10], 1) == pytest.approx([118.654, 0.261877], rel=5e-6)
    assert inversion.size_for(60, 10, 1) == 50
    assert inversion.gamma_for(60, 10, 10) == pytest.approx(24.027, abs=5e-4)
    assert inversion.force_for(0.261877, 10, 1) == pytest.approx(10, abs=1e-4)


def test_the_focal_adhesion():
    assert deterministic.critical_gamma(1e4, 5500 / 9) == pytest.approx(0.17659, abs=5e-6)


def test_equal_rates_need_the_derivative_term():
    f = 2 * math.log(2)
    assert closed_forms.no_rebinding_states(0.5, 3, f)[1] == pytest.approx(0.284932, abs=5e-7)
    assert Cluster(3, f).state_probabilities(0.5)[1] == pytest.approx(0.284932, abs=5e-7)
    assert Cluster(2, f).pdf(TAU) == pytest.approx(16 * TAU * np.exp(-4 * TAU))
    assert closed_forms.two_bond_density(TAU, f, 0) == pytest.approx(16 * TAU * np.exp(-4 * TAU))


def test_the_corrected_closure_gives_the_binomial_variance():
    assert np.array(deterministic.gaussian_closure(TAU, 50, 0, 2)) == pytest.approx(
        np.array(closed_forms.no_force_bonds(TAU, 50, 2))
    )


def test_the_closure_improves_on_bell_under_force_and_says_where_it_fails():
    cluster = Cluster(200, 30, 1)
    mean, variance = deterministic.gaussian_closure(1.5, 200, 30, 1)
    assert abs(mean - cluster.mean_closed(1.5)) < 0.2 * abs(
        deterministic.closed_bonds(1.5, 200, 30, 1) - cluster.mean_closed(1.5)
    )
    assert variance == pytest.approx(cluster.var_closed(1.5), rel=0.01)
    with pytest.raises(InputError, match="closure fails"):
        deterministic.gaussian_closure(5, 20, 20, 1)


def test_the_laplace_transform_and_the_sign_of_its_slope():
    cluster = Cluster(6, 0, 0.7)
    assert closed_forms.no_force_laplace(0.8, 6, 0.7) == pytest.approx(
        quad(lambda t: cluster.pdf(t) * math.exp(-0.8 * t), 0, 80)[0]
    )
    assert -closed_forms.no_force_laplace(1e-20j, 6, 0.7).imag / 1e-20 == pytest.approx(cluster.mean())


@pytest.mark.parametrize(("f", "gamma"), [(0, 0), (0, 3), (1.7, 0.4), (-2, 1e6), (20, 8)])
def test_closed_forms_agree_with_the_general_solution(f, gamma):
    assert closed_forms.two_bond_states(TAU, f, gamma) == pytest.approx(
        Cluster(2, f, gamma).state_probabilities(TAU), abs=1e-12
    )
    assert closed_forms.two_bond_lifetime(f, gamma) == pytest.approx(mean_lifetime(2, f, gamma))
    assert closed_forms.three_bond_lifetime(f, gamma) == pytest.approx(mean_lifetime(3, f, gamma))
    assert closed_forms.no_force_lifetime(12, gamma) == pytest.approx(mean_lifetime(12, 0, gamma))
    assert closed_forms.no_rebinding_lifetime(40, f) == pytest.approx(Cluster(40, f).mean())
    assert closed_forms.no_rebinding_variance(40, f) == pytest.approx(Cluster(40, f).std() ** 2)
    assert closed_forms.no_rebinding_states(TAU, 40, f) == pytest.approx(
        Cluster(40, f).state_probabilities(TAU), abs=1e-12
    )


def test_bells_equation():
    assert deterministic.closed_bonds(TAU, 30, 0, 2) == pytest.approx(30 * (2 + np.exp(-3 * TAU)) / 3)
    assert deterministic.closed_bonds(exp1(0.5) - exp1(2), 20, 10, 0) == pytest.approx(5)
    assert deterministic.closed_bonds(10, 20, 10, 0) == 0
    assert deterministic.lifetime(20, 10, 1e-12) == pytest.approx(exp1(0.5) - exp1(10))
    assert deterministic.closed_bonds(deterministic.lifetime(10, 4, 1), 10, 4, 1) == pytest.approx(1, rel=1e-5)
    assert deterministic.lifetime(100, 27, 1) == math.inf
    assert deterministic.lifetime(100, 27, 1, n_closed=10) < 1  # it starts below the unstable point


def test_fixed_points_balance_and_merge_at_the_critical_force():
    unstable, stable = deterministic.fixed_points(100, 20, 1)
    assert unstable < critical_size(100, 1) < stable
    assert [n * math.exp(20 / n) for n in (unstable, stable)] == pytest.approx([100 - unstable, 100 - stable])
    assert deterministic.fixed_points(100, critical_force(100, 1), 1) == pytest.approx(
        [critical_size(100, 1)] * 2, rel=1e-6
    )
    with pytest.raises(InputError, match="above the critical force"):
        deterministic.fixed_points(100, 28, 1)


def test_approximations_hold_in_their_ranges():
    assert approximations.leakage_rate(10, 5) == pytest.approx(Cluster(10, 0, 5).decay_rate(), rel=0.03)
    assert approximations.leakage_states(1e5, 10, 5) == pytest.approx(
        Cluster(10, 0, 5).state_probabilities(1e5), abs=0.01
    )
    assert approximations.small_force_lifetime(50) == pytest.approx(mean_lifetime(50, 1e-3, 0), rel=1e-3)
    assert approximations.intermediate_force_lifetime(10_000, 100) == pytest.approx(
        mean_lifetime(10_000, 100, 0), rel=0.03
    )
    assert approximations.large_force_lifetime(5, 150) == pytest.approx(mean_lifetime(5, 150, 1), rel=1e-3)
    assert approximations.large_force_deterministic_lifetime(1000, 5000) == pytest.approx(
        mean_lifetime(1000, 5000, 0), rel=0.04
    )
    assert approximations.small_force_equilibrium(100, 5, 1) == pytest.approx(
        deterministic.fixed_points(100, 5, 1)[1], rel=1e-3
    )


def test_the_lifetime_diverges_as_an_inverse_root_at_the_critical_force():
    f = critical_force(100, 1) + 1e-5
    assert approximations.bottleneck_lifetime(100, f, 1) == pytest.approx(deterministic.lifetime(100, f, 1), rel=2e-3)
    size = critical_size(100, 1)
    assert 1 / approximations.near_critical_lifetime(100, f, 1) == pytest.approx(
        size * math.exp(f / size) - (100 - size), rel=1e-4
    )
