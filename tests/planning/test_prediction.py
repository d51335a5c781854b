"""Means whose mass lies far out, and what a fit can and cannot predict."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

import adhfit
from adhfit import InputError

THERMAL = 1.380649e-2 * 298.15
LINKER = {"spring_constant": "0.1pN/nm", "contour_length": "100nm", "persistence_length": "0.4nm"}


def mean_force(rate, loading_rate, end=400):
    """Of one bond, from its rate and the true loading rate, each as a function of force."""

    def slopes(force, state):
        return [-rate(force) / loading_rate(force) * state[0], state[0]]

    def is_over(force, state):
        return state[0] - 1e-13

    is_over.terminal = True
    return integrate.solve_ivp(slopes, (0, end), [1, 0], "LSODA", rtol=1e-10, atol=1e-15, events=is_over).y[1, -1]


def test_the_mean_rupture_force_of_a_poisson_cluster_includes_its_long_lived_minority():
    values = {"k0": 10, "F_b": 40, "gamma": 100, "n_mean": 0.3}
    assert adhfit.predict(parameters=values, loading_rate=1).mean == pytest.approx(1.468, abs=6e-4)


@pytest.mark.parametrize(("k_catch", "loading_rate"), [(20, 20), (20, 5), (300, 50), (20, 1e5)])
def test_that_of_a_catch_bond_includes_those_that_were_caught(k_catch, loading_rate):
    values = {"k0": 0.01, "F_b": 15, "k_catch": k_catch, "F_catch": 2}
    expected = mean_force(lambda f: 0.01 * np.exp(f / 15) + k_catch * np.exp(-f / 2), lambda f: loading_rate)
    for window in ({}, {"max_force": 1e5}):
        found = adhfit.predict(parameters=values, law="catch-slip", loading_rate=loading_rate, **window).mean
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("k0", [1e-9, 1.0, 1e14])
def test_a_mean_rupture_force_of_any_size(k0):
    expected = 10 * special.hyperu(1, 1, k0 * 10 / 100)  # F_b·exp(x)·E1(x)
    assert adhfit.predict(parameters={"k0": k0, "F_b": 10}, loading_rate=100).mean == pytest.approx(expected, rel=1e-6)


def test_a_bond_that_force_strengthens_may_never_break_under_a_ramp():
    assert adhfit.predict(parameters={"k0": 1, "F_b": -10}, loading_rate=10).mean == np.inf


@pytest.mark.parametrize(
    ("disorder", "spread", "factor"),
    [
        ("gamma", 0.5, 4 / 3),
        ("gamma", 0.99, 1 / 0.0199),
        ("gamma", 1, np.inf),
        ("gamma", 2, np.inf),
        ("lognormal", 4, np.exp(8)),
    ],
)
def test_the_mean_lifetime_under_disorder_is_that_of_the_inverse_rate(disorder, spread, factor):
    values = {"k0": 2, "F_b": 20, "gamma": 3, "n_total": 2, "spread": spread}
    assert adhfit.predict(parameters=values, disorder=disorder).mean == pytest.approx(1.5 * factor, rel=1e-4)


def test_disorder_makes_the_mean_of_a_maturing_bond_infinite():
    values = {"k0": 50, "k_mature": 0.1, "spread": 0.1}
    assert adhfit.predict(parameters=values, disorder="lognormal").mean == np.inf


@pytest.mark.parametrize("widths", [3, 12, 39, 150])
@pytest.mark.parametrize("rate", [5, 120, 200, 400])
def test_the_mean_behind_a_soft_dead_time_however_far_out_it_lies(widths, rate):
    times = np.linspace(0, 0.005 * widths + 40 / rate, 400_001)
    logs = special.log_expit(times / 0.005 - widths) - rate * times
    seen = np.exp(logs - logs.max())
    values = {"k0": rate, "dead_time": 0.005 * widths, "dead_time_width": 0.005}
    expected = integrate.simpson(times * seen) / integrate.simpson(seen)
    assert adhfit.predict(parameters=values).mean == pytest.approx(expected, rel=1e-4)


def test_a_prediction_keeps_the_linker_of_its_fit():
    def true_rate(force):
        z = force * 0.4 / THERMAL
        return 1000 / (1 / 0.1 + 2 * 100 * 0.4 / THERMAL * (1 + z) / (3 + 5 * z + 8 * z**2.5))

    values = {"k0": 0.1, "F_b": 10}
    result = adhfit.fit(adhfit.simulate(parameters=values, pulling_speed="500nm/s", events=20, **LINKER), fix=values)
    expected = mean_force(lambda force: 0.1 * np.exp(force / 10), true_rate)
    for asked in ({"loading_rate": 100}, {"pulling_speed": "1um/s"}, {"pulling_speed": "1um/s", **LINKER}):
        assert result.predict(**asked).mean == pytest.approx(expected, rel=1e-5)
    stiff = adhfit.simulate(parameters=values, loading_rate=100, events=20)
    with pytest.raises(InputError, match="different linkers"):
        adhfit.fit(result.data + stiff, fix=values).predict(loading_rate=100)


@pytest.mark.parametrize("intervals", [True, False])
def test_a_fit_at_one_force_predicts_no_other(intervals):
    times = np.random.default_rng(0).exponential(0.2, 100)
    data = adhfit.load(pd.DataFrame({"duration": times}), force=10)
    result = adhfit.fit(data, intervals=intervals)
    assert result.predict(10).mean == pytest.approx(times.mean(), rel=1e-4)
    for asked in ({"forces": [10, 20]}, {}, {"loading_rate": 100}):
        with pytest.raises(InputError, match=r"only at 10 pN, which does not fix k0 or F_b"):
            result.predict(**asked)
    known = adhfit.fit(data, fix={"F_b": 10}, intervals=intervals)
    assert known.predict(20).mean == pytest.approx(times.mean() / np.e, rel=1e-4)


def test_a_group_at_one_force_predicts_others_only_with_a_shared_force_scale():
    times = np.random.default_rng(0).exponential(np.repeat([0.2, 0.1, 0.3], 100))
    table = pd.DataFrame({"duration": times, "force": np.repeat([5, 15, 5], 100), "group": np.repeat(list("aab"), 100)})
    a_low, a_high, b_low = times.reshape(3, 100).mean(axis=1)
    shared = adhfit.fit(adhfit.load(table), per_group="k0")
    assert shared.predict(15, group="b").mean == pytest.approx(b_low * a_high / a_low, rel=1e-4)
    separate = adhfit.fit(adhfit.load(table), per_group=["k0", "F_b"])
    assert separate.predict(10, group="a").mean == pytest.approx((a_low * a_high) ** 0.5, rel=1e-4)
    with pytest.raises(InputError, match="only at 5 pN"):
        separate.predict(15, group="b")
