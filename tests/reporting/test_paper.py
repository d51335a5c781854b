"""What goes into a paper: the answer, Methods and the figures."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from scipy import stats

import adhfit
from adhfit import InputError
from adhfit.reporting.charts import figures
from adhfit.reporting.charts.style import FigureStyle
from adhfit.reporting.text.caveats import caveat
from adhfit.reporting.text.methods import methods
from adhfit.reporting.text.references import references
from adhfit.reporting.text.summary import summary

CELL = {"radius": "4.25um", "lever_arm": "3.06um"}


def groups(count, events=40):
    force, group = np.tile(np.repeat([10.0, 25.0, 45.0], events), count), np.arange(count).repeat(3 * events)
    times = np.random.default_rng(count).exponential(np.exp(-force / 30) / (2 + 2 * group))
    return pd.DataFrame(
        {"shear stress (dyn/cm2)": force / 125, "lifetime (s)": times, "group": [f"g{n}" for n in group]}
    )


@pytest.fixture(scope="module")
def study(root):
    video = {"frame_interval": "30fps", "dead_time": "2frames", "cutoff": 10, "where": "row != 3"}
    data = adhfit.load(root / "data" / "study.xlsx", sheet=[1, 4, 5, 8, 9], **video, **CELL)
    ruled_out = ["soft-dead-time", "disorder", "populations", "force-scatter", "catch-slip"]
    return adhfit.fit(data, "poisson", control="control", per_group="k0", rule_out=ruled_out)


def test_methods_state_all_that_a_referee_asks_for(study):
    study.test_rebinding()
    paragraphs = methods(study)
    for statement in (
        "The data were 716 events",
        "in the groups 'WT' (358) and 'mutant' (358). They were simulated.",
        "The wall shear stresses were 0.1 and 1 dyn/cm²",
        "A control of 29 events at 12.45 pN was fitted along with them",
        "5 rows that fail 'row != 3'; 7 sheets of a workbook",
        "radius a = 4.25 µm",
        "D = 1.7005·6πσa²",
        "(Goldman, Cox and Brenner, 1967)",
        "lever arm l = 3.06 µm was therefore F = √(D² + ((M + aD)/l)²), or 124.5 pN per dyn/cm²",
        "video frames 33.33 ms apart",
        "The dead time was 66.67 ms (2 frames)",
        "Observation stopped after 10 s",
        "The model was a Poisson-sized cluster",
        "All bonds were closed at the start",
        "Each group had its own k0, and shared the other parameters",
        "were ruled out by other means: a soft dead time, disorder,",
    ):
        assert statement in " ".join(paragraphs)
    assert "and rebinding was supported." in paragraphs[-1] and "".join(paragraphs).count("(p ") == 1
    cited = [work.split()[0] for work in references(paragraphs)]
    assert cited == ["Bell", "Dauncey", "Erdmann", "Goldman"] and "cond-mat/0405247" in references(paragraphs)[2]


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("shear stress (Pa)", {"force_per_stress": 125}, "taken as 125 pN per dyn/cm² of wall shear stress"),
        ("shear rate", {"viscosity": "0.7cP", **CELL}, "the shear rate times the viscosity μ = 0.7 mPa s"),
        (
            "flow rate (uL/h)",
            {
                "viscosity": "1cP",
                "chamber_width": "5mm",
                "chamber_height": "400um",
                "radius": "7.85um",
                "bond_length": "36nm",
            },
            r"c·6μQ/\(wH²\).*w = 5 mm and height H = 400 µm, and c = 1.053.*L = 36 nm was therefore F = \(D \+ M/a\)",
        ),
        ("force", {"where": "force < 500"}, "The following was excluded: 1 row that fails 'force < 500'."),
        ("force", {"dead_time": "auto"}, "1 event that set the dead time.*200 ms, as found from the shortest event"),
    ],
)
def test_methods_for_each_way_to_measure(header, options, words, write):
    data = adhfit.load(write(f"{header},lifetime (s)\n100,0.9\n100,0.7\n200,0.3\n900,0.2\n"), **options)
    text = " ".join(methods(adhfit.fit(data, fix={"F_b": 1e6}, intervals=False)))
    assert re.search(words, text) and "(s)" not in text


def test_the_answer_is_short_and_gives_the_ratios(study):
    said, found = summary(study), study.parameters
    assert (
        len(said) == 3 and said[0].startswith("The data support rebinding") and "times as high in 'mutant'" in said[1]
    )
    on, off = found["k_on[mutant]/k_on[WT]"], found["k0[mutant]/k0[WT]"]
    assert [on.value, on.low, on.high] == pytest.approx(
        [off.value, off.low, off.high], rel=2e-3
    ) and on.low < 2 < on.high


def test_what_cannot_be_quoted_is_marked_where_it_stands(root):
    result = adhfit.fit(adhfit.load(root / "data" / "flow_chamber.csv"), "cluster", fix={"n_total": 2})
    assert summary(result)[0].startswith("The data do not show rebinding") and "gamma =" not in " ".join(
        summary(result)
    )
    assert [name for name in result.answer.parameters if "do not quote" in caveat(name, result)] == ["gamma", "k_on"]


@pytest.mark.parametrize(("shape", "count", "words"), [(0.5, 400, "should not be quoted"), (0.95, 40_000, "slightly")])
def test_the_size_of_a_misfit_is_the_distance_of_kolmogorov_and_smirnov(shape, count, words):
    times = np.random.default_rng(1).weibull(shape, count)
    result = adhfit.fit(adhfit.load(pd.DataFrame({"lifetime (s)": times})), checks=False)
    expected = stats.kstest(times, stats.expon(scale=times.mean()).cdf)
    assert result.misfit.gap == pytest.approx(expected.statistic, abs=1e-6 if count < 500 else 1e-3)
    assert result.misfit.at == pytest.approx(expected.statistic_location, rel=0.2) and words in summary(result)[-1]
    assert "percentage points" in result.warnings[0].message


@pytest.mark.parametrize("count", [1, 2, 6])
@pytest.mark.usual_figures
def test_each_group_has_a_panel_and_the_legend_stands_outside(count):
    result = adhfit.fit(adhfit.load(groups(count), force_per_stress=125), intervals=False)
    figure = figures.panels([figures.main_charts(result)["survival"]], style=FigureStyle(width=85))
    figure.draw_without_rendering()
    (legend,), axes = figure.legends, figure.axes
    assert [ax.get_title() for ax in axes] == [f"g{n}" for n in range(count)]
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in axes}) == 1
    assert not any(legend.get_window_extent().overlaps(ax.get_window_extent()) for ax in axes)
    assert [text.get_text() for text in legend.get_texts()] == ["10 pN", "25 pN", "45 pN"]
    assert np.all(np.diff([np.dot(to_rgb(line.get_color()), [0.2, 0.7, 0.1]) for line in legend.get_lines()]) > 0.1)


@pytest.mark.usual_figures
def test_the_settings_of_figures(cli, write, tmp_path):
    path, settings = (
        write(groups(2).to_csv(index=False)),
        ["width=85mm", "format=svg", "load=shear", "font=DejaVu Serif"],
    )
    cli(
        "fit",
        path,
        "--force-per-stress=125",
        "--per-group=k0",
        "--out",
        tmp_path / "out",
        *(f"--figure={each}" for each in settings),
    )
    assert not list((tmp_path / "out").glob("*.p[nd][gf]"))
    drawing = ElementTree.parse(tmp_path / "out" / "lifetime.svg").getroot()
    texts = {each.text: each.get("style") for each in drawing.iter("{http://www.w3.org/2000/svg}text")}
    assert float(drawing.get("width").removesuffix("pt")) == pytest.approx(85 / 25.4 * 72)
    assert "DejaVu Serif" in texts["Wall shear stress (dyn/cm²)"]
    assert pd.read_csv(tmp_path / "out" / "lifetime.csv").iloc[:3, 1].tolist() == pytest.approx([0.08, 0.2, 0.36])
    profiles = pd.read_csv(tmp_path / "out" / "profiles.csv")["x axis"].unique().tolist()
    assert profiles == ["k0 (1/s)", "x_b (nm)", "k0 ratio"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("widht=85", "Did you mean 'width'"),
        ("width=3", "40 to 500 mm"),
        ("font=None", "Unknown font"),
        ("format=eps", "pdf"),
        ("load=shear", "given as flow"),
    ],
)
def test_a_wrong_setting_is_refused(setting, words, exponential, tmp_path):
    with pytest.raises(InputError, match=words):
        exponential.report(tmp_path, figure=setting)


def test_help_has_headings_with_the_common_options_first(cli):
    text = cli("fit", "--help").stdout
    common = text.partition("Common options:")[2].partition("\n\n")[0]
    assert len(re.findall(r"(?m)^  --", common)) == 15 and text.count("adhfit fit ") == 2 and "Force ramps:" in text
