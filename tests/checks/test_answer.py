"""The answer: one set of values, with intervals that allow for artefacts."""

import csv
import io
import json
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import adhfit
from adhfit.models.effects import find_effect
from benchmarks import drawing, single_bonds
from benchmarks.experiments import holds
from tests.helpers import all_but, codes, words

KT = 1.380649e-2 * 298.15
WITHIN = stats.chi2.ppf(0.95, 1)


def bonds(lifetimes, seed=0):
    return single_bonds.experiment(lifetimes, np.random.default_rng(seed), names_cells=False)


@pytest.fixture(scope="module")
def sticky():
    return adhfit.fit(bonds(single_bonds.background))


def lowest(function, start):
    return optimize.minimize(function, start, method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-6}).fun


@pytest.mark.parametrize("spread", [0.0, 0.3, 0.6])
def test_the_interval_is_the_envelope_that_plain_numpy_gives(spread):
    """One bond, and the same with gamma disorder, whose density has a closed form."""
    random, force = np.random.default_rng(3), drawing.FORCES.repeat(100)
    factors = random.gamma(1 / spread**2, spread**2, 500) if spread else 1.0
    times = random.exponential(np.exp(-force / 20) / 5 / factors)

    def plain(x_b):
        scaled = times * np.exp(force * x_b / KT)
        return -2 * (np.sum(force * x_b / KT) - 500 * (1 + np.log(scaled.mean())))

    def disordered(x_b):
        def score(logs):
            rate, variance = np.exp(logs[0] + force * x_b / KT), 1e-8 + logs[1] ** 2
            return -2 * np.sum(np.log(rate) - (1 / variance + 1) * np.log1p(variance * rate * times)) + 2

        return lowest(score, [np.log(5), 0.3])

    best = [optimize.minimize_scalar(each, bounds=(0.1, 0.35)) for each in (plain, disordered)]
    top = min(each.fun for each in best)
    chosen = 0 if best[0].fun < top + WITHIN else 1
    ends = []
    for index, (profile, found) in enumerate(zip((plain, disordered), best, strict=True)):
        level = (found.fun if index == chosen else top) + WITHIN
        if found.fun < level:
            ends += [optimize.brentq(lambda x, p=profile, at=level: p(x) - at, found.x, far) for far in (0.05, 0.4)]

    data = drawing.loaded(pd.DataFrame({"force (pN)": force, "lifetime (s)": times}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("adhfit.checks.variants.variants.Variants.artefacts", [find_effect("disorder=gamma")])
        answer = adhfit.fit(data).answer
    found = answer.parameters["x_b"]
    assert answer.effects == ([], ["disorder=gamma"])[chosen] and chosen == (spread > 0)
    assert [found.value, found.low, found.high] == pytest.approx([best[chosen].x, min(ends), max(ends)], abs=5e-4)
    assert answer.parameters["F_b"].low == pytest.approx(KT / found.high)


def test_a_background_misleads_the_plain_fit_but_not_the_answer(sticky):
    answer = sticky.answer
    assert not holds(sticky.parameters["x_b"], KT / 20) and sticky.goodness_of_fit.p_value < 0.01 < answer.p_value
    assert holds(answer.parameters["x_b"], KT / 20) and holds(answer.parameters["k0"], 5)
    assert list(answer.parameters) == ["k0", "F_b", "x_b", "F_mid", "k_off"] and "background" in answer.description


def test_its_options_repeat_its_values(sticky, cli, tmp_path):
    sticky.data.to_dataframe().to_csv(tmp_path / "data.csv", index=False)
    by_flags = json.loads(cli("fit", tmp_path / "data.csv", *shlex.split(sticky.answer.options), "--json").stdout)
    by_keys = adhfit.fit(sticky.data, effect=sticky.answer.effects, checks=False)
    for name, again in ((name, by_keys.parameters[name]) for name in sticky.parameters):
        found = sticky.answer.parameters[name]
        assert found.value == pytest.approx(again.value, rel=3e-3) == by_flags["parameters"][name]["value"]
        assert found.low < again.low * 1.005 and found.high > again.high * 0.995


def test_every_output_leads_with_it(sticky, tmp_path):
    right, wrong = (f"{each.parameters['k0'].value:.3g}" for each in (sticky.answer, sticky))
    page = sticky.report(tmp_path).read_text(encoding="utf-8")
    for text in (str(sticky), page[page.index("<body>") :], sticky._repr_html_()):
        assert text.index(right) < text.index("model as asked") < text.index(wrong)
        assert "should not be quoted" not in words(text) and "Other effects may fit as well" in words(text)
    latex = (tmp_path / "parameters.tex").read_text(encoding="utf-8")
    assert right in latex and wrong not in latex and "poor" not in latex
    row = next(csv.DictReader(io.StringIO((tmp_path / "parameters.csv").read_text(encoding="utf-8"))))
    assert list(row)[:6] == ["parameter", "value", "low", "high", "unit", "fixed"]
    assert [float(row[key]) for key in ("value", "answer_value")] == [
        each.parameters["k0"].value for each in (sticky, sticky.answer)
    ]
    assert "non-specific" in page[page.index('id="methods"') :] and right in repr(sticky.answer)


def test_the_figures_draw_its_variant(sticky):
    again = adhfit.fit(sticky.data, effect=sticky.answer.effects, checks=False)
    drawn, right = ([line.get_ydata() for line in adhfit.plots.lifetime(each).lines] for each in (sticky, again))
    assert np.concatenate(drawn) == pytest.approx(np.concatenate(right), rel=0.01)


def test_scripts_keep_the_model_as_asked_and_its_codes(sticky):
    unchecked = adhfit.fit(sticky.data, checks=False)
    assert unchecked.answer is None and "should not be quoted" in words(unchecked)
    stored, plain = sticky.to_dict(), unchecked.to_dict()
    assert all(stored[key] == plain[key] for key in ("parameters", "log_likelihood", "goodness_of_fit"))
    assert codes(sticky) == codes(unchecked) and plain["answer"] is None
    assert {"parameters", "effects", "description", "p_value", "alike"} <= stored["answer"].keys()
    assert adhfit.fit(sticky.data, intervals=False).answer is None


def test_warnings_that_it_has_dealt_with_ask_for_nothing():
    data = bonds(single_bonds.hard_threshold)
    result, ruled_out = adhfit.fit(data), adhfit.fit(data, rule_out="dead-time,soft-dead-time")
    assert result.answer.effects == ["dead-time"] and "early_events_missing" in codes(result)
    assert not any("--" in warning.message for warning in result.warnings)
    assert "give its --dead-time" in words(ruled_out)


def test_where_the_model_as_asked_will_do_the_output_only_gains_the_rate_under_force():
    data = bonds(single_bonds.plain)
    result, unchecked = adhfit.fit(data), adhfit.fit(data, checks=False)
    assert result.answer.effects == [] and len(str(result).splitlines()) == len(str(unchecked).splitlines()) + 2
    for name, plain in unchecked.parameters.items():
        found = result.answer.parameters[name]
        assert found.value == plain.value and found.low <= plain.low and found.high >= plain.high


def test_without_gamma_it_waits_until_it_is_used(monkeypatch):
    made = []
    monkeypatch.setattr("adhfit.checks.answer.steps.add_answer", lambda result, progress: made.append(result))
    result = adhfit.fit(bonds(single_bonds.plain))
    result.predict(10), result.to_dataframe(), result.warnings, result.bootstrap(5, workers=1)
    assert not made
    str(result), str(result)
    assert len(made) == 1


def test_it_is_stored_and_older_results_open_without_one(sticky, reference, tmp_path):
    sticky.report(tmp_path)
    loaded = adhfit.load_result(tmp_path)
    assert loaded.answer == sticky.answer and str(loaded) == str(sticky)
    assert adhfit.plots.survival(loaded).lines
    assert adhfit.load_result(reference / "stored_by_0.3.0" / "titration").answer is None


def test_only_if_no_variant_passes_is_it_not_to_be_quoted():
    random, force = np.random.default_rng(0), drawing.FORCES.repeat(120)
    table = drawing.table_of(random.weibull(6, 600) * np.exp(-force / 20), force)
    result = adhfit.fit(drawing.loaded(table), rule_out=all_but("disorder", "background"))
    assert result.answer.p_value < 0.01 and words(result).count("should not be quoted") == 1


def test_what_cannot_be_tested_keeps_its_plain_intervals_and_says_so():
    means = {"force (pN)": [5, 15, 30], "mean lifetime (s)": [0.16, 0.09, 0.045], "sem (s)": [0.01, 0.006, 0.003]}
    for result, why in (
        (adhfit.fit(drawing.loaded(pd.DataFrame(means))), "Means and off-rates show little"),
        (adhfit.fit(drawing.loaded(drawing.adhesion_assay(np.random.default_rng(0)))), "Counts of adhesions show"),
        (adhfit.fit(bonds(single_bonds.plain), rule_out=all_but()), "No artefact is left"),
    ):
        assert result.answer.parameters.items() >= result.parameters.items() and why in words(result)
        assert "allow for artefacts" not in words(result)


def test_of_two_kinds_it_gives_the_commoner_among_those_that_are_seen():
    """Four contacts in five are fast, but the dead time hides nearly all of them."""
    random = np.random.default_rng(0)
    times = random.exponential(np.where(random.random(12_000) < 0.8, 1 / 50, 1.0))
    data = drawing.loaded(pd.DataFrame({"lifetime (s)": times[times > 0.06]}), dead_time=0.06)
    result = adhfit.fit(data, rule_out=all_but("populations"))
    found = result.answer.parameters["k0"]
    assert result.answer.effects == ["populations"] and 0.9 < found.low < 1 < found.high < 1.1
    assert adhfit.fit(data, effect="populations", checks=False).parameters["share_2"].value > 0.7


def test_where_either_kind_may_be_the_commoner_the_interval_spans_both():
    times = np.concatenate([stats.expon.ppf((np.arange(n) + 0.5) / n, scale=s) for n, s in ((310, 1.0), (290, 0.05))])
    found = adhfit.fit(drawing.loaded(pd.DataFrame({"lifetime (s)": times})), rule_out=all_but("populations")).answer
    assert found.parameters["k0"].value == pytest.approx(1, rel=0.05) and holds(found.parameters["k0"], 20)


@pytest.mark.parametrize("seed", range(8))
def test_the_last_digits_of_the_lifetimes_do_not_move_an_interval(seed, root):
    """With these data, a climb once stopped now and then where two kinds of contact are as common."""
    table = pd.read_csv(root / "data" / "force_probe.csv", comment="#")
    jitter = 1 + 1e-6 * np.random.default_rng(seed).normal(size=len(table))
    both = [table, table.assign(**{"duration (s)": table["duration (s)"] * jitter})]
    exact, jittered = (adhfit.fit(drawing.loaded(each)).answer.parameters["k0"] for each in both)
    assert [jittered.low, jittered.high] == pytest.approx([exact.low, exact.high], rel=0.01)


def test_a_fast_kind_that_a_video_hides_is_not_taken_for_the_commoner():
    random = np.random.default_rng(0)
    times = random.exponential(np.where(random.random(2000) < 0.4, 0.004, 0.5))
    frames = np.floor(times / 0.02 + random.random(2000))
    data = drawing.loaded(pd.DataFrame({"frames": frames[frames > 0]}), frame_interval=0.02)
    found = adhfit.fit(data, rule_out=all_but("populations")).answer.parameters["k0"]
    assert 1.7 < found.low < 2 < found.high < 2.4


def test_a_hard_dead_time_is_combined_with_other_artefacts():
    data = bonds(single_bonds.hard_threshold)
    found, given = (adhfit.fit(data, effect=effect).answer.parameters["x_b"] for effect in (None, "dead-time"))
    assert [found.low, found.high] == pytest.approx([given.low, given.high], rel=0.02)


def test_a_profile_leaves_a_share_of_zero_where_that_helps():
    times = stats.expon.ppf((np.arange(300) + 0.5) / 300) ** 0.95

    def profile(k0):
        def score(share):
            return -np.log((1 - share) * k0 * np.exp(-k0 * times) + share * 5 * np.exp(-5 * times)).sum()

        return optimize.minimize_scalar(score, bounds=(0, 0.5)).fun

    data = drawing.loaded(pd.DataFrame({"lifetime (s)": times}))
    result = adhfit.fit(data, effect="background", fix={"background_rate": 5}, checks=False)
    assert result.parameters["background_share"].value < 1e-4
    assert profile(result.parameters["k0"].low) + result.log_likelihood == pytest.approx(WITHIN / 2, abs=0.02)


def test_the_order_of_the_groups_changes_no_interval_with_large_batches():
    table = single_bonds.two_groups(np.random.default_rng(1), is_paired=True).to_dataframe()
    options = {"per_group": "k0", "rule_out": all_but("batch-effect", "background", "force-scatter", "disorder")}
    first, second = (adhfit.fit(drawing.loaded(each), **options).answer.parameters for each in (table, table[::-1]))
    for name in ("k0[mutant]", "k0[wild type]", "x_b"):
        assert [first[name].low, first[name].high] == pytest.approx([second[name].low, second[name].high], rel=0.01)


def test_another_force_law_gives_it_in_its_own_parameters(tmp_path):
    random, force = np.random.default_rng(0), np.repeat([2.0, 6, 10, 15, 22, 30, 40], 100)
    times = random.exponential(1 / (0.5 * np.exp(force / 12) + 12 * np.exp(-force / 5)))
    result = adhfit.fit(drawing.loaded(drawing.table_of(times, force)))
    assert result.answer.effects == ["catch-slip"]
    assert all(holds(result.answer.parameters[k], v) for k, v in {"F_b": 12, "k_catch": 12, "F_catch": 5}.items())
    result.report(tmp_path)
    table = pd.read_csv(tmp_path / "parameters.csv", index_col=0)
    assert table.loc["k_catch", "answer_low"] < 12 and np.isnan(table.loc["k_catch", "value"])


def test_conditions_as_batches_are_the_same_as_batches_that_are_named():
    table = bonds(single_bonds.cells).to_dataframe()[["force (pN)", "duration (s)"]]
    by_condition = adhfit.fit(drawing.loaded(table), effect="batch-effect=conditions", checks=False)
    named = adhfit.fit(drawing.loaded(table.assign(batch=table["force (pN)"])), effect="batch-effect", checks=False)
    assert by_condition.log_likelihood == pytest.approx(named.log_likelihood, abs=1e-4)
    assert "batch-effect=conditions" in adhfit.fit(drawing.loaded(table)).answer.tried


def test_the_ratio_of_two_groups_allows_for_days_and_a_background():
    result = adhfit.fit(single_bonds.two_groups(np.random.default_rng(0), is_paired=True), per_group="k0")
    name = "k0[mutant]/k0[wild type]"
    assert holds(result.answer.parameters[name], 2) and not holds(result.parameters[name], 2)
    assert "Give --effect batch-effect" not in words(result) and "too narrow" not in result._repr_html_()


@pytest.mark.parametrize("shape", ["video", "histogram", "ramp"])
def test_every_shape_of_whole_distributions_gets_one(shape):
    random, force = np.random.default_rng(0), drawing.FORCES.repeat(200)
    times, truth = single_bonds.background(force, random), KT / 20
    if shape == "video":
        frames = np.floor(times / 0.01 + random.random(len(times)))
        data = drawing.loaded(pd.DataFrame({"force (pN)": force, "frames": frames})[frames > 0], frame_interval=0.01)
    elif shape == "histogram":
        edges = np.append(0, np.append(np.geomspace(0.01, 3, 12), np.inf))
        rows = [
            (each, *bounds, count)
            for each in drawing.FORCES
            for *bounds, count in zip(edges[:-1], edges[1:], np.histogram(times[force == each], edges)[0], strict=True)
        ]
        data = drawing.loaded(pd.DataFrame(rows, columns=["force (pN)", "bin start (s)", "bin end (s)", "count"]))
    else:
        rate, k0 = np.repeat([30.0, 300, 3000], 200), random.lognormal(np.log(0.5), 1.2, 600)
        pulls, truth = 8 * np.log1p(random.exponential(size=600) * rate / (8 * k0)), KT / 8
        data = drawing.loaded(pd.DataFrame({"loading rate (pN/s)": rate, "rupture force (pN)": pulls}))
    result = adhfit.fit(data)
    assert holds(result.answer.parameters["x_b"], truth) and not holds(result.parameters["x_b"], truth)


def test_in_a_comparison_only_the_best_model_has_one(sticky):
    comparison = adhfit.compare(sticky.data, ["single", "single disorder=gamma", "cluster n_total=2"])
    assert [name for name, each in comparison.results.items() if each.answer] == [next(iter(comparison.results))]


def test_a_cluster_has_one_gamma_everywhere():
    data = drawing.loaded(drawing.valency_series(np.random.default_rng(1)))
    result = adhfit.fit(data, "cluster", rule_out=all_but("disorder", "force-scatter"))
    found, gamma = result.answer.parameters, result.rebinding.gamma
    assert result.rebinding.verdict == "supported"
    assert (found["gamma"].value, found["gamma"].low, found["gamma"].high) == (gamma.value, gamma.low, gamma.high)
    assert found["k_on"].value == pytest.approx(found["gamma"].value * found["k0"].value)
    assert found["k_on"].low < 15 < found["k_on"].high and found["k_on"].low < result.parameters["k_on"].low
    drawn = next(each for each in result.rebinding.profiles if each.is_answer)
    assert drawn.values[int(np.argmin(drawn.rise))] == pytest.approx(gamma.value)


def test_where_rebinding_is_not_shown_it_has_only_an_upper_limit():
    data = drawing.loaded(drawing.valency_series(np.random.default_rng(0), gamma=0.0))
    result = adhfit.fit(data, "cluster", rule_out=[*all_but(), "other-start"])
    found = result.answer.parameters
    assert result.rebinding.verdict == "not_shown" and found["gamma"].low == found["k_on"].low == 0
    assert found["k_on"].high == pytest.approx(result.parameters["k_on"].high, rel=0.03)
    assert f"gamma not shown below {found['gamma'].high:#.3g}" in words(result) and "F_c[2]" not in found


@pytest.mark.parametrize(
    "size", [{"fix": {"gamma": 1, "n_total": 2}}, {"fix": {"gamma": 1}, "bounds": {"n_total": "2:3"}}]
)
def test_a_cluster_whose_gamma_is_fixed_gets_one_too(size):
    random, force = np.random.default_rng(0), drawing.FORCES.repeat(60)
    data = drawing.loaded(drawing.table_of(drawing.cluster_lifetimes(np.full(300, 2), force, 1.0, random), force))
    result = adhfit.fit(data, "cluster", rule_out=all_but("disorder", "background"), **size)
    assert result.rebinding is None and result.answer.parameters.keys() >= result.parameters.keys()
    assert holds(result.answer.parameters["k_on"], 5) and result.answer.alike


def test_single_bonds_count_against_rebinding_but_do_not_undo_a_value_that_was_fixed_for_the_cluster():
    """With fast rebinding, a pair has an exponential lifetime whatever its k0."""
    data = drawing.loaded(pd.DataFrame({"lifetime (s)": stats.expon.ppf((np.arange(200) + 0.5) / 200)}))
    options = {"fix": {"n_total": 2, "k0": 300}, "bounds": {"gamma": (0, 100)}, "rule_out": [*all_but(), "other-size"]}
    result = adhfit.fit(data, "cluster", **options)
    assert result.rebinding.rival == "single bond"
    assert result.answer.parameters["k0"].value == 300
    assert "fixed_value_rejected" in codes(result)
    options["fix"]["k0"] = 30
    assert "fixed_value_rejected" not in codes(adhfit.fit(data, "cluster", **options))


def test_rivals_that_differ_by_group_in_other_parameters_still_widen_the_intervals():
    times = stats.expon.ppf((np.arange(200) + 0.5) / 200)
    data = drawing.loaded(
        pd.DataFrame({"lifetime (s)": np.append(times, 3 * times), "group": ["a"] * 200 + ["b"] * 200})
    )
    found = adhfit.fit(data, "cluster", fix={"n_total": 2}, per_group="gamma", rule_out=all_but()).answer.parameters
    assert found["k0"].low < 1 / 3 and found["gamma[b]"].high is None


def test_a_fit_with_the_wrong_start_gets_the_values_of_the_right_one(reference):
    data = adhfit.load(reference / "tether_titration.csv", dead_time="4 ms")
    answer = adhfit.fit(data, "poisson", rule_out=all_but()).answer
    right = json.loads((reference / "series_answers.json").read_text())["tether_titration.csv"]
    assert answer.options == "--model poisson --fix n_closed=1" and answer.effects == []
    for name in ("k0", "F_b", "gamma", "affinity"):
        found = answer.parameters[name]
        assert [found.value, found.low, found.high] == pytest.approx(right[name], rel=0.01)


def test_it_passes_the_test_of_fit_on_at_least_nine_of_the_eleven_measured_sets(shared):
    cd3, cd4 = (shared / "measured" / name for name in ("bfp-tcr-cd3", "bfp-tcr-cd4"))
    sets = [(cd3 / "dissociations.csv", {"block": block}) for block in range(1, 7)]
    sets += [(path, {}) for path in (cd4 / "CD4_LT_bead_KL.csv", *cd4.glob("bead_*_combined*.csv"))]
    sets += [(cd4 / "jurkat_CD4_MHC.csv", {"block": "all"})]
    results = [adhfit.fit(drawing.loaded(path, **options)) for path, options in sets]
    assert len(results) == 11 and all(each.goodness_of_fit.p_value < 0.01 for each in results)
    assert sum(each.answer.p_value >= 0.01 for each in results) >= 9


def test_groups_differ_by_one_factor_in_both_kinds_of_contact():
    times = {"WT": np.array([0.02, 0.3, 1.5]), "mutant": np.array([0.01, 0.05, 0.4])}
    data = adhfit.load(pd.DataFrame([(g, t) for g in times for t in times[g]], columns=["group", "lifetime (s)"]))
    fix = {"k0[WT]": 1, "k0[mutant]": 4, "k0_2": 20, "share_2": 0.3}
    result = adhfit.fit(data, effect="populations", per_group="k0", fix=fix, checks=False)
    # The geometric mean of 1 and 4 is 2, so the second kind is ten times as fast in each group.
    rates = {"WT": np.array([1, 10]), "mutant": np.array([4, 40])}
    densities = [(rates[g] * np.exp(-np.outer(times[g], rates[g]))) @ [0.7, 0.3] for g in times]
    assert result.log_likelihood == pytest.approx(np.log(densities).sum())
