import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adhfit
from adhfit.errors import InputError
from tests.helpers import codes

TIMES = np.random.default_rng(1).exponential(0.5, 60)


def test_the_bootstrap_test_rejects_a_mixture_and_not_a_true_model(exponential):
    mixture = adhfit.fit(adhfit.load(pd.DataFrame({"duration": np.append(TIMES, TIMES / 100)})))
    assert mixture.test_fit(19, workers=1).p_value == 0.05 and codes(mixture) == ["poor_fit"]
    assert exponential.test_fit(39, workers=1).p_value > 0.025 and "39 parametric" in exponential.goodness_of_fit.method


def test_the_test_for_rebinding_halves_the_chi_square_tail(two_bonds):
    gain = 2 * (
        two_bonds.log_likelihood - adhfit.fit(two_bonds.data, "cluster", fix={"n_total": 2, "gamma": 0}).log_likelihood
    )
    assert two_bonds.test_rebinding().p_value == pytest.approx(stats.norm.sf(gain**0.5), rel=1e-3, abs=0)
    assert two_bonds.test_rebinding(9, workers=1).p_value == 0.1


def test_compare_ranks_and_weighs(tethers, two_bonds):
    table = adhfit.compare(
        tethers, ["single", "cluster", {"model": "single", "law": "catch-slip"}], fix={"n_total": 2}
    ).to_dataframe()
    assert list(table.index) == ["cluster", "single", "single law=catch-slip"]
    assert table.loc["cluster", "aic"] == pytest.approx(6 - 2 * two_bonds.log_likelihood)
    assert table["aic_weight"].sum() == pytest.approx(1)
    assert table.loc["single", "bic_weight"] / table.loc["cluster", "bic_weight"] == pytest.approx(
        np.exp(-table.loc["single", "delta_bic"] / 2)
    )


def test_compare_does_not_take_a_misfit_for_rebinding():
    mixture = adhfit.load(pd.DataFrame({"duration": np.concatenate([TIMES, TIMES / 30, TIMES / 1000])}))
    text = " ".join(str(adhfit.compare(mixture, ["single", "cluster n_total=2"])).split())
    assert "None of these models describes the data" in text and "no evidence of rebinding" in text


def test_compare_refuses_what_cannot_be_compared(tethers, two_bonds, exponential):
    with pytest.raises(InputError, match="different data"):
        adhfit.compare([two_bonds, exponential])
    with pytest.raises(InputError, match="None of the models has a parameter 'gama'"):
        adhfit.compare(tethers, ["single", "cluster"], fix={"gama": 1})
    with pytest.raises(InputError, match="none of the models has"):
        adhfit.compare(tethers, ["single", "cluster"], adhesion_frequency="20%")


def test_one_control_cannot_give_each_group_its_own_background(exponential):
    data = adhfit.load(pd.DataFrame({"duration": TIMES, "group": ["wild type", "mutant"] * 30}))
    with pytest.raises(InputError, match="one background_rate"):
        adhfit.fit(data, control=exponential.data, per_group="background_rate")


def test_a_control_is_recorded_as_a_background_and_is_not_advised_again(exponential):
    control = adhfit.load(pd.DataFrame({"duration": TIMES / 1000}))
    result = adhfit.fit(exponential.data, control=control)
    assert result.to_dict()["fit"]["options"]["background"] is True
    assert "background_share" in result.warnings[0].message and "--control" not in str(result)


def test_models_far_behind_get_their_intervals_only_when_they_are_asked_for(root):
    data, models = adhfit.load(root / "data/rebinding.csv"), ["single", "single populations=2", "single law=catch-slip"]
    comparison = adhfit.compare(data, models)
    assert "single" in str(comparison) and "single" in comparison.unfinished and comparison.best.profiles
    assert comparison.results["single"].parameters == adhfit.fit(data).parameters and not comparison.unfinished


def test_a_rate_for_each_group_holds_for_every_population():
    random = np.random.default_rng(0)
    times = random.exponential(random.choice([0.02, 1.0], 300)) / np.repeat([1, 8], 150)
    data = adhfit.load(pd.DataFrame({"lifetime (s)": times, "group": np.repeat(["a", "b"], 150)}))
    best = adhfit.compare(data, ["single", "single populations=2"], per_group="k0").best
    for name in ("k0_1", "k0_2"):
        assert best.parameters[f"{name}[b]/{name}[a]"].low < 8 < best.parameters[f"{name}[b]/{name}[a]"].high
