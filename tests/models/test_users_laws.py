"""A user's law cannot go wrong in silence."""

from functools import partial

import numpy as np
import pytest

import adhfit
from adhfit import InputError


@pytest.fixture(scope="module")
def data():
    return adhfit.simulate(parameters={"k0": 5, "F_b": 20}, forces=[5, 20, 40], events=100)


def in_place(force, k0, scale=30.0):
    force /= scale if np.ndim(scale) == 0 else 1
    force *= 2
    return k0 * np.exp(force / 2 / (scale if np.ndim(scale) else 1))


def with_switch(force, k0, scale=30.0, flat=False, power=2.0):
    return k0 * np.exp(force / scale) ** (0 if flat else power)


@pytest.mark.parametrize("law", [in_place, partial(with_switch, power=1.0)])
def test_switches_bound_arguments_and_changes_in_place(data, law):
    found, expected = adhfit.fit(data, law=law), adhfit.fit(data)
    assert list(found.parameters) == ["k0", "scale"]
    assert found.parameters["scale"].high == pytest.approx(expected.parameters["F_b"].high, rel=1e-3)


@pytest.mark.parametrize("edge", [15.0, 21.0])
def test_a_region_without_a_rate_is_named(data, edge):
    def holed(force, k0, scale=10.0):
        return np.where(scale < edge, k0 * np.exp(force / scale), np.nan)

    assert any(
        each.code == "not_converged" and "'holed' gives NaN" in each.message
        for each in adhfit.fit(data, law=holed).warnings
    )


@pytest.mark.parametrize("body", [lambda force, k0: {}[1], lambda force, k0: None, lambda force, k0: np.ones(7)])
def test_an_error_names_the_law(data, body):
    with pytest.raises(InputError, match="force law '<lambda>' failed"):
        adhfit.fit(data, law=body)


def test_a_result_keeps_its_own_copy_of_the_options_and_rivals_keep_their_places(data):
    fix = {"k0": 5}
    result = adhfit.fit(data, fix=fix)
    fix["k0"] = 50
    assert result.to_dict()["fit"]["options"]["fix"] == {"k0": 5}
    laws = [lambda force, k0: k0 * np.exp(force / 20), lambda force, k0: k0 * np.exp(force / 40)]
    assert len(adhfit.compare(data, [{"law": law} for law in laws]).results) == 2
