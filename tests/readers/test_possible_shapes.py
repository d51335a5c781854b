"""Tables whose names do not say what they are: the question lists their shapes, and each leads to its reading."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit import InputError

RANDOM = np.random.default_rng(4)
LOADS, RATES = np.array([3.0, 7, 12, 20, 26, 35]), np.repeat([100.0, 1000, 10000], 20)
RUPTURES, LIFETIMES = RANDOM.normal(8 * np.log(RATES), 6), RANDOM.exponential(0.3, 60)
TIMES, CENTRES = np.arange(8) / 10, np.arange(5.0, 90, 10)
PEAK, MEANS = [1, 2, 7, 15, 30, 41, 22, 8, 1], np.exp(-LOADS / 20) / 3
ENDED = np.round(100 * (1 - np.exp(-4 * TIMES)) * 2) / 2


def text(header, *columns):
    return pd.DataFrame(np.transpose(columns)).to_csv(index=False, header=header.split(",") if header else False)


def question(content):
    with pytest.raises(InputError) as caught:
        adhfit.load(io.StringIO(content))
    return caught.value.question


@pytest.mark.parametrize(
    ("content", "more", "holds", "others"),
    [
        (text("force,k", LOADS, 1 / MEANS), "", "6 off-rates", ["mean lifetimes", "single lifetimes"]),
        (text("force,value", LOADS, MEANS), "", "6 mean lifetimes", ["off-rates", "single lifetimes"]),
        (text("", LOADS, MEANS, MEANS / 9), "", "6 mean lifetimes", ["off-rates"]),
        (text("", LOADS.repeat(10), LIFETIMES), "", "60 events at 6 forces", ["rupture forces"]),
        (text("", LIFETIMES, LOADS.repeat(10)), "", "60 events at 6 forces", ["rupture forces"]),
        (text("", RATES, RUPTURES), "", "60 pulls at 3 loading rates", ["single lifetimes"]),
        (text("force,rate", RUPTURES, RATES), "", "60 pulls at 3 loading rates", []),
        (text("value", RUPTURES), "", "60 pulls at 50 pN/s", ["single lifetimes"]),
        (text("", 10 ** np.arange(1.0, 5), [20, 31, 39, 52.5]), "", "4 mean rupture forces", ["off-rates"]),
        (text("", TIMES, 200 - 2 * ENDED), "", "200 events (12 censored)", ["a histogram of lifetimes"]),
        (text("", TIMES, 100 - ENDED), "", "200 events (12 censored)", ["mean lifetimes"]),
        (text("", TIMES, ENDED), "", "200 events (12 censored)", []),
        (text("", CENTRES, PEAK), "--bins centre", "127 pulls", ["a histogram of lifetimes"]),
        (text("", CENTRES - 5, CENTRES + 5, PEAK), "", "127 pulls", ["a histogram of lifetimes"]),
        (text("", CENTRES / 100, [50, 30, 22, 9, 11, 4, 2, 3, 1]), "--bins centre", "132 events", []),
    ],
    ids=range(15),
)
def test_the_first_reading_is_the_right_one_and_the_others_follow(content, more, holds, others, write, cli):
    asked = question(content)
    flags = re.search(r", give (.*?)\.( [A-Z]|$)", asked.fix)[1].replace("RATE", "50").replace("NUMBER", "200")
    assert f"In all: {holds}" in cli("inspect", write(content), *shlex.split(f"{flags} {more}")).stdout
    assert all(f"For {shape} " in asked.fix for shape in others)
    assert all(f"For {words[0].lower()}{words[1:]}, give" in asked.fix for words in asked.choices) and asked.choices


def test_each_button_leads_to_its_shape(awkward):
    choices = question((awkward / "force-and-rate.csv").read_text(encoding="utf-8")).choices
    found = [adhfit.load(awkward / "force-and-rate.csv", **options).describe() for options in choices.values()]
    assert [each.partition(" at ")[0] for each in found] == ["9 off-rates", "9 mean lifetimes", "9 events"]


def test_a_shape_that_the_values_rule_out_is_not_offered():
    assert not re.search("mean|off-rate|curve", question(text("force,value", LOADS.repeat(10), LIFETIMES)).fix)
    assert "--time-column" not in question(text("force,k (1/s)", LOADS, 1 / MEANS)).fix


def test_where_nothing_supports_a_shape_none_is_singled_out():
    asked = question(text("force,value", LOADS.repeat(10), np.tile([2.0, 3.0], 30)))
    assert not asked.choices and all(f"--{kind}-column COLUMN" in asked.fix for kind in ("time", "mean", "rate"))


@pytest.mark.parametrize(
    ("content", "options", "count"),
    [
        (text("", RUPTURES), {}, 60),
        (text("bin centre (pN),count", CENTRES, PEAK), {}, 127),
        (text("bin centre,count", CENTRES, PEAK), {}, 127),
        (text("force (pN),count", CENTRES, PEAK), {"bins": "centre"}, 127),
        (text("bin start (pN),bin end (pN),count", CENTRES - 5, CENTRES + 5, PEAK), {}, 127),
    ],
    ids=range(5),
)
def test_forces_are_first_offered_as_rupture_forces(content, options, count):
    assert re.search(r"--[a-z-]+", question(content).fix)[0] == "--loading-rate"
    data = adhfit.load(io.StringIO(content), loading_rate=100, **options)
    assert data.has_ramp and data.n_events == count


def test_a_unit_of_time_settles_peaked_lifetimes():
    assert adhfit.load(RUPTURES, time_unit="ms").datasets[0].measured == pytest.approx(RUPTURES / 1000)


@pytest.mark.parametrize(
    ("header", "scale", "options"),
    [
        ("t,cumulative fraction", 0.01, {}),
        ("time (s),% dissociated", 1, {}),
        ("time (s),ruptured", 1, {}),
        ("time (s),y", 1, {"values": "percent"}),
    ],
)
def test_a_rising_share_is_the_complement_of_a_survival_curve(header, scale, options, write):
    counts = adhfit.load(write(text(header, TIMES, ENDED * scale)), total=200, **options).datasets[0].count
    assert counts.tolist() == [*np.diff(2 * ENDED), 200 - 2 * ENDED[-1]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text("t,detached", TIMES, np.rint(ENDED)), "percentage or the number"),
        (text("t,fraction remaining", TIMES, ENDED / 100), "cannot rise"),
        (text("t,signal", TIMES**2, ENDED), "like the share of events that have ended"),
    ],
)
def test_a_rise_that_may_mean_something_else_is_a_question(content, words, write):
    with pytest.raises(InputError, match=words):
        adhfit.load(write(content), total=200)


def test_a_share_that_ranks_single_events_leaves_them_events(write):
    data = adhfit.load(write(text("t,cumulative %", np.sort(LIFETIMES), (np.arange(60) + 0.5) / 0.6)))
    assert data.datasets[0].measured == pytest.approx(np.sort(LIFETIMES))


def test_only_smooth_or_evenly_set_rows_look_like_means():
    def warns(forces, times):
        signs = adhfit.load(pd.DataFrame({"force": forces, "time": times})).artefacts()
        return any("--mean-column" in sign for sign in signs)

    assert warns(LOADS, MEANS) and warns(np.arange(20), LIFETIMES[:20])
    assert not warns(RUPTURES[:20], LIFETIMES[:20]) and not warns(LOADS.repeat(2), MEANS.repeat(2))


@pytest.mark.parametrize(
    "content",
    [
        text("force (pN)", 50 + np.cumsum(RANDOM.normal(size=200))),
        text("", np.tile([0, 10], 10).repeat(30) + RANDOM.normal(size=600)),
        text("", np.arange(500) / 1000, np.cumsum(RANDOM.normal(size=500))),
    ],
    ids=["drift", "two levels", "with a clock"],
)
def test_values_close_to_their_neighbours_are_a_trace(content):
    with pytest.raises(InputError, match="this is a trace"):
        adhfit.load(io.StringIO(content))


def test_sorted_events_and_those_listed_by_condition_are_no_trace():
    for times in (np.sort(LIFETIMES), np.outer([100, 10, 1, 0.1], LIFETIMES).ravel(), np.tile(np.sort(LIFETIMES), 3)):
        assert adhfit.load(times).n_events == len(times)


def test_trackmates_own_table_of_tracks_on_request(shared):
    path = shared / "layouts/trackmate/tracks.csv"
    expected = pd.read_csv(path, skiprows=[1, 2, 3], encoding="latin-1")["TRACK_DURATION"].tolist()
    assert adhfit.load(path, time_column="TRACK_DURATION").datasets[0].measured == pytest.approx(expected)


def test_a_group_in_which_none_detached_is_all_censored():
    table = pd.DataFrame(
        {"group": np.repeat(["a", "b"], 8), "t": np.tile(TIMES, 2), "detached (%)": [*ENDED, *[0] * 8]}
    )
    data = adhfit.load(table, total=200, values="percent")
    assert [each.n_censored for each in data.datasets] == [200 - 2 * ENDED[-1], 200]
