"""Is it a catch bond, and is it really rebinding?"""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import adhfit
from adhfit.reporting.text.methods import methods
from benchmarks import drawing, single_bonds
from benchmarks.experiments import holds
from tests.helpers import all_but, quantiles, words

FORCES = single_bonds.CATCH_FORCES
ONLY_THE_LAW = all_but("catch-slip")


def ideal(rate, forces=FORCES, count=100, **columns):
    """Lifetimes at the quantiles of each force's exponential, so that no chance is in them."""
    force = np.repeat(forces, count)
    times = np.tile(quantiles(count), len(forces)) / rate(force)
    return pd.DataFrame({"force (pN)": force, "lifetime (s)": times, **columns})


def catch_slip(force, k0=0.8, force_scale=12, k_catch=10, catch_scale=6):
    return k0 * np.exp(force / force_scale) + k_catch * np.exp(-force / catch_scale)


@pytest.fixture(scope="module")
def clean():
    return adhfit.fit(drawing.loaded(ideal(catch_slip)), rule_out=ONLY_THE_LAW)


def highest(table, rate, start):
    """ln L, with all parameters in their logarithm."""
    force, times = table.to_numpy().T[:2]

    def cost(logs):
        rates = rate(force, *np.exp(logs))
        return np.sum(rates * times - np.log(rates))

    return -optimize.minimize(cost, np.log(start), method="Nelder-Mead", options={"maxfev": 5000}).fun


def test_the_lead_is_over_the_best_law_whose_rate_never_falls(clean):
    def level_at_first(force, k0, force_scale, catch_scale):
        """Its slope is zero at the lowest force, 3 pN."""
        k_catch = k0 * np.exp(3 / force_scale + 3 / catch_scale) * catch_scale / force_scale
        return catch_slip(force, k0, force_scale, k_catch, catch_scale)

    table = ideal(catch_slip)
    best = highest(table, catch_slip, [0.8, 12, 10, 6])
    bell = highest(table, lambda force, k0, force_scale: k0 * np.exp(force / force_scale), [3, 30])
    # Bell's law has two parameters less, and each counts 1.
    expected = min(2 * (best - highest(table, level_at_first, [0.1, 8, 200])), 2 * (best - bell) - 2)
    assert clean.answer.catch.statistic == pytest.approx(expected, abs=0.5)
    assert clean.answer.catch.threshold == pytest.approx(6.635, abs=1e-3)
    assert clean.answer.catch.verdict == "supported"


def test_the_peak_has_the_interval_that_plain_numpy_gives(clean):
    table, found = ideal(catch_slip), clean.answer.parameters
    assert found["F_peak"].value == pytest.approx(single_bonds.PEAK_FORCE, rel=1e-3)
    assert found["peak_lifetime"].value == pytest.approx(single_bonds.PEAK_LIFETIME, rel=0.01)

    def highest_with_peak_at(peak):
        def rate(force, k0, force_scale, catch_scale):
            k_catch = k0 * np.exp(peak / force_scale + peak / catch_scale) * catch_scale / force_scale
            return catch_slip(force, k0, force_scale, k_catch, catch_scale)

        return highest(table, rate, [0.8, 12, 6])

    best = highest(table, catch_slip, [0.8, 12, 10, 6])
    for end in (found["F_peak"].low, found["F_peak"].high):
        assert best - highest_with_peak_at(end) == pytest.approx(1.92, abs=0.1)


def test_one_plain_sentence_leads_and_the_figure_marks_the_peak(clean, tmp_path):
    before_the_table = words(str(clean).partition("parameter ")[0])
    assert "This is a catch bond: its lifetime rises 2.0-fold from 3 pN, to a peak of" in before_the_table
    assert "No cells or days were named" in before_the_table
    assert "allows for a catch-slip law" not in words(clean)
    assert "catch bond" in " ".join(methods(clean))
    peak = clean.answer.parameters["F_peak"].value
    dashed = [line for line in adhfit.plots.overview(clean).axes[1].lines if line.get_linestyle() == "--"]
    assert [line.get_xdata()[0] for line in dashed] == pytest.approx([peak])
    clean.report(tmp_path)
    assert json.loads((tmp_path / "results.json").read_text())["answer"]["catch"]["verdict"] == "supported"
    assert adhfit.load_result(tmp_path).answer.catch == clean.answer.catch


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (np.arange(600) % 4, "Cells or days were named, and each met several forces."),
        (np.arange(600) // 100 * 2 + np.arange(600) % 2, "most met just one force"),
    ],
)
def test_it_says_whether_cells_met_several_forces(cells, said):
    data = drawing.loaded(ideal(catch_slip, cell=cells), batch_column="cell")
    assert said in adhfit.fit(data, rule_out=ONLY_THE_LAW).answer.catch.message


def test_a_rate_that_falls_throughout_is_a_catch_without_a_peak():
    answer = adhfit.fit(drawing.loaded(ideal(lambda force: 5 * np.exp(-force / 32))), rule_out=ONLY_THE_LAW).answer
    assert answer.catch.verdict == "supported"
    assert "rises 2.7-fold from 3 pN to 35 pN, the highest force" in answer.catch.message
    assert "F_peak" not in answer.parameters


def test_nothing_is_said_of_a_catch_where_none_is_in_sight():
    result = adhfit.fit(drawing.loaded(ideal(lambda force: 5 * np.exp(force / 20))), rule_out=ONLY_THE_LAW)
    assert (result.answer.catch.verdict, result.answer.catch.statistic) == ("not_shown", 0)
    assert "catch" not in str(result)


def test_two_forces_give_no_verdict():
    assert adhfit.fit(drawing.loaded(ideal(catch_slip, FORCES[:2])), rule_out=ONLY_THE_LAW).answer.catch is None


def test_a_constant_added_rate_is_not_called_a_catch():
    result = adhfit.fit(drawing.loaded(ideal(lambda force: 10 + np.exp(force / 7), count=300)), rule_out=ONLY_THE_LAW)
    answer = result.answer
    assert (answer.effects, answer.catch.verdict) == (["catch-slip"], "not_shown")
    assert answer.allowing_for == ["a force law that bends at low force"]
    assert "catch" not in answer.description
    assert {"k_catch", "F_catch"} <= answer.artefacts.keys() - answer.parameters.keys()
    assert holds(answer.parameters["F_b"], 7)


def test_neither_is_a_slip_bond_on_a_linker(faulty):
    result = adhfit.fit(drawing.loaded(faulty / "unstated-linker.csv"))
    assert result.answer.catch.verdict == "not_shown"
    assert "catch bond" not in words(result)
    assert "catch-slip law" not in words(result)
    assert "a linker that you have not stated would bend the force law" in words(result)


def test_a_catch_cannot_be_judged_if_no_variant_fits():
    table = ideal(catch_slip)
    table["lifetime (s)"] = np.tile(0.5 + np.arange(100) / 100, 6) / catch_slip(table["force (pN)"])
    catch = adhfit.fit(drawing.loaded(table), rule_out=ONLY_THE_LAW).answer.catch
    assert catch.statistic > catch.threshold
    assert catch.verdict == "not_shown"
    assert catch.message.startswith("Whether there is a catch bond cannot be judged: every variant")


@pytest.mark.parametrize("named", ["k0", "x_b"])
def test_a_mutant_that_has_lost_the_catch_is_found_whatever_was_named(named):
    forces = np.array([2.0, 5, 9, 13, 18, 24, 30])
    wild_type = ideal(lambda force: catch_slip(force, 0.6, 12, 10, 5), forces, 80, group="WT")
    mutant = ideal(lambda force: 0.6 * np.exp(force / 12), forces, 80, group="mutant")
    few = all_but("catch-slip", "batch-effect")
    answer = adhfit.fit(drawing.loaded(pd.concat([wild_type, mutant])), per_group=named, rule_out=few).answer
    assert {group: each.verdict for group, each in answer.catch.by_group.items()} == {
        "WT": "supported",
        "mutant": "not_shown",
    }
    assert answer.parameters["F_peak[WT]"].value == pytest.approx(np.log(40) / (1 / 5 + 1 / 12), rel=0.01)
    assert "F_peak[mutant]" not in answer.parameters
    lost = answer.parameters["k_catch[mutant]/k_catch[WT]"]
    assert lost.low is None
    assert lost.high < 0.3


def test_bonds_that_stabilise_each_other_do_not_pass_for_rebinding(faulty):
    data = drawing.loaded(faulty / "cooperative.csv")
    result = adhfit.fit(data, "poisson", rule_out=all_but("cooperativity", "surfaces"))
    assert result.rebinding.verdict == "not_shown"
    assert "bonds that stabilise each other" in result.rebinding.finding
    assert holds(result.answer.artefacts["cooperativity"], 0.5)
    assert adhfit.fit(data, "poisson", rule_out=all_but("surfaces")).rebinding.verdict == "supported"


def test_without_force_the_verdict_only_names_them(root):
    data = drawing.loaded(root / "data" / "dwell_times.csv")
    named, excluded = (
        adhfit.fit(data, "cluster", loss_rate=0.2, rule_out=all_but(*kept)).rebinding
        for kept in (["cooperativity"], [])
    )
    assert named.verdict == "supported"
    assert named.finding.startswith("The data support rebinding, unless the bonds stabilise each other")
    assert "unless" not in excluded.finding


def test_the_verdicts_on_measured_bonds(shared):
    folder = shared / "measured" / "bfp-tcr-cd4"
    with_cd4, alone = (
        adhfit.fit(drawing.loaded(folder / name)).answer.catch
        for name in ("bead_TCR_MHC_CD4_combined.csv", "CD4_LT_bead_KL.csv")
    )
    assert with_cd4.statistic > with_cd4.threshold
    assert "cannot be judged" in with_cd4.message
    assert (alone.verdict, alone.finding) == ("not_shown", "")
