"""lmfit as the fitter, and our likelihood in lmfit's hands."""

import json
import sys

import lmfit
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import adhfit
from adhfit.fitting import search
from adhfit.fitting.lmfit_search import METHODS
from adhfit.fitting.minimizer import valid_names
from tests.helpers import codes

TIMES = {"wild type": [0.1, 0.4, 0.2, 0.9, 0.3], "K27/A": [0.05, 0.3, 0.1, 0.15]}


@pytest.fixture(scope="module")
def groups():
    rows = [(10.0, time, group) for group, times in TIMES.items() for time in times]
    data = adhfit.load(pd.DataFrame(rows, columns=["force (pN)", "lifetime (s)", "group"]))
    return adhfit.fit(data, per_group="k0", fix={"x_b": 0})


@pytest.mark.parametrize(
    ("name", "method"), [("tethers.csv", "nelder"), ("histogram.csv", "lbfgsb"), ("poisson.csv", "powell")]
)
def test_three_methods_reach_the_reference_maxima(name, method, reference, cli):
    answer = json.loads((reference / "answers.json").read_text())[name]
    options = [*answer["options"].split(), "--method", method, "--no-checks", "--json"]
    found = json.loads(cli("fit", reference / name, *options).stdout)
    assert found["log_likelihood"] == pytest.approx(answer["log_likelihood"], abs=1e-3) and found["warnings"] == []
    for parameter, expected in answer["parameters"].items():
        assert {key: found["parameters"][parameter][key] for key in expected} == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_rate_of_an_exponential(method, groups):
    result = adhfit.fit(groups.data, per_group="k0", fix={"x_b": 0}, method=method, intervals=False)
    rates = [result.parameters[f"k0[{group}]"].value for group in TIMES]
    assert rates == pytest.approx([1 / np.mean(times) for times in TIMES.values()], rel=2e-3)
    assert "method_fell_short" not in codes(result)


def test_a_method_that_stops_short_is_reported_and_overruled(groups, monkeypatch):
    monkeypatch.setattr(search, "search_with_lmfit", lambda likelihood, method: (likelihood, groups.point + 1))
    result = adhfit.fit(groups.data, per_group="k0", fix={"x_b": 0}, method="cg")
    assert "method_fell_short" in codes(result) and result.log_likelihood == pytest.approx(groups.log_likelihood)


@pytest.mark.parametrize(
    ("method", "words"),
    [("leastsq", "squares"), ("least_squares", "squares"), ("emcee", "--mcmc"), ("neldr", "nelder")],
)
def test_what_cannot_maximise_a_likelihood_is_refused(method, words, groups):
    with pytest.raises(adhfit.InputError, match=words):
        adhfit.fit(groups.data, method=method)


def test_a_tie_gives_the_rate_that_follows_by_hand(groups):
    minimizer = groups.to_lmfit()
    assert list(minimizer.params) == ["k0_wild_type", "k0_K27_A", "x_b"] and not minimizer.params["x_b"].vary
    assert minimizer.userfcn(minimizer.params) == pytest.approx(-2 * groups.log_likelihood)
    minimizer.params["k0_K27_A"].expr = "3 * k0_wild_type"
    rate = 9 / (sum(TIMES["wild type"]) + 3 * sum(TIMES["K27/A"]))
    found = minimizer.minimize()
    assert found.params["k0_wild_type"].value == pytest.approx(rate, rel=1e-3)
    assert found.residual[0] == pytest.approx(-2 * (9 * np.log(rate) + 4 * np.log(3) - 9), abs=1e-5)


def test_the_minimizer_keeps_bounds_and_refuses_to_square(groups):
    minimizer = groups.to_lmfit()
    minimizer.params["k0_wild_type"].set(value=1, max=2)
    assert minimizer.minimize("lbfgsb").params["k0_wild_type"].value == pytest.approx(2, rel=1e-4)
    for method in ("leastsq", "least_squares"):
        with pytest.raises(adhfit.InputError, match="squares"):
            minimizer.minimize(method)


def test_a_fixed_value_at_its_bound_can_be_freed(reference):
    data = adhfit.load(reference / "tethers.csv", force_per_stress=125, dead_time="4 ms")
    minimizer = adhfit.fit(data, "cluster", fix={"n_total": 2, "gamma": 0}).to_lmfit()
    minimizer.params["gamma"].vary = True
    expected = json.loads((reference / "answers.json").read_text())["tethers.csv"]["log_likelihood"]
    assert minimizer.minimize("lbfgsb").residual[0] == pytest.approx(-2 * expected, abs=0.01)


def test_the_likelihood_stays_right_far_from_the_fit():
    times = np.random.default_rng(0).exponential(np.repeat([1, 1, 1, np.exp(-7)], 60))
    data = adhfit.load(pd.DataFrame({"lifetime (s)": times, "bead": np.repeat(range(4), 60)}), batch_column="bead")
    minimizer = adhfit.fit(data, batch_effect=True, fix={"batch_spread": 0, "k0": 1}).to_lmfit()
    scores, step = np.linspace(-20, 20, 40_001, retstep=True)
    for spread in (0.6, 1.0):
        minimizer.params["batch_spread"].value = spread
        totals = times.reshape(4, -1).sum(axis=1, keepdims=True)
        logs = 60 * spread * scores - totals * np.exp(spread * scores) + stats.norm.logpdf(scores)
        expected = np.sum(special.logsumexp(logs, axis=1) + np.log(step))
        assert minimizer.userfcn(minimizer.params) == pytest.approx(-2 * expected, abs=1e-3)


def test_names_that_would_coincide_stay_apart():
    names = valid_names(["k0[WT+]", "k0[WT]", "k0[1]", "k0_1", "k0[α]", "k0[+]", "k0[10 µM, ½]"])
    assert names[:6] == ["k0_WT_1", "k0_WT_2", "k0_1_1", "k0_1", "k0_α", "k0_2"]
    parameters = lmfit.Parameters()
    parameters.add_many(*((name, index) for index, name in enumerate(names)))
    parameters.add("tie", expr=" + ".join(names))
    assert parameters["tie"].value == 21


@pytest.mark.parametrize("method", ["Nelder-Mead", "L-BFGS-B", "Newton-CG", "BFGS", "lbfgs", "Differential_Evolution"])
def test_lmfits_spellings_work(method, groups):
    result = adhfit.fit(groups.data, per_group="k0", fix={"x_b": 0}, method=method, intervals=False)
    assert result.parameters["k0[wild type]"].value == pytest.approx(1 / np.mean(TIMES["wild type"]), rel=2e-3)
    assert "method_fell_short" not in codes(result)


def test_the_minimizer_runs_the_method_that_is_named_or_none(groups):
    minimizer = groups.to_lmfit()
    assert [minimizer.minimize(name).method for name in ("POWELL", "l-bfgs-b", "nel")] == [
        "Powell",
        "L-BFGS-B",
        "Nelder-Mead",
    ]
    for name in ("xxxx", "", "trust", "nelder mead"):
        with pytest.raises(adhfit.InputError, match=f"Unknown method '{name}'"):
            minimizer.minimize(name)


def test_a_refused_conf_interval_leaves_the_minimizer_as_it_was(groups):
    minimizer = groups.to_lmfit()
    sampled = minimizer.emcee(nwalkers=8, steps=30, seed=0, progress=False)
    parameters = minimizer.params
    with pytest.raises(adhfit.InputError, match=r"conf_interval.*result\.profiles"):
        lmfit.conf_interval(minimizer, sampled)
    assert minimizer.params is parameters and minimizer.result is sampled
    best = minimizer.minimize("nelder")
    rates = [best.params[name].value for name in best.var_names]
    assert rates == pytest.approx([1 / np.mean(times) for times in TIMES.values()], rel=2e-3)


def test_a_call_takes_no_more_steps_after_many_others(groups):
    minimizer = groups.to_lmfit()

    def deviance_at(log_rates):
        for name, log_rate in zip(("k0_wild_type", "k0_K27_A"), log_rates, strict=True):
            minimizer.params[name].value = np.exp(log_rate)
        return minimizer.userfcn(minimizer.params)

    def steps_at(log_rates):
        steps, profiler = [], sys.getprofile()
        sys.setprofile(lambda *event: steps.append(1))
        try:
            deviance_at(log_rates)
        finally:
            sys.setprofile(profiler)
        return len(steps)

    deviance_at((0, 0))
    early = steps_at((-20, 1))
    for log_rates in np.mgrid[-12:12, -12:12].reshape(2, -1).T:
        expected = sum(np.exp(u) * sum(t) - len(t) * u for u, t in zip(log_rates, TIMES.values(), strict=True))
        assert deviance_at(log_rates) == pytest.approx(2 * expected)
    assert steps_at((-20, 3)) < 1.1 * early and len(minimizer._places) < 24**2
