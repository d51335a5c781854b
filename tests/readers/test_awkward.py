"""Every file in reference/awkward. The expected fits were computed without adhfit."""

import json
import re
import shlex

import numpy as np
import pytest
from scipy import stats

import adhfit
from adhfit import InputError

# Each file's options (which it must ask for), what it then holds, and the fit of a single bond.
READINGS = {
    "means-without-header.txt": ("--force-column 1 --mean-column 2 --error-column 3", "7 mean lifetimes", {}),
    "prism-mean-sem-n.pzfx": ("", "3 mean lifetimes", {"k0": 1.0166, "F_b": 16.401}),
    "on-and-off-times.csv": ("--time-column 2", "6 events", {"k0": 29.36, "F_b": -6.02}),
    "lifetime-bounds.csv": ("", "20 events", {"k0": 1.19672}),
    "two-curves-one-time-column.csv": ("--values ln --block all", "8 events", {"k0[alpha]": 4.0, "k0[beta]": 0.4}),
    "survival-without-header.csv": ("--values remaining --block 1", "1000 events", {"k0": 5.0}),
    "log-times.csv": ("--log-times ln", "12 events", {"k0": 0.014837, "F_b": 3.0851}),
    "percent-cells.xlsx": ("--total 2000", "2000 events (200 censored)", {"k0": 5.4232}),
    "ramp-with-times.csv": ("", "8 pulls", {"k0": 0.024336, "F_b": 7.1558}),
    "life-table.csv": ("", "400 events (218 censored)", {"k0": 0.8592}),
    "stacked-tables.csv": ("--block all", "6 mean", {"k0[construct A]": 0.6108, "k0[construct B]": 0.1541}),
    "struct-with-one-event.mat": ("", "13 events at 3 forces", {}),
    "error-cells.xlsx": ("--skip-incomplete", "6 events", {}),
    "hidden-row.xlsx": ("", "6 events", {}),
    "off-rates.csv": ("--force-per-stress 125", "5 off-rates", {"k0": 5.5708, "F_b": 152.51}),
    "one-row-per-variable.csv": ("", "24 events", {"k0": 2.4056, "F_b": 14.796}),
    "one-force.csv": ("", "6 events", {"k_off": 1.2}),
    "header-in-one-cell.csv": ("--block all", "7 events", {"k0": 0.50792, "F_b": 4.8593}),
    "column-per-condition.csv": ("", "5 events", {"k0[2 uM]": 3 / 155, "k0[5 uM]": 2 / 175}),
    "two-duration-columns.csv": ("", "3 events", {}),
    "sem-zero.csv": ("--where 'row != 5'", "3 mean lifetimes", {}),
    "blank-count.csv": ("--skip-incomplete", "75 events", {}),
    "duration-cells.xlsx": ("", "6 events", {"k0": 0.59265, "F_b": 30.564}),
    "struct-with-empty-field.mat": ("", "6 events", {"k0": 0.59265, "F_b": 30.564}),
    "prism-with-a-date-table.pzfx": ("", "6 events at 10 pN", {}),
    "pylake-unfiltered.csv": ("", "3 events", {}),
    "pylake-rounded-minimum.csv": ("", "3 events", {}),
    "trackmate-untracked-spots.csv": ("--arrest-distance 1", "4 events", {}),
    "sheets-by-shear.xlsx": ("--sheet all --force-per-stress 125", "24 events", {"k0": 4.7148, "F_b": 49.325}),
    "factor-in-time.csv": ("--time-unit 0.001s", "12 events", {"k0": 0.78201, "F_b": 6.0303}),
    "factor-in-rate.csv": ("--loading-rate-unit 1000pN/s", "12 pulls", {"k0": 0.19211, "F_b": 6.3111}),
    "si-without-units.csv": ("--force-unit N --loading-rate-unit N/s", "6 pulls", {"k0": 0.25181, "F_b": 9.8236}),
    "declared-units.mat": ("", "600 events", {"k0": 1.9779, "F_b": 9.7149}),
    "struct-durations.mat": ("", "600 events", {"k0": 1.9779, "F_b": 9.7149}),
    "categorical-flag.mat": ("", "600 events (282 censored)", {"k0": 1.9122, "F_b": 9.2572}),
    "grid-of-blocks.csv": ("--block alpha", "2 mean lifetimes", {"k0": 0.7071, "F_b": 14.427}),
    "length-beside-time.csv": ("", "6 events", {"k0": 7.9362, "F_b": 1.8793}),
    "rupture-in-newtons.csv": ("", "4 pulls", {"k0": 2.883e-4, "F_b": 4.598}),
    "two-columns-of-means.csv": ("--mean-column taus --error-column bars", "4 mean", {"F_b": 7.414}),
    "contacts-yes-no.csv": ("--column-role y=adhered --column-role 'tc=contact time'", "6 contacts (3 adhered)", {}),
    "bounds-with-a-flag.csv": ("", "24 events at", {"k0": 1.7842, "F_b": 9.0138}),
    "empty-lower-bound.csv": ("", "24 events at", {"k0": 1.7255, "F_b": 8.8193}),
    "inf-is-censored.csv.gz": ("--block all --skip-incomplete --cutoff 60", "9 events (2 censored)", {"k0": 0.02284}),
    "text-cells.mat": ("", "600 events", {}),
    "means-with-a-zero-error.txt": (
        "--force-column 1 --mean-column 2 --error-column 3 --where 'row != 1'",
        "4 mean lifetimes",
        {"k0": 1.906, "F_b": 20.83},
    ),
    "means-without-errors.csv": ("--error-column none", "4 mean lifetimes", {"k0": 0.6086, "F_b": 8.495}),
    "merged-cells.xlsx": ("", "72 events", {"k0": 5.7478, "F_b": 39.975}),
    "written-once.xlsx": ("", "72 events", {"k0": 5.7478, "F_b": 39.975}),
    "force-and-rate.csv": ("--rate-column rate --error-column none", "9 off-rates", {"k0": 4.2776, "F_b": 25.272}),
    "cumulative-percent.csv": ("--total 200", "200 events (2 censored)", {"k0": 4.6328}),
    "residence-tracks.csv": ("--time-column TRACK_DURATION", "30 events", {}),
}


def values(outcome, names):
    return {name: json.loads(outcome.stdout)["parameters"][name]["value"] for name in names}


@pytest.mark.parametrize("name", READINGS)
def test_the_right_reading_and_every_piece_of_advice(name, awkward, cli):
    flags, holds, expected = READINGS[name]
    if flags:
        message = cli("inspect", awkward / name, status=2).stderr
        assert any(word in message for word in flags.split() if word.startswith("--"))
        assert all(given in flags for given in re.findall(r"(?m)^  (--.*?) (?:gives|leads) ", message))
    assert f"In all: {holds}" in cli("inspect", awkward / name, *shlex.split(flags)).stdout
    if "contacts" in holds:
        return
    separate = ["--per-group", "k0", *["--per-group", "F_b"] * ("stacked" in name)] * any(
        "[" in key for key in expected
    )
    outcome = cli("fit", awkward / name, *shlex.split(flags), *separate, "--json")
    assert values(outcome, expected) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("raw-trace.csv", {}, "this is a trace"),
        ("one-column-trace.txt", {}, "close to the one before, so this is a trace"),
        ("one-column-trace.txt", {"loading_rate": 10}, "this is a trace"),
        ("raw-trace.csv", {"loading_rate": 10}, "this is a trace"),
        ("length-beside-time.csv", {"time_column": "step_nm"}, "in nm, so it measures length"),
        ("length-beside-time.csv", {"mean_column": 3, "error_column": 2}, "in nm, so it measures length"),
        ("rupture-in-newtons.csv", {"force_column": 4}, "by its name.*measures count"),
        ("video-30fps.csv", {"frame_interval": "33ms"}, "25 more of the 30.*--frame-interval 30fps gives 30 events"),
        ("video-30fps.csv", {"dead_time": "2frames"}, "--frame-interval"),
        ("inf-is-censored.csv.gz", {"block": "all"}, "never ended.*--cutoff"),
        ("trackmate-edges.csv", {}, "spots table"),
        ("adhesion-frequency.csv", {}, "number of contacts behind each"),
        ("error-cells.xlsx", {}, "row 5.*#DIV/0!.* 6"),
        ("trackmate-untracked-spots.csv", {"arrest_distance": "3px"}, "in micron"),
        ("means-without-header.txt", {"force_column": 1, "time_column": 2}, "looks like the errors"),
        ("survival-without-header.csv", {"time_column": 1}, "like a survival curve"),
        ("survival-without-header.csv", {"force_column": 1, "time_column": 2}, "like a survival curve"),
    ],
)
def test_refusals(awkward, name, options, words):
    with pytest.raises(InputError, match=words):
        adhfit.load(awkward / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("error-cells.xlsx", {"skip_incomplete": True}, "Left out 2 incomplete"),
        ("hidden-row.xlsx", {}, "1 row.* hidden"),
        ("written-once.xlsx", {}, "'construct' stands only at the top of each run"),
        ("zero-density-rows.csv", {}, "15 event.* at zero density or valency were taken as the control"),
        ("divalent.csv", {}, "'divalent.csv' gave the valency, 2"),
        ("means-named-time.csv", {}, "one row for each force, which looks like means.*--mean-column"),
        ("residence-tracks.csv", {"time_column": "TRACK_DURATION"}, "in view, was taken as its lifetime"),
        ("trackmate-untracked-spots.csv", {"arrest_distance": 1}, "Left out 2 spot"),
        ("signed-forces.csv", {}, "--absolute-force"),
    ],
)
def test_notes_come_as_a_named_warning(awkward, name, options, words):
    with pytest.warns(adhfit.ReadingWarning, match=words):
        adhfit.load(awkward / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("rates-per-minute.csv", {"time_unit": "min"}, (2, 30)),
        ("short-censored-event.csv", {"dead_time": "auto"}, (2.3283, 9.9489)),
        ("empty-lower-bound.csv", {"skip_incomplete": True}, (1.7255, 8.8193)),
        *(
            ("video-30fps.csv", {"frame_interval": frames, "dead_time": dead}, (0.67294, 8.4899))
            for frames, dead in (("30fps", "2frames"), ("30 Hz", "67ms"), ("1/30", 0.07), ("30 frames/s", "1/15 s"))
        ),
    ],
)
def test_options_in_peoples_spellings(awkward, name, options, expected):
    found = adhfit.fit(adhfit.load(awkward / name, **options), intervals=False).parameters
    assert (found["k0"].value, found["F_b"].value) == pytest.approx(expected, rel=1e-4)


def test_groups_and_missing_cells_are_all_there(awkward):
    assert adhfit.load(awkward / "grid-of-blocks.csv", block="all").groups == ("alpha", "beta", "gamma", "delta")
    assert [(each.group, each.n_events) for each in adhfit.load(awkward / "text-cells.mat").datasets] == [
        ("mut", 300),
        ("wt", 300),
    ]
    data = adhfit.load(awkward / "inf-is-censored.csv.gz", block="all", cutoff=60, skip_incomplete=True)
    assert sum(data.sources[0].skipped.values()) == 3


def test_means_without_errors_get_the_interval_of_a_regression(awkward):
    result = adhfit.fit(adhfit.load(awkward / "means-without-errors.csv", error_column="none"))
    line = stats.linregress([5, 10, 15, 20], -np.log([0.9, 0.5, 0.3, 0.15]))
    ends = 1 / (line.slope + np.array([1, -1]) * stats.t.ppf(0.975, 2) * line.stderr)
    assert [result.parameters["F_b"].low, result.parameters["F_b"].high] == pytest.approx(ends, rel=1e-3)
    assert result.goodness_of_fit.p_value is None and "cannot be tested" in " ".join(result.data.notes)
    with pytest.raises(InputError, match="cannot show their scatter"):
        adhfit.fit(result.data, law="catch-slip")


def test_signed_forces(awkward, cli):
    assert "--absolute-force" in cli("fit", awkward / "signed-forces.csv").stdout
    found = values(cli("fit", awkward / "signed-forces.csv", "--absolute-force", "--json"), ["k0", "F_b"])
    assert found == pytest.approx({"k0": 0.880, "F_b": 4.60}, rel=1e-3)


def test_labels_are_as_typed(awkward):
    data = adhfit.load(awkward / "group-labels.csv")
    assert data.groups == ("1.1", "1.10", "7E3", "SD", "#A", "null", "-") and data.n_events == 21
    assert adhfit.load(awkward / "group-labels.csv", where="group == 1.10").groups == ("1.10",)


def test_an_emptied_file_is_a_note(awkward, cli):
    outcome = cli("fit", awkward / "pool-a.csv", awkward / "pool-b.csv", "--where", "force >= 0", "--json")
    assert values(outcome, ["k0", "F_b"]) == pytest.approx({"k0": 1.1936, "F_b": 2.416}, rel=1e-3)
    assert "pool-b.csv: No event is left" in outcome.stderr


def test_percentages_become_the_right_counts(awkward):
    assert adhfit.load(awkward / "percent-cells.xlsx", total=2000).datasets[0].count.tolist() == [
        800,
        500,
        300,
        200,
        200,
    ]


def test_any_positive_minimum_of_pylake_needs_two_lines(write):
    header = "# track index;time (pixels);coordinate (pixels);time (seconds);minimum observable duration (seconds)\n"
    path = write(header + "0;1;2;46;0.0006\n0;2;2;92;0.0006\n0;3;2;138;0.0006\n1;2;5;92;0.0006\n1;3;5;138;0.0006\n")
    assert adhfit.load(path, all_complete=True).datasets[0].window.lowest == 92


def test_a_stacked_title_may_have_a_remark_and_a_preamble(write):
    table = "force,mean lifetime,SEM,\n5,{},0.1,\n10,0.6,0.06,\n"
    path = write(f"Our study,,,\nconstruct A,,,\n{table.format(1)},,,\nconstruct B,,,checked\n{table.format(2)}")
    assert adhfit.load(path, block="all").groups == ("construct A", "construct B")
