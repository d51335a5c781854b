"""Valencies and densities as people name them, and the events on a bare surface."""

import pandas as pd
import pytest

import adhfit

QUICK = {"checks": False, "intervals": False}


def sheets(path, names):
    with pd.ExcelWriter(path) as book:
        for index, name in enumerate(names, 1):
            pd.DataFrame({"lifetime (s)": [0.1 * index, 0.3]}).to_excel(book, sheet_name=name, index=False)
    return path


def test_rows_at_zero_density_equal_a_control_that_is_given_apart(awkward):
    table = pd.read_csv(awkward / "zero-density-rows.csv").set_axis(["force (pN)", "lifetime (s)", "density"], axis=1)
    coated, bare = adhfit.load(table[table.density > 0]), adhfit.load(table[table.density == 0].iloc[:, :2])
    data = adhfit.load(awkward / "zero-density-rows.csv")
    assert data.describe().startswith("60 events") and "a control of 15 events" in data.describe()
    found = adhfit.fit(data, "poisson", fix={"gamma": 0}, **QUICK)
    expected = adhfit.fit(coated, "poisson", control=bare, fix={"gamma": 0}, **QUICK)
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-6)


def test_a_sheet_or_group_at_zero_density_is_the_control(tmp_path, write):
    path = sheets(tmp_path / "a.xlsx", ["0 per um2", "30 per um2"])
    apart = adhfit.load(path, sheet=1) + adhfit.load(path, sheet=2)
    for data in (adhfit.load(path, sheet="all"), apart):
        assert [(each.control, each.surface.density) for each in data.datasets] == [(True, None), (False, 30)]
    named = adhfit.load(write("group,density,t\nWT,30,1\nWT,30,2\nBSA,0,0.1\n"))
    assert adhfit.fit(named, control="BSA", **QUICK).data.groups == ("WT",)


def test_oligomers_are_valencies_and_still_serve_as_groups(awkward):
    table, data = pd.read_csv(awkward / "oligomers.csv"), adhfit.load(awkward / "oligomers.csv", block="all")
    assert [each.valency for each in data.surfaces] == [1, 2, 3] and data.groups == ("",)
    tidy = table.set_axis([1, 2, 3], axis=1).melt(var_name="number of motors", value_name="lifetime (s)")
    found, expected = (adhfit.fit(each, "cluster", **QUICK) for each in (data, adhfit.load(tidy)))
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-6)
    rates = adhfit.fit(data, per_group="k0", **QUICK).parameters
    assert [rates[f"k0[{name}]"].value for name in table] == pytest.approx(list(1 / table.mean()), rel=1e-4)
    assert adhfit.fit(data, control="monomer (s)", **QUICK).data.groups == ("dimer (s)", "trimer (s)")


@pytest.mark.parametrize(
    ("names", "valencies", "groups"),
    [
        (["Fc monomer", "Fc dimer"], [1, 2], [""]),
        (["monomers", "Tetrameric"], [1, 4], [""]),
        (["1 motor", "3 motors"], [1, 3], [""]),
        (["WT", "dimer"], [None, None], ["WT", "dimer"]),
        (["dimerization", "heterodimer"], [None, None], ["dimerization", "heterodimer"]),
        (["WT dimer", "mut dimer", "WT trimer"], [2, 2, 3], ["WT dimer", "mut dimer", "WT trimer"]),
    ],
)
def test_each_such_sheet_keeps_its_own_rate_on_request(names, valencies, groups, tmp_path):
    data = adhfit.load(sheets(tmp_path / "a.xlsx", names), sheet="all")
    assert [each.surface.valency for each in data.datasets] == valencies and list(data.groups) == groups
    assert list(adhfit.fit(data, per_group="k0", **QUICK).data.groups) == names


def test_a_column_of_oligomers_is_the_valency_unless_it_is_the_group(write):
    path = write("ligand,t\nmonomer,1\ndimer,2\n")
    assert [each.valency for each in adhfit.load(path).surfaces] == [1, 2]
    assert adhfit.load(path, group_column="ligand").groups == ("monomer", "dimer")


def test_files_named_for_their_valency(awkward):
    paths = [awkward / "monovalent.csv", awkward / "divalent.csv"]
    data, stated = adhfit.load(paths), adhfit.load(list(map(pd.read_csv, paths)), valency=[1, 2])
    pd.testing.assert_frame_equal(data.to_dataframe(), stated.to_dataframe())
    assert adhfit.fit(data, per_group="k0", **QUICK).data.groups == ("monovalent", "divalent")
    assert adhfit.fit(adhfit.load(paths, group=["a", "b"]), per_group="k0", **QUICK).data.groups == ("a", "b")
    assert [each.valency for each in adhfit.load(paths, valency=[3, 4]).surfaces] == [3, 4]


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("WT_30_per_um2.csv", [30]),
        ("icam-30-per-um2.csv", [30]),
        ("2026-03-02_2.5um-2.txt", [2.5]),
        ("coat_0p5ug_ml.csv", [0.5]),
        ("density_0_25.csv", [0.25]),
        ("valency-2.csv", [2]),
        ("Fc-dimer.csv", [2]),
        ("density_2026-03-02.csv", []),
        ("valency_2026.csv", []),
        ("monovalent_vs_divalent.csv", []),
        ("divalent_cations.csv", []),
        ("10-20 ug per ml.csv", []),
    ],
)
def test_what_a_files_name_says(name, stated, write):
    data = adhfit.load(write("lifetime (s)\n0.1\n", name))
    assert list(data.surfaces[0].columns().values()) == stated and len(data.notes) == len(stated)
