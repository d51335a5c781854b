"""Each rule and each bound of the variants, on data whose answer goes wrong without it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adhfit
from adhfit.checks.variants import rules
from benchmarks import drawing, single_bonds, verdict_cases
from benchmarks.experiments import holds
from tests.helpers import all_but, quantiles

ONE_SIZE_AND_START = ["other-start", "other-size"]


@pytest.fixture
def with_and_without(monkeypatch):
    """The fit as it is, and without the rule or bound whose text has these words."""

    def fits(words, data, *model, **options):
        usual = adhfit.fit(data, *model, **options)
        assert usual.answer
        assert sum(words in each.text for each in [*rules.RULES, *rules.BOUNDS]) == 1
        for name in ("RULES", "BOUNDS"):
            monkeypatch.setattr(rules, name, [each for each in getattr(rules, name) if words not in each.text])
        return usual, adhfit.fit(data, *model, **options)

    return fits


def test_the_manual_has_the_same_rows(root):
    section = (root / "docs" / "methods.md").read_text(encoding="utf-8").split("## Which variants")[1].split("\n## ")[0]
    rows = [line for line in section.splitlines() if line.startswith("| ") and not line.endswith("| Reason |")]
    assert rows == [f"| {each.text} | {each.reason} |" for each in [*rules.RULES, *rules.BOUNDS]]


def test_a_rival_of_rebinding_may_have_one_artefact_more():
    data = drawing.loaded(drawing.valency_series(np.random.default_rng(1)))
    left = all_but("background", "disorder", "dead-time", "force-scatter", "surfaces")
    result = adhfit.fit(data, "cluster", rule_out=[*left, *ONE_SIZE_AND_START, "no-rebinding"])
    assert max(len(each.effects) for each in result.rebinding.rivals) == 4


def test_no_variant_has_two_forms_of_one_thing():
    data = single_bonds.catch_experiment(single_bonds.flawed_catch, np.random.default_rng(0))
    left = all_but("catch-slip", "populations", "dead-time", "soft-dead-time", "disorder", "maturation")
    rivals = adhfit.fit(data, "cluster", fix={"n_total": 2}, rule_out=[*left, *ONE_SIZE_AND_START]).rebinding.rivals
    forms = [
        {"catch-slip", "populations"},
        {"dead-time", "soft-dead-time"},
        {"disorder=lognormal", "disorder=gamma", "maturation"},
    ]
    assert {len(each.intersection(rival.effects)) for each in forms for rival in rivals} == {0, 1}


def test_a_cluster_has_no_gamma_disorder(with_and_without):
    force = drawing.FORCES.repeat(60)
    times = drawing.cluster_lifetimes(np.full(300, 2), force, 1.0, np.random.default_rng(0))
    data, options = drawing.loaded(drawing.table_of(times, force)), {"fix": {"n_total": 2, "gamma": 1}}
    usual, without = with_and_without("Only a single bond", data, "cluster", rule_out=all_but("disorder"), **options)
    assert usual.answer.tried == ["disorder=lognormal"]
    assert without.answer.tried == ["disorder=lognormal", "disorder=gamma"]


def test_maturation_with_a_rate_for_each_surface_would_imitate_a_titration(with_and_without):
    few = [*all_but("maturation", "surfaces", "force-scatter", "catch-slip"), "other-start"]
    data = verdict_cases.CASES[0].draw(np.random.default_rng([603, 0, 5]))
    usual, without = with_and_without("neither those two", data, "poisson", rule_out=few)
    assert (usual.rebinding.verdict, without.rebinding.verdict) == ("supported", "not_shown")


def test_cooperativity_with_an_uneven_load_would_take_much_of_its_lead():
    both = ["cooperativity", "uneven-load"]
    data = drawing.loaded(drawing.titration(np.random.default_rng(0), events=400))
    result = adhfit.fit(data, "poisson", rule_out=[*all_but(*both), "other-start"])
    imitation = adhfit.fit(data, "poisson", effect=both, fix={"gamma": 0}, checks=False, intervals=False)
    assert 2 * (result.log_likelihood - imitation.log_likelihood) < 2 / 3 * result.rebinding.statistic


def test_a_loss_would_leave_the_rate_of_one_bond_open(with_and_without):
    data = drawing.loaded(pd.DataFrame({"lifetime (s)": quantiles(200)}))
    usual, without = with_and_without("has no loss", data, rule_out=all_but("loss", "maturation"))
    assert usual.answer.parameters["k0"].low > 0.8
    assert not without.answer.parameters["k0"].low


def test_conditions_as_batches_would_absorb_a_valency_series(with_and_without):
    data = verdict_cases.experiment("Valency", verdict_cases.Truth(gamma=3), 300, np.random.default_rng(0))
    left = [*all_but("batch-effect"), *ONE_SIZE_AND_START]
    usual, without = with_and_without("Conditions stand in", data, "cluster", rule_out=left)
    assert "cells that differ" in without.rebinding.rival
    assert without.rebinding.statistic < usual.rebinding.statistic - 20


def test_another_law_would_undo_a_fixed_value(with_and_without, faulty):
    data = adhfit.load(faulty / "plain-bond.csv")
    usual, without = with_and_without("No other law", data, fix={"k0": 0.3}, rule_out=all_but("catch-slip", "disorder"))
    assert usual.answer.p_value < 0.01 < without.answer.p_value
    assert not holds(without.answer.parameters["F_b"], 15.2)


def test_a_steep_catch_would_fit_the_few_events_at_the_lowest_force(with_and_without):
    force = np.append([0.0] * 3, np.repeat([0.5, 15.0, 30.0], 100))
    times = np.append([0.001, 0.002, 0.003], np.tile(quantiles(100), 3) * np.exp(-force[3:] / 20))
    usual, without = with_and_without(
        "F_catch is", drawing.loaded(drawing.table_of(times, force)), rule_out=all_but("catch-slip")
    )
    assert usual.answer.effects == []
    assert without.answer.effects == ["catch-slip"]


def test_a_wide_threshold_would_hide_the_fast_end_of_a_disorder(monkeypatch):
    studies = [single_bonds.experiment(single_bonds.disorder, np.random.default_rng(seed)) for seed in range(4)]

    def upper_ends():
        answers = [adhfit.fit(each, rule_out=all_but("soft-dead-time", "disorder")).answer for each in studies]
        return [each.parameters["k0"].high for each in answers]

    usual = upper_ends()
    monkeypatch.setattr(rules, "BOUNDS", [each for each in rules.BOUNDS if "A soft dead time" not in each.text])
    assert max(np.divide(upper_ends(), usual)) > 1.2


@pytest.mark.parametrize(("slower", "name"), [(3.0, "background_rate"), (1.0, "k0")])
def test_a_kind_that_is_hardly_seen_would_fit_the_three_shortest_events(slower, name, with_and_without):
    """Where the lifetimes do not depend on force, the bond can be that kind."""
    times = [0.01 + np.append(factor * quantiles(100), [1e-6, 2e-6, 3e-6]) for factor in (slower, 1.0)]
    data = drawing.loaded(drawing.table_of(np.concatenate(times), np.repeat([5.0, 25.0], 103)), dead_time=0.01)
    usual, without = with_and_without("a background's rate", data, rule_out=all_but("background"))
    assert usual.answer.options == "--effect background --bounds background_rate=:500 --bounds k0=:500"
    assert usual.answer.fit.maximum.values[name] <= 500
    assert max(without.answer.fit.maximum.values[each] for each in ("k0", "background_rate")) > 1000


def test_a_background_would_take_the_place_of_the_bond(with_and_without):
    data = drawing.loaded(pd.DataFrame({"lifetime (s)": np.append(quantiles(400), quantiles(100) / 20)}))
    usual, without = with_and_without("at most half", data, rule_out=all_but("background"))
    assert usual.answer.parameters["k0"].high < 1.3
    assert holds(without.answer.parameters["k0"], 20)


def test_bonds_that_weaken_each_other_would_hide_more_rebinding(with_and_without):
    data = drawing.loaded(drawing.valency_series(np.random.default_rng(1), events=15))
    few = [*all_but("cooperativity"), *ONE_SIZE_AND_START]
    usual, without = with_and_without("The cooperativity", data, "cluster", rule_out=few)
    assert holds(usual.answer.parameters["gamma"], 3)
    assert without.answer.parameters["gamma"].high > 1.5 * usual.answer.parameters["gamma"].high


def test_patches_of_hundreds_of_bonds_would_fit_a_long_tail(with_and_without):
    times = quantiles(300, stats.lognorm(2.5))
    data, options = drawing.loaded(pd.DataFrame({"lifetime (s)": times})), {"fix": {"gamma": 0.1, "n_mean": 0.5}}
    usual, without = with_and_without("The patchiness", data, "poisson", rule_out=all_but("patchiness"), **options)
    assert usual.answer.fit.maximum.values["patchiness"] <= 2 < without.answer.fit.maximum.values["patchiness"]
