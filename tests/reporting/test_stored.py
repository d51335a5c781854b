"""What releases stored opens whole, and what is stored today comes back as it was."""

import json

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit import InputError
from adhfit.lazy import import_quietly
from adhfit.reporting.text.methods import methods

FOLDERS = [
    *(("0.2.0", name) for name in ("ramp", "batch_effect", "two_state", "verdict", "comparison", "options_as_sets")),
    *(("0.3.0", name) for name in ("titration", "valency", "adhesions", "days")),
    *(("0.4.0", name) for name in ("answer", "titration", "days", "clamp_and_ramp")),
]


def holds(today, stored):
    """Whether all that was stored is there today; keys may have been added."""
    if isinstance(stored, dict):
        return all(key in today and holds(today[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(today) == len(stored) and all(map(holds, today, stored))
    return today == (pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else stored)


@pytest.mark.parametrize(("release", "name"), FOLDERS)
def test_a_result_of_an_earlier_release_opens_whole(release, name, reference):
    folder = reference / f"stored_by_{release}" / name
    top = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    rivals = {each["name"]: each["result"] for each in top.pop("comparison", {"models": []})["models"]}
    for model, stored in ({None: top} | rivals).items():
        result = adhfit.load_result(folder, model=model)
        del stored["provenance"]["versions"]
        if name == "options_as_sets":
            stored["fit"]["options"] |= {"per_group": ["k0"], "fix": ["F_b=20"]}
        assert holds(result.to_dict(), stored)
        assert result.to_dict()["fit"]["values"] == stored["fit"]["values"]  # to the last digit
        assert result.maximum.likelihood(result.point[None])[0] == pytest.approx(stored["log_likelihood"], abs=1e-4)
    assert (folder / "printed.txt").read_text(encoding="utf-8").endswith(f"{adhfit.load_result(folder)}\n")


@pytest.mark.parametrize("name", ["answer", "titration", "days"])
def test_the_methods_of_a_stored_answer_are_those_that_it_was_made_by(name, reference):
    folder = reference / "stored_by_0.4.0" / name
    as_stored = (folder / "methods.txt").read_text(encoding="utf-8").strip().split("\n\n")
    assert methods(adhfit.load_result(folder)) == as_stored


def test_an_old_verdict_makes_a_report(reference, tmp_path):
    page = adhfit.load_result(reference / "stored_by_0.2.0" / "verdict").report(tmp_path).read_text(encoding="utf-8")
    assert "in AIC" in page and "ruled out" in page


@pytest.fixture(scope="module")
def two_groups():
    """Force strengthens both, and the second has a slash in its name."""
    force, is_second = np.tile([0.0, 20.0], 400), np.repeat([False, True], 400)
    times = np.random.default_rng(0).exponential(np.exp(force / np.where(is_second, 10, 20)))
    return pd.DataFrame({"force": force, "duration": times, "group": np.where(is_second, "CD4+/+", "wt")})


@pytest.mark.parametrize("sign", [1, -1])
def test_the_ratio_of_force_scales_is_their_quotient_whatever_their_signs(two_groups, sign, tmp_path):
    table = two_groups.assign(force=two_groups["force"] * np.where(two_groups["group"] == "wt", sign, 1))
    result = adhfit.fit(adhfit.load(table), per_group={"k0", "F_b"})
    logs = np.log(table.groupby(["group", two_groups["force"]])["duration"].mean())
    top, bottom = sign * (logs["wt", 20] - logs["wt", 0]), logs["CD4+/+", 20] - logs["CD4+/+", 0]
    # Fieller's interval, as each difference of logarithms has the variance 2/200.
    ends = np.sort(np.roots([bottom**2 - 0.0384, -2 * top * bottom, top**2 - 0.0384]))
    name = "F_b[CD4+/+]/F_b[wt]"
    found, drawn = result.parameters[name], result.bootstrap(100, workers=1).parameters[name]
    assert found.value == pytest.approx(top / bottom, rel=1e-4)
    assert [found.low, found.high] == pytest.approx(ends, rel=0.01)
    assert [drawn.low, drawn.high] == pytest.approx(ends, rel=0.12)
    result.report(tmp_path)
    assert adhfit.load_result(tmp_path).parameters == result.parameters


def test_a_ratio_is_unbounded_where_a_force_scale_may_have_either_sign(two_groups):
    times = np.where(
        two_groups["group"] == "wt", two_groups["duration"], np.arange(800) // 2 + 1e-3 * two_groups["force"]
    )
    result = adhfit.fit(adhfit.load(two_groups.assign(duration=times)), per_group=["k0", "F_b"])
    for found in (result, result.bootstrap(60, workers=1)):
        assert (found.parameters["F_b[CD4+/+]/F_b[wt]"].low, found.parameters["F_b[CD4+/+]/F_b[wt]"].high) == (
            None,
            None,
        )


def test_a_ratio_of_zero_to_zero_does_not_come_back_as_infinite(tmp_path):
    times = np.random.default_rng(0).gamma(2, 0.1, 400)  # narrower than any pair with rebinding
    data = adhfit.load(pd.DataFrame({"duration": times**0.7, "group": ["a", "b"] * 200}))
    result = adhfit.fit(data, "cluster", fix={"n_total": 2}, per_group="gamma", checks=False)
    result.bootstrap(6, resample="events", workers=1)
    loaded = adhfit.load_result(result.report(tmp_path).parent)
    assert np.isnan(loaded.parameters["gamma[b]/gamma[a]"].value)
    assert np.isnan(loaded.bootstrapped.samples["gamma[b]/gamma[a]"]).all()


def test_another_law_than_was_fitted_is_refused(two_groups, tmp_path):
    def fitted(force, k0=1.0, scale=20.0):
        return k0 * np.exp(-force / scale)

    def other(force, k0=1.0, scale=20.0):
        return k0 / (1 + force / scale)

    adhfit.fit(adhfit.load(two_groups), law=fitted).report(tmp_path)
    assert adhfit.load_result(tmp_path, law=fitted).predict(10).mean > 0
    with pytest.raises(InputError, match="not the force law that was fitted"):
        adhfit.load_result(tmp_path, law=other)


def test_ratios_go_to_arviz_and_into_a_netcdf_file(two_groups, tmp_path):
    posterior = adhfit.fit(adhfit.load(two_groups), per_group="k0").sample(max_steps=40)
    posterior.to_arviz().to_netcdf(str(tmp_path / "chains.nc"))
    chains = import_quietly("arviz").from_netcdf(tmp_path / "chains.nc").posterior
    assert chains["k0[CD4+∕+] over k0[wt]"].mean() == pytest.approx(posterior.samples["k0[CD4+/+]/k0[wt]"].mean())
