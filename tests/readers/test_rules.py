"""The reader's rules: dimensions, possible values, advice that keeps the data, and nothing ignored."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

import adhfit
from adhfit import InputError

EVENTS = "force (pN),lifetime (s)\n5,0.31\n9,0.12\n"


def workbook(path, sheets):
    with pd.ExcelWriter(path) as book:
        for index, name in enumerate(sheets, 1):
            pd.DataFrame({"lifetime (s)": [0.1 * index]}).to_excel(book, sheet_name=name, index=False)
    return path


@pytest.mark.parametrize(
    ("name", "force"),
    [
        *((f"0.25 {unit}", 25) for unit in ("dyn", "dyn-cm2", "dyn per cm2", "dyn cm⁻²", "dynes_cm2", "dyn.cm-2")),
        ("shear_0p25dyn", 25),
        ("s_0_25_dyn_cm2", 25),
        ("0,025 Pa", 25),
        ("25 s-1", 25),
        ("25 per s", 25),
        ("WT-25pN", 25),
        ("25pN_ms", 25),
        (".25 dyn", 25),
        ("x25pN", 25),
        ("rep1_25pN", 25),
    ],
)
def test_a_sheets_name_gives_its_load_without_a_slash(name, force, tmp_path):
    data = adhfit.load(workbook(tmp_path / "a.xlsx", [name]), force_per_stress=100, viscosity="1cP")
    assert data.datasets[0].load.tolist() == pytest.approx([force])


@pytest.mark.parametrize("name", ["1,000 s-1", "10^3 pN", "10-20 pN", "0-5 dyn", "05dyn", "1_25 dyn"])
def test_a_load_that_can_be_read_in_two_ways_is_a_question(name, tmp_path, write):
    for source in (workbook(tmp_path / "a.xlsx", [name]), write(f'"{name}",5 pN\n0.5,0.3\n')):
        with pytest.raises(InputError, match="is not clear"):
            adhfit.load(source, force_per_stress=100, viscosity="1cP")


def test_the_rest_of_such_a_name_is_the_group(tmp_path, write):
    data = adhfit.load(workbook(tmp_path / "a.xlsx", ["WT 10pN", "WT 20pN", "mut, 10 pN"]), sheet="all")
    assert [(each.group, each.load[0]) for each in data.datasets] == [("WT", 10), ("WT", 20), ("mut", 10)]
    assert adhfit.load(write("WT 5pN (s),mut 5pN (s)\n3,2\n")).groups == ("WT", "mut")
    assert adhfit.load(write("5pN (s),lifetime 9pN (ms)\n3,2\n")).groups == ("",)


@pytest.mark.parametrize(
    ("text", "options", "row"),
    [
        ("tau (Pa),t (ms),T (K)\n0.5,200,298\n", {"force_per_stress": 2}, [10, 0.2, 0]),
        ("shear (dyn),event length (ms),track length (um)\n5,200,3\n", {"force_per_stress": 2}, [10, 0.2, 0]),
        ("force (pN),SE (pN),mean lifetime (s),SEM (ms)\n10,1,0.2,30\n", {}, [10, 0.2, 0.03]),
        ("force (pN),SE (pN),lifetime (s)\n10,1,0.2\n", {}, [10, 0.2, 0]),
        ("F,mean (10^-3 s),SEM\n10,200,30\n", {}, [10, 0.2, 0.03]),
        ("F,k_off (1e-3 1/s),SE\n10,200,30\n", {}, [10, 0.2, 0.03]),
        ("F,SEM,mean lifetime (s),SEM (s)\n10,1,0.2,0.03\n", {}, [10, 0.2, 0.03]),
        ("F,mean lifetime,SEM (ms)\n10,200,30\n", {}, [10, 0.2, 0.03]),
        ("F,mean lifetime (s),SEM (%)\n10,0.2,15\n", {}, [10, 0.2, 0.03]),
        ("Lifetimes (ms),\n9 pN,10 pN\n100,200\n", {}, [10, 0.2, 0]),
        ("F,lifetime (1/100 s)\n10,20\n", {}, [10, 0.2, 0]),
        ("F,lifetime day 1\n10,0.2\n", {}, [10, 0.2, 0]),
        ("lifetime 10 pN,length 10 pN\n0.2,7\n", {}, [10, 0.2, 0]),
        ("bin start,bin end,count (%)\n0,1,60\n1,2,40\n", {"total": 500}, [1, 2, 200]),
        ("F,lifetime\npN,10^-3 s\n10,200\n", {}, [10, 0.2, 0]),
        ("F,lifetime (s),lifetime (ms)\n10,0.2,200\n", {}, [10, 0.2, 0]),
        ("F,lifetime\n9,1 s\n10,200 ms\n", {}, [10, 0.2, 0]),
        ("F,lifetime (s)\n9,1\n10,>60\n", {}, [10, 60, 1]),
        ("F,Length\n10,200\n", {"time_column": 2, "time_unit": "ms"}, [10, 0.2, 0]),
        ("F,lifetime (s)\n9,0.51\n10,0.03\n", {"dead_time": "1/30"}, [10, 1 / 30, 0]),
        ("F,lifetime (s)\n9,0.53\n10,0.07\n", {"frame_interval": "30fps"}, [10, 2 / 30, 0]),
        ("F,start (s),end (s)\n9,1.03,1.1\n10,2.07,2.13\n", {"frame_interval": "30fps"}, [10, 0.1, 0]),
        ("F,frames\n9,3\n10,12\n", {"frame_interval": "20ms", "cutoff": "10 frames"}, [10, 0.2, 1]),
        ("pulling speed,force\n2,30\n", {"loading_rate_unit": "um/s", "spring_constant": "0.1pN/nm"}, [200, 30, 0]),
        ("density (10^3/um2),lifetime (s)\n2,0.2\n", {}, [2000, 0.2, 0]),
        ("contact time,contacts,adhesions\n200,50,3\n", {"time_unit": "ms"}, [0.2, 50, 3]),
    ],
)
def test_the_last_row_of_each_reading(text, options, row, write):
    assert adhfit.load(write(text), **options).to_dataframe().iloc[-1].tolist() == pytest.approx(row)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("force,Length,work\n5,0.3,2\n", {}, r"2 'Length' \(0.3\).*--time-column COLUMN"),
        ("force,start time (s)\n5,0.3\n", {}, "no duration column"),
        ("force,mean lifetime,SE (kT)\n5,0.3,0.1\n", {}, "no column is named as their standard errors"),
        ("force (V),lifetime\n5,0.3\n", {}, "named like a force, but its unit is one of voltage"),
        ("force,lifetime\n5,3.2e8\n", {}, "only assumed, and is more likely ns"),
        ("force,lifetime\n0.02,3\n", {}, "more likely nN"),
        ("tested (N),lifetime (s)\n12,3\n", {}, "far outside"),
        ("bin start,bin end,count x1000\n0,1,5\n1,2,2\n", {}, "has a factor"),
        ("F,k_off x1000 (1/s),SE\n5,2,1\n", {}, r"has a factor.*\(1e3 1/s\)"),
        ("density x100,lifetime\n5,2\n", {}, "has a factor"),
        ("F,mean (s),SEM x1000 (s)\n5,2,9\n", {"time_unit": "ms"}, "different units"),
        ("F,lifetime (s)\npN,ms\n5,2\n", {}, "both s and ms"),
        ("F,k_off (1/s),SE\n5,2,1\n", {"time_unit": "min"}, "is in 1/s, not in 1/min"),
        ("load,lifetime\n0.5,2\n", {"force_per_stress": 125}, "may be a shear"),
        ("lifetime\n2\n", {"force": 0.5, "force_unit": "nN"}, "Write the unit into --force"),
        ("lifetime\n2\n3\n7\n1\n2\n", {"frame_interval": "20ms"}, "counts of frames"),
        ("F,lifetime\n" + "5,0\n5,0.2\n" * 6, {}, "lasts one frame.*6 of 12 rows"),
        ("F,lifetime\n" + "5,n.d.\n5,0.2\n" * 6, {}, "6 of 12 rows"),
        ("F,lifetime\n" + "5,\n5,0.2\n" * 6, {}, "6 of 12 rows"),
        ("F,lifetime\n" + "5,0.001\n5,0.2\n" * 6, {"dead_time": "4ms"}, "Lower --dead-time.*6 of 12 rows"),
        ("5 pN,9 pN\n0.3,0.2\n-1,0.4\n0.5,0.1\n", {}, "row 3"),
        ("bin start,bin end,count (%)\n0,1,60\n1,2,40\n", {}, "percentages.*--total"),
        ("F,SEM,mean lifetime (s)\n10,1,0.3\n", {}, "no column is named as their standard errors"),
        ("F,recording day\n10,1\n20,2\n", {}, "no duration column"),
        ("F,date (days)\n10,1\n20,2\n", {}, "no duration column"),
        ("F,1/lifetime\n10,3\n", {}, "no duration column"),
        ("length 10 pN,length 20 pN\n32,20\n", {}, "measures length"),
        ("F,10^3 lifetime\n10,326\n", {}, "has a factor"),
        ("F,lifetime\n,x1000\n10,326\n", {}, "has a factor"),
        ("10 pN (s x1000),20 pN (s)\n326,0.21\n", {}, "has a factor"),
        ("F,lifetime (s)\n10,0.3\n20,0.2\n", {"error_column": "none"}, "--mean-column"),
        ("F,lifetime\n10,166.7\n20,33.3\n", {"frame_interval": "30fps"}, "frames, or ms"),
        ("shear rate,lifetime\n0.5,0.3\n", {"viscosity": "1cP", "force_per_stress": 5}, "chamber's values"),
        ("LR (pN/s),rupture length (nm)\n100,20\n", {}, "no column of rupture forces"),
        ("lower,upper,event\n1,2,1\n3,9,0\n", {}, "marked as censored, but has an upper bound"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_questions_without_a_guess_or_a_loss(text, options, words, write):
    with pytest.raises(InputError, match=words) as caught:
        adhfit.load(write(text), **options)
    assert not any(flag in str(caught.value) for flag in ("Suggested", "--where", "--skip"))


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("force x10^12 (N),lifetime\n30,1\n", {}, "--force-unit 1e-12N gives 1 event at 30 pN"),
        ('F,"lifetime (s, x100)"\n30,32.6\n', {}, "--time-unit 0.01s gives"),
        ("F,lifetime (s)\n10,0.067\n20,0.1\n", {"frame_interval": 30}, "--frame-interval 30fps gives"),
    ],
)
def test_advice_has_the_sense_that_gives_usual_values(text, options, advice, write):
    with pytest.raises(InputError, match=advice):
        adhfit.load(write(text), **options)


def test_a_stated_unit_is_believed_with_a_warning(write):
    result = adhfit.fit(
        adhfit.load(write("force,lifetime (s)\n5e-11,0.3\n9e-11,0.2\n"), force_unit="pN"), intervals=False
    )
    assert any(each.code == "suspect_data" and "far outside" in each.message for each in result.warnings)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *(
            (EVENTS, {name: value})
            for name, value in {
                "force_per_stress": 125,
                "viscosity": "1cP",
                "bins": "end",
                "gaps": "empty",
                "total": 9,
                "min_arrest": 1,
                "all_complete": True,
                "absolute_force": True,
                "loading_rate_unit": "nN/s",
                "skip_incomplete": True,
            }.items()
        ),
        ("lifetime\n0.3\n", {"force_unit": "nN"}),
        ("F,k_off,SE\n5,2,1\n", {"dead_time": "4ms"}),
        ("LR,rupture force\n100,20\n", {"time_unit": "ms"}),
        ("LR,rupture force\n100,20\n", {"spring_constant": "1pN/nm"}),
        ("LR,rupture force\n100,20\n", {"force": 5}),
        ("density,contacts,adhesions\n1,50,3\n", {"cutoff": 5}),
    ],
)
def test_an_option_without_effect_is_reported(text, options, write):
    flag = "--" + next(iter(options)).replace("_", "-")
    with pytest.warns(adhfit.ReadingWarning, match=f"{flag} had no effect, as "):
        adhfit.load(write(text), **options)


def test_an_option_need_only_bear_on_one_of_the_files(write):
    paths = [write(EVENTS, "a.csv"), write("shear stress (Pa),lifetime (s)\n1,0.3\n", "b.csv")]
    assert adhfit.load(paths, force_per_stress=2, dead_time="1ms").notes == []


def test_a_unit_in_a_number_format(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lifetime"]), book.active.append([250])
    book.active["A2"].number_format = '0.0" ms"'
    book.save(tmp_path / "a.xlsx")
    assert adhfit.load(tmp_path / "a.xlsx").datasets[0].measured.tolist() == [0.25]


def test_every_matlab_field_is_used_or_reported(tmp_path):
    fields = {"lifetime_s": np.array([1.0, 2.0]), "movie": np.ones((2, 2, 2))}
    savemat(tmp_path / "a.mat", fields | {"censored": sparse.csc_array([[0.0], [1.0]])})
    data = adhfit.load(tmp_path / "a.mat")
    assert data.n_censored == 1 and "'movie', whose type cannot be read" in " ".join(data.notes)
    savemat(tmp_path / "b.mat", fields | {"force": np.array([1j, 2j])})
    with pytest.raises(InputError, match="field 'force' cannot be read"):
        adhfit.load(tmp_path / "b.mat")


def test_gzip_that_is_cut_off_or_too_large(tmp_path, monkeypatch):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(EVENTS.encode())[:-12])
    with pytest.raises(InputError, match="cannot be unpacked"):
        adhfit.load(path)
    path.write_bytes(gzip.compress(b"t\n" + b"1\n" * 1000))
    monkeypatch.setattr("adhfit.readers.formats.grid.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        adhfit.load(path)
