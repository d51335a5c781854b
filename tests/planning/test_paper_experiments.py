"""`design`, `predict` and `solve`."""

import math

import numpy as np
import pytest

import adhfit
from adhfit import InputError
from adhfit.theory.closed_forms import two_bond_lifetime


def test_design_of_a_censored_exponential():
    planned = adhfit.design(parameters={"k0": 2}, events=400, cutoff=0.5, precision=0.05).parameters["k0"]
    assert planned.relative_error == pytest.approx((400 * (1 - 1 / math.e)) ** -0.5, rel=1e-3)
    assert planned.events_needed == pytest.approx(400 / (1 - 1 / math.e), abs=2)


def test_design_names_what_one_force_cannot_fix():
    study = {"parameters": {"k0": 10, "F_b": 60, "gamma": 8, "n_total": 2}, "forces": 50}
    assert all(each.standard_error is None for each in adhfit.design(**study).parameters.values())
    assert adhfit.design(**study, fix=["F_b"]).parameters["gamma"].standard_error > 0
    assert "No number of events can fix k0" in str(adhfit.design(**study))


def test_predict_in_physical_and_dimensionless_units():
    physical = adhfit.predict(parameters={"k0": 10, "F_b": 60, "gamma": 8, "n_total": 2}, forces=[30, "0.3 nN"])
    assert physical.mean == pytest.approx(two_bond_lifetime(np.array([0.5, 5]), 8) / 10)
    assert [row["regime"] for row in physical.rows()] == ["below critical force", "large force"]
    plain = adhfit.predict(parameters={"n_total": 10, "gamma": 1, "f": 10})
    assert plain.mean == pytest.approx([0.261877], rel=1e-5) and plain.rows()[0]["critical_force"] == pytest.approx(
        2.78465, rel=1e-5
    )
    single = adhfit.predict(parameters={"k0": 2})
    assert [single.quantile(0.5)[0], single.survival("500 ms")[0, 0]] == pytest.approx([math.log(2) / 2, 1 / math.e])


def test_solve_carries_the_error_through():
    found = adhfit.solve("100 ± 20 ms", n_total=2, k0=250, f=0).parameters
    assert [found["gamma"].value, found["gamma"].low, found["gamma"].high] == pytest.approx(
        [47, 37, 57]
    )  # T = 1.5 + γ/2
    assert found["k_on"].value == pytest.approx(47 * 250)
    force = adhfit.solve("0.1+-0.01", n_total=1, gamma=0, k0=1, F_b="5 pN").parameters["force"]
    assert [force.value, force.low, force.high] == pytest.approx(-5 * np.log([0.1, 0.11, 0.09]))


@pytest.mark.parametrize(
    ("lifetime", "known", "status"),
    [
        (1.0, {"n_total": 2, "f": 0}, "none"),
        (5.0, {"n_total": 2, "gamma": 1}, "none"),
        (1.0, {"n_total": 1, "f": 0}, "many"),
        (2.0, {"n_total": 1, "f": 0}, "none"),
        (60.0, {"f": 0, "gamma": 0}, "none"),
        (0.5, {"f": 0, "gamma": 0}, "none"),
        ("3+-0.3", {"f": 0, "gamma": 0}, "many"),
        (1.5, {"f": 0, "gamma": 0}, "one"),
    ],
)
def test_solve_says_how_many_solutions_there_are(lifetime, known, status):
    assert adhfit.solve(lifetime, **known).status == status


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: adhfit.solve(1, n_total=2), "exactly two"),
        (lambda: adhfit.solve("1 s", n_total=2, f=0), "Give k0"),
        (lambda: adhfit.solve(1, n_total=2, force=3), "F_b"),
        (lambda: adhfit.simulate(parameters={"k0": 1, "n_total": 2}, forces=3), "F_b, gamma"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()
