"""The page reads files as the command line reads the analysis file that it writes."""

import json

import numpy as np
import pandas as pd
import pytest

from adhfit import InputError
from adhfit.api.analysis.starter import analysis_text
from adhfit.app.glossary import COMPARED, FIGURES, NAMES, NUMBERED, explained
from adhfit.app.study import Study
from adhfit.reporting.text.inspection import inspection_dict
from tests.readers.test_guesses import workbook

SHEETS = ["Day 1", "Day 2", "WT", "K12A", "WT 2026-03-01", "20 pN", "control", "30 per um2", "Sheet1", "5 ug per mL"]
TIMES = ["lifetime (s)", "duration (ms)", "lifetime", "q"]


@pytest.fixture
def study(tmp_path):
    (folder := tmp_path / "data").mkdir()
    return Study(folder)


def random_table(random, has_force):
    count = random.integers(12, 30)
    times = [random.choice(TIMES)] if random.random() < 0.75 else ["wild type (s)", "mutant (s)"]
    table = {name: random.exponential(1, count).round(3) + 0.01 for name in times}
    if has_force != (random.random() < 0.05):
        table[random.choice(["force (pN)", "force", "force (nN)"])] = random.choice([5.0, 10.0, 20.0], count)
    others = {
        "construct": random.choice(["WT", "K12A"], count),
        "day": random.choice(["Mon", "Tue"], count),
        "weight": random.integers(1, 4, count),
        "remark": random.choice(["ok", "dim"], count),
    }
    table |= {name: cells for name, cells in others.items() if random.random() < 0.2}
    table = pd.DataFrame(table)[random.permutation(list(table))].astype(object)
    if random.random() < 0.1:
        table.iloc[random.integers(count), 0] = random.choice(["", "lost"])
    return table


def random_edits(random, study):
    for upload in study.uploads.values():
        upload.units = {"time_unit": "ms"} if random.random() < 0.3 else {}
        for part in upload.parts:
            boxes = {"group": "typed", "day": "Wed", "force": "7,5 pN"}
            part.typed = {name: random.choice([text, ""]) for name, text in boxes.items() if random.random() < 0.15}
            part.is_used = random.random() < 0.95
    fields = {"dead_time": "0,000001"} if random.random() < 0.3 else {}
    needs_batches = random.random() < 0.5
    study.read(fields, needs_batches)
    for _ in range(6):
        if (obstacle := study.obstacle()) and (offers := obstacle[1].offers()):
            obstacle[0].answer(obstacle[1], random.integers(len(offers)))
            study.read(fields, needs_batches)


def test_random_workbooks_are_read_and_refused_as_inspect_does(cli, tmp_path):
    outcomes = []
    for seed in range(60):
        random, folder = np.random.default_rng([44, seed]), tmp_path / str(seed)
        (folder / "data").mkdir(parents=True)
        study, has_force = Study(folder / "data"), random.random() < 0.8
        for number in range(random.integers(1, 3)):
            names = random.choice(SHEETS, random.integers(1, 4), replace=False)
            tables = {str(name): random_table(random, has_force) for name in names}
            tables |= {"all": pd.concat(tables.values())} if random.random() < 0.1 else {}
            study.add(f"{number}.xlsx", workbook(folder / "made.xlsx", tables).read_bytes())
        random_edits(random, study)
        path = folder / "analysis.toml"
        path.write_text(analysis_text(study.entries(), [{"model": "single"}], "Random"), encoding="utf-8")
        try:
            data = study.data()
        except InputError:
            data = None
        outcomes.append(is_read := bool(data and data.groups))
        printed = cli("inspect", path, "--json", status=0 if is_read else 2).stdout
        if is_read:
            assert json.loads(printed) == json.loads(json.dumps(inspection_dict(data))), seed
    assert 15 <= sum(outcomes) <= 50


def taken(study, awkward, *names, **fields):
    uploads = [study.add(name, (awkward / name).read_bytes()) for name in names]
    study.read(fields, False)
    return uploads[0]


def test_days_and_beads_in_names_are_no_surface(study, awkward):
    taken(study, awkward, *(f"day {number} bond lifetimes.csv" for number in (1, 2, 3)), "beads_3um-2.csv")
    assert [each.columns() for each in study.data().surfaces] == [{}]


@pytest.mark.parametrize(
    ("name", "fields", "count"),
    [("weights.csv", {}, 500), ("late-entry.csv", {}, 300), ("digitised-curve.csv", {"total": "200"}, 200)],
)
def test_weights_entries_and_curves(name, fields, count, study, awkward):
    taken(study, awkward, name, **fields)
    assert study.data().n_events == count


@pytest.mark.parametrize(
    ("name", "reason", "field"),
    [("digitised-curve.csv", "--total", "total"), ("density-not-measured.csv", "another group", "dead_time")],
)
def test_a_question_holds_up_the_fit_and_sets_nothing_aside(name, reason, field, study, awkward):
    taken(study, awkward, name)
    assert reason in study.obstacle()[1].preview.reason
    assert field in study.needed_fields() and not study.set_aside()


@pytest.mark.parametrize(
    ("name", "words", "read"),
    [
        ("bare-histogram.xlsx", "Counts of frames", "2700 events"),
        ("force-then-rate.txt", "forces in column 1", "pulls"),
    ],
)
def test_the_right_reading_is_on_a_button(name, words, read, study, awkward):
    upload = taken(study, awkward, name)
    upload.answer(upload.shown, [words in each for each in upload.shown.offers()].index(True))
    study.read({"frame_interval": "0,02"} if "frames" in words else {}, False)
    assert read in study.data().describe()


def test_a_field_that_a_note_names_is_shown(study, awkward):
    upload = taken(study, awkward, "frame-grid.csv")
    assert "--frame-interval" in " ".join(upload.shown.preview.remarks) and "frame_interval" in study.needed_fields()


def test_an_answer_goes_to_other_sheets_by_name_and_never_by_position(study, tmp_path):
    times, flags = np.random.default_rng(0).exponential(1, (2, 20)), np.resize([1, 0, 0, 0], 20)
    named = {"a": {"t (s)": times[0], "cens_x": flags}, "b": {"cens_x": flags, "t (s)": times[1]}}
    upload = study.add("named.xlsx", workbook(tmp_path / "a.xlsx", named).read_bytes())
    upload.answer(upload.parts[0], 0)
    study.read({}, False)
    assert study.data().n_censored == 10

    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        for sheet, columns in (("a", [times[0], 5 + flags]), ("b", [5 + flags, times[1]])):
            pd.DataFrame(np.transpose(columns)).to_excel(book, sheet_name=sheet, index=False, header=False)
    upload = study.add("bare.xlsx", (tmp_path / "b.xlsx").read_bytes())
    upload.set_role(upload.parts[0], 1, "duration")
    assert [part.roles for part in upload.parts] == [{1: "duration"}, {}]


def test_a_workbook_that_libreoffice_has_saved(study, awkward):
    taken(study, awkward, "saved-by-libreoffice.xlsx")
    data, original = study.data(), pd.read_excel(awkward / "groups-in-columns.xlsx", sheet_name=None, engine="openpyxl")
    assert (data.groups, data.n_batches) == (("wild type", "mutant"), 3)
    cells = pd.concat(original.values()).iloc[:, 1:].to_numpy().ravel()
    assert np.sort(data.to_dataframe()["duration (s)"]) == pytest.approx(np.sort(cells))


def test_the_glossary_has_each_line_of_the_page(root):
    glossary = (root / "docs" / "glossary.md").read_text(encoding="utf-8")
    for term, line in (NAMES | FIGURES).items():
        assert f"| `{term}` | {line} |" in glossary
    assert NUMBERED in glossary and COMPARED in glossary


def test_names_are_explained_by_their_stem():
    terms = explained(["k0_2[a/b]", "x_b[K12A]-x_b[WT]", "k_12", "n_mean[30]"])
    assert list(terms) == ["k0", "x_b", "k_12", "n_mean", "…_1, …_2", "…/…"]
