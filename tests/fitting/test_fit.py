import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import adhfit
from adhfit import InputError
from adhfit.theory.closed_forms import two_bond_density, two_bond_states
from tests.helpers import codes

DROP = stats.chi2.ppf(0.95, 1) / 2
TIMES = np.random.default_rng(1).exponential(0.5, 80)


def durations(times=TIMES, **options):
    return adhfit.load(pd.DataFrame({"duration": times}), **options)


def test_an_exponential_has_the_textbook_estimate_and_95_percent_interval():
    result = adhfit.fit(durations())
    assert list(result.parameters) == ["k0"]
    rate = result.parameters["k0"]
    ends = [optimize.brentq(lambda x: 80 * (x - 1 - math.log(x)) - DROP, *span) for span in ((0.1, 1), (1, 10))]
    assert [rate.value, rate.low, rate.high] == pytest.approx(np.array([1, *ends]) / TIMES.mean(), rel=1e-4)
    assert [result.aic, result.bic] == pytest.approx(np.array([2, math.log(80)]) + 160 * (math.log(TIMES.mean()) + 1))


@pytest.mark.parametrize("name", ["k_on", "F_c"])
def test_derived_intervals_match_a_profile_by_substitution(name, two_bonds):
    dataset = two_bonds.data.datasets[0]

    def cost(logs, held):
        k0, gamma = np.exp(logs[0]), np.exp(logs[1])
        scale = held / adhfit.critical_force(2, gamma) if name == "F_c" else 8 * gamma
        gamma = held / k0 if name == "k_on" else gamma
        total = 0
        for force in np.unique(dataset.load):
            tau, censored, f = (
                k0 * dataset.measured[dataset.load == force],
                dataset.censored[dataset.load == force],
                force / scale,
            )
            alive = 1 - two_bond_states(np.append(tau[censored], k0 * 0.004), f, gamma)[:, 0]
            total += (
                np.log(k0 * two_bond_density(tau[~censored], f, gamma)).sum()
                + np.log(alive[:-1]).sum()
                - len(tau) * np.log(alive[-1])
            )
        return -total

    for end in (two_bonds.parameters[name].low, two_bonds.parameters[name].high):
        best = optimize.minimize(cost, np.log([10, 7]), args=(end,), method="Nelder-Mead")
        assert two_bonds.log_likelihood + best.fun == pytest.approx(DROP, abs=3e-3)


def test_fast_rebinding_at_one_force_leaves_gamma_open():
    data = durations(adhfit.Cluster(2, 0.5, 1e4).rvs(1000, seed=1) / 10, force=30)
    result = adhfit.fit(data, "cluster", fix={"n_total": 2, "F_b": 60})
    assert [result.parameters[name].high for name in ("gamma", "k0", "k_on")] == [None] * 3
    message = next(
        each.message for each in result.warnings if each.code == "not_identifiable" and "fix gamma" in each.message
    )
    assert "upper side" in message and "trades off against k0" in message
    assert adhfit.fit(data, "cluster", fix={"n_total": 2}).parameters["gamma"].high is None


def test_one_force_cannot_separate_rate_and_force_scale():
    result = adhfit.fit(durations(force=10))
    assert all(result.parameters[name].low is result.parameters[name].high is None for name in ("k0", "F_b", "x_b"))
    assert set(codes(result)) == {"not_identifiable"}


def test_bounds_are_kept_and_reported(tethers):
    result = adhfit.fit(
        tethers, "cluster", fix={"n_total": 2}, bounds={"gamma": (0, 5), "F_b": "10 pN:1 nN"}, checks=False
    )
    assert result.parameters["gamma"].value == pytest.approx(5) and result.parameters["gamma"].high == 5
    assert codes(result) == ["at_bound"]
    assert result.log_likelihood == pytest.approx(
        adhfit.fit(tethers, "cluster", fix={"n_total": 2, "gamma": 5}).log_likelihood
    )


def test_gamma_can_reach_zero():
    quantiles = stats.gamma(4).ppf((np.arange(200) + 0.5) / 200)  # narrower than any two-bond lifetime
    result = adhfit.fit(durations(quantiles), "cluster", fix={"n_total": 2})
    assert result.parameters["gamma"].value == result.parameters["k_on"].low == 0 < result.parameters["k_on"].high
    assert "at_bound" in codes(result) and result.test_rebinding().p_value == 1


def test_force_may_strengthen_a_bond():
    data = adhfit.simulate(parameters={"k0": 5, "F_b": -10}, forces=[-5, 0, 10], seed=1)
    result = adhfit.fit(data)
    assert result.parameters["F_b"].low < result.parameters["F_b"].high < 0 and "force_strengthens" in codes(result)


def test_a_scan_covers_every_supported_size(tethers, two_bonds):
    result = adhfit.fit(tethers, "cluster", fix={"n_total": "1:3"})
    assert [size["supported"] for size in result.sizes] == [False, True, True]
    assert result.sizes[1]["log_likelihood"] == pytest.approx(two_bonds.log_likelihood)
    assert result.parameters["k0"].low < two_bonds.parameters["k0"].value and result.parameters["n_total"].high is None
    assert result.n_parameters == 4 and "not_identifiable" in codes(result)


def test_groups_and_the_interval_of_their_ratio():
    data = durations(group="wild type") + durations(TIMES / 3, group="mutant")
    assert codes(adhfit.fit(data))[-1] == "groups_pooled"
    ratio = adhfit.fit(data, per_group="k0").parameters["k0[mutant]/k0[wild type]"]
    factor = optimize.brentq(lambda x: 80 * math.log((1 + x) ** 2 / (4 * x)) - DROP, 1, 10)
    assert [ratio.value, ratio.low, ratio.high] == pytest.approx([3, 3 / factor, 3 * factor], rel=2e-4)


def test_one_group_can_be_fixed():
    data = durations(group="a") + durations(TIMES / 3, group="b")
    found = adhfit.fit(data, per_group=["k0"], fix={"k0[a]": 2}).parameters
    assert found["k0[a]"].fixed and found["k0[b]/k0[a]"].high == pytest.approx(found["k0[b]"].high / 2)


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_a_users_law_gives_the_same_fit_as_the_built_in_one(exp, two_bonds):
    def own(force, k0, scale=50.0):
        return k0 * exp(force / scale)

    result = adhfit.fit(two_bonds.data, "cluster", law=own, fix={"n_total": 2})
    assert result.log_likelihood == pytest.approx(two_bonds.log_likelihood, abs=1e-4)
    assert result.parameters["scale"].high == pytest.approx(two_bonds.parameters["F_b"].high, rel=1e-3)


def test_the_adhesion_frequency_fixes_n_mean():
    result = adhfit.fit(durations(), "poisson", adhesion_frequency="20%", fix={"gamma": 0})
    assert result.parameters["n_mean"].fixed and result.parameters["n_mean"].value == pytest.approx(-math.log(0.8))


@pytest.mark.parametrize(
    "options",
    [
        {"law": "catch-slip"},
        {"populations": 2},
        {"background": True},
        {"model": "cluster", "fix": {"n_total": 2, "n_closed": 1}},
    ],
)
@pytest.mark.parametrize("shape", ["frames", "histogram", "means"])
def test_every_rival_works_with_every_shape_and_contains_the_single_bond(options, shape):
    study = {"parameters": {"k0": 5, "F_b": 15}, "forces": [2, 6, 10, 15, 20, 25, 30], "events": 150}
    data = adhfit.simulate(
        **study, **{"frames": {"frame_interval": 0.02}, "histogram": {"bins": "0,0.02,0.05,0.2,inf"}}.get(shape, {})
    )
    if shape == "means":
        means = data.to_dataframe().groupby("force (pN)")["duration (s)"].agg(["mean", "sem"])
        data = adhfit.load(means.reset_index())
    assert adhfit.fit(data, **options).log_likelihood > adhfit.fit(data).log_likelihood - 1e-3


def test_a_search_that_does_not_converge_says_so(tethers):
    def rough(force, k0, scale=50.0):
        return k0 * np.exp(force / scale + 0.3 * np.sin(1e7 * k0))

    assert "not_converged" in codes(adhfit.fit(tethers, law=rough, intervals=False))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "clustr"}, "Did you mean 'cluster'"),
        ({"model": "cluster", "fix": {"gama": 1}}, "Did you mean 'gamma'.*The model is: cluster, Bell"),
        ({"fix": {"k0": -1}}, "above 0"),
        ({"fix": {"k0": "3 pN"}}, "unit of rate"),
        ({"fix": {"F_b": 3, "x_b": 1}}, "fixed twice"),
        ({"bounds": {"k0": (5, 1)}}, "lower bound"),
        ({"per_group": "k0"}, "two groups"),
        ({"model": "cluster", "populations": 2}, "single"),
        ({"temperature": 37}, "37C"),
        ({"fixed": {}}, "Did you mean 'fix'"),
    ],
)
def test_bad_options(tethers, options, words):
    with pytest.raises(InputError, match=words):
        adhfit.fit(tethers, **options)


def test_a_value_at_its_bound_has_the_usual_digits(tethers):
    result = adhfit.fit(tethers, "cluster", fix={"n_total": 2}, bounds={"gamma": (30, 100)}, checks=False)
    assert "gamma 30.0 30.0 to" in " ".join(str(result).split())


def test_a_profile_that_loses_its_ridge_for_a_while_still_closes(reference):
    data = adhfit.load(reference / "ridge.csv", frame_interval="20ms", dead_time="3frames")
    pair = {"fix": {"n_total": 2, "n_closed": 1}, "per_group": "k0", "checks": False}
    ratio = adhfit.fit(data, "cluster", control="control", **pair).parameters["k0[R45A]/k0[WT]"]
    assert 3.0 < ratio.high < 3.05  # a profile in plain numpy has fallen by 1.89 at 3.0, and by 4.4 at 3.5
