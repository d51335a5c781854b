"""What lies behind the page: its zip, its words, and what it reads again."""

import io
import zipfile

import pytest

import adhfit
from adhfit import InputError
from adhfit.api.preview import OpenFile
from adhfit.app import archive
from adhfit.app.request import Request
from adhfit.app.study import Study
from adhfit.app.words import in_page_words

EVENTS = b"force (pN),duration (s)\n" + b"".join(b"%d,0.%d\n" % (5 + 9 * (n % 3), 11 + n) for n in range(80))
ENTRY = 'format_version = 1\nout = "report"\n[[data]]\nfiles = "data/a.csv"\n'


def zipped(analysis, **files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as made:
        for name, content in ({"analysis.toml": analysis, "data/a.csv": EVENTS} | files).items():
            made.writestr(name, content)
    return stream.getvalue()


@pytest.fixture
def study(tmp_path):
    (folder := tmp_path / "study").mkdir()
    return Study(folder)


@pytest.mark.parametrize(
    "chosen",
    [
        Request("rebind", ruled_out=("disorder",), sensitivity=True),
        Request("single", "compare", "k0=2"),
        Request("single", "from-one", "gamma=3"),
        Request("rebind", "cluster", "n_total=3"),
        Request("single", "compare", temperature="37C", loss_rate="0.1/s"),
    ],
)
def test_every_kind_of_choice_comes_back(chosen, study, tmp_path):
    study.add("a.csv", EVENTS).parts[0].typed["density"] = "30"
    study.read({"dead_time": "4 ms"}, False)
    again = Study(tmp_path)
    restored = archive.restore(archive.opened(zipped(study.analysis(chosen))), again)
    assert again.analysis(restored) == study.analysis(chosen) and again.fields == {"dead_time": "4 ms"}


def test_a_zip_of_the_second_release_opens(study):
    written = ENTRY + 'force = "7"\ncutoff = "9"\n[[model]]\nmodel = "cluster"\nfix = { n_total = 2, k0 = "10" }\n'
    chosen = archive.restore(archive.opened(zipped(written)), study)
    assert (chosen.model, chosen.known, study.fields, study.data().only_force) == ("pair", "k0=10", {"cutoff": "9"}, 7)


def test_a_zip_opens_although_its_data_now_raise_a_question(study):
    weighted = b"duration (s),weight\n0.1,0.5\n0.4,1.5\n"
    written = zipped(ENTRY + 'cutoff = "9"\n[[model]]\n', **{"data/a.csv": weighted})
    archive.restore(archive.opened(written), study)
    assert study.fields == {"cutoff": "9"} and "must be whole" in study.obstacle()[1].preview.reason


def test_a_zip_keeps_the_units_and_the_reference_that_it_was_fitted_with(study):
    unstated = EVENTS.replace(b" (s)", b"") + b"5,1\n"
    second = '[[data]]\nfiles = "data/b.csv"\ngroup = "WT"\ntime_unit = "ms"\n'
    written = ENTRY + f'group = "K12A"\ntime_unit = "ms"\n{second}[[model]]\nmodel = "single"\nper_group = ["k0"]\n'
    chosen = archive.restore(archive.opened(zipped(written, **{"data/b.csv": unstated})), study)
    assert [each.units for each in study.uploads.values()] == [{}, {"time_unit": "ms"}]
    assert [entry["time_unit"] for entry in study.entries()] == ["ms", "ms"] and chosen.reference == "K12A"


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        (ENTRY + '[[model]]\nlaw = "data/law.py:rate"\n', "model that the page does not offer"),
        (ENTRY + '[[model]]\n[uncertainty]\nscheduler = "name"\n', "settings that the page does not offer"),
        (ENTRY.replace("data/a.csv", "data/../../a.csv"), "only single files"),
        (ENTRY.replace("data/a.csv", "/a.csv"), "only single files"),
        (ENTRY.replace("data/a.csv", "data/*.csv"), "only single files"),
        (ENTRY.replace("a.csv", "b.csv"), "lacks data/b.csv"),
        (ENTRY.replace("a.csv", "large.csv"), "too large"),
        (ENTRY + "".join(f'[[data]]\nfiles = "data/{n}.csv"\n' for n in range(50)), "takes 50"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_zip_stays_under_the_guards(analysis, words, study, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UPLOAD_MB", 0.01)
    extra = {"data/law.py": f"open({str(tmp_path / 'ran')!r}, 'w')", "data/large.csv": bytes(20_000)}
    with pytest.raises(InputError, match=words):
        archive.restore(archive.opened(zipped(analysis, **extra)), study)
    assert {path.name for path in tmp_path.rglob("*.*")} <= {"a.csv"} and not (tmp_path / "ran").exists()


def test_an_edit_rereads_only_the_file_that_it_touches(study, monkeypatch):
    first, _ = study.add("a.csv", EVENTS), study.add("b.csv", EVENTS + b"5,1\n")
    read, original = [], OpenFile._read
    monkeypatch.setattr(OpenFile, "_read", lambda file, *given: read.append(file.path.name) or original(file, *given))
    first.parts[0].typed["group"] = "WT"
    study.read({}, False)
    assert read == ["a.csv"]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "'t' has no unit, so s was assumed; --time-unit changes that.",
            "'t' has no unit, so s was assumed; “Unit of time” changes that.",
        ),
        ("It is slow. Check it with --bootstrap.", "It is slow."),
        (
            "They may differ. If so, give --per-group NAME.",
            "They may differ. If so, give “What may differ between the groups”.",
        ),
        (
            "It has none. Name it with --time-column COLUMN.",
            "It has none. Choose each column's role in the menus below.",
        ),
        (
            "If that excludes it, give --rule-out inactive.",
            "If that excludes it, tick “Inactive sites” under “Ruled out by other means”.",
        ),
        ("The group 'a--b' is new.", "The group 'a--b' is new."),
    ],
)
def test_flags_become_fields(message, expected):
    assert in_page_words(message) == expected


@pytest.mark.parametrize("change", ["nothing", "data", "analysis", "result"])
def test_a_stored_result_is_taken_only_for_its_own_data_and_settings(change, tmp_path):
    analysis = ENTRY + "[[model]]\nchecks = false\n"
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "a.csv").write_bytes(EVENTS)
    (tmp_path / "analysis.toml").write_text(analysis)
    adhfit.run(tmp_path / "analysis.toml")
    files = {f"report/{name}": (tmp_path / "report" / name).read_bytes() for name in ("results.json", "data.json")}
    files |= {"data": {"data/a.csv": EVENTS + b"5,1\n"}, "result": {"report/results.json": b"[1"}}.get(change, {})
    if change == "analysis":
        analysis += 'temperature = "37C"\n'
    assert bool(archive.opened(zipped(analysis, **files)).stored) == (change == "nothing")
