"""Words, options and folders at the edges of a result."""

import errno
import html
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit.console import as_typed
from adhfit.reporting.text.methods import methods
from benchmarks import drawing, single_bonds
from tests.helpers import all_but, words


def test_the_options_in_a_report_stay_as_typed(tmp_path):
    times = ((1 - (np.arange(400) + 0.5) / 400) ** -0.6 - 1) / 0.6
    result = adhfit.fit(adhfit.load(pd.DataFrame({"lifetime (s)": times})), rule_out=all_but("disorder"))
    assert result.answer.options == "--effect disorder=gamma"
    assert result.answer.options in html.unescape(result.report(tmp_path).read_text(encoding="utf-8"))


@pytest.mark.parametrize("word", ["k0=3", "k0[wild type]=3", "0.2/s", "it's", "a$b", 'say "x"', "C:\\data\\"])
def test_a_word_of_a_command_reads_back_and_has_single_quotes_only_if_it_must(word):
    assert shlex.split(as_typed(word)) == [word]
    assert as_typed(word).startswith("'") == bool(re.search(r'[$"]|\\$', word))


def test_a_folder_that_cannot_be_written_is_refused_before_the_fit(cli, root, monkeypatch, tmp_path):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", full)
    monkeypatch.setattr("adhfit.api.analysis.steps.Job.fit", lambda job: pytest.fail("it was fitted"))
    refused = cli("fit", root / "data" / "video.csv", "--out", tmp_path / "new" / "out", status=2)
    assert "cannot be written (No space left on device)" in refused.stderr


def test_a_result_that_could_not_be_written_is_still_printed(cli, root, monkeypatch, tmp_path):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("adhfit.reporting.files.folder.write_folder", full)
    failed = cli("fit", root / "data" / "video.csv", "--no-checks", "--out", tmp_path / "out", status=2)
    assert "k0" in failed.stdout
    assert "cannot be written" in failed.stderr


def test_a_group_in_which_nothing_ended_needs_a_longer_watch(cli, faulty):
    printed = cli("fit", faulty / "all-censored.csv", "--per-group", "k0", "--rule-out", ",".join(all_but()))
    assert "No event of 'm' was seen to end. Watch longer, or pull harder." in words(printed.stdout)
    assert "crowd" not in printed.output
    assert "near zero" not in words(printed.output)


def test_methods_has_each_label_as_it_was_typed():
    table = pd.DataFrame({"group": ["5'UTR", "a\\b"] * 15, "lifetime (s)": np.linspace(0.1, 3, 30)})
    said = " ".join(methods(adhfit.fit(adhfit.load(table), per_group="k0", checks=False)))
    assert "'5'UTR' (15) and 'a\\b' (15)" in said


def test_after_a_stated_dead_time_the_answer_says_that_more_is_missing():
    table = single_bonds.experiment(single_bonds.hard_threshold, np.random.default_rng(0)).to_dataframe()
    answer = adhfit.fit(drawing.loaded(table, dead_time="3 ms"), rule_out=all_but("dead-time")).answer
    assert answer.allowing_for == ["more missed events than you stated"]


def test_the_starter_shows_rebinding(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init")
    printed = cli("run", "analysis.toml").stdout
    assert "Rebinding: supported" in printed
    assert "Warning" not in printed


def test_infinities_of_both_signs_in_a_column_raise_no_warning_of_numpys(write):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", adhfit.ReadingWarning)
        assert adhfit.load(write("lifetime (s),x\n0.1,inf\n0.2,-inf\n0.4,1\n0.6,inf\n0.7,inf\n")).n_events == 5


def test_the_bins_of_rupture_forces_are_in_piconewtons(cli, write):
    path = write("rupture force (pN),count\n15,3\n30,9\n45,4\n")
    assert "15 pN wide" in cli("inspect", path, "--loading-rate", 100, "--bins", "start").output
