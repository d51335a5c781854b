"""lmfit as the fitter, and our likelihood in lmfit's hands."""

import json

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
