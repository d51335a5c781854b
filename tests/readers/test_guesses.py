"""A name or a blank sets a condition only where nothing else could be meant, and no column that matters is ignored."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adhfit
from adhfit import InputError
from tests.readers.test_named_surfaces import QUICK, sheets

ANTIBODY = ["antibody_0ug_ml.csv", "antibody_10ug_ml.csv"]


def values(data, **options):
    return {name: each.value for name, each in adhfit.fit(data, **QUICK, **options).parameters.items()}


def refusal(*arguments, **options):
    with pytest.raises(InputError) as error:
        adhfit.load(*arguments, **options)
    return str(error.value)


def workbook(path, tables):
    with pd.ExcelWriter(path) as book:
        for name, table in tables.items():
            pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    return path


def test_days_and_beads_in_names_are_no_surface(awkward):
    days = adhfit.load([awkward / f"day {number} bond lifetimes.csv" for number in (1, 2, 3)])
    for data in (days, adhfit.load(awkward / "beads_3um-2.csv")):
        assert [each.columns() for each in data.surfaces] == [{}]


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("cell 3 bonds", []),
        ("run_2_motors", []),
        ("2 bond lifetimes", []),
        ("kinesin 1 motor", []),
        ("beads 3um-2", []),
        ("2 motors", [2]),
        ("1 bond", [1]),
        ("WT 2-bond construct", [2]),
        ("day 3 2 bonds", [2]),
        ("beads 30 per um2", [30]),
        ("day 2 valency 3", [3]),
    ],
)
def test_a_number_belongs_to_the_word_that_it_numbers(name, stated, write, tmp_path):
    for path in (write("lifetime (s)\n0.1\n", f"{name}.csv"), sheets(tmp_path / "a.xlsx", [name])):
        assert list(adhfit.load(path).surfaces[0].columns().values()) == stated


def test_a_concentration_in_a_name_is_asked_about_unless_the_model_has_a_density(awkward, cli):
    paths = [awkward / name for name in ANTIBODY]
    for command in ("fit", "compare"):
        assert "may be those of the coating" in " ".join(cli(command, *paths, status=2).stderr.split())
    assert "Check: The concentrations" in cli("inspect", *paths).stdout
    for reading, model in (({}, {"model": "poisson", "fix": {"gamma": 0}}), ({"density": "names"}, {})):
        data = adhfit.fit(adhfit.load(paths, **reading), **model, **QUICK).data
        assert data.has_control
        assert [each.density for each in data.surfaces] == [10]


@pytest.mark.parametrize(
    ("reading", "fitting", "groups"),
    [
        ({"group": ["untreated", "blocked"]}, {"per_group": "k0"}, ("untreated", "blocked")),
        ({"group": ["untreated", "blocked"]}, {"model": "poisson", "fix": {"gamma": 0}}, ("untreated", "blocked")),
        ({}, {"per_group": "k0"}, ("antibody_0ug_ml", "antibody_10ug_ml")),
        ({"density": "none"}, {}, ("",)),
    ],
)
def test_groups_win_over_a_concentration(reading, fitting, groups, awkward):
    data = adhfit.fit(adhfit.load([awkward / name for name in ANTIBODY], **reading), **fitting, **QUICK).data
    assert data.groups == groups
    assert not data.has_control
    assert [each.density for each in data.surfaces] == [None]


def test_the_same_holds_for_sheets_and_for_one_file(awkward, tmp_path):
    assert values(adhfit.load(awkward / ANTIBODY[0]))["k0"] > 0
    path = sheets(tmp_path / "a.xlsx", ["drug 0 ug per mL", "drug 5 ug per mL"])
    with pytest.raises(InputError, match="'drug 0 ug per mL' and 'drug 5 ug per mL' may be"):
        adhfit.fit(adhfit.load(path, sheet="all"))
    assert adhfit.load(path, sheet="all", density=30).groups == ("drug 0 ug per mL", "drug 5 ug per mL")
    assert adhfit.load(sheets(path, ["coating 0 ug per mL", "coating 5 ug per mL"]), sheet="all").has_control


def test_a_value_written_once_stays_within_its_group(awkward, write):
    path = awkward / "density-not-measured.csv"
    assert "row 14: 'density (1/um2)' has no value" in refusal(path)
    assert "that of another group" in refusal(path)
    with_control = adhfit.load(write(path.read_text(encoding="utf-8").replace("K12A", "control")))
    assert with_control.groups == ("WT", "D40N")
    assert "a control of 12 events" in with_control.describe()
    both_once = "construct,force (pN),t (s)\nWT,5,0.3\n,,0.1\n,,0.2\nK12A,,0.4\n,,0.5\n,,0.1\n"
    assert "row 5: 'force (pN)' has no value" in refusal(write(both_once))


def test_groups_may_recur_within_the_runs_of_a_value_written_once(write):
    rows = "".join(f"{force},WT,0.3\n,WT,0.1\n,K12A,0.2\n,K12A,0.4\n" for force in (5, 20))
    table = adhfit.load(write(f"force (pN),construct,t (s)\n{rows}")).to_dataframe()
    assert table[table["group"] == "K12A"]["force (pN)"].tolist() == [5, 5, 20, 20]


def test_a_traced_curve_is_a_survival_curve(awkward):
    path = awkward / "digitised-curve.csv"
    assert "--total NUMBER" in refusal(path)
    time, share = pd.read_csv(path).to_numpy().T
    data = adhfit.load(path, total=200)
    assert data.n_events == 200
    assert values(data)["k0"] == pytest.approx(-(time @ np.log(share)) / (time @ time), rel=0.05)


@pytest.mark.parametrize("header", ["time (s),still bound (%)", "time (s),signal", "x,y"])
def test_no_wobbling_curve_passes_for_events(header, write):
    time = np.sort(np.random.default_rng(0).uniform(0, 3, 40))
    level = 100 * np.exp(-time) + np.random.default_rng(1).normal(0, 1, 40)
    path = write(header + "\n" + "".join(f"{t:.3f},{s:.2f}\n" for t, s in zip(time, level, strict=True)))
    assert "--total" in refusal(path) or "--values" in refusal(path)
    data = adhfit.load(path, total=500, values="percent")
    assert values(data)["k0"] == pytest.approx(1, rel=0.1)


def test_weights_count_events(awkward, right):
    data = adhfit.load(awkward / "weights.csv")
    assert data.n_events == right["weights.csv"]["events"]
    assert values(data)["k0"] == pytest.approx(right["weights.csv"]["k0"], rel=2e-4)


def test_weights_of_lifetimes_and_of_bins(write):
    assert values(adhfit.load(write("duration (s),weight\n1,3\n4,1\n9,0\n")))["k0"] == pytest.approx(4 / 7)
    bins = "bin start (s),bin end (s),{}\n0,1,50\n1,2,25\n2,inf,25\n"
    assert values(adhfit.load(write(bins.format("weights"))))["k0"] == pytest.approx(np.log(2))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("duration (s),weight\n1,0.5\n4,1.5\n", "must be whole"),
        ("duration (s),sample weighting\n1,3\n4,1\n", "--column-role 'COLUMN=weight'"),
        ("force (pN),mean lifetime (s),SEM (s),weight\n5,1,0.1,3\n9,0.5,0.1,1\n", "no place for that"),
        ("duration (s),entered view (s)\n1,0.5\n4,0.2\n", "--column-role 'COLUMN=entry'"),
        ("entry (s),duration (s)\n10,1\n24,4\n", "or the time on a clock"),
        ("entry (s),exit (s)\n1,2\n0.5,4\n", "or the time on a clock"),
        ("entry (s),lower bound (s),upper bound (s)\n0.2,1,2\n0.1,2,3\n", "no place for that"),
    ],
)
def test_a_column_that_could_change_the_likelihood_is_asked_about(table, message, write):
    assert message in refusal(write(table))


def test_columns_that_only_have_such_a_name_are_left_alone(write):
    assert adhfit.load(write("entry,duration (s),weight (kDa)\n1,0.3,50\n2,0.1,50\n3,0.2,50\n")).n_events == 3


def test_each_event_is_conditional_on_its_entry(awkward, right, tmp_path):
    result = adhfit.fit(adhfit.load(awkward / "late-entry.csv"))
    assert result.answer.parameters["k0"].value == pytest.approx(right["late-entry.csv"]["k0"], rel=2e-4)
    assert result.goodness_of_fit.p_value > 0.01
    assert np.median(result.bootstrap(40, workers=1).samples["k0"]) == pytest.approx(0.5392, rel=0.05)
    result.report(tmp_path / "out")
    again = adhfit.load_result(tmp_path / "out").data.to_dataframe()
    assert again["entry (s)"].tolist() == pd.read_csv(awkward / "late-entry.csv")["entry (s)"].tolist()


def test_late_entry_with_memory_matches_a_direct_likelihood():
    random = np.random.default_rng(0)
    entry, time = random.uniform(0, 2, 2000), random.exponential(1, (2000, 2)).max(axis=1)
    entry, time = entry[time > entry], time[time > entry]
    data = adhfit.load(pd.DataFrame({"entry (s)": entry, "duration (s)": time}))
    result = adhfit.fit(data, "cluster", fix={"n_total": 2, "gamma": 0, "k0": 1}, checks=False)
    density, survival = 2 * np.exp(-time) * -np.expm1(-time), 1 - np.expm1(-entry) ** 2
    assert result.log_likelihood == pytest.approx(np.log(density / survival).sum(), abs=1e-4)
    assert result.goodness_of_fit.p_value > 0.01
    curve = data.datasets[0].survival()
    assert np.interp(1.5, curve.values, curve.shares) == pytest.approx(1 - stats.expon.cdf(1.5) ** 2, abs=0.05)


def test_late_entry_on_video_counts_frames():
    random = np.random.default_rng(0)
    entry, frames = random.integers(1, 6, 3000), np.floor(random.exponential(4, 3000) + random.random(3000))
    entry, frames = entry[frames >= entry], frames[frames >= entry]
    data = adhfit.load(pd.DataFrame({"entry (frames)": entry, "duration (frames)": frames}), frame_interval=1)
    assert values(data)["k0"] == pytest.approx(np.log1p(1 / np.mean(frames - entry)), rel=1e-4)


def test_copies_are_refused_by_name(awkward, tmp_path):
    assert "sheet '2026-03-04' repeats all events of copied-sheet.xlsx, sheet '2026-03-05'" in refusal(
        awkward / "copied-sheet.xlsx"
    )
    gathered = refusal(awkward / "gathered-sheet.xlsx", sheet="all")
    assert "sheet 'pooled' repeats all events of gathered-sheet.xlsx, sheet '2026-03-02'" in gathered
    assert adhfit.load(awkward / "gathered-sheet.xlsx", sheet="pooled").n_events == 54
    table = pd.read_csv(awkward / "stated-in-s.csv").sample(frac=1, random_state=0)
    assert "count them twice" in refusal([awkward / "stated-in-s.csv", workbook(tmp_path / "a.xlsx", {"a": table})])


def test_frames_of_a_small_table_may_all_occur_in_a_large_one(tmp_path):
    frames = np.ceil(np.random.default_rng(0).exponential(20, 2012))
    tables = {"Day 1": {"frames": frames[:12]}, "Day 2": {"frames": frames[12:]}}
    assert adhfit.load(workbook(tmp_path / "a.xlsx", tables), frame_interval=0.02).n_events == 2012


def test_groups_stand_beside_one_column_of_forces_and_days_are_batches(awkward, right):
    data = adhfit.load(awkward / "groups-in-columns.xlsx", sheet="all")
    assert data.n_batches == 3
    found, expected = values(data, per_group="k0"), right["groups-in-columns.xlsx"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-4)


def test_days_and_remarks_may_stand_beside_columns_of_groups(write):
    path = write("day,force (pN),WT (s),K12A (s),remark\n1,5,0.3,0.2,ok\n2,9,0.1,0.4,dim\n")
    data = adhfit.load(path, batch_column="day")
    assert (data.groups, data.n_events, data.n_batches) == (("WT", "K12A"), 4, 2)
    data = adhfit.load(path)
    assert data.groups == ("WT", "K12A") and "'remark'" in " ".join(data.notes)


def test_a_faulty_row_is_named_once_whatever_its_weight(write):
    message = refusal(write("duration (s),weight\n" + "".join(f"{n},2\n" for n in range(1, 30)) + "about 3,50\n"))
    assert "row 31" in message and "So do" not in message and "Suggested" in message


def test_columns_that_may_be_other_times_are_asked_about(write):
    path = write("force (pN),first dwell (s),second dwell (s)\n5,0.3,2\n9,0.1,3\n")
    assert "--block all" in refusal(path)
    assert adhfit.load(path, block="all").groups == ("first dwell", "second dwell")


@pytest.mark.parametrize("days", [("2026-03-01", "2026-03-02"), ("day 1", "Day_02"), ("(1 Mar 2026)", "20260302")])
def test_the_day_in_a_sheets_name_is_its_batch(days, tmp_path):
    data = adhfit.load(sheets(tmp_path / "a.xlsx", [f"{g} {day}" for g in ("WT", "K12A") for day in days]), sheet="all")
    assert data.groups == ("WT", "K12A")
    assert data.n_batches == 2


def test_files_can_be_given_their_days(write):
    paths = [write(f"t (s)\n{number}\n", f"{number}.csv") for number in range(1, 5)]
    assert adhfit.load(paths, group=list("aabb"), day=["Mon", "Tue", "Mon", "Tue"]).n_batches == 2


def test_one_unit_is_for_the_files_that_state_none(awkward, right):
    paths = [awkward / "stated-in-s.csv", awkward / "unstated-ms.csv"]
    found, expected = values(adhfit.load(paths, time_unit="ms")), right["stated-in-s.csv unstated-ms.csv"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-4)


def test_a_stated_unit_is_kept_on_video_and_beside_a_control(write, cli):
    stated, bare = write("t (s)\n1.74\n0.3\n", "stated.csv"), write("t\n40\n280\n", "bare.csv")
    data = adhfit.load([stated, bare], time_unit="ms", frame_interval="20ms")
    assert data.to_dataframe()["duration (s)"].tolist() == pytest.approx([1.74, 0.3, 0.04, 0.28])
    for main, control, mean in ((stated, bare, 1.02), (bare, stated, 0.16)):
        fit = ["--time-unit=ms", "--fix=background_share=1e-6", "--no-checks", "--json"]
        found = json.loads(cli("fit", main, "--control", control, *fit).stdout)["parameters"]
        rates = [found[name]["value"] for name in ("k0", "background_rate")]
        assert rates == pytest.approx([1 / mean, 1 / (1.18 - mean)], rel=1e-3)


def test_inspect_says_which_sheet_each_row_is_from(awkward, cli):
    assert cli("inspect", awkward / "groups-in-columns.xlsx").stdout.count("sheet 'Day 2'") == 6


def offered(message, words):
    return shlex.split(message.partition(words)[2].partition(", give ")[2].partition(". ")[0].removesuffix("."))


def test_a_bare_histogram_is_offered_as_counts_of_frames(awkward, cli):
    path = awkward / "bare-histogram.xlsx"
    assert "In all: 2700 events" in cli("inspect", path, *offered(refusal(path), "For counts of frames")).stdout


def test_both_orders_of_forces_and_loading_rates_are_offered(awkward, cli):
    path = awkward / "force-then-rate.txt"
    assert "pulls" in cli("inspect", path, *offered(refusal(path), "For rupture forces in column 1")).stdout


def test_a_grid_of_frames_is_named_even_beside_long_events(awkward):
    result = adhfit.fit(adhfit.load(awkward / "frame-grid.csv"), checks=False)
    assert any("--frame-interval 0.1" in each.message for each in result.warnings)


def test_inspect_reads_an_analysis_file_and_refuses_copies_across_its_sections(awkward, cli, write):
    def section(sheet):
        return f"[[data]]\nfiles = {json.dumps(str(awkward / 'gathered-sheet.xlsx'))}\nsheet = '{sheet}'\n"

    analysis = f"format_version = 1\n[[model]]\n{section('2026-03-02')}"
    assert "In all: 36 events" in cli("inspect", write(analysis + section("2026-03-03"), "a.toml")).stdout
    assert "twice" in cli("inspect", write(analysis + section("pooled"), "a.toml"), status=2).stderr
