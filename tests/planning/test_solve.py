"""`solve` from a start with open bonds, and without a scale."""

import numpy as np
import pytest

import adhfit
from adhfit import InputError


def first_passage(n_total, n_closed, f, gamma):
    """The mean lifetime, from the backward equation as a linear system."""
    closed = np.arange(1, n_total + 1)
    down, up = closed * np.exp(f / closed), gamma * (n_total - closed)
    generator = np.diag(down + up) - np.diag(down[1:], -1) - np.diag(up[:-1], 1)
    return np.linalg.solve(generator, np.ones(n_total))[n_closed - 1]


@pytest.mark.parametrize("unknown", ["n_total", "f", "gamma"])
@pytest.mark.parametrize(("n_total", "n_closed"), [(2, 1), (7, 3), (5, 5)])
def test_each_unknown_comes_back_from_any_start(unknown, n_total, n_closed):
    truth = {"n_total": n_total, "f": 1.5, "gamma": 2.5}
    known = {name: value for name, value in truth.items() if name != unknown}
    solution = adhfit.solve(first_passage(n_closed=n_closed, **truth), n_closed=n_closed, **known)
    assert solution.status == "one" and solution.parameters[unknown].value == pytest.approx(truth[unknown])


def test_no_size_is_below_the_closed_bonds():
    solution = adhfit.solve(first_passage(2, 2, 0, 1), n_closed=3, f=0, gamma=1)
    assert solution.status == "none" and f"{first_passage(3, 3, 0, 1):.4g}" in solution.message


@pytest.mark.parametrize(("lifetime", "status"), [(1.5, "many"), ("1.6+-0.2", "many"), (2, "none"), (1, "none")])
def test_without_rebinding_open_bonds_do_not_count(lifetime, status):
    solution = adhfit.solve(lifetime, n_closed=2, f=0, gamma=0)
    assert solution.status == status and "lasts 1.5 whatever n_total is" in solution.message


def test_zero_needs_no_scale(cli):
    # Two unloaded bonds from one last (1 + γ/2)/k0.
    known = ["--set", "n_total=2", "--set", "n_closed=1", "--set", "k0=10", "--set", "force=0pN"]
    assert "gamma = 8.00" in cli("solve", "--lifetime", "500ms", *known).stdout
    assert adhfit.solve(1 + 1 / 2 + 1 / 3, force=0, k_on=0).parameters["n_total"].value == 3


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"n_closed": 3, "f": 0}, "n_closed = 3 exceeds n_total = 2"),
        ({"n_closed": 0, "f": 0}, "n_closed = 0"),
        ({"n_closed": 1.5, "f": 0}, "whole number"),
        ({"n_closed": 1}, "exactly two"),
        ({"force": 0, "f": 1}, "either f"),
    ],
)
def test_refusals(known, words):
    with pytest.raises(InputError, match=words):
        adhfit.solve(5, n_total=2, **known)
