"""--effect KEY: the one list of effects, as a user meets it."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import adhfit
from adhfit import InputError
from adhfit.models.effects import EFFECTS
from adhfit.reporting.text.methods import methods
from benchmarks import drawing


def log_likelihood(data, *arguments, **options):
    return adhfit.fit(data, *arguments, checks=False, intervals=False, **options).log_likelihood


@pytest.fixture(scope="module")
def coatings():
    """Single bonds without force, at three densities with the rates 8, 4 and 1 per second."""
    density, rate = np.repeat([10, 30, 90], 80), np.repeat([8.0, 4.0, 1.0], 80)
    return pd.DataFrame({"density": density, "lifetime (s)": np.random.default_rng(1).exponential(1 / rate)})


@pytest.fixture(scope="module")
def two_kinds():
    random = np.random.default_rng(1)
    force = np.repeat([5.0, 15.0, 25.0], 300)
    is_rare = random.random(900) < 0.25
    rate = np.where(is_rare, 0.5 * np.exp(force / 30), 10 * np.exp(force / 20))
    return adhfit.load(pd.DataFrame({"force (pN)": force, "lifetime (s)": random.exponential(1 / rate)}))


@pytest.mark.parametrize("effect", [each for each in EFFECTS if each.options], ids=lambda each: each.name)
def test_a_released_option_is_its_effect(effect, two_kinds):
    table = two_kinds.to_dataframe()[::6]
    data = drawing.loaded(table.assign(batch=np.arange(len(table)) % 4))
    by_key, by_option = (
        adhfit.fit(data, checks=False, intervals=False, **options)
        for options in ({"effect": effect.name}, effect.options)
    )
    assert str(by_key) == str(by_option)
    assert by_key.parameters.keys() - {"k0", "F_b", "x_b"}


def test_each_surface_gets_the_ratio_of_its_mean_lifetime(coatings):
    found = adhfit.fit(drawing.loaded(coatings), effect="surfaces", checks=False).parameters
    means = coatings.groupby("density")["lifetime (s)"].mean().to_numpy()
    assert [found["surface_2"].value, found["surface_3"].value] == pytest.approx(means[1:] / means[0], rel=1e-4)
    assert found["k0"].value == pytest.approx(1 / means[0], rel=1e-4)


def test_a_rate_for_each_surface_predicts_and_is_drawn_at_those_measured(coatings, tmp_path):
    result = adhfit.fit(drawing.loaded(coatings), effect="surfaces", checks=False)
    means = coatings.groupby("density")["lifetime (s)"].mean().to_numpy()
    assert result.predict().mean == pytest.approx(means, rel=1e-4)
    assert result.predict(density=90).mean == pytest.approx(means[2:], rel=1e-4)
    with pytest.raises(InputError, match="only for those that were measured"):
        result.predict(density=50).rows()
    assert result.report(tmp_path).exists()


def test_a_diluted_background_predicts_for_each_density(coatings):
    values = {"k0": 1, "background_rate": 10, "background_share": 0.5}
    result = adhfit.fit(drawing.loaded(coatings), effect="background", fix=values, checks=False)
    assert result.predict().mean == pytest.approx([1 - 0.9 * share for share in (1 / 2, 1 / 4, 1 / 10)])


@pytest.mark.parametrize("others", [[], ["background=constant"]])
def test_a_rate_for_each_surface_does_not_hide_that_lifetimes_depend_on_the_density(others, coatings):
    data = drawing.loaded(coatings)
    (found,), (without,) = (adhfit.fit(data, effect=effects).dependence for effects in (["surfaces", *others], others))
    assert found.message == without.message and found.message.startswith("Lifetimes rise with the density")


def test_beside_a_diluted_background_the_dependence_is_only_what_remains(coatings):
    (found,) = adhfit.fit(drawing.loaded(coatings), effect="background").dependence
    assert found.message.startswith("Apart from the background, lifetimes")


def test_a_dead_time_is_the_shortest_event_and_counts_as_a_parameter():
    times = 0.05 + np.random.default_rng(1).exponential(0.1, 200)
    result = adhfit.fit(adhfit.load(pd.DataFrame({"lifetime (s)": times})), effect="dead-time", checks=False)
    rate = 1 / (times.mean() - times.min())
    assert result.parameters["dead_time"].value == pytest.approx(times.min())
    assert result.parameters["k0"].value == pytest.approx(rate, rel=1e-5)
    assert result.aic == pytest.approx(4 - 2 * 200 * (np.log(rate) - 1), abs=1e-4)


def test_the_second_kind_of_contact_is_the_rarer_one(two_kinds):
    table = two_kinds.to_dataframe()
    force, times = table["force (pN)"].to_numpy(), table["duration (s)"].to_numpy()

    def score(values):
        first, second = (k0 * np.exp(force / scale) for k0, scale in (values[:2], values[2:4]))
        return -np.log((1 - values[4]) * first * np.exp(-first * times) + values[4] * second * np.exp(-second * times))

    start = np.log([10, 20, 0.5, 30, 0.25])
    best = optimize.minimize(lambda logs: score(np.exp(logs)).sum(), start)
    result = adhfit.fit(two_kinds, effect="populations", checks=False)
    found = [result.parameters[name].value for name in ("k0", "F_b", "k0_2", "F_b_2", "share_2")]
    assert result.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    assert found == pytest.approx(np.exp(best.x), rel=2e-3)


@pytest.mark.parametrize(("fix", "is_swapped"), [({}, False), ({"k0_2": 0.5}, False), ({"k0": 0.5}, True)])
def test_where_options_make_the_second_kind_the_commoner_it_says_so(fix, is_swapped, two_kinds):
    result = adhfit.fit(two_kinds, effect="populations", fix=fix, checks=False)
    assert (result.parameters["share_2"].value > 0.5) == result.warns("kinds_swapped") == is_swapped
    assert ("The first kind was the commoner" in " ".join(methods(result))) == (not fix)


def test_the_rivals_of_a_verdict_can_be_fitted_by_their_effects(two_kinds):
    rivals = adhfit.fit(two_kinds, "cluster", fix={"n_total": 2}).rebinding.rivals
    single = [each for each in rivals if "single" in each.name][:2]
    assert len(single) == 2 and "populations" in single[0].effects
    for rival in single:
        assert log_likelihood(two_kinds, effect=rival.effects) == pytest.approx(rival.log_likelihood, abs=0.02)


def test_a_variant_can_be_sampled_bootstrapped_predicted_from_and_stored(two_kinds, tmp_path):
    result = adhfit.fit(two_kinds, effect=["populations", "dead-time"], checks=False)
    share = result.parameters["share_2"]
    for draws in (result.sample(seed=1, progress=False), result.bootstrap(100, seed=1, workers=1, progress=False)):
        own = draws.parameters["share_2"]
        assert [own.low, own.high] == pytest.approx([share.low, share.high], abs=(share.high - share.low) / 4)

    value = {name: each.value for name, each in result.parameters.items()}
    means = [np.exp(-10 / value[scale]) / value[rate] for rate, scale in (("k0", "F_b"), ("k0_2", "F_b_2"))]
    expected = (1 - value["share_2"]) * means[0] + value["share_2"] * means[1]
    assert result.predict(10).mean == pytest.approx(expected, rel=1e-4)

    result.report(tmp_path / "out")
    assert adhfit.load_result(tmp_path / "out").to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"effect": "disorders"}, "Did you mean 'disorder"),
        ({"effect": ["disorder=gamma", "disorder=lognormal"]}, "two forms of one effect"),
        ({"effect": "disorder=gamma", "disorder": "lognormal"}, "two forms of one effect"),
        ({"effect": ["dead-time", "soft-dead-time"]}, "two forms of one effect"),
        ({"effect": "catch-slip", "law": "dudko"}, "one force law"),
        ({"effect": "surfaces"}, "several densities"),
        ({"effect": "maturation", "model": "poisson"}, "Maturation needs one bond"),
    ],
)
def test_an_effect_that_cannot_be_had_is_refused(options, words, two_kinds):
    with pytest.raises(InputError, match=words):
        adhfit.fit(two_kinds, **options)


def test_the_help_lists_each_key_and_not_the_flags_that_they_replace(cli):
    shown = "".join(cli("fit", "--help").stdout.split())
    assert all(effect.key in shown for effect in EFFECTS)
    assert "--soft-dead-time" not in shown and "--force-scatter" not in shown


def test_a_whole_study_reaches_the_independent_fit(cli, reference):
    expected = json.loads((reference / "study_answers.json").read_text(encoding="utf-8"))["whole_study.csv"]
    options = expected["options"].split()
    found = json.loads(cli("fit", reference / "whole_study.csv", *options, "--no-checks", "--json").stdout)
    assert found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=0.005)
    for name, (value, *ends) in expected["parameters"].items():
        own = found["parameters"][name]
        assert own["value"] == pytest.approx(value, rel=2e-3)
        assert [own["low"], own["high"]][: len(ends)] == pytest.approx(ends, rel=1e-2)
