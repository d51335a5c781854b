"""No answer takes without end: its work is limited, and whoever waits may settle for the plain fit."""

import json
import signal
import threading

import numpy as np
import pytest

import adhfit
from adhfit.checks.variants import climbs, envelope
from adhfit.checks.variants.search import Search
from adhfit.threads import in_threads
from adhfit.work import TooMuchWork, at_most, spend
from benchmarks import drawing, single_bonds
from tests.helpers import all_but

SOME = all_but("background", "disorder")


@pytest.fixture(scope="module")
def sticky():
    return single_bonds.experiment(single_bonds.background, np.random.default_rng(0))


def about_limits(answer):
    return " ".join(each.message for each in answer.warnings if each.code == "not_converged")


def test_work_on_other_threads_counts_too():
    with at_most(10):
        list(in_threads(spend, [3, 3, 3], 2))
        with pytest.raises(TooMuchWork):
            list(in_threads(spend, [1, 1], 2))
    spend(1e30)


def test_a_profile_past_its_limit_is_left_open_and_the_answer_says_so(sticky, monkeypatch):
    usual, walk = adhfit.fit(sticky, rule_out=SOME).answer, envelope.Envelope.walk

    def with_little_allowed(*arguments):
        monkeypatch.setattr(climbs, "limited", lambda *_: at_most(1))
        walk(*arguments)

    monkeypatch.setattr(envelope.Envelope, "walk", with_little_allowed)
    answer = adhfit.fit(sticky, rule_out=SOME).answer
    assert about_limits(usual) == ""
    assert "met its limit on work, so that end was left open" in about_limits(answer)
    assert answer.parameters["k0"].value == pytest.approx(usual.parameters["k0"].value)
    assert (answer.parameters["k0"].low, answer.parameters["k0"].high) == (None, None)


def test_variants_past_their_limit_are_named(sticky, monkeypatch):
    monkeypatch.setattr(climbs, "limited", lambda *_: at_most(1))
    answer = adhfit.fit(sticky, rule_out=SOME).answer
    assert "could not be fitted, so the intervals may be too narrow" in about_limits(answer)


@pytest.mark.parametrize("block", [1, 5])
def test_no_measured_block_sends_a_comparison_into_a_fallback_without_end(block, shared, monkeypatch):
    """Work is counted, so this holds anywhere. The limit is about two minutes; 0.4.0 was stopped after four."""
    spent = []
    monkeypatch.setattr("adhfit.work._Allowance.__init__", _recording(spent))
    data = drawing.loaded(shared / "measured" / "bfp-tcr-cd3" / "dissociations.csv", block=block, dead_time="auto")
    adhfit.compare(data).to_dict()
    assert 0 < sum(allowed - each.left for each, allowed in spent) < 2.4e9


def _recording(spent):
    def start(allowance, work):
        allowance.left, allowance.lock = work, threading.Lock()
        spent.append((allowance, work))

    return start


@pytest.fixture
def pressing_ctrl_c(monkeypatch):
    """During the search, once the plain fit has been shown."""
    shown, run = threading.Event(), Search.run

    def show_and_tell(text):
        shown.set()
        return text

    def interrupted(search):
        assert shown.wait(60)
        signal.raise_signal(signal.SIGINT)
        run(search)

    monkeypatch.setattr("adhfit.checks.answer.waiting._PATIENCE", 0.0)
    monkeypatch.setattr("adhfit.cli.interrupting.printable", show_and_tell)
    monkeypatch.setattr(Search, "run", interrupted)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize("model", [[], ["--model", "cluster", "--fix", "n_total=2"]])
def test_ctrl_c_keeps_the_plain_fit(model, cli, root, tmp_path, request):
    command = ["fit", root / "data" / "force_probe.csv", *model, "--json"]
    plain = json.loads(cli(*command, "--no-checks").stdout)
    request.getfixturevalue("pressing_ctrl_c")
    stopped = cli(*command, "--out", tmp_path / "out", status=130)
    kept = json.loads(stopped.stdout)
    assert (kept["answer"], kept["rebinding"]) == (None, None)
    assert kept["parameters"] == plain["parameters"]
    assert "You stopped the checks" in stopped.stderr
    assert f"{plain['parameters']['k0']['value']:.3g}" in stopped.stderr
    assert adhfit.load_result(tmp_path / "out").answer is None
