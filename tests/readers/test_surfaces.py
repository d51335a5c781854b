"""Density, valency and contact time, from wherever people write them; and counts of adhesions."""

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit import InputError

DENSITY = "ligand density (1/µm²)"


def column(data, name):
    return data.to_dataframe()[name].tolist()


@pytest.mark.parametrize(
    ("header", "read_as", "scale"),
    [
        ("density", DENSITY, 1),
        ("Ligand Density (1/um2)", DENSITY, 1),
        ("site density [sites/µm²]", DENSITY, 1),
        ("ligand_density_per_um2", DENSITY, 1),
        ("m_l (µm^-2)", DENSITY, 1),
        ("ml (um-2)", DENSITY, 1),
        ("ICAM-1 density (sites/um2)", DENSITY, 1),
        ("ICAM-1 (sites/um2)", DENSITY, 1),
        ("P-selectin [1/µm²]", DENSITY, 1),
        ("ICAM-1 sites/um2", DENSITY, 1),
        ("number of motors", "valency", 1),
        ("No. of binders", "valency", 1),
        ("density (molecules per mm2)", DENSITY, 1e-6),
        ("coating concentration (ng/mL)", "ligand density (µg/mL)", 1e-3),
        ("density (mol%)", "ligand density (mol%)", 1),
        ("receptor density", "receptor density (1/µm²)", 1),
        ("Valence", "valency", 1),
        ("contact time (ms)", "contact time (s)", 1e-3),
    ],
)
def test_the_usual_names_and_units(header, read_as, scale):
    data = adhfit.load(pd.DataFrame({header: [2, 3, 2], "lifetime (s)": [0.1, 0.2, 0.3]}))
    assert column(data, read_as) == pytest.approx(np.array([2, 2, 3]) * scale)
    assert column(data, "duration (s)") == [0.1, 0.3, 0.2]
    assert adhfit.load(data.to_dataframe()).surfaces == data.surfaces


@pytest.mark.parametrize(
    "text",
    [
        "F,t,density\n5,0.1,10\n5,0.2,30\n",
        "density,bin start,bin end,count\n10,0,1,5\n10,1,2,2\n10,2,3,1\n30,0,1,4\n30,1,2,3\n30,2,3,1\n",
        "density,time (s),remaining\n10,0,9\n10,1,4\n10,2,1\n30,0,9\n30,1,6\n30,2,4\n",
        "density,mean lifetime (s),sem (s)\n10,1,0.1\n30,2,0.1\n",
        "density,off-rate (1/s),sem (1/s)\n10,1,0.1\n30,2,0.1\n",
        "density,lower bound,upper bound\n10,1,2\n30,2,3\n",
        "density,loading rate (pN/s),rupture force (pN)\n10,100,20\n30,100,25\n",
        "density,5 pN,10 pN\n10,0.3,0.2\n30,0.4,0.1\n",
        "density,lifetime\n1/um2,s\n10,0.3\n30,0.4\n",
        "10 per um2,30 per um2\n0.3,0.2\n0.4,0.1\n",
    ],
)
def test_every_shape_takes_a_density(text, write):
    data = adhfit.load(write(text))
    assert [surface.density for surface in data.surfaces] == [10, 30] and data.groups == ("",)


@pytest.mark.parametrize(
    ("name", "group", "stated"),
    [
        ("30 per um2", "", {DENSITY: 30}),
        ("30 um-2", "", {DENSITY: 30}),
        ("mutant, 2.5 sites per µm²", "mutant", {DENSITY: 2.5}),
        ("WT_density_30", "WT", {DENSITY: 30}),
        ("ICAM-1 5 ug per mL", "ICAM-1", {"ligand density (µg/mL)": 5}),
        ("0,5 ug-ml", "", {"ligand density (µg/mL)": 0.5}),
        ("12 pN, 30 per um2", "", {DENSITY: 30}),
        ("Divalent", "", {"valency": 2}),
        ("valency 3", "", {"valency": 3}),
        ("wt 2 bonds", "wt", {"valency": 2}),
        ("contact 2 s", "", {"contact time (s)": 2}),
        ("divalent cations", "divalent cations", {}),
        ("dimer", "dimer", {}),
        ("2 uM", "2 uM", {}),
        ("beads 5 um", "beads 5 um", {}),
    ],
)
def test_what_a_sheets_name_says(name, group, stated, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for sheet, time in ((name, 0.1), ("other", 0.2)):
            pd.DataFrame({"force (pN)": [12], "lifetime (s)": [time]}).to_excel(book, sheet_name=sheet, index=False)
    first = adhfit.load(tmp_path / "book.xlsx", sheet="all").datasets[0]
    assert (first.group, first.surface.columns()) == (group, stated)


def test_options_give_each_file_its_surface_unless_it_has_its_own(write):
    paths = [write("t\n0.1\n", "a.csv"), write("t\n0.2\n", "b.csv"), write("t,density\n0.3,7\n", "c.csv")]
    data = adhfit.load(paths, density=["1e3/mm2", 2, 3], valency="divalent", contact_time="100 ms")
    assert [(each.density, each.valency, each.contact_time) for each in data.surfaces] == [
        (density, 2, 0.1) for density in (1e-3, 2, 7)
    ]
    assert "--density 3 was not used" in " ".join(data.notes)


def test_an_explicit_role_wins(write):
    data = adhfit.load(write("density,t\n10,0.1\n30,0.2\n"), group_column="density")
    assert data.groups == ("10", "30") and data.surfaces[0].density is None


@pytest.mark.parametrize(
    ("text", "options", "count"),
    [
        ("bin start,bin end,count,density\n0,1,5,0.5\n1,2,3,0.3\n2,3,2,0.2\n", {}, 10),
        ("bin start,bin end,count,density\n0,1,8,.8\n1,2,1,.1\n2,3,1,.1\n3,4,0,0\n4,5,0,0\n5,6,0,0\n", {}, 10),
        ("bin start,bin end,count,density (1/s)\n0,1,5,0.5\n1,2,5,0.5\n", {}, 10),
        ("force (pN),contact time (s)\n5,0.31\n5,0.12\n9,0.07\n", {}, 3),
        ("time (s),adhered\n0,20\n1,9\n2,4\n", {"values": "remaining"}, 20),
        ("bin start,bin end,adhesions\n0,1,5\n1,2,3\n", {"values": "counts"}, 8),
        ("adhesion (pN),loading rate (pN/s)\n30,100\n40,100\n", {}, 2),
        ("lifetime (s),adhered\n0.3,1\n0.4,1\n", {}, 2),
        ("lifetime (s),adherent cells (1/mm2)\n0.3,1\n0.4,2\n", {}, 2),
        ("lifetime (s),cell density\n0.3,1\n0.4,2\n", {}, 2),
    ],
)
def test_the_same_words_in_their_other_meanings(text, options, count, write):
    data = adhfit.load(write(text), **options)
    assert data.n_events == count and not data.counted and [each.columns() for each in data.surfaces] == [{}]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("density,t\n0,0.1\n0,0.2\n", {}, "valency is 0 in every row.*--control"),
        ("contact time,t\n1,0.1\n0,0.2\n", {}, "row 3: 'contact time' holds '0'.*--control"),
        ("density,t\n10,0.1\n-3,0.2\n", {}, "row 3: 'density' holds '-3'.*not negative"),
        ("density,t\n10,0.1\n,0.2\n", {}, "row 3: 'density' has no value"),
        ("valency,t\n1,0.1\n1.5,0.2\n", {}, "row 3: 'valency' holds '1.5'.*whole number"),
        ("valency,t\n-1,0.1\n", {}, "row 2.*whole number"),
        ("t\n0.1\n", {"density": 0}, "density is 0.*--control"),
        ("t\n0.1\n", {"density": "10,30"}, "repeat the option"),
        ("t\n0.1\n", {"valency": 2.5}, "valency = 2.5.*whole number"),
        ("density,contacts,adhesions\n1,50,3\n2,50,51\n", {}, "row 3: there are 51 adhesions in 50 contacts"),
        ("density,contacts,adhesions\n1,50,0.3\n", {}, "row 2.*whole number"),
        ("density,Pa\n1,0.1\n2,1.2\n", {"total": 50}, "row 3.*between 0 and 1"),
        ("density,Pa\n1,0.1\n2,0.2\n", {}, "--total"),
        ("density,adhered\n1,yes\n1,perhaps\n", {}, "row 3.*yes/no"),
    ],
)
def test_what_is_refused(text, options, words, write):
    with pytest.raises(InputError, match=words):
        adhfit.load(write(text), **options)


def test_too_many_surfaces_and_mixed_units_are_refused():
    table = pd.DataFrame({"density": np.arange(1, 1200).repeat(3), "duration": 1.0})
    with pytest.raises(InputError, match="1,199 combinations"):
        adhfit.load(table)
    with pytest.raises(InputError, match="one unit"):
        adhfit.load([table[["duration"]], table[["duration"]] * 2], density=["2/um2", "2 ug/mL"])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("contact time (s),contacts,adhesions\n1,4,1\n2,4,3\n", {}),
        ("t (ms),touches,adhered\n1000,4,1\n2000,4,3\n", {}),
        ("contact time,adhesions\n1,1\n2,3\n", {"total": 4}),
        ("contact time,adhesion frequency,contacts\n1,0.25,4\n2,0.75,4\n", {}),
        ("contact time,adhesion frequency (%)\n1,25\n2,75\n", {"total": 4}),
        ("contact time,Pa\n1,25\n2,75\n", {"total": 4, "values": "percent"}),
        ("t,Pa,\n1,0.5,0\n2,0.5,1\n", {"total": 2}),
        ("t,Pa,Pa\n1,0.5,0\n2,0.5,1\n", {"total": 2}),
        ("t,Pa 1,Pa 2\n1,0.25,\n2,,0.75\n", {"total": 4}),
        ("contact time (s),pair 1,pair 2\n1,0.5,0\n2,0.5,1\n", {"total": 2}),
        ("contact time,adhered\n1,no\n1,yes\n1,no\n1,no\n2,1\n2,1\n2,0\n2,1\n", {}),
        ("tc,y\n1,0\n1,1\n1,0\n1,0\n2,1\n2,1\n2,0\n2,1\n", {"column_role": {"tc": "contact time", "y": "adhered"}}),
        ("contact time,force (pN),contacts,adhesions\n1,20,4,1\n2,20,4,3\n", {}),
    ],
)
def test_every_layout_of_adhesion_frequencies(text, options, write):
    table = adhfit.load(write(text), **options).to_dataframe()
    sums = table.groupby("contact time (s)")[["contacts", "adhesions"]].sum()
    assert sums.reset_index().to_numpy().tolist() == [[1, 4, 1], [2, 4, 3]]


def test_a_column_that_is_missing_is_not_taken_for_another(write):
    with pytest.raises(InputError, match="Unknown column 'day'"):
        adhfit.load(write("force,lifetime (s),time (s)\n5,0.1,300\n"), batch_column="day")


def test_a_control_needs_neither_a_ligand_nor_the_datas_labels(cli, write):
    paths = [write(f"t,day\n0.{n},1\n0.4,2\n0.9,3\n", f"{n}.csv") for n in (1, 2)]
    control = write("t,density\n0.01,0\n0.02,0\n", "control.csv")
    options = ("--density", 10, "--density", 30, "--batch-column", "day", "--control", control)
    assert "background_rate" in cli("fit", *paths, *options).stdout


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ("adhesion frequency WT,adhesion frequency mutant", [("WT", None, 2), ("mutant", None, 4)]),
        ("WT cell 1,WT cell 2", [("WT", None, 2), ("WT", None, 4)]),
        ("Pa (10 per um2),Pa (15 per um2)", [("", 10, 2), ("", 15, 4)]),
        ("10 per um2,0 per um2", [("", 10, 2), ("", 0, 4)]),
        ("adhesion frequency,pair 2", [("", None, 2), ("", None, 4)]),
        ("adhesion frequency 1,adhesion frequency 2,mean adhesion frequency", [("", None, 2), ("", None, 4)]),
        ("cell A,cell B,average,SEM", [("", None, 2), ("", None, 4)]),
    ],
)
def test_what_the_headers_of_frequencies_say(headers, expected, write):
    cells = ",".join(["0.2", "0.4", "0.3", "0.1"][: headers.count(",") + 1])
    data = adhfit.load(write(f"contact time (s),{headers}\n1,{cells}\n"), total=10)
    assert [(each.group, each.surface.density, each.adhesions.sum()) for each in data.counted] == expected


@pytest.mark.parametrize(
    ("headers", "options", "words"),
    [("cell 1,BSA control", {"total": 10}, "seems to be a control"), ("cell 1,cell 2", {}, "--total")],
)
def test_frequencies_that_need_a_word_from_the_user(headers, options, words, write):
    with pytest.raises(InputError, match=words):
        adhfit.load(write(f"contact time (s),{headers}\n1,0.2,0.1\n2,0.4,0.1\n"), **options)


def test_what_may_be_a_density_is_pointed_out(write, tmp_path):
    data = adhfit.load(write("concentration (ug/mL),t\n1,0.1\n3,0.2\n"))
    assert data.surfaces[0].density is None and "--column-role '1=density'" in " ".join(data.notes)
    pd.DataFrame({"t": [0.1]}).to_excel(tmp_path / "book.xlsx", sheet_name="2,500 per um2", index=False)
    data = adhfit.load(tmp_path / "book.xlsx")
    assert data.surfaces[0].density is None and "thousands or decimals" in " ".join(data.notes)


def test_one_table_gives_both_the_counts_and_the_lifetimes(write):
    path = write("density,adhered,force (pN),lifetime (s)\n8,0,,\n8,1,5,0.3\n8,0,,\n25,1,5,0.9\n25,1,9,0.2\n")
    data = adhfit.load(path, skip_incomplete=True) + adhfit.load(path, column_role="2=adhered", skip_incomplete=True)
    assert [(each.n_events, each.adhesions.sum()) for each in data.counted] == [(3, 1), (2, 2)]
    assert sum(each.n_events for each in data.timed) == 3
