"""Data from Python objects, MATLAB's other formats and arrangements of tables; and what is said about them."""

import io
from datetime import timedelta

import matio
import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow
import pytest
from scipy.io import savemat

import adhfit
from adhfit import InputError

TIMES = [0.5, 1.5, 0.25, 2.0]
SPANS = pd.DataFrame({"lifetime (ms)": pd.to_timedelta(TIMES, unit="s")})


@pytest.mark.parametrize(
    "source",
    [
        pd.Series(TIMES),
        np.array(TIMES),
        TIMES,
        {"lifetime": TIMES},
        SPANS,
        polars.DataFrame({"lifetime (ms)": [timedelta(seconds=time) for time in TIMES]}),
        polars.Series("lifetime", TIMES),
        pyarrow.table({"lifetime (ms)": [timedelta(seconds=time) for time in TIMES]}),
        io.StringIO("lifetime\n0.5\n1.5\n0.25\n2\n"),
        io.BytesIO(b"0.5,1.5,0.25,2"),
    ],
)
def test_objects_in_memory(source):
    assert adhfit.load(source).datasets[0].measured.tolist() == TIMES


def test_a_named_index_a_table_given_twice_and_a_time_span_as_an_option():
    table = pd.DataFrame({"force": [1, 2, 3, 4], "lifetime": TIMES}).set_index("force")
    data = adhfit.load([table, table], dead_time=np.timedelta64(4, "ms"))
    assert [(each.load.tolist(), each.window.lowest) for each in data.datasets] == [([1, 2, 3, 4], 0.004)] * 2
    with pytest.raises(InputError, match="Give a path"):
        adhfit.load(object())


@pytest.mark.parametrize("version", ["v7", "v7.3", "4"])
def test_matlab_tables_and_versions(version, tmp_path):
    columns = {"force": np.arange(4.0), "lifetime": np.array(TIMES)}
    if version == "4":
        savemat(tmp_path / "a.mat", columns, format="4")
    else:
        matio.save_to_mat(tmp_path / "a.mat", {"T": pd.DataFrame(columns)}, version=version)
    assert adhfit.load(tmp_path / "a.mat").to_dataframe().to_numpy()[:, :2].T.tolist() == [[0, 1, 2, 3], TIMES]


def test_a_hidden_sheet_is_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lifetime"]), book.active.append([1])
    book.create_sheet("old").sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    assert "hidden sheet(s) 'old'" in " ".join(adhfit.load(tmp_path / "a.xlsx").notes)


@pytest.mark.parametrize(
    ("content", "options", "forces"),
    [
        ("10 pN\nlifetime\n1\n2\n\n20 pN\nlifetime\n3\n", {}, [10, 10, 20]),
        ("force,lifetime\n1,1\nforce,lifetime\n2,2\n", {}, [1, 2]),
        ("wt,\nforce,lifetime\n1,1\nmut,\n2,2\n", {"block": "mut"}, [2]),
        ("force,lifetime\n1,1\n\nlifetime,force\n3,2\n", {"block": "all"}, [1, 2]),
        ("10 pN,1,2\n20 pN,3,\n", {}, [10, 10, 20]),
        ("1,2\n0.5,0.7\n", {"transpose": True, "force_column": 1, "time_column": 2}, [1, 2]),
        ("force (10^-12 N),lifetime\n3,1\n", {}, [3]),
        ("force,lifetime\n-30,1\n", {"force_unit": "0.1 pN", "absolute_force": True}, [3]),
    ],
)
def test_arrangements_and_factors(write, content, options, forces):
    assert adhfit.load(write(content), **options).to_dataframe()["force (pN)"].tolist() == pytest.approx(forces)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("force x10 (pN),lifetime\n3,1\n", "3 means 30 pN, or 3 means 0.3 pN.*--force-unit 10pN gives"),
        ("force,ln(lifetime)\n3,1\n4,2\n", "--time-column 2 --log-times ln"),
        ("force,lifetime,error\n1,2,0.2\n2,1,0.15\n3,0.5,0.06\n", "--mean-column 2 --error-column 3 gives 3 mean"),
        ("force,mean,SEM,censored\n1,2,0.2,5\n", "censored.*--ignore-column COLUMN"),
        ("time,remaining,survivors\n0,9,20\n1,4,3\n", "2 blocks"),
        ("time,remaining,n censored\n0,9,2\n1,4,3\n", "holds '2'|censored"),
        ("t,Pa (%),contacts\n1,0.6,50\n2,0.3,50\n", "never exceeds 1.*--values fraction.percent"),
        ("t_min,t_max\n1,1.2\n5,5.3\n9,9.1\n12,12.4\n", "bounds of each lifetime, or"),
        (",".join(f"c{index}" for index in range(300_000)) + "\n" + "1," * 299_999 + "1\n", "the limit is 5,000"),
    ],
    ids=lambda text: text[:20],
)
def test_what_could_change_the_answer_is_a_question(write, content, words):
    with pytest.raises(InputError, match=words):
        adhfit.load(write(content))


def test_twenty_files_give_their_notes_once(write, cli):
    paths = [write(f"F,t,colour\n5,{index + 1},red\n# note\n", f"{index}.csv") for index in range(20)]
    notes = cli("fit", *paths).stderr.splitlines()
    assert len(notes) == 4 and "Note: 0.csv, 1.csv and 18 more: Left out, in all, 20 comment row(s)." in notes


def test_fit_shows_the_doubts_that_inspect_shows(write, cli):
    path = write("t (s)\n" + "".join(f"{0.2 + index / 100}\n" for index in range(60)))
    assert "crowd just above" in cli("inspect", path).stdout and "crowd just above" in cli("fit", path).stderr
    assert "--dead-time" in cli("fit", path, "--no-checks").stderr and "--dead-time" not in cli("fit", path).stderr
