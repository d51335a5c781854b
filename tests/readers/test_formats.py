"""Each shape of data, saved in every ordinary way, reads as the same numbers."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from scipy.io import savemat

import adhfit
from adhfit import InputError

SHAPES = {
    "events": (
        [("force", "pN"), ("lifetime", "µs"), ("censored", "")],
        [[7.5, 1250.5, 0], [7.5, 310.25, 0], [15.0, 9000.0, 1], [15.0, 42.75, 0]],
        {
            "force (pN)": [7.5, 7.5, 15, 15],
            "duration (s)": [1250.5e-6, 310.25e-6, 9e-3, 42.75e-6],
            "censored": [0, 0, 1, 0],
        },
    ),
    "histogram": (
        [("force", "nN"), ("bin start", "ms"), ("bin end", "ms"), ("count", "")],
        [[0.5, 2.5, 10.0, 30], [0.5, 10.0, 42.5, 12], [0.5, 42.5, np.inf, 3]],
        {
            "force (pN)": [500] * 3,
            "bin start (s)": [0.0025, 0.01, 0.0425],
            "bin end (s)": [0.01, 0.0425, np.inf],
            "count": [30, 12, 3],
        },
    ),
    "means": (
        [("shear stress", "dyn/cm²"), ("mean lifetime", "sec"), ("SEM", "sec")],
        [[0.25, 0.31, 0.02], [0.5, 0.15, 0.01], [1.5, 0.02, 0.003]],
        {"force (pN)": [25, 50, 150], "mean lifetime (s)": [0.31, 0.15, 0.02], "sem (s)": [0.02, 0.01, 0.003]},
    ),
}


def names(columns, style="{} ({})"):
    return [style.format(name, unit) if unit else name for name, unit in columns]


def text(columns, rows, sep=",", decimal=".", end="\n", style="{} ({})", header=None, before="", between="", after=""):
    lines = [sep.join(str(cell).replace(".", decimal) for cell in row) for row in rows]
    header = sep.join(names(columns, style)) if header is None else header
    return "\n".join([before + header, lines[0] + between, *lines[1:], after]).replace("\n", end)


def with_units_row(columns, rows):
    return text(
        columns, rows, header=",".join(name for name, _ in columns) + "\n" + ",".join(unit for _, unit in columns)
    )


def workbook(engine):
    def saved(columns, rows):
        stream = io.BytesIO()
        with pd.ExcelWriter(stream, engine=engine) as writer:
            pd.DataFrame({"Notes": ["measured on Monday"]}).to_excel(writer, sheet_name="notes", index=False)
            pd.DataFrame(rows, columns=names(columns)).to_excel(
                writer, sheet_name="data", index=False, startrow=2, startcol=1
            )
        return stream.getvalue()

    return saved


def old_excel(columns, rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for i, row in enumerate([names(columns), *rows]):
        for j, cell in enumerate(row):
            sheet.write(i, j, "inf" if cell == np.inf else cell)
    book.save(stream)
    return stream.getvalue()


def matlab(columns, rows):
    fields = [name.replace(" ", "_").replace("µ", "u").replace("/cm²", "_cm2") for name in names(columns, "{}_{}")]
    stream = io.BytesIO()
    savemat(
        stream, {"study": {"day1": dict(zip(fields, np.array(rows).T, strict=True)), "note": "x"}}, do_compression=True
    )
    return stream.getvalue()


WAYS = {
    **{
        code: lambda c, r, code=code: text(c, r).encode(code)
        for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "tabs": lambda c, r: text(c, r, sep="\t", end="\r\n"),
    "tabs, decimal commas": lambda c, r: text(c, r, sep="\t", decimal=","),
    "semicolons": lambda c, r: text(c, r, sep=";", decimal=",", end="\r"),
    "spaces": lambda c, r: text(c, r, sep=" "),
    "aligned": lambda c, r: text(c, r, sep="    ", style="{} [{}]", before="Run 3 of the flow study\n"),
    "commented header": lambda c, r: text(c, r, sep=" ", style="{}_{}", before="# "),
    "titles": lambda c, r: text(
        c, r, before='Lifetime data\nTemperature,25\n# a 5" chamber\n\n', between="\n\n# pause, 2\n,,"
    ),
    "footer": lambda c, r: text(c, r, after="\nExported by hand"),
    "units row": with_units_row,
    "upper case": lambda c, r: text([(name.upper(), unit) for name, unit in c], r, style="{} / {}"),
    "underscores": lambda c, r: text([(name.replace(" ", "_"), unit) for name, unit in c], r, style="{}_{}"),
    "empty columns": lambda c, r: text(c, r, sep=",,"),
    "xlsx": workbook("openpyxl"),
    "ods": workbook("odf"),
    "xls": old_excel,
    "mat": matlab,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("shape", SHAPES)
def test_same_numbers(shape, way, tmp_path):
    columns, rows, expected = SHAPES[shape]
    content = WAYS[way](columns, rows)
    (path := tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
    data = adhfit.load(path, force_per_stress=100)
    pd.testing.assert_frame_equal(data.to_dataframe(), pd.DataFrame(expected), check_dtype=False, rtol=1e-14, atol=0)
    assert not any("assumed" in note for note in data.sources[0].notes)
    clean = adhfit.fit(adhfit.load(pd.DataFrame(expected)), intervals=False)
    assert adhfit.fit(data, intervals=False).log_likelihood == pytest.approx(clean.log_likelihood, abs=1e-7)


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("Censored", "yes", "no"),
        ("censored", "TRUE", "FALSE"),
        ("observed", "0", "1"),
        ("Event", "n", "y"),
        ("status", "censored", "ruptured"),
    ],
)
def test_flags(write, header, yes, no):
    assert adhfit.load(write(f"t,{header}\n1,{yes}\n2,{no}\n")).datasets[0].censored.tolist() == [True, False]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        *[
            ("Dwell time [msec]", 2e-3),
            ("lifetime_ms", 2e-3),
            ("tetherDurationMs", 2e-3),
            ("time in min", 120),
            ("t/ms", 2e-3),
        ],
        *[
            ("Bond life-time (s)", 2),
            ("tau", 2),
            ("duration_min", 120),
            ("time_min", 120),
            ("LIFETIME_MS", 2e-3),
            ("Hours", 7200),
        ],
    ],
)
def test_names_and_units_of_time(write, header, seconds):
    assert adhfit.load(write(f"F,{header}\n1,2\n")).datasets[0].measured.tolist() == [pytest.approx(seconds)]


def test_one_column_with_decimal_commas_and_cells_with_units(write):
    assert adhfit.load(write("lifetime\n0,25\n1,5\n2\n")).datasets[0].measured.tolist() == [0.25, 1.5, 2]
    assert adhfit.load(write("force,lifetime\n5,250 ms\n5,500 ms\n")).datasets[0].measured.tolist() == [0.25, 0.5]


def test_several_sheets_need_a_choice(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as writer:
        for name, times in {"5 pN": [1, 2], "10 pN": [3]}.items():
            pd.DataFrame({"lifetime": times}).to_excel(writer, sheet_name=name, index=False)
    with pytest.raises(InputError, match=r"2 sheets: 1 '5 pN'.*--sheet all gives 3 events"):
        adhfit.load(path)
    assert adhfit.load(path, sheet=2).to_dataframe()["force (pN)"].tolist() == [10]
    assert adhfit.load(path, sheet="all").to_dataframe()["force (pN)"].tolist() == [5, 5, 10]


def test_matlab_matrices_and_struct_arrays(tmp_path):
    structs = np.array([(5.0, 0.1), (6.0, 0.2)], dtype=[("force", object), ("lifetime", object)])
    savemat(path := tmp_path / "a.mat", {"events": structs, "raw": np.array([[5, 0.1], [6, 0.2], [7, 0.3]])})
    assert adhfit.load(path, sheet="events").datasets[0].measured.tolist() == [0.1, 0.2]
    assert adhfit.load(path, sheet="raw", force_column=1, time_column=2).datasets[0].load.tolist() == [5, 6, 7]


def test_huge_inputs_are_refused_before_they_are_read(tmp_path):
    with open(sparse := tmp_path / "big.csv", "wb") as stream:
        stream.truncate(2**30 + 1)
    (long := tmp_path / "long.csv").write_bytes(b"t\n" + b"1\n" * 20_000_001)
    with zipfile.ZipFile(bomb := tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "x")
        archive.infolist()[0].file_size = 2**31
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "lifetime", 1
    book.save(far := tmp_path / "far.xlsx")
    for path in (sparse, long, bomb, far):
        with pytest.raises(InputError, match="the limit is"):
            adhfit.load(path)


@pytest.mark.parametrize(
    "start", [b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5.0", b"MATLAB 7.3", b"<?xml", b"\x89PNG\0"]
)
def test_damaged_files_are_refused(tmp_path, start):
    (path := tmp_path / "broken").write_bytes(start + bytes(range(256)))
    with pytest.raises(InputError, match="broken"):
        adhfit.load(path)
