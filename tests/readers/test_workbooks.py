"""A workbook as it is kept: conditions written once, sheets for days, and labels as they were typed."""

import io
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import adhfit
from adhfit import InputError
from tests.helpers import codes
from tests.readers.lab_workbook import DAYS, OPTIONS, write_lab_workbook

HEADER = ["force (pN)", "lifetime (s)"]


def workbook(path, sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def rows_of(data):
    table = data.to_dataframe()
    return table.sort_values(sorted(table), ignore_index=True)[sorted(table)]


def test_an_untouched_workbook_gives_the_data_of_its_tidy_table(tmp_path):
    book, tidy = write_lab_workbook(tmp_path)
    data, twin, written = adhfit.load(book, **OPTIONS), adhfit.load(tidy, **OPTIONS), pd.read_csv(tidy)
    pd.testing.assert_frame_equal(rows_of(data), rows_of(twin))
    assert (data.groups, data.n_batches, data.sources[0].unread) == (("WT", "K12A"), 3, [])
    assert any("'Notes', as it holds notes" in note for note in data.notes)
    assert (data.n_events, data.n_censored) == (len(written), written.censored.sum()) and data.n_censored > 0
    assert sum(each.n_events for each in data.datasets if each.control) == np.sum(written["density (1/um2)"] == 0)
    pd.testing.assert_frame_equal(rows_of(adhfit.load(book, sheet="all", **OPTIONS)), rows_of(twin))

    found, expected = (adhfit.fit(each, per_group="k0", checks=False, intervals=False) for each in (data, twin))
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-6)
    assert found.parameters["k0[K12A]"].value / found.parameters["k0[WT]"].value == pytest.approx(3, rel=0.25)


@pytest.mark.parametrize("choice", [{"group_column": "Cell line"}, {"column_role": "1=group"}])
def test_the_chosen_group_column_wins_over_the_name_of_a_sheet(choice, tmp_path):
    book, _ = write_lab_workbook(tmp_path, "Cell line", events=4)
    assert adhfit.load(book, **choice, **OPTIONS).groups == ("WT", "K12A")
    one_day = adhfit.load(book, sheet=DAYS[0], group=DAYS[0], **choice, **OPTIONS)
    assert one_day.groups == ("WT", "K12A") and f"--group {DAYS[0]} was not used" in " ".join(one_day.notes)


def test_a_group_column_holds_beside_a_column_for_each_force(write):
    table = adhfit.load(write("line,5 pN,9 pN\nWT,1,\n,2,3\nmut,4,\n,5,6\n"), group_column="line").to_dataframe()
    assert table.groupby("group")["duration (s)"].agg(sorted).to_dict() == {"WT": [1, 2, 3], "mut": [4, 5, 6]}


@pytest.mark.parametrize(
    ("name", "is_batch"), [("Cell line", False), ("bead size", False), ("cell ID", True), ("recording day", True)]
)
def test_which_columns_are_pointed_out_as_batches(name, is_batch, write):
    data = adhfit.load(write(f"{name},lifetime (s)\na,1\nb,2\n"))
    assert ("--batch-column" in " ".join(data.notes)) == is_batch and not data.has_batch_column


@pytest.mark.parametrize(
    ("names", "are_days"),
    [
        (("02.03.2026", "04.03.2026"), True),
        (("2 Mar", "4 March"), True),
        (("20260302", "26-03-04"), True),
        (("Marker 1", "Marker 2"), False),
        (("Mary 1", "Jane 2"), False),
    ],
)
def test_a_sheet_named_by_a_date_is_a_day_and_no_group(names, are_days, tmp_path):
    path = workbook(tmp_path / "a.xlsx", {name: [HEADER, [5, 0.1 + n]] for n, name in enumerate(names)})
    data = adhfit.load(path, sheet="all")
    assert (data.groups, data.has_batch_column) == ((("",), True) if are_days else (names, False))


def test_cells_are_numbered_anew_on_each_day(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {day: [["cell", "lifetime (s)"], [1, 0.1], [2, 0.3]] for day in DAYS})
    assert adhfit.load(path, batch_column="cell").n_batches == 6


def test_a_small_table_is_not_taken_for_notes(tmp_path):
    sheets = {"WT": [HEADER, *[[5, 0.1]] * 9], "Notes": [["construct", "lifetime (s)"], ["mutant", 0.3]]}
    with pytest.raises(InputError, match="2 sheets"):
        adhfit.load(workbook(tmp_path / "a.xlsx", sheets))


def test_merged_cells_hold_for_their_rows_however_short(tmp_path):
    rows = [["force", "lifetime"], [None, "(ms)"], [5, 1], [None, 2], [9, 3], [12, 4], [20, 5]]
    table = adhfit.load(workbook(tmp_path / "a.xlsx", {"a": rows}, ["A1:A2", "A3:A4"])).to_dataframe()
    assert table["force (pN)"].tolist() == [5, 5, 9, 12, 20]
    assert table["duration (s)"].tolist() == pytest.approx([0.001, 0.002, 0.003, 0.004, 0.005])
    with pytest.raises(InputError, match=r"row 3: 'lifetime \(s\)' has no value"):
        adhfit.load(workbook(tmp_path / "b.xlsx", {"a": [HEADER, [5, 1], [9, None]]}, ["B2:B3"]))


def test_merged_cells_of_an_open_document():
    def cell(value, more=""):
        kind = f'"float" office:value="{value}"' if isinstance(value, int) else '"string"'
        return f"<table:table-cell {more} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    first = cell(5, 'table:number-rows-spanned="2"')
    rows = [cell("F") + cell("t"), first + cell(1), "<table:covered-table-cell/>" + cell(2), cell(9) + cell(3)]
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="a">{body}</table:table>'
            "</office:document-content>",
        )
    assert adhfit.load(io.BytesIO(stream.getvalue())).datasets[0].load.tolist() == [5, 5, 9]


@pytest.mark.parametrize("name", ["merged-cells.xlsx", "written-once.xlsx"])
@pytest.mark.parametrize("saved", [{}, {"sep": "\t", "encoding": "utf-16"}, {"sep": ";", "decimal": ","}])
def test_conditions_written_once_equal_those_that_pandas_fills_down(name, saved, awkward, tmp_path):
    table = pd.read_excel(awkward / name, engine="openpyxl")
    table.to_csv(tmp_path / "a.csv", index=False, **saved)
    for source in (awkward / name, tmp_path / "a.csv", table):
        pd.testing.assert_frame_equal(adhfit.load(source).to_dataframe(), adhfit.load(table.ffill()).to_dataframe())


@pytest.mark.parametrize(
    ("text", "options", "forces"),
    [
        ("F,t\n5,1\n,2\n\n9,3\n,4\n", {}, [5, 5, 9, 9]),
        ("F,t\n5,1\n,2\n\n,3\n9,4\n,5\n", {}, [5, 5, 5, 9, 9]),
        ("F,t\n5 pN,1\n,2\n,3\n", {}, [5, 5, 5]),
        ("F,t\n5,\n,1\n,2\n9,\n,3\n", {}, [5, 5, 9]),
        ("F,t\n5,1\n,2\n,3\n9,4\n20,5\n,6\n", {}, [5, 5, 5, 9, 20, 20]),
        ("group,F,t\na,5,1\n,,2\n,9,3\n,,4\nb,5,5\n,,6\n,9,7\n,,8\n", {"where": "group == b"}, [5, 5, 9, 9]),
        ("day,F,t\nMon,5,1\n,,2\nTue,9,3\n,,4\n", {"where": "day == Tue"}, [9, 9]),
        ("F,t\n5,1\n,2\n,NA\n9,3\n,4\n,5\n", {"skip_incomplete": True}, [5, 5, 9, 9, 9]),
        ("F,t\n5,1\n5,2\n,3\n9,4\n9,5\n", {"skip_incomplete": True}, [5, 5, 9, 9]),
        ("F,t,F,t\n5,1,7,1\n,2,,2\n9,3,,3\n,4,,\n", {"block": "all"}, [5, 5, 9, 9, 7, 7, 7]),
        ("A title,\nF,t\n5,1\n,>9\n,2\n9,3\n,>9\n", {}, [5, 5, 5, 9, 9]),
    ],
)
def test_a_condition_holds_for_its_run(text, options, forces, write):
    assert adhfit.load(write(text), **options).to_dataframe()["force (pN)"].tolist() == forces


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("F,lifetime\n5,1\n5,2\n,3\n9,4\n9,5\n", 4),
        ("F,t\n5,1\nNA,2\nNA,3\n9,4\nNA,5\nNA,6\n", 3),
        ("F,lifetime\n5,1\n9,2\n20,3\n,4\n,5\n,6\n,7\n", 5),
        ("F,t\n5,1\n,2\n\n9,3\n,4\n\n,5\n,6\n", 8),
        ("F,t\n5,1\n,2\n# 9,3\n,4\n20,5\n,6\n", 5),
        ("group,F,t\na,5,1\n,,2\na,9,3\n,,4\nb,,5\n,,6\nb,9,7\n,,8\n", 6),
        ("loading rate,rupture force\n100,30\n100,\n100,\n100,50\n100,\n100,\n", 3),
    ],
    ids=["stray", "missing", "list", "forgotten", "commented out", "not restated", "measured"],
)
def test_a_gap_that_may_be_a_missing_value_is_a_question(text, row, write):
    with pytest.raises(InputError, match=f"row {row}: .* has no value"):
        adhfit.load(write(text))


def test_labels_that_look_the_same_are_one_and_those_nearly_so_warn(awkward):
    data = adhfit.load(awkward / "label-spellings.csv")
    assert [(each.group, each.n_events) for each in data.datasets] == [("Délétion", 30), ("WT", 29), ("wt", 1)]
    warnings = adhfit.fit(data, per_group="k0", checks=False, intervals=False).warnings
    assert ["'WT' and 'wt'" in each.message for each in warnings if each.code == "labels_alike"] == [True]
    decomposed = unicodedata.normalize("NFD", "Délétion")
    assert adhfit.load(awkward / "label-spellings.csv", where=f"group == {decomposed}").n_events == 30


@pytest.mark.parametrize("role", ["group", "batch"])
@pytest.mark.parametrize(
    ("labels", "count", "warns"),
    [
        (("wild type", "wild\u00a0 type", "wildtype"), 1, False),
        (("5 \u00b5M", "5\u03bcM"), 1, False),
        (("1 12", "11 2"), 2, False),
        (("mut", "mut."), 2, True),
        (("Chip A", "chip a"), 2, True),
    ],
)
def test_spellings_in_one_file_and_across_files(role, labels, count, warns):
    tables = [pd.DataFrame({role: label, "lifetime (s)": [0.1 + n, 0.5]}) for n, label in enumerate(labels)]
    first, *others = map(adhfit.load, tables)
    for data in (adhfit.load(pd.concat(tables)), adhfit.load(tables), sum(others, first)):
        assert (len(data.groups) if role == "group" else data.n_batches) == count
    assert ("labels_alike" in codes(adhfit.fit(data, checks=False, intervals=False))) == warns


def test_a_stray_byte_splits_no_group():
    content = "group,lifetime (µs)\nDélétion,100\n".encode() + "Délétion,200\n".encode("cp1252")
    data = adhfit.load(io.BytesIO(content))
    assert data.groups == ("Délétion",) and data.datasets[0].measured == pytest.approx([1e-4, 2e-4])
