import json

import numpy as np
import pytest

import adhfit

TETHER = ["--set", "n_total=2", "--set", "k0=10", "--set", "F_b=60", "--set", "gamma=8"]
ANALYSIS = 'format_version = 1\n{top}\n[[data]]\nfiles = "*.csv"\n{data}\n\n[[model]]\nmodel = "single"\n{model}\n'


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        ("", [], ["data.csv", "empty"]),
        ("force,duration\n5,1\n5,-0.2\n", [], ["data.csv", "row 3", "-0.2", "--where"]),
        ("force,duration\n5,abc\n5,1\n", [], ["row 2", "'abc'", "not a number"]),
        ("duration\n1\n0.002\n", ["--dead-time", "4ms"], ["row 3", "0.002", "--dead-time"]),
        ("duration,censored\n1,1\n2,1\n", [], ["data.csv", "all 2 events are censored", "--observed-column"]),
        ("bin start,bin end,count\n0,2,5\n1,3,4\n", [], ["row 3", "overlaps"]),
        ("force,colour\n1,2\n", [], ["no duration column", "'colour'", "--time-column"]),
        ("force,duration\n1,2\n", ["--model", "cluster", "--fix", "gama=2"], ["'gama'", "Did you mean 'gamma'"]),
        ("duration\n1\n", ["--dead-time", "4 parsecs"], ["dead_time", "parsecs"]),
        ("duration\n1\n", ["--prior", "k0=1+-1"], ["--mcmc"]),
        ("duration\n1\n", ["--out", "data.csv"], ["not a folder"]),
    ],
)
def test_bad_input_gets_its_cause_and_fix(cli, write, content, flags, words):
    outcome = cli("fit", write(content), *flags, status=2)
    assert all(word in outcome.stderr for word in words) and not outcome.stdout


def test_a_failed_fit_has_status_1(cli, write):
    write("def rate(force, k0):\n    return -k0\n", "law.py")
    assert "impossible" in cli("fit", write("F,t\n1,2\n"), "--law", "law.py:rate", status=1).stderr


def test_json_is_alone_on_standard_output(python, write):
    outcome = python("-m", "adhfit", "fit", write("F,t\n1,2\n1,3\n"), "--json")
    found = json.loads(outcome.stdout, parse_constant=pytest.fail)
    assert found["parameters"]["k0"] | {"value": 0} == {
        "value": 0,
        "low": None,
        "high": None,
        "unit": "1/s",
        "fixed": False,
    }
    assert (found["format_version"], found["model"], found["n_events"]) == (
        1,
        "single",
        2,
    ) and "assumed" in outcome.stderr


def test_help_loads_no_numerical_library(python):
    imported = python("-X", "importtime", "-m", "adhfit", "--help").stderr
    assert "typer" in imported and "numpy" not in imported


@pytest.mark.parametrize(
    "flags",
    [
        ["--forces", "30,90,150", "--dead-time", "20ms", "--cutoff", "0.3"],
        ["--forces", "0.25dyn/cm2,1dyn/cm2", "--force-per-stress", "125", "--frame-interval", "10ms"],
        ["--forces", "30,90,150", "--dead-time", "4ms", "--bins", "0,10ms,30ms,0.1,0.3,inf"],
    ],
)
def test_fit_reads_back_what_simulate_writes(cli, flags):
    cli("simulate", *TETHER, *flags, "--events", 5000, "--out", "simulated.csv")
    found = json.loads(
        cli("fit", "simulated.csv", "--model", "cluster", "--fix", "n_total=2", "--fix", "k0=10", "--json").stdout
    )
    assert [found["parameters"][name]["value"] for name in ("F_b", "gamma")] == pytest.approx([60, 8], rel=0.12)
    assert "--overwrite" in cli("simulate", *TETHER, *flags, "--out", "simulated.csv", status=2).stderr


def test_inspect(cli, write, tmp_path):
    path = write("Force,Lifetime (ms)\n" + "".join(f"5,{min(time, 30)}\n" for time in range(1, 41)))
    assert all(
        words in cli("inspect", path).stdout
        for words in ("one row per event", "duration in ms", "40 events", "--cutoff 0.03")
    )
    tracks = write("particle,frame,x\n" + "".join(f"1,{frame},{x}\n" for frame, x in enumerate([0, 9, 9, 9, 20])))
    found = json.loads(
        cli("inspect", tracks, "--frame-interval", 1, "--arrest-distance", 1, "--plot", "a.png", "--json").stdout
    )
    assert found["n_events"] == 1 and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usual_figures
def test_the_commands_without_data(cli, tmp_path):
    assert (
        "below critical force"
        in cli("predict", *TETHER, "--forces", "30,300", "--times", "0.1", "--plot", "p.pdf").stdout
    )
    assert (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads(cli("predict", "--set", "k0=1", "--times", "1", "--json").stdout)["rows"][0][
        "survival"
    ] == pytest.approx([0.367879], abs=1e-6)
    assert "gamma = 24.0" in cli("solve", "--lifetime", 60, "--set", "n_total=10", "--set", "f=10").stdout
    assert json.loads(cli("design", "--set", "k0=1", "--events", 100, "--json").stdout)["parameters"]["k0"][
        "relative_error"
    ] == pytest.approx(0.1, rel=1e-3)


def test_compare(cli, root):
    found = json.loads(
        cli(
            "compare", root / "data/histogram.csv", "--model", "single", "--model", "cluster n_total=2", "--json"
        ).stdout
    )
    assert {row["name"]: row["n_parameters"] for row in found["models"]} == {"single": 2, "cluster n_total=2": 3}


def test_an_analysis_file_and_the_command_line_agree(cli, write, root, tmp_path):
    write((root / "data/video.csv").read_text())
    write(
        ANALYSIS.format(
            top="seed = 3", data='dead_time = "40 ms"\nwhere = "duration > 0.03"', model="[uncertainty]\nbootstrap = 9"
        ),
        "a.toml",
    )
    cli("run", "a.toml")
    flags = ["--dead-time", "40ms", "--where", "duration > 0.03", "--bootstrap", 9, "--seed", 3, "--json"]
    direct, scripted = (
        json.loads(cli("fit", "data.csv", *flags).stdout),
        json.loads((tmp_path / "out/results.json").read_text()),
    )
    assert direct["parameters"] == scripted["parameters"] and direct["bootstrap"] == scripted["bootstrap"]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"data": "dead_tme = 1"}, ["line 5, in [[data]] 1", "Did you mean 'dead_time'"]),
        ({"top": "sed = 1"}, ["line 2", "Did you mean 'seed'"]),
        ({"model": "mcmc = true"}, ["belongs in the section uncertainty"]),
        ({"model": 'populations = "two"'}, ["line 9", "wrong type"]),
        ({"model": "fix = { ko = 1 }"}, ["Did you mean 'k0'"]),
        ({"data": "dead_time = 4 ms"}, ["not valid TOML", "line 5"]),
    ],
)
def test_a_faulty_analysis_file_stops_before_any_work(cli, write, tmp_path, fault, words):
    write("t\n1\n")
    message = cli(
        "run", write(ANALYSIS.format(**{"top": "", "data": "", "model": ""} | fault), "a.toml"), status=2
    ).stderr
    assert all(word in message for word in words) and not (tmp_path / "out").exists()


def test_run_refuses_a_misspelt_keyword(root):
    with pytest.raises(adhfit.InputError, match="Did you mean 'bootstrap'"):
        adhfit.run(root / "examples" / "flow_chamber.toml", out="out", bootstap=10)


def test_a_batch_goes_on_past_a_bad_file(cli, write, tmp_path):
    write("t\n-1\n", "bad.csv")
    write("t\n1\n2\n", "good.csv")
    outcome = cli("run", write(ANALYSIS.format(top="batch = true", data="", model=""), "a.toml"), status=2)
    assert "bad.csv: row 2" in outcome.stderr and [path.name for path in (tmp_path / "out").iterdir()] == ["good"]


def test_init_writes_a_starter_that_runs_and_replaces_nothing(cli, write, tmp_path):
    cli(
        "init",
        write("1,5\n2,6\n0.5,9\n", "my [1].csv"),
        "--time-column",
        1,
        "--force-column",
        2,
        "--out",
        "study/a.toml",
    )
    cli("run", "study/a.toml")
    assert json.loads((tmp_path / "study/out/results.json").read_text())["n_events"] == 3
    assert "exists already" in cli("init", "--out", "study/a.toml", status=2).stderr


def test_each_group_has_its_own_adhesion_frequency(cli, write):
    paths = [write(f"t\n0.{n}\n0.4\n0.9\n", f"{n}.csv") for n in (1, 2, 3)]
    shares = [word for share in ("10%", "0.3", "50%") for word in ("--adhesion-frequency", share)]
    command = ("fit", *paths, "--model", "poisson", "--fix", "gamma=0", "--json", *shares)
    assert "3 values for 1 group(s)" in cli(*command, status=2).stderr
    found = json.loads(cli(*command, "--group", "a", "--group", "b", "--group", "c").stdout)["parameters"]
    assert [found[f"n_mean[{name}]"]["value"] for name in "abc"] == pytest.approx(-np.log([0.9, 0.7, 0.5]))


def test_no_flag_loses_a_value_without_a_word(cli, write):
    said = cli("fit", write("t\n0.1\n0.4\n"), "--temperature", "25C", "--temperature", "37C").stderr
    assert "--temperature takes one value for all, so only the last counts: 37C" in said
    rates = ("--loading-rate", 3, "--loading-rate", 30)
    assert len(json.loads(cli("predict", "--set", "k0=1", "--set", "F_b=9", *rates, "--json").stdout)["rows"]) == 2


def test_every_block_that_is_chosen_is_read_from_every_file(write):
    paths = [write(f"a,F,t,b,F,t,c,F,t\n,1,{n},,2,{n},,3,{n}\n", f"{n}.csv") for n in (1, 2)]
    assert adhfit.load(paths, block=[1, 2]).to_dataframe()["force (pN)"].tolist() == [1, 2, 1, 2]
