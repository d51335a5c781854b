import csv
import json
import re
import shutil

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import adhfit
from adhfit import InputError
from adhfit.fitting.estimates import Estimate
from adhfit.reporting.charts.figures import main_charts
from adhfit.reporting.text.intervals import cells

LABELS = ["<b>", "$x_", "50%", "=A1", r"_$\frac$"]
STUDY = {"parameters": {"k0": 5, "F_b": 15}, "forces": [5, 20], "events": 100}


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


@pytest.mark.usual_figures
def test_a_report_is_complete_and_restores_whole(two_bonds, tmp_path):
    two_bonds.sample(seed=1, max_steps=100)
    two_bonds.bootstrap(10, resample="events")
    page = two_bonds.report(tmp_path).read_text(encoding="utf-8")
    figures = {
        f"{name}.{kind}"
        for name in ("survival", "histogram", "lifetime", "residuals", "profiles")
        for kind in ("png", "pdf", "csv")
    }
    assert {path.name for path in tmp_path.iterdir()} >= figures | {
        "corner.pdf",
        "parameters.tex",
        "posterior_samples.csv",
    }
    assert not re.search(r'(src|href)="(?!data:)|<script|<link', page)
    assert page.index("chain_too_short") < page.index("Data as understood") and two_bonds.data.sources[0].sha256 in page
    assert pd.read_csv(tmp_path / "parameters.csv", index_col=0).loc["gamma", "low"] == pytest.approx(
        two_bonds.parameters["gamma"].low
    )

    restored = adhfit.load_result(tmp_path)
    assert str(restored) == str(two_bonds) and strict_json(tmp_path / "results.json")["format_version"] == 1
    assert restored.data.to_dataframe().equals(two_bonds.data.to_dataframe())
    assert restored.posterior.to_dataframe().equals(two_bonds.posterior.to_dataframe())
    assert restored.predict([50]).mean == pytest.approx(two_bonds.predict([50]).mean, rel=1e-12)
    assert len(restored.plot().axes) == 4


def test_the_same_input_gives_the_same_bytes(tmp_path):
    for name in "ab":
        adhfit.fit(adhfit.simulate(**STUDY, bins="0,0.05,0.2,inf")).report(tmp_path / name)
    assert all(path.read_bytes() == (tmp_path / "b" / path.name).read_bytes() for path in (tmp_path / "a").iterdir())
    assert adhfit.load_result(tmp_path / "a").data.datasets[0].end[-1] == np.inf


def test_after_a_scan_the_profiles_are_said_to_show_one_size(tethers, tmp_path):
    page = adhfit.fit(tethers, "cluster", bounds={"n_total": (1, 2)}).report(tmp_path).read_text(encoding="utf-8")
    assert "profiles at n_total = 2" in page and "ends where its curve crosses" not in page


def test_a_result_stored_in_format_1_opens(reference):
    result = adhfit.load_result(reference / "stored_format_1")
    stored = strict_json(reference / "stored_format_1" / "results.json")
    assert result.to_dict()["parameters"] == stored["parameters"] and len(result.posterior.samples["k0"]) > 0
    assert result.maximum.likelihood(result.point[None])[0] == pytest.approx(stored["log_likelihood"])


def test_a_newer_or_damaged_result_is_refused(tmp_path):
    for content, words in (('{"format_version": 2}', "Upgrade"), ("{", "cannot be read"), ("[]", "whole")):
        (tmp_path / "results.json").write_text(content)
        with pytest.raises(InputError, match=words):
            adhfit.load_result(tmp_path)


def test_loading_an_edited_result_runs_no_code(reference, tmp_path):
    folder = shutil.copytree(reference / "stored_format_1", tmp_path / "stored")
    (tmp_path / "law.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    stored = strict_json(folder / "results.json")
    stored["fit"]["options"]["law"] = f"{tmp_path / 'law.py'}:rate"
    (folder / "results.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="never stores"):
        adhfit.load_result(folder)
    assert not (tmp_path / "ran").exists()


def test_a_comparison_and_a_users_law_restore(tmp_path):
    def own(force, k0, scale=10.0):
        return k0 * np.exp(force / scale)

    comparison = adhfit.compare(adhfit.simulate(**STUDY), {"own": {"law": own}, "two": "single populations=2"})
    assert "Model comparison" in comparison.report(tmp_path).read_text(encoding="utf-8")
    assert adhfit.load_result(tmp_path, model="two").parameters == comparison.results["two"].parameters
    with pytest.raises(InputError, match="law=function"):
        adhfit.load_result(tmp_path, model="own").predict(5).rows()
    assert adhfit.load_result(tmp_path, model="own", law=own).predict(5).mean == pytest.approx(
        comparison.results["own"].predict(5).mean
    )


def test_labels_stay_text(tmp_path):
    table = pd.DataFrame({"group": np.repeat(LABELS, 30), "duration": np.random.default_rng(1).exponential(size=150)})
    result = adhfit.fit(adhfit.load(table), per_group="k0")
    result.sample(max_steps=30)
    for page in (result.report(tmp_path).read_text(encoding="utf-8"), result._repr_html_(), result.data._repr_html_()):
        assert "<b>" not in page and "&lt;b&gt;" in page
    latex = (tmp_path / "parameters.tex").read_text()
    assert all(
        escaped in latex for escaped in (r"\textless{}b\textgreater{}", r"\$x\_", r"50\%", r"\textbackslash{}frac")
    )
    for path in tmp_path.glob("*.csv"):
        assert not any(
            cell.startswith("=") for row in csv.reader(path.read_text(encoding="utf-8").splitlines()) for cell in row
        )
    assert [text.get_text() for text in adhfit.plots.survival(result).get_legend().get_texts()] == LABELS


def test_a_group_called_control_is_not_mixed_with_the_non_specific_control():
    background = adhfit.simulate(parameters={"k0": 80}, events=100, seed=2)
    table = adhfit.simulate(**STUDY).to_dataframe()
    named, other = (adhfit.fit(adhfit.load(table, group=name), control=background) for name in ("control", "wt"))
    assert named.goodness_of_fit == other.goodness_of_fit
    for ours, theirs in zip(*(main_charts(result)["survival"].series for result in (named, other)), strict=True):
        assert ours.y == pytest.approx(theirs.y)


@pytest.mark.parametrize("name", ["survival", "histogram", "lifetime", "residuals"])
def test_plots_use_the_axes_given_and_no_global_setting(two_bonds, name):
    before, ax = dict(matplotlib.rcParams), Figure().subplots()
    assert getattr(adhfit.plots, name)(two_bonds, ax=ax) is ax and ax.lines and ax.get_xlabel()
    assert dict(matplotlib.rcParams) == before


def test_the_plotted_survival_is_kaplan_meier_with_the_delta_method_band():
    times = np.random.default_rng(1).exponential(size=200)
    censored = np.arange(200) % 4 == 0
    result = adhfit.fit(adhfit.load(pd.DataFrame({"duration": times, "censored": censored})))
    observed, fitted = main_charts(result)["survival"].series
    expected = stats.ecdf(stats.CensoredData.right_censored(times, censored)).sf
    assert observed.y == pytest.approx(expected.evaluate(observed.x))
    assert fitted.low == pytest.approx(np.exp(-150 / times.sum() * fitted.x * np.exp(1.96 / 150**0.5)), rel=1e-4)


@pytest.mark.parametrize(
    "window", [{}, {"cutoff": 0.1, "dead_time": 0.01}, {"frame_interval": 0.04}, {"bins": "0.01,0.05,0.1,0.3"}]
)
def test_plotted_data_and_model_meet_when_the_model_is_true(window):
    charts = main_charts(adhfit.fit(adhfit.simulate(**STUDY | {"events": 40_000}, **window), intervals=False))
    observed, fitted = charts["lifetime"].series
    assert observed.y == pytest.approx(np.exp(np.interp(observed.x, fitted.x, np.log(fitted.y))), rel=0.015)
    observed, fitted = charts["survival"].series[:2]
    assert observed.y == pytest.approx(np.interp(observed.x, fitted.x, fitted.y), abs=0.012)


@pytest.mark.parametrize(
    ("window", "truncated"),
    [
        ({"cutoff": 0.3}, False),
        ({"max_duration": 0.3}, True),
        ({"bins": "0,0.1,inf"}, False),
        ({"bins": "0,1,2"}, True),
    ],
)
def test_the_survival_axis_says_when_long_events_are_missing(window, truncated):
    result = adhfit.fit(adhfit.simulate(**STUDY, **window), fix={"k0": 5, "F_b": 15})
    assert ("in the window" in adhfit.plots.survival(result).get_ylabel()) == truncated


@pytest.mark.parametrize(
    ("estimate", "expected"),
    [
        (Estimate(6.86579, 5.10142, 9.40206), ("6.87", "5.10 to 9.40")),
        (Estimate(59.8064, 59.7893, 59.8235), ("59.81", "59.79 to 59.82")),
        (Estimate(2.6e7, 13.52, None), ("(2.60e7)", "13.5 to open")),
        (Estimate(2, 2, 2, fixed=True), ("2", "fixed")),
    ],
)
def test_digits(estimate, expected):
    assert cells(estimate) == expected
