"""Tables, predictions, the posterior and the refits all follow the answer."""

import json
import pickle
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize

import adhfit
from adhfit.app import views
from adhfit.reporting.charts.fit_charts import means_chart
from adhfit.reporting.text.methods import methods
from benchmarks import drawing, single_bonds
from benchmarks.experiments import holds
from tests.helpers import all_but, words

FEW = ",".join(all_but("background", "disorder"))
MARK = "model as asked"


@pytest.fixture(scope="module")
def probe(root):
    return drawing.loaded(root / "data" / "force_probe.csv")


@pytest.fixture(scope="module")
def everything(root, tmp_path_factory):
    """Flawed data with every output on: the folder, and the result. F_b is 20 pN, and 45.8 as asked."""
    folder = tmp_path_factory.mktemp("everything")
    shutil.copy(root / "data" / "force_probe.csv", folder)
    (folder / "study.toml").write_text(
        f'format_version = 1\n[[data]]\nfiles = "force_probe.csv"\n[[model]]\nrule_out = "{FEW}"\nsensitivity = true\n'
        "[uncertainty]\nmcmc = true\nbootstrap = 40\nworkers = 1\n"
    )
    return folder / "out", adhfit.run(folder / "study.toml", figure={"format": "png", "dpi": 60}).results["study"]


def test_the_rejected_models_force_scale_stands_nowhere_without_its_mark(everything):
    folder, result = everything
    wrong = re.compile(r"(?<![\d.])4(5\.[6-9]|6\.0)\d*(?![\d%])")
    report = re.sub(r"(?s)<style>.*</style>|<img [^>]*>", "", (folder / "report.html").read_text(encoding="utf-8"))
    for page in (report, result._repr_html_(), views.answer_html(result)):
        marked = re.search(r'(?s)<details id="as-asked">.*?</details>', page)[0]
        assert wrong.search(marked)
        assert not wrong.search(page.replace(marked, ""))
    first, mark, second = str(result).partition(MARK)
    assert mark and wrong.search(second)
    assert not wrong.search(first)
    for name in ("parameters.tex", "answer.csv", "overview.txt"):
        assert not wrong.search((folder / name).read_text(encoding="utf-8")), name
    for name in ("parameters.csv", "profiles.csv", "sensitivity.csv"):
        rows = (folder / name).read_text(encoding="utf-8").splitlines()
        assert all(MARK in row for row in rows if "F_b" in row or "x_b" in row), name
    shown = [result.to_dataframe(), result.posterior, result.bootstrapped, result.sensitivity(), result.predict(10)]
    assert all(MARK in words(each) and "result.answer." in words(each) for each in shown)
    assert MARK in result.posterior._repr_html_()
    assert MARK in words(result.posterior.plot().texts[0].get_text())


def test_the_draws_and_the_refits_are_those_of_the_answers_variant(everything, probe):
    folder, result = everything
    stored, own = (
        json.loads((folder / "results.json").read_text()),
        adhfit.fit(probe, effect="background", checks=False),
    )
    for kind in ("posterior", "bootstrap"):
        assert stored[kind]["parameters"]["F_b"]["value"] == pytest.approx(45.8, rel=0.03)
        found = stored["answer"][kind]["parameters"]["F_b"]
        assert [found["low"], found["high"]] == pytest.approx(
            [own.parameters["F_b"].low, own.parameters["F_b"].high], rel=0.08
        )
        assert pd.read_csv(folder / f"answer_{kind}_samples.csv")["F_b"].median() == pytest.approx(20, rel=0.03)
    without = next(each for each in stored["answer"]["sensitivity"] if each["change"] == "without 40 pN")
    again = adhfit.fit(drawing.loaded(probe.to_dataframe(), where="force < 39"), effect="background", checks=False)
    assert without["parameters"]["F_b"]["value"] == pytest.approx(again.parameters["F_b"].value, rel=1e-3)
    assert "may be wider" in words(result)
    assert "The posterior of the reported variant was sampled" in " ".join(methods(result))


def test_a_stored_answer_is_whole(everything):
    folder, result = everything
    for loaded in (adhfit.load_result(folder), pickle.loads(pickle.dumps(result))):
        assert loaded.answer == result.answer
        assert str(loaded) == str(result)
        assert loaded.answer.predict(15).mean_high == pytest.approx(result.answer.predict(15).mean_high, rel=1e-3)
        assert len(loaded.answer.sensitivity()) == len(result.answer.sensitivity())
        assert holds(loaded.answer.bootstrap(20, workers=1).parameters["F_b"], 20)


def test_its_table_has_its_artefacts_last(everything):
    folder, result = everything
    table = result.answer.to_dataframe()
    pd.testing.assert_frame_equal(pd.read_csv(folder / "answer.csv", index_col=0).fillna({"unit": ""}), table)
    assert list(table.columns) == ["value", "low", "high", "unit"]
    assert list(table.index) == ["k0", "F_b", "x_b", "F_mid", "k_off", "background_rate", "background_share"]
    assert table.loc["background_share", "low"] < 0.15 < table.loc["background_share", "high"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
def test_its_latex_compiles(everything, faulty, tmp_path):
    table = pd.read_csv(faulty / "other-scale.csv").replace({"mut": "R_5 & 10% #2 \\ ~x^"})
    adhfit.fit(adhfit.load(table), per_group="k0", rule_out=all_but()).report(tmp_path / "groups")
    tables = [(each / "parameters.tex").read_text(encoding="utf-8") for each in (everything[0], tmp_path / "groups")]
    (tmp_path / "paper.tex").write_text(
        "\n\n".join([r"\documentclass{article}\begin{document}", *tables, r"\end{document}"])
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode()


def test_a_predicted_lifetime_has_the_interval_that_plain_numpy_gives():
    data = single_bonds.experiment(single_bonds.plain, np.random.default_rng(0))
    force, time = data.to_dataframe()[["force (pN)", "duration (s)"]].to_numpy().T

    def profile(log_mean):
        def score(slope):
            log_rate = slope * (force - 50) - log_mean
            return -2 * np.sum(log_rate - np.exp(log_rate) * time)

        return optimize.minimize_scalar(score, bounds=(0, 0.1), options={"xatol": 1e-9}).fun

    best = optimize.minimize_scalar(profile, bounds=(-5, -3))
    ends = [optimize.brentq(lambda x: profile(x) - best.fun - 3.8415, best.x, best.x + far) for far in (-1, 1)]
    found = adhfit.fit(data, rule_out=all_but()).answer.predict([50])
    assert np.concatenate([found.mean, found.mean_low, found.mean_high]) == pytest.approx(
        np.exp([best.x, *ends]), rel=3e-3
    )


def test_a_prediction_is_of_the_bonds_without_artefacts(everything, cli):
    folder, result = everything
    rate = result.answer.parameters["k_off"]
    rows = json.loads(cli("predict", "--from", folder, "--forces", "21.4,60", "--json").stdout)["rows"]
    at_mean_force = [rows[0][key] for key in ("mean_lifetime", "mean_low", "mean_high")]
    assert at_mean_force == pytest.approx([1 / rate.value, 1 / rate.high, 1 / rate.low], rel=0.01)
    assert rows[1]["mean_low"] < np.exp(-60 / 20) / 5 < rows[1]["mean_high"]
    assert "Leave out --set" in cli("predict", "--from", folder, "--set", "k0=1", status=2).stderr
    assert "--from" in cli("predict", "--set", "k0=1", "--group", "a", status=2).stderr


def test_ten_bonds_are_predicted_from_three_constructs_with_days(faulty):
    data = adhfit.load(faulty / "three-constructs.csv", batch_column="day", dead_time="10ms")
    left = [*all_but("background", "batch-effect"), "other-start", "no-rebinding", "other-differences"]
    answer = adhfit.fit(data, "cluster", per_group=["k0", "gamma"], rule_out=left).answer
    found = answer.predict([50], valency=10, group="WT")
    assert found.mean_low[0] < 7.5 < found.mean_high[0]

    values, closed = {name: each.value for name, each in answer.parameters.items()}, np.arange(1, 11)
    breaking, closing = (
        values["k0[WT]"] * closed * np.exp(50 / values["F_b"] / closed),
        values["k_on[WT]"] * (10 - closed),
    )
    generator = np.diag(closing[:-1], 1) + np.diag(breaking[1:], -1) - np.diag(breaking + closing)
    assert found.mean[0] == pytest.approx(linalg.solve(-generator, np.ones(10))[-1], rel=1e-6)


def test_the_bands_allow_for_a_few_days_as_the_predictions_do():
    force, day = np.tile(drawing.FORCES.repeat(30), 4), np.arange(4).repeat(150)
    times = single_bonds.plain(force, np.random.default_rng(0)) * np.array([0.7, 0.9, 1.1, 1.4])[day]
    result = adhfit.fit(drawing.loaded(drawing.table_of(times, force, batch=day)), rule_out=all_but("batch-effect"))
    band = next(each for each in means_chart(result.answer.fit).series if each.style == "line")
    found = result.answer.predict(band.x[15])
    width = np.log(found.mean_high[0] / found.mean_low[0])
    assert width > 4 * np.log(result.parameters["k0"].high / result.parameters["k0"].low) / 2
    assert np.log(band.high[15] / band.low[15]) == pytest.approx(width, rel=0.15)


def test_an_error_of_the_forces_widens_forces_and_distances_alone(probe, cli, root):
    exact, rough = (adhfit.fit(probe, rule_out=FEW, force_error=each) for each in (None, "15%"))
    before, after = exact.answer.parameters, rough.answer.parameters
    assert rough.parameters == exact.parameters
    assert [after["k0"], after["k_off"]] == [before["k0"], before["k_off"]]
    for name in ("F_b", "x_b", "F_mid"):
        margins = np.log([before[name].value / before[name].low, before[name].high / before[name].value])
        right = before[name].value * np.exp([-1, 1] * np.hypot(margins, 1.96 * 0.15))
        assert [after[name].low, after[name].high] == pytest.approx(right, rel=1e-4)
    assert "The forces were taken as exact." in " ".join(methods(exact))
    assert "relative standard error of 15%" in " ".join(methods(rough))
    assert "such as 0.15 or 15%" in cli("fit", root / "data" / "force_probe.csv", "--force-error", 15, status=2).stderr
    assert "have none" in cli("fit", root / "data" / "video.csv", "--force-error", "5%", status=2).stderr


def test_each_day_is_left_out_and_the_ratios_are_shown():
    data = single_bonds.two_groups(np.random.default_rng(0), is_paired=True)
    table, options = data.to_dataframe(), {"per_group": "k0", "checks": False}
    refits = adhfit.fit(data, **options).sensitivity()
    by_change = {each.change: each.parameters for each in refits}
    again = adhfit.fit(drawing.loaded(table[table["batch"] != "3"]), **options).parameters
    assert [name for name in by_change if "batch" in name] == [f"without batch {day}" for day in "1234"]
    assert by_change["without batch 3"]["F_b"].value == pytest.approx(again["F_b"].value, rel=1e-4)
    assert str(refits).split()[1:3] == ["F_b", "k0[mutant]/k0[wild"]


def test_of_many_cells_those_that_matter_most_are_left_out():
    times = np.random.default_rng(0).exponential(1, (30, 20)) * np.where(np.arange(30) == 17, 8, 1)[:, None]
    data = drawing.loaded(pd.DataFrame({"batch": np.arange(30).repeat(20), "lifetime (s)": times.ravel()}))
    changes = [each.change for each in adhfit.fit(data, checks=False).sensitivity() if "batch" in each.change]
    assert len(changes) == 6
    assert changes[0] == "without batch 17"


def test_of_three_days_the_other_two_are_pooled():
    times = np.random.default_rng(0).exponential(1, (3, 60)) * [[1], [2], [4]]
    data = drawing.loaded(pd.DataFrame({"batch": np.arange(3).repeat(60), "lifetime (s)": times.ravel()}))
    last = adhfit.fit(data, effect="batch-effect", checks=False).sensitivity()[-1]
    assert last.change == "without batch 2, the others pooled"
    assert last.parameters["k0"].value == pytest.approx(1 / times[:2].mean(), rel=1e-4)


def test_the_report_names_what_limits_a_wide_interval(tmp_path):
    data = single_bonds.experiment(single_bonds.cells, np.random.default_rng(0), names_cells=False)
    result = adhfit.fit(data, rule_out=all_but("batch-effect", "force-scatter"))
    limit = next(each for each in result.answer.limits if "--rule-out batch-effect" in each.remedy)
    assert "cells that differ between conditions" in limit.cause
    assert "What limits each number" in result.report(tmp_path).read_text(encoding="utf-8")
    wide, narrow = (
        each.answer.parameters[limit.parameter]
        for each in (result, adhfit.fit(data, rule_out=all_but("force-scatter")))
    )
    assert (wide.low < narrow.low) if limit.side == "lower" else (wide.high > narrow.high)


def test_a_size_that_the_search_chose_is_not_called_fixed():
    force = drawing.FORCES.repeat(200)
    times = drawing.cluster_lifetimes(np.full(1000, 3), force, 0.3, np.random.default_rng(0))
    result = adhfit.fit(
        drawing.loaded(drawing.table_of(times, force)), "cluster", fix={"n_total": 2}, rule_out=all_but()
    )
    size = result.answer.parameters["n_total"]
    assert (size.value, size.fixed) == (3, False)
    assert result.parameters["n_total"].fixed


def test_looking_changes_nothing(probe):
    result = adhfit.fit(probe, rule_out=FEW)
    before = list(result.warnings)
    repr(result), result._repr_html_()
    assert result.warnings == before

    pair = adhfit.fit(probe, "cluster", fix={"n_total": 2}, checks=False)
    assert adhfit.compare({"pair": pair, "one": result}).results["pair"].rebinding_test
    assert pair.rebinding_test is None


def test_an_error_of_the_forces_is_named_and_is_not_dropped_unseen(probe):
    assert "an error of 15% in the forces' calibration" in words(
        adhfit.fit(probe, force_error="15%", rule_out=all_but())
    )
    with pytest.raises(adhfit.InputError, match="which --no-checks leaves out"):
        adhfit.fit(probe, force_error="15%", checks=False)


def test_a_stated_dead_time_takes_the_place_of_a_fitted_one_in_the_refits():
    data = single_bonds.experiment(single_bonds.hard_threshold, np.random.default_rng(0))
    answer = adhfit.fit(data, rule_out=all_but("dead-time")).answer
    assert answer.effects == ["dead-time"]
    assert [each.failure for each in answer.sensitivity() if each.change.startswith("dead_time=")] == [""]


def test_a_prediction_takes_shears_as_the_data_did(root):
    answer = adhfit.fit(drawing.loaded(root / "data" / "flow_chamber.csv"), rule_out=all_but()).answer
    assert answer.predict("0.4,0.8dyn/cm2").forces == pytest.approx([50, 100])


def test_the_caption_says_that_the_means_are_not_those_of_the_bonds(everything):
    assert "can differ from those of the bonds alone" in (everything[0] / "overview.txt").read_text(encoding="utf-8")
