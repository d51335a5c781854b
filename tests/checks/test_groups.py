"""A mutant's ratio, whatever else differs; and which parameter it is that differs."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from scipy import optimize, stats

import adhfit
from adhfit.checks.answer.differences import holm
from adhfit.reporting.text.methods import methods
from benchmarks import drawing, mutants
from benchmarks.experiments import holds
from tests.helpers import all_but, quantiles, words

KT = 1.380649e-2 * 298.15


def p_values(answer):
    return {(each.group, each.parameter): each.p_value for each in answer.differences}


@pytest.fixture(scope="module")
def other_scale(faulty):
    return adhfit.fit(adhfit.load(faulty / "other-scale.csv"), per_group="k0")


@pytest.fixture(scope="module")
def seven(faulty):
    return adhfit.fit(adhfit.load(faulty / "seven-groups.csv"), per_group="k0", reference="WT", rule_out=all_but())


def test_another_force_scale_does_not_end_up_in_the_ratio_of_k0(other_scale):
    found, p_value = other_scale.answer.parameters, p_values(other_scale.answer)
    assert not holds(other_scale.parameters["k0[mut]/k0[wt]"], 1)
    assert holds(found["k0[mut]/k0[wt]"], 1)
    assert holds(found["F_b[mut]/F_b[wt]"], 13 / 20)
    assert holds(found["x_b[mut]-x_b[wt]"], KT / 13 - KT / 20)
    assert holds(found["k_off[mut]/k_off[wt]"], np.exp(21.4 / 13 - 21.4 / 20))
    assert p_value["mut", "x_b"] < 0.01 < 0.05 < p_value["mut", "k0"]
    assert other_scale.answer.effects == []
    assert "The groups differ in F_b too" in words(other_scale)


def test_its_options_repeat_it_and_it_is_stored_whole(other_scale, faulty, cli, tmp_path):
    answer = other_scale.answer
    again = json.loads(
        cli("fit", faulty / "other-scale.csv", *shlex.split(answer.options), "--no-checks", "--json").stdout
    )
    assert again["log_likelihood"] == pytest.approx(answer.fit.log_likelihood, abs=0.01)
    other_scale.report(tmp_path)
    loaded = adhfit.load_result(tmp_path)
    assert loaded.answer == answer
    assert str(loaded) == str(other_scale)
    assert other_scale.to_dict()["answer"]["differences"][0].keys() == {"group", "parameter", "p_value", "p_adjusted"}
    assert "could also give each group its own value" in " ".join(methods(loaded))


def test_another_background_does_not_either(faulty):
    result = adhfit.fit(adhfit.load(faulty / "other-background.csv"), per_group="k0")
    assert holds(result.answer.parameters["k0[mut]/k0[wt]"], 1)
    assert holds(result.answer.parameters["k_off[mut]/k_off[wt]"], 1)
    assert min(p_values(result.answer).values()) > 0.05


def test_only_the_wild_type_may_be_a_catch_bond(faulty):
    data = adhfit.load(faulty / "catch-and-mutant.csv", dead_time="10ms")
    answer = adhfit.fit(data, per_group=["k0", "x_b"]).answer
    assert answer.effects == ["catch-slip"]
    assert answer.parameters["k_catch[mut]/k_catch[WT]"].high < 0.2
    assert p_values(answer)["mut", "k_catch"] < 1e-4


def test_ratios_and_p_values_are_those_of_two_lines_fitted_with_plain_numpy():
    data = mutants.panel(mutants.Construct(), mutants.Construct(k0=6, force_scale=18), np.random.default_rng(0))
    table = data.to_dataframe()
    force, time = table["force (pN)"].to_numpy(), table["duration (s)"].to_numpy()
    is_mutant = (table["group"] == "mutant").to_numpy()

    def lowest(*columns, offset=0.0):
        design = np.column_stack([np.ones(len(force)), force, *columns])

        def score(point):
            log_rate = design @ point + offset
            return -2 * np.sum(log_rate - np.exp(log_rate) * time)

        return optimize.minimize(score, [1.6, 0.05, *[0.0] * len(columns)], method="Powell", tol=1e-12).fun

    free, around_mean = lowest(is_mutant, is_mutant * force), is_mutant * (force - force.mean())
    right = {"k0": lowest(is_mutant * force), "x_b": lowest(is_mutant), "k_off": lowest(around_mean)}
    answer = adhfit.fit(data, per_group="k0", rule_out=all_but()).answer
    assert answer.is_as_asked
    assert answer.parameters["F_mid"].value == pytest.approx(force.mean())
    for name, score in right.items():
        assert stats.chi2.isf(p_values(answer)["mutant", name], 1) == pytest.approx(score - free, abs=0.05)
    ratio = answer.parameters["k0[mutant]/k0[wild type]"]
    for end in (ratio.low, ratio.high):
        assert lowest(is_mutant * force, offset=is_mutant * np.log(end)) - free == pytest.approx(3.84, abs=0.08)


def test_other_differences_can_be_ruled_out(faulty):
    result = adhfit.fit(
        adhfit.load(faulty / "other-scale.csv"), per_group="k0", rule_out=[*all_but(), "other-differences"]
    )
    assert result.answer.parameters["k0[mut]/k0[wt]"] == result.parameters["k0[mut]/k0[wt]"]
    assert list(p_values(result.answer)) == [("mut", "k_off"), ("mut", "k0")]
    assert "other differences between the groups" in " ".join(methods(result))


def test_the_sentence_leads_with_k_off_and_says_what_it_assumes(seven):
    assert "Compared with 'WT', k_off at 16.7 pN is 3.7" in words(seven)
    assert "assuming" not in words(seven)
    assuming = adhfit.fit(seven.data, per_group="k0", rule_out=[*all_but(), "other-differences"])
    assert "assuming the same F_b" in words(assuming)


def test_the_share_of_a_second_kind_may_differ_and_it_stays_the_rarer_in_each_group(tmp_path):
    """Otherwise, a group of just the second kind would fit as well, with any k0."""
    times = [np.append(quantiles(300 - fast), quantiles(fast) / 30) for fast in (120, 10, 10)]
    table = pd.DataFrame({"group": np.repeat(["a", "b", "c"], 300), "lifetime (s)": np.concatenate(times)})
    result = adhfit.fit(drawing.loaded(table), per_group="k0", rule_out=all_but("populations"))
    assert "--per-group share_2" in result.answer.options
    for group in "bc":
        ratio = result.answer.parameters[f"k0[{group}]/k0[a]"]
        assert 0.7 < ratio.low < 1 < ratio.high < 1.4
    result.report(tmp_path)
    predicted = adhfit.load_result(tmp_path).answer.predict(group="b")
    assert 0.8 < predicted.mean_low[0] < 1 < predicted.mean_high[0] < 1.3


def test_a_background_by_group_is_found_although_two_kinds_fit_better_while_it_is_shared():
    forces, tables = np.repeat([5.0, 15, 25, 35], 100), []
    for group, k0, n_stray in (("WT", 3, 5), ("sticky", 3, 30), ("fast", 6, 5)):
        times = [
            np.append(quantiles(100 - n_stray) / (k0 * np.exp(force / 18)), quantiles(n_stray) / 0.6)
            for force in np.unique(forces)
        ]
        tables.append(pd.DataFrame({"group": group, "force (pN)": forces, "lifetime (s)": np.concatenate(times)}))
    few = all_but("populations", "background")
    answer = adhfit.fit(drawing.loaded(pd.concat(tables)), per_group="k0", rule_out=few).answer
    assert answer.options == "--per-group k0 --per-group background_share --effect background"
    ratio = answer.parameters["k_off[fast]/k_off[WT]"]
    assert 1.6 < ratio.low < 2 < ratio.high < 2.5


def test_a_mutant_that_rebinds_less_keeps_its_k0():
    data = mutants.valency_series(np.random.default_rng(0))
    result = adhfit.fit(data, "cluster", per_group="k0", rule_out=[*all_but(), "other-start"])
    found, p_value = result.answer.parameters, p_values(result.answer)
    assert result.rebinding.verdict == "supported"
    assert list(result.rebinding.gamma_by_group) == ["wild type", "mutant"]
    assert holds(found["k0[mutant]/k0[wild type]"], 1)
    assert holds(found["gamma[mutant]/gamma[wild type]"], 1 / 3)
    assert max(p_value["mutant", "gamma"], p_value["mutant", "k_on"]) < 0.05
    assert "F_c[2][mutant]" in found
    assert "F_c" not in str(result)
    assert "F<sub>c" not in result._repr_html_()


def test_means_can_show_another_force_scale_too():
    force = np.tile([5.0, 15, 25, 35], 2)
    mean = np.exp(-force / np.repeat([20, 12], 4)) / 5
    table = {"group": np.repeat(["a", "b"], 4), "force (pN)": force, "mean lifetime (s)": mean, "sem (s)": mean / 20}
    found = adhfit.fit(drawing.loaded(pd.DataFrame(table)), per_group="k0").answer.parameters
    assert found["k0[b]/k0[a]"].value == pytest.approx(1, abs=1e-3)
    assert found["F_b[b]/F_b[a]"].value == pytest.approx(0.6, abs=1e-3)


def test_groups_that_are_pooled_stay_so(faulty):
    answer = adhfit.fit(adhfit.load(faulty / "other-scale.csv"), rule_out=all_but("disorder")).answer
    assert answer.differences == []
    assert list(answer.parameters) == ["k0", "F_b", "x_b", "F_mid", "k_off"]


def test_the_mean_force_is_that_of_the_events_however_they_are_filed():
    bins = {"force (pN)": [10, 10, 40, 40], "bin start (s)": [0, 0.1] * 2, "bin end (s)": [0.1, np.inf] * 2}
    answer = adhfit.fit(drawing.loaded(pd.DataFrame(bins | {"count": [100, 200, 70, 30]})), rule_out=all_but()).answer
    rates = -np.log([200 / 300, 30 / 100]) / 0.1
    assert answer.parameters["F_mid"].value == pytest.approx(17.5)
    assert answer.parameters["k_off"].value == pytest.approx(rates[0] ** 0.75 * rates[1] ** 0.25, rel=1e-4)


def test_holms_adjustment():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.7, 0.6]) == [1.0, 1.0]


def test_the_reference_is_the_same_as_a_group_that_comes_first(seven, faulty):
    table = pd.read_csv(faulty / "seven-groups.csv").sort_values(
        "construct", key=lambda names: names != "WT", kind="stable"
    )
    first = adhfit.fit(adhfit.load(table), per_group="k0", rule_out=all_but())
    assert seven.data.groups[-1] == "WT"
    for ours, theirs in ((seven, first), (seven.answer, first.answer)):
        assert list(ours.parameters) == list(theirs.parameters)
        assert ours.parameters["k0[M3]/k0[WT]"].low == pytest.approx(theirs.parameters["k0[M3]/k0[WT]"].low, rel=1e-3)
    assert len(seven.answer.differences) == 6 * 3


def test_a_reference_that_is_no_group_is_refused(faulty, root, cli):
    assert "'WT'" in cli("fit", faulty / "seven-groups.csv", "--per-group", "k0", "--reference", "WTT", status=2).stderr
    assert "two groups or more" in cli("fit", root / "data" / "force_probe.csv", "--reference", "a", status=2).stderr


def test_the_main_figure_has_the_reference_and_names_what_it_leaves_out(seven, faulty, tmp_path):
    page = seven.report(tmp_path / "chosen").read_text(encoding="utf-8")
    assert "WT" in (tmp_path / "chosen" / "overview.csv").read_text(encoding="utf-8")
    assert "not drawn: 'M6'" in (tmp_path / "chosen" / "overview.txt").read_text(encoding="utf-8")
    assert "The groups beside the reference" in page
    drawn = pd.read_csv(tmp_path / "chosen" / "ratios.csv").set_index(["y axis", "series"])
    assert drawn.loc[("k0 ratio", "M6"), "low"] == pytest.approx(seven.answer.parameters["k0[M6]/k0[WT]"].low)

    adhfit.fit(seven.data, per_group="k0", checks=False).report(tmp_path / "first")
    assert "not drawn: 'WT'" in (tmp_path / "first" / "overview.txt").read_text(encoding="utf-8")


def test_a_group_has_one_colour_in_every_figure(seven):
    def in_legend(ax):
        legend = ax.get_legend()
        return {
            text.get_text(): to_hex(line.get_color())
            for text, line in zip(legend.texts, legend.get_lines(), strict=True)
        }

    rows = adhfit.plots.ratios(seven).axes[0]
    names = [each.get_text() for each in rows.get_yticklabels()]
    marks = [line for line in rows.lines if line.get_marker() != "None"]
    by_row = {names[int(line.get_ydata()[0])]: to_hex(line.get_color()) for line in marks}
    assert len(set(by_row.values())) == 7
    assert in_legend(adhfit.plots.lifetime(seven)) == by_row
    assert in_legend(adhfit.plots.overview(seven).axes[1]).items() <= by_row.items()


def test_two_fits_can_share_axes_in_colours_and_labels_of_their_own(exponential):
    ax = adhfit.plots.survival(exponential, color="red", label="_wild type")
    count = len(ax.lines)
    adhfit.plots.survival(exponential, ax, color="#0000ff", label="$mutant$")
    assert [to_hex(line.get_color()) for line in ax.lines] == ["#ff0000"] * count + ["#0000ff"] * count
    assert [text.get_text() for text in ax.get_legend().texts] == ["_wild type", "$mutant$"]
    with pytest.raises(adhfit.InputError, match="such as 'red'"):
        adhfit.plots.survival(exponential, color="reddish")
    with pytest.raises(adhfit.InputError, match="per_group"):
        adhfit.plots.ratios(exponential)
