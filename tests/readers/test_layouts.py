import re

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit import InputError

BINS = {"bin start (s)": [0, 1, 2], "bin end (s)": [1, 2, 3], "count": [9, 4, 2]}
OPEN_BINS = BINS | {"bin end (s)": [1, 2, np.inf]}
PZFX = """<?xml version="1.0"?><GraphPadPrismFile xmlns="urn:prism"><Table TableType="Survival"><Title>T</Title>
<XColumn><Title>Minutes</Title><Subcolumn><d>1</d><d>2</d><d>3</d><d>4</d></Subcolumn></XColumn>
<YColumn><Title>wt</Title><Subcolumn><d>1</d><d>0</d><d Excluded="1">1</d></Subcolumn></YColumn>
<YColumn><Title>mut</Title><Subcolumn><d/><d/><d/><d>1</d></Subcolumn></YColumn></Table></GraphPadPrismFile>"""
SPOTS = (
    "LABEL,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\nLabel,Track ID,X,Y,T,Frame\n,,(µm),(µm),(sec),\n"
    + "".join(f"ID{frame},7,{x},0,{frame / 4},{frame}\n" for frame, x in enumerate([0, 0, 9, 20, 20.1, 20, 30, 40, 40]))
)
PYLAKE = (
    "# Exported with pylake\n# track index;time (pixels);coordinate (pixels);time (seconds);position (um)\n"
    "0;3;1;1.5;1\n0;4;1;2.0;1\n1;5;2;2.5;2\n1;6;2;3.0;2\n1;8;2;4.0;2\n"
)


def events(*durations, force=None, censored=None, **others):
    return (
        ({"force (pN)": force} if force else {})
        | {"duration (s)": durations, "censored": censored or [0] * len(durations)}
        | others
    )


LAYOUTS = {
    "a column per force": ("7.5pN,15 pN (ms)\n1,20\n2,\n", {}, events(1, 2, 0.02, force=[7.5, 7.5, 15])),
    "titles over empty columns": (
        "wt,F,t,,mut,F,t\n,5,1,,,6,2\n,,,,,7,3\n",
        {"block": "mut"},
        events(2, 3, force=[6, 7]),
    ),
    "titles in the row above": (
        "wt,,mut,\nF,t,F,t\n5,1,6,2\n",
        {"block": "all"},
        events(1, 2, force=[5, 6], group=["wt", "mut"]),
    ),
    "zero padding, too few names": (
        "F,t,F,t\n5,1,9,6,3,9\n5.5,2,8,0,0,0\n",
        {"block": "all"},
        events(1, 2, 3, force=[5, 5.5, 6]),
    ),
    "zero padding, names run on": (
        "F,t,F,t,F,t\n5,1,9,6,3,9\n5.5,2,8,0,0,0\n",
        {"block": "all"},
        events(1, 2, 3, force=[5, 5.5, 6]),
    ),
    "centres": ("bin centre,count\n0.5,9\n1.5,4\n2.5,2\n", {}, BINS),
    "edges": ("edges,counts\n0,9\n1,4\n2,2\n3,\n", {}, BINS),
    "ends, by option": ("time,n\n1,9\n2,4\n3,2\n", {"bins": "end"}, BINS),
    "labels": ("bin (s),count\n0-1,9\n1-2,4\n>2,2\n", {}, OPEN_BINS),
    "an empty last edge": ("from,to,count\n0,1,9\n1,2,4\n2,,2\n", {}, OPEN_BINS),
    "counts per force": ("bin start,bin end,5 pN\n0,1,9\n1,2,4\n2,3,2\n", {}, {"force (pN)": [5] * 3} | BINS),
    "counts of frames": ("frames,count\n1,2\n3,1\n", {"frame_interval": 2}, events(2, 2, 6)),
    "number remaining": ("time (s),N remaining\n0,15\n1,6\n2,2\n", {}, OPEN_BINS),
    "ln N": ("t,ln(N)\n0,2.708\n1,1.792\n2,0.693\n", {}, OPEN_BINS),
    "log10 N": ("t,log10(N)\n0,1.176\n1,0.778\n2,0.301\n", {}, OPEN_BINS),
    "t, N and ln N": ("t,N,ln N\n0,15,2.71\n1,6,1.79\n2,2,0.69\n", {}, OPEN_BINS),
    "a curve per force": ("t,5 pN\n0,15\n1,6\n2,2\n", {"values": "remaining"}, {"force (pN)": [5] * 3} | OPEN_BINS),
    "a logarithm of no stated base": ("t,log N\n0,1.176\n1,0.778\n2,0.301\n", {"values": "log10"}, OPEN_BINS),
    "events with tied ranks": ("lifetime,ln N\n1,1.1\n1,1.1\n2,0\n", {"values": "none"}, events(1, 1, 2)),
    "t_min and t_max": ("t_min,t_max,n\n0,1,9\n1,2,4\n2,inf,2\n", {}, OPEN_BINS),
    "a title with a force": ("Bond lifetimes at 10 pN\nlifetime (ms)\n500\n", {}, events(0.5)),
    "settings above the header": ("Force,10 pN\nGain,3\nforce,lifetime\n5,1\n6,2\n", {}, events(1, 2, force=[5, 6])),
    "trackpy": (
        "frame,y,x,frame,particle\n" + "".join(f"{i},0,{x},{i},4\n" for i, x in enumerate([0, 9, 9, 9, 20])),
        {"frame_interval": 1, "arrest_distance": 1},
        events(3),
    ),
    "fraction": ("t,fraction remaining\n1,0.4\n2,0.1333\n", {"total": 15}, OPEN_BINS),
    "percent": ("t,% bound\n0,100\n1,40\n2,13.3\n", {"total": 15}, OPEN_BINS),
    "ln fraction": ("t,ln(N/N0)\n0,0\n1,-0.916\n2,-2.015\n", {"total": 15}, OPEN_BINS),
    "ln N per event": ("lifetime,ln N\n0.2,1.0986\n0.5,0.6931\n0.9,0\n", {}, events(0.2, 0.5, 0.9)),
    "start and end times": ("start (ms),end (ms)\n500,1500\n2000,2250\n", {}, events(1, 0.25)),
    "first and last frames": (
        "first frame,last frame\n1,4\n3,3\n5,9\n8,9\n",
        {"frame_interval": 0.5},
        events(0.5, 2.5, 1, censored=[0, 1, 1]),
    ),
    "given edges of a recording": (
        "start,end\n10,12\n11,14\n15,20\n",
        {"recording_start": 10, "recording_end": "20 s"},
        events(3, 5, censored=[0, 1]),
    ),
    "Prism text": ("Seconds\twt\tmut\n1\t1\t\n2\t0\t\n3\t\t1\n", {"block": "wt"}, events(1, 2, censored=[0, 1])),
    "pzfx": (PZFX, {"block": "all"}, events(60, 120, 240, censored=[0, 1, 0], group=["wt", "wt", "mut"])),
    "TrackMate": (SPOTS, {"arrest_distance": "500 nm"}, events(0.75, 0.5, censored=[0, 1])),
    "Pylake": (PYLAKE, {}, events(1, 2)),
    "standard deviations": (
        "F,mean,SD,n\n5,2,1,25\n",
        {},
        {"force (pN)": [5], "mean lifetime (s)": [2], "sem (s)": [0.2]},
    ),
    "no header": (
        "1,5\n2,6\n",
        {"time_column": 1, "force_column": 2, "time_unit": "min"},
        events(60, 120, force=[5, 6]),
    ),
    "a time stamp": ("time (s),lifetime (s)\n100,1\n200,2\n", {}, events(1, 2)),
    "a summary row": ("id,t\na,1\nb,2\nc,3\nd,2\nMean,2\n", {}, events(1, 2, 3, 2)),
    "a filter": ("day,F,t\nMon,5,1\nTue,5,2\nMon,30,3\n", {"where": "day == mon and force < 20"}, events(1, force=[5])),
    "gaps, by option": ("F,t\n5,1\n6,NaN\n", {"skip_incomplete": True}, events(1, force=[5])),
    "another force": ("F,t\n5,1\n", {"force": "2 nN"}, events(1, force=[2000])),
    "a group column": ("group,t\nb,1\na,2\nb,3\n", {}, events(1, 3, 2, group=["b", "b", "a"])),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name, write):
    content, options, expected = LAYOUTS[name]
    pd.testing.assert_frame_equal(
        adhfit.load(write(content), **options).to_dataframe(), pd.DataFrame(expected), check_dtype=False
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,5\n2,6\n", "no header. Its columns are 1 \\(1, 2\\).*--time-column COLUMN"),
        ("lifetime,duration\n1,2\n", "could each be.*--time-column COLUMN"),
        ("F,load,t\n1,2,3\n", "could each be.*--force-column COLUMN"),
        ("F,t,F,t\n1,2,3,4\n", "2 blocks.*--block NAME"),
        ("time,count\n1,5\n2,3\n", "--bins start"),
        ("t,fraction remaining\n0,1\n1,0.3\n", "--total"),
        ("t,log N\n0,2\n1,1\n", "base of the logarithm"),
        ("t,remaining\n0,5\n1,7\n", "row 3.*cannot rise"),
        ("time,signal\n1,9\n2,7\n3,5\n4,2\n5,2\n", "like a survival curve"),
        ("time,signal\n1,9\n2,7\n3,8\n4,2\n5,2\n", "rises evenly"),
        ("frames\n1\n", "--frame-interval"),
        ("F\tt\n1\t1,234\n", "--decimal comma"),
        ("F,t\n5,0,25\n6,0,5\n", "row 2.*no name"),
        ("t,status\n1,1\n", "--observed-column"),
        ("t (fortnights)\n1\n", "--time-unit"),
        ("t\n1\nNaN\n2\n", "row 3.*--skip-incomplete"),
        ("t\nNA\n2\n", "row 2.*--skip-incomplete"),
        ("t,censored\n1,2\n", "row 2.*holds '2'"),
        ("F,t\n5,1\n\n6,\n", "row 4.*--skip-incomplete"),
        ('F,t\n5,"1\n6,2\n7,3"\n', "row 2.*quotation"),
        ("a b t\n1 2 3\n1 2 3\n1 3\n", "row 4.*fewer values"),
        ("bin start,bin end,count\n0,1,0.5\n", "whole numbers"),
        ("mean lifetime\n1\n", "standard errors"),
        (SPOTS, "--arrest-distance"),
        ("LABEL,NUMBER_SPOTS,TRACK_DURATION\na,5,1\n", "spots"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_the_fix(write, content, words):
    with pytest.raises(InputError, match=f"data.csv: .*{words}"):
        adhfit.load(write(content))


def test_assumptions_and_skipped_rows_are_stated(write):
    remarks = " ".join(
        adhfit.load(write("Title\nF,t,colour\n5,1,red\n# note\nNA,NA,NA\n30,2,blue\n"), where="F < 20")
        .sources[0]
        .remarks()
    )
    for words in (
        "seconds were assumed",
        "pN was assumed",
        "'colour'",
        "1 title",
        "1 comment",
        "1 row(s) without",
        "1 row(s) that fail 'F < 20'",
    ):
        assert words in remarks


def test_a_dataframe_with_time_spans_and_nullable_columns():
    table = pd.DataFrame(
        {"duration": pd.to_timedelta([5, 20], unit="ms"), "censored": pd.array([True, False], dtype="boolean")}
    )
    assert adhfit.load(table).to_dataframe().to_dict("list") == {"duration (s)": [0.005, 0.02], "censored": [1, 0]}


def test_options_can_differ_by_file(write):
    paths = [write("t\n1\n", "a.csv"), write("t\n2\n", "b.csv")]
    data = adhfit.load(paths, force=[5, 10], dead_time=["4 ms", 0.5])
    assert [(part.load[0], part.window.lowest) for part in data.datasets] == [(5, 0.004), (10, 0.5)]
    with pytest.raises(InputError, match="3 values for 2"):
        adhfit.load(paths, force=[1, 2, 3])
    with pytest.raises(InputError, match="twice"):
        adhfit.load([paths[0], paths[0]])


def test_files_of_one_name_stay_apart(write, tmp_path):
    for day in "12":
        (tmp_path / day).mkdir()
    data = adhfit.load([write("t\n1\n", "1/a.csv"), write("t\n2\n9\n", "2/a.csv")], where="t < 5")
    assert len({part.source for part in data.datasets}) == 2
    assert any("--max-duration" in note for note in data.sources[1].notes)


def test_one_force_fills_in_for_the_file_without_one(write):
    paths = [write("F,t\n5,1\n", "a.csv"), write("t\n2\n", "b.csv")]
    assert adhfit.load(paths, force=0).to_dataframe()["force (pN)"].tolist() == [5, 0]
    with pytest.raises(InputError, match=re.escape("b.csv gives no force")):
        adhfit.load(paths)
    with pytest.raises(InputError, match=re.escape("'thermal' in b.csv gives no force")):
        adhfit.load(paths, group=["clamp", "thermal"])


@pytest.mark.parametrize(
    ("name", "options", "counts"),
    [
        ("measured/bfp-tcr-cd4/CD4_LT_bead_KL.csv", {}, [355]),
        ("measured/bfp-tcr-cd4/bead_CD4_MHC_combined.csv", {}, [381]),
        ("measured/bfp-tcr-cd4/bead_TCR_MHC_combined_no_outl_new.csv", {}, [230]),
        ("measured/bfp-tcr-cd4/bead_TCR_MHC_CD4_combined.csv", {}, [424]),
        ("measured/bfp-tcr-cd4/TCR_mean_lifetimes.txt", {}, [6]),
        ("measured/bfp-tcr-cd4/TCR_LT_bead_KL.csv", {"force_column": 1, "time_column": 2}, [101]),
        ("measured/bfp-tcr-cd4/jurkat_CD4_MHC.csv", {"block": "all"}, [50, 71, 89, 39, 29, 5]),
        ("measured/bfp-tcr-cd4/thermal_fluctuation.csv", {"block": "all"}, [71, 92, 97]),
        ("measured/bfp-tcr-cd4/bead_CD4_MHC_20210429.xlsx", {"block": ["MR", "KL"]}, [26, 355]),
        ("measured/bfp-tcr-cd3/dissociations.csv", {"block": "all", "force": 0}, [238, 136, 364, 76, 449, 59]),
        ("measured/flow-car-t/Car_T_E_Selectin_Dynamics_Data.csv", {"frame_interval": 1.2}, [2566 - 29]),
        ("layouts/prism/survival.pzfx", {"block": "all"}, [10, 10, 7]),
        ("layouts/prism/survival.tab", {"block": "all"}, [10, 10, 7]),
        ("layouts/pylake/tracks_v4.csv", {}, [2]),
    ],
)
def test_other_labs_files(shared, name, options, counts):
    assert [part.n_events for part in adhfit.load(shared / name, **options).datasets] == counts
    if options:
        with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
            adhfit.load(shared / name)


def test_the_traps_in_other_labs_files(shared):
    assert adhfit.load(next((shared / "measured/flow-car-t").glob("*.csv")), frame_interval=1.2).n_censored == 65
    spots = adhfit.load(shared / "layouts/trackmate/spots.csv", arrest_distance=1)
    assert [len(track.time) for track in spots.tracks] == [505, 418, 429] and spots.datasets[
        0
    ].window.frame_interval == 0.125
    with pytest.raises(InputError, match=r"spots\.csv"):
        adhfit.load(shared / "layouts/trackmate/tracks.csv")
    with pytest.raises(InputError, match="count them twice"):
        adhfit.load(shared / "measured/bfp-tcr-cd4/bead_CD4_MHC_20210429.xlsx", block="all")
