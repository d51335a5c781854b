"""lmfit as the fitter, and our likelihood in lmfit's hands."""

import json

import numpy as np
import pandas as pd
import pytest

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


def test_a_value_at_its_bound_can_still_move(groups):
    bounded = adhfit.fit(groups.data, fix={"x_b": 0}, bounds={"k0": (1, 2)}).to_lmfit()
    assert (bounded.params["k0"].min, bounded.params["k0"].max) == (1, 2) and 1.9 < bounded.params["k0"].value < 2


def test_names_that_would_coincide_stay_apart():
    assert valid_names(["k0[a b]", "k0[a-b]", "k0[1]", "k0_1"]) == ["k0_a_b", "k0_a_b_2", "k0_1_2", "k0_1"]
