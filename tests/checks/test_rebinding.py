"""The verdict, the warnings about the assay, and the table of assumptions."""

import json

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit.checks.candidates import plan_models
from adhfit.checks.rebinding import judge_rebinding
from benchmarks import verdicts
from tests.helpers import codes

FROM_ONE = {"n_total": 2, "n_closed": 1}


@pytest.fixture(scope="module")
def pairs(root):
    return adhfit.load(root / "data/rebinding.csv")


@pytest.mark.parametrize("case", verdicts.SINGLE_BONDS)
def test_single_bonds_do_not_pass_for_rebinding(case):
    found = verdicts.verdicts(verdicts.SINGLE_BONDS[case][0], [*verdicts.STARTS], np.random.default_rng(0))
    assert found == {"closed": False, "one bond": False}


def test_true_pairs_are_supported_and_the_verdict_stands_under_the_table(pairs, tmp_path):
    result = adhfit.fit(pairs, "cluster", fix=FROM_ONE, sensitivity=True)
    assert result.rebinding.verdict == "supported" and not result.warnings
    assert result.rebinding.lead == pytest.approx(adhfit.fit(pairs, populations=2).aic - result.aic, abs=0.02)
    assert str(result).split("\n\n")[2].startswith("Rebinding: supported.")
    page = result.report(tmp_path).read_text(encoding="utf-8")
    assert all(words in page for words in ("Rebinding: supported", "<dt>γ", "<dt>k₀", "k<sub>on</sub>"))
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
    found = json.loads(cli(*command, "--rule-out", "soft-dead-time", "--rule-out", "dead-time").stdout)["rebinding"]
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
    assert f"gamma would be {three.parameters['gamma'].value:.2g}" in " ".join(str(result).split())


def test_each_change_of_assumption_is_the_fit_that_a_user_would_make(pairs):
    table, result = pairs.to_dataframe(), adhfit.fit(pairs, "cluster", fix=FROM_ONE, checks=False)
    changes = {each.change: each for each in result.sensitivity()}
    assert {"n_total=1", "all closed at the start", "force_scatter", "without 60 pN"} < set(changes)
    three = adhfit.fit(pairs, "cluster", fix=FROM_ONE | {"n_total": 3}, checks=False)
    assert changes["n_total=3"].delta_aic == pytest.approx(three.aic - result.aic)
    longer = next(change for change in changes if change.startswith("dead_time"))
    for change, kept, dead_time in (
        ("without 5 pN", table["force (pN)"] > 5, 0.002),
        (longer, True, float(longer[10:-2])),
    ):
        data = adhfit.load(table[kept & (table["duration (s)"] >= dead_time)], dead_time=dead_time)
        expected = adhfit.fit(data, "cluster", fix=FROM_ONE, checks=False).parameters["gamma"]
        assert changes[change].parameters["gamma"].high == pytest.approx(expected.high, rel=1e-3)
        assert changes[change].delta_aic is None
    assert len(result.sensitivity().plot().axes) == 3


@pytest.mark.parametrize("lifetimes", [verdicts.plain, verdicts.hard_threshold, verdicts.soft_threshold])
def test_missing_short_events_are_noticed(lifetimes):
    data = verdicts.experiment(lifetimes, np.random.default_rng(0))
    assert ("early_events_missing" in codes(adhfit.fit(data))) == (lifetimes is not verdicts.plain)
    assert "early_events_missing" not in codes(adhfit.fit(data, soft_dead_time=True, intervals=False))


def test_an_automatic_dead_time_conditions_each_file_on_its_shortest_event(write):
    paths = [write("F,t\n0,0.5\n0,0.2\n5,0.9\n", "a.csv"), write("F,t\n0,3\n0,1\n", "b.csv")]
    data = adhfit.load(paths, dead_time="auto")
    assert [(each.window.dead_time, each.duration.tolist()) for each in data.datasets] == [(0.2, [0.5, 0.9]), (1, [3])]
    assert "Left out 1 event(s) that set the dead time." in data.sources[0].remarks()
    binned = adhfit.load(write("bin start,bin end,count\n0,1,0\n1,2,3\n2,3,9\n3,4,2\n"), dead_time="auto")
    assert (binned.n_events, binned.datasets[0].window.dead_time) == (11, 2)


def test_batches_that_differ_are_noticed():
    table = (
        verdicts.experiment(verdicts.cells, np.random.default_rng(0)).to_dataframe().rename(columns={"batch": "cell"})
    )
    assert "--batch-column 'cell'" in " ".join(adhfit.load(table).sources[0].notes)
    data = adhfit.load(table, batch_column="cell")
    assert "batches_differ" in codes(adhfit.fit(data)) and "batches_differ" not in codes(
        adhfit.fit(data, batch_effect=True)
    )
    shuffled = table.assign(cell=np.random.default_rng(0).permutation(table["cell"]))
    assert "batches_differ" not in codes(adhfit.fit(adhfit.load(shuffled, batch_column="cell")))


def test_design_gives_the_chance_of_support():
    study = {"forces": [5, 15, 30, 45, 60], "studies": 2, "workers": 1}
    assert (
        adhfit.design(parameters=FROM_ONE | {"k0": 5, "F_b": 20, "gamma": 8}, events=600, **study).chance_supported == 1
    )
    assert (
        adhfit.design(parameters={"n_total": 2, "k0": 5, "F_b": 20, "gamma": 1e4}, events=20, **study).chance_supported
        == 0
    )


def test_compare_adds_the_models_that_the_data_can_bear():
    def names(count):
        return set(
            plan_models(adhfit.simulate(parameters={"k0": 5, "F_b": 20}, forces=[5, 20], events=count), None, {})
        )

    assert names(10) == {"single", "single law=catch-slip", "single populations=2", "cluster n_total=2", "poisson"}
    assert names(100) - names(10) >= {"two-state", "single populations=3", "single disorder=gamma", "single maturation"}


@pytest.mark.parametrize(
    ("gain", "verdict", "is_named"), [(-0.5, "supported", False), (0.5, "supported", True), (1.5, "not_shown", False)]
)
def test_a_rival_that_loses_only_by_its_parameters_is_named(root, gain, verdict, is_named):
    data, known = adhfit.load(root / "data" / "rebinding.csv"), {}
    result = adhfit.fit(data, "cluster", fix={"n_total": 2, "n_closed": 1}, checks=False)
    judge_rebinding(result, known=known, neighbours=False)
    known |= {key: result.log_likelihood + gain for key in known if "populations" in key[0]}
    found = judge_rebinding(result, known=known, neighbours=False)
    assert (found.verdict, "fits as closely" in found.message) == (verdict, is_named)
