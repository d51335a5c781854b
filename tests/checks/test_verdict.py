"""The verdict on rebinding, and the interval that allows for artefacts."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import adhfit
from benchmarks import drawing, verdict_cases
from benchmarks.experiments import holds
from tests.helpers import codes

FROM_ONE = {"n_total": 2, "n_closed": 1}
PLAIN = "dead-time,soft-dead-time,disorder,force-scatter,maturation,catch-slip,background,populations,surfaces"
PLAIN += ",inactive,patchiness,uneven-load,cooperativity,loss"


@pytest.fixture(scope="module")
def pairs(root):
    return adhfit.load(root / "data/rebinding.csv")


@pytest.fixture(scope="module")
def valencies():
    return drawing.loaded(drawing.valency_series(np.random.default_rng(0), events=100))


@pytest.mark.parametrize(
    "case", [each for each in verdict_cases.CASES if each.name.startswith("Single bonds:")], ids=lambda each: each.name
)
def test_single_bonds_do_not_pass_for_rebinding(case):
    found = adhfit.fit(case.draw(np.random.default_rng(0)), "cluster", fix={"n_total": 2}).rebinding
    assert (found.verdict, found.evidence) == ("not_shown", "shape")
    assert found.message.startswith("The data do not show rebinding") and "vary the density" in found.message


def test_a_titration_of_tethers_is_supported_even_from_the_wrong_start(reference, tmp_path):
    result = adhfit.fit(adhfit.load(reference / "tether_titration.csv", dead_time="4 ms"), "poisson")
    assert all(holds(result.answer.parameters[name], truth) for name, truth in {"k0": 5, "F_b": 20, "k_on": 20}.items())
    found = result.rebinding
    assert (found.verdict, found.evidence) == ("supported", "titration") and found.gamma.low < 4 < found.gamma.high
    assert result.parameters["gamma"].low > 4 and codes(result) == ["other_start_fits_better"]
    assert "--fix n_closed=1" in result.answer.options and "--fix" not in result.warnings[0].message
    assert "discrete profiling" in result.report(tmp_path).read_text(encoding="utf-8")
    assert adhfit.load_result(tmp_path).rebinding == found and (tmp_path / "envelope.png").exists()


def test_a_titration_without_rebinding_names_no_experiment_that_it_holds():
    truth = verdict_cases.Truth(disorder=True, dead_time=True)
    data = verdict_cases.experiment(verdict_cases.TITRATION, truth, 600, np.random.default_rng(0))
    found = adhfit.fit(data, "poisson").rebinding
    assert (found.verdict, found.gamma.low) == ("not_shown", 0)
    assert "vary the density" not in found.message and "count adhesions" in found.message


def valency_score(table, gamma):
    """−2 ln L at the best k0 and F_b, from the eigenvectors of the generator."""

    def score(logs):
        total = 0.0
        for (size, force), own in table.groupby(["valency", "force (pN)"]):
            closed = np.arange(1, size + 1)
            breaking, closing = closed * np.exp(force / np.exp(logs[1]) / closed), gamma * (size - closed)
            generator = np.diag(closing[:-1], 1) + np.diag(breaking[1:], -1) - np.diag(breaking + closing)
            rates, vectors = np.linalg.eig(np.exp(logs[0]) * generator)
            terms = vectors[-1] * np.linalg.inv(vectors).sum(axis=1) * np.exp(np.outer(own["lifetime (s)"], rates))
            total += np.log(np.where(own["censored"], terms.sum(axis=1), -terms @ rates).real).sum()
        return -2 * total

    return optimize.minimize(score, np.log([5, 20]), method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-3}).fun


def test_with_all_else_ruled_out_it_is_the_plain_likelihood_ratio():
    table = drawing.valency_series(np.random.default_rng(0), gamma=0.5, events=20)
    result = adhfit.fit(drawing.loaded(table), "cluster", rule_out=f"{PLAIN},other-start,single,no-rebinding")
    found, lowest = result.rebinding, valency_score(table, result.parameters["gamma"].value)
    assert found.statistic == pytest.approx(valency_score(table, 0.0) - lowest, abs=0.02)
    assert valency_score(table, found.gamma.high) - lowest == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.15)
    assert (found.verdict == "supported") == (found.statistic > stats.chi2.ppf(0.99, 1)) and found.artefacts == []


def test_a_valency_series_has_a_wider_interval_that_holds_the_truth(valencies):
    result = adhfit.fit(valencies, "cluster")
    found, own = result.rebinding, result.parameters["gamma"]
    assert (found.verdict, found.evidence) == ("supported", "valency") and "a rate for each surface" in found.artefacts
    assert found.gamma.low < 3 < found.gamma.high and found.gamma.high / found.gamma.low > own.high / own.low
    drawn = {line.get_color(): line.get_xydata() for line in adhfit.plots.envelope(result).lines}["#000000"]
    within = drawn[drawn[:, 1] < 3.84, 0]
    assert [within.min(), within.max()] == pytest.approx([found.gamma.low, found.gamma.high], rel=0.08)


def test_an_upper_limit_is_given_where_the_bonds_are_counted():
    data = drawing.loaded(drawing.valency_series(np.random.default_rng(0), gamma=0.0))
    found = adhfit.fit(data, "cluster", rule_out=f"{PLAIN},other-start").rebinding
    assert found.verdict == "not_shown" and f"gamma is below {found.gamma.high:#.3g} (95%" in found.message


def test_each_group_has_its_interval_and_the_threshold_counts_them():
    random = np.random.default_rng(0)
    table = pd.concat(drawing.valency_series(random, gamma).assign(group=name) for name, gamma in [("a", 4), ("b", 0)])
    found = adhfit.fit(drawing.loaded(table), "cluster", per_group="gamma", rule_out=PLAIN).rebinding
    first, second = found.gamma_by_group.values()
    assert found.threshold == pytest.approx(stats.chi2.ppf(0.99, 2)) and second.high < first.low < 4 < first.high


def test_named_batches_stand_in_for_the_surfaces():
    table = drawing.valency_series(np.random.default_rng(0), events=10)
    data = drawing.loaded(table.assign(batch=table["valency"] * 2 + np.arange(len(table)) % 2))
    found = adhfit.fit(data, "cluster", rule_out=PLAIN.replace(",surfaces", "")).rebinding
    assert found.artefacts == ["a batch effect"]


def test_a_comparison_has_the_verdict_of_the_fit(pairs):
    alone = adhfit.fit(pairs, "cluster", fix=FROM_ONE, rule_out="cooperativity").rebinding
    both = adhfit.compare(
        pairs, ["single", "cluster n_total=2", "cluster n_total=2 n_closed=1"], rule_out="cooperativity"
    )
    assert "Rebinding: supported" in str(both) and "no evidence" not in str(both).lower()
    for name in ("cluster n_total=2", "cluster n_total=2 n_closed=1"):
        assert both.results[name].rebinding.statistic == pytest.approx(alone.statistic, abs=0.5)


def test_true_pairs_are_supported_and_the_verdict_stands_under_the_table(pairs, tmp_path):
    result = adhfit.fit(pairs, "cluster", fix=FROM_ONE, sensitivity=True, rule_out="cooperativity")
    assert result.rebinding.verdict == "supported" and not result.warnings
    two_kinds = next(each for each in result.rebinding.rivals if each.name == "two populations of single bonds")
    assert two_kinds.lead == pytest.approx(adhfit.fit(pairs, populations=2).aic - result.aic, abs=0.2)
    assert result.rebinding.evidence == "shape" and "hidden state" in result.rebinding.message
    assert str(result).split("\n\n")[2].startswith("Rebinding: supported.")
    page = result.report(tmp_path).read_text(encoding="utf-8")
    assert all(words in page for words in ("Rebinding: supported", "γ", "k₀", "k<sub>on</sub>"))
    assert (tmp_path / "sensitivity.png").exists() and str(adhfit.load_result(tmp_path)) == str(result)


def test_the_cautionary_case_names_its_rival_until_that_is_ruled_out(cli, root):
    command = ("fit", root / "data/flow_chamber.csv", "--model", "cluster", "--fix", "n_total=2", "--json")
    found = json.loads(cli(*command).stdout)
    assert [found["rebinding"][key] for key in ("verdict", "rival")] == [
        "not_shown",
        "single bond with a soft dead time",
    ]
    assert found["rebinding"]["lead"] == pytest.approx(-5, abs=0.5) and found["sensitivity"] is None
    assert [warning["code"] for warning in found["warnings"]] == ["rebinding_not_shown"]
    found = json.loads(cli(*command, "--rule-out", "soft-dead-time,dead-time,uneven-load,cooperativity").stdout)[
        "rebinding"
    ]
    assert found["verdict"] == "supported" and "rests on your ruling out soft-dead-time" in found["message"]
    assert json.loads(cli(*command, "--no-checks").stdout)["rebinding"] is None


@pytest.mark.parametrize("options", [{"checks": False}, {"intervals": False}, {"fix": FROM_ONE | {"gamma": 8}}])
def test_when_there_is_no_verdict(pairs, options):
    assert adhfit.fit(pairs, "cluster", **{"fix": FROM_ONE} | options).rebinding is None


def test_a_stated_dead_time_does_not_excuse_a_longer_one():
    times = 0.03 + np.random.default_rng(1).exponential(0.2, 400)
    result = adhfit.fit(adhfit.load(pd.DataFrame({"duration": times}), dead_time=0.01), "cluster", fix={"n_total": 2})
    rival = next(each for each in result.rebinding.rivals if each.key == "dead-time")
    assert result.rebinding.verdict == "not_shown" and rival.n_parameters == 2
    assert rival.log_likelihood == pytest.approx(-400 * (1 + np.log(np.mean(times - times.min()))), abs=1e-3)


def test_rivals_differ_by_group_where_the_cluster_does():
    times = np.random.default_rng(1).exponential([[1.0], [0.1]], (2, 200))
    data = adhfit.load(pd.DataFrame({"duration": times.ravel(), "group": np.repeat(["a", "b"], 200)}))
    rivals = adhfit.fit(data, "cluster", fix={"n_total": 2}, per_group="gamma").rebinding.rivals
    single = next(each for each in rivals if each.key == "single")
    assert single.log_likelihood == pytest.approx(-200 * np.sum(1 + np.log(times.mean(axis=1))), abs=1e-3)


def test_a_neighbouring_size_that_fits_as_well_is_named(tethers):
    result, three = (adhfit.fit(tethers, "cluster", fix={"n_total": size}, checks=size == 2) for size in (2, 3))
    assert f"Size: 3 bonds fit as well (ΔAIC = {three.aic - result.aic:+.1f})" in str(result)
    other = next(each for each in result.rebinding.other_sizes if each["n_total"] == 3)
    assert other["parameters"]["gamma"] == pytest.approx(three.parameters["gamma"].value, rel=0.005)


def test_design_gives_the_chance_of_support():
    study = {"forces": [5, 15, 30, 45, 60], "studies": 2, "workers": 1}
    assert (
        adhfit.design(parameters=FROM_ONE | {"k0": 5, "F_b": 20, "gamma": 8}, events=600, **study).chance_supported == 1
    )
    assert (
        adhfit.design(parameters={"n_total": 2, "k0": 5, "F_b": 20, "gamma": 1e4}, events=20, **study).chance_supported
        == 0
    )


def test_design_gives_it_for_a_valency_series_too():
    study = {"forces": [5, 20, 40], "valency": [1, 2, 3], "events": 150, "studies": 1, "workers": 1}
    assert adhfit.design(parameters={"k0": 5, "F_b": 20, "gamma": 3}, **study).chance_supported == 1


def test_the_score_without_rebinding_is_as_low_as_a_wide_search_finds():
    random, valency = np.random.default_rng(0), np.repeat([1, 2, 3], 150)
    force = np.full(len(valency), 10.0)
    times = drawing.cluster_lifetimes(valency, force, 5.0, random, k0=2.0, force_scale=15.0)
    data = drawing.loaded(drawing.table_of(times, force, valency=valency))
    found = adhfit.fit(data, "cluster").rebinding
    best = max(found.rivals, key=lambda each: each.log_likelihood - each.n_parameters / 2)
    again = adhfit.fit(data, "cluster", effect=best.effects, fix={"gamma": 0}, intervals=False)
    assert best.log_likelihood > again.log_likelihood - 0.1 and found.statistic < found.threshold
    assert found.verdict == "not_shown" and "measure at several forces" in found.message


def test_a_model_that_leaves_the_density_out_is_told_to_use_it(reference):
    found = adhfit.fit(adhfit.load(reference / "titration.csv"), "cluster", fix=FROM_ONE).rebinding
    assert found.verdict == "not_shown" and "--model poisson" in found.message and "explains" not in found.message
