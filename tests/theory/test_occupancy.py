import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm, null_space

from adhfit import Cluster, InputError
from tests.high_precision import Exact


@pytest.mark.parametrize(
    ("arguments", "times"),
    [
        ((10, 0, 100, 10), [1e-3, 1, 1e17]),
        ((10, 50, 1, 10), [1e-9, 1e-3, 0.01]),
        ((10, 30, 10, 4), [1e-5, 1e-3, 0.1]),
        ((3, 2 * np.log(2), 1e-12, 3), [0.5]),
        ((6, 600, 1e8, 2), [1e-131, 1e-50, 1e-44]),
    ],
)
def test_stiff_cases_match_mpmath(arguments, times):
    states, exact = Cluster(*arguments).state_probabilities(times), Exact(*arguments, digits=700)
    assert states == pytest.approx(np.array([exact.states(time) for time in times]), abs=1e-11)
    assert states.min() >= 0


def test_a_thousand_bonds_without_force_are_binomial():
    tau = np.array([0.01, 0.7, 1e17])
    expected = stats.binom.pmf(np.arange(1001), 1000, (1 + np.exp(-2 * tau[:, None])) / 2)
    assert Cluster(1000, 0, 1).state_probabilities(tau, boundary="reflecting") == pytest.approx(expected, abs=1e-11)


def test_a_thousand_bonds_under_force_match_the_reference_table():
    assert 1 - Cluster(1000, 1000, 1).state_probabilities(0.240618)[0] == pytest.approx(
        np.exp(-0.7062930318450205), abs=1e-11
    )


def test_a_reflecting_boundary_under_force_matches_expm():
    closed = np.arange(1, 7)
    generator = np.diag(closed * np.exp(2 / closed), -1) + np.diag(1.5 * closed[::-1], 1)
    generator -= np.diag(generator.sum(axis=1))
    cluster, expected = Cluster(6, 2, 1.5, n_closed=2), expm(0.8 * generator)[2]
    assert cluster.state_probabilities(0.8, boundary="reflecting") == pytest.approx(expected)
    assert cluster.mean_closed(0.8, boundary="reflecting") == pytest.approx(expected @ np.arange(7))
    assert cluster.var_closed(0.8, boundary="reflecting") == pytest.approx(
        np.cov(np.arange(7), aweights=expected, bias=True)
    )
    balance = null_space(generator.T)[:, 0]
    assert cluster.stationary_distribution() == pytest.approx(balance / balance.sum())


def test_shapes_and_refusals():
    assert Cluster(3, 1, 1).state_probabilities(np.ones((2, 5))).shape == (2, 5, 4)
    assert Cluster(1).state_probabilities([0, 1, np.inf]) == pytest.approx(
        np.array([[0, 1], [1 - 1 / np.e, 1 / np.e], [1, 0]])
    )
    with pytest.raises(InputError, match="Did you mean 'reflecting'"):
        Cluster(3).state_probabilities(1, boundary="reflect")
    with pytest.raises(InputError, match="times from 0"):
        Cluster(3).state_probabilities(-1)
