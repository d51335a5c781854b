"""A grid of times may end in inf. Any warning fails a test."""

import numpy as np
import pytest

from adhfit import InputError, theory
from adhfit.theory import approximations, closed_forms, deterministic

GRID = [0.0, 1.0, np.inf, np.inf]
CLUSTER = theory.Cluster(3, 1.0, 2.0)
LIMITS = {
    "two_bond_states": (lambda tau: closed_forms.two_bond_states(tau, 1.0, 2.0), [1, 0, 0]),
    "with equal rates": (lambda tau: closed_forms.two_bond_states(tau, 2 * np.log(2), 0.0), [1, 0, 0]),
    "two_bond_density": (lambda tau: closed_forms.two_bond_density(tau, 1.0, 2.0), 0),
    "no_rebinding_states": (lambda tau: closed_forms.no_rebinding_states(tau, 2, 1.0), [1, 0, 0]),
    "no_force_states": (lambda tau: closed_forms.no_force_states(tau, 2, 1.0), [0.25, 0.5, 0.25]),
    "no_force_bonds": (lambda tau: closed_forms.no_force_bonds(tau, 2, 1.0)[0], 1),
    "leakage_states": (lambda tau: approximations.leakage_states(tau, 2, 5.0), [1, 0, 0]),
    "with a rate that underflows": (lambda tau: approximations.leakage_states(tau, 500, 10.0)[..., 0], 1),
    "state_probabilities": (CLUSTER.state_probabilities, [1, 0, 0, 0]),
    "mean_closed": (CLUSTER.mean_closed, 0),
}


@pytest.mark.parametrize("name", LIMITS)
def test_inf_gives_the_limit_and_leaves_the_other_times_alone(name):
    function, limit = LIMITS[name]
    assert function(GRID)[-1] == pytest.approx(limit) and function(np.inf) == pytest.approx(limit)
    assert function(GRID)[:2] == pytest.approx(function(GRID[:2]))
    with pytest.raises(InputError, match="times from 0"):
        function([-np.inf, 1.0])


@pytest.mark.parametrize("cluster", [CLUSTER, theory.PoissonCluster(1.2, 1.0, 2.0), theory.RampCluster(3, 10.0, 1.0)])
def test_nothing_outlasts_inf(cluster):
    assert [method(GRID)[-1] for method in (cluster.pdf, cluster.sf, cluster.cdf)] == [0, 0, 1]


def test_the_laplace_transform_of_one_bond_falls_to_zero():
    assert closed_forms.no_force_laplace(GRID, 1, 0.0) == pytest.approx([1, 0.5, 0, 0])


def test_an_open_last_bin_has_no_density():
    assert theory.simulate_density(CLUSTER, [0, 1e6, np.inf], 100, seed=0) == pytest.approx([1e-6, 0])


@pytest.mark.parametrize(
    "function",
    [
        lambda tau: theory.simulate_density(CLUSTER, tau, 10),
        lambda tau: theory.simulate_ensemble(CLUSTER, tau, 10),
        lambda tau: CLUSTER.state_probabilities(tau, boundary="reflecting"),
        lambda tau: deterministic.closed_bonds(tau, 10, 1.0, 1.0),
        lambda tau: deterministic.gaussian_closure(tau, 10, 0.0, 1.0),
    ],
)
def test_what_cannot_take_such_a_grid_says_so(function):
    with pytest.raises(InputError, match=r"finite|rising times|times from 0"):
        function(GRID)
