"""The page, used as a person would."""

import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import adhfit
from tests.app.browsing import DROP, asks_before_leaving, downloaded, drop, enter, fitted_zip, has_no_flag, values
from tests.readers.lab_workbook import OPTIONS, write_lab_workbook


@pytest.fixture
def same_as_command(cli, tmp_path):
    """Fits and downloads. The page, its zip and `adhfit run` on that must all agree with `adhfit fit`."""

    def check(page, *arguments, runs_again=False):
        with zipfile.ZipFile(fitted_zip(page)) as archive:
            archive.extractall(tmp_path / "zip")
        stored = json.loads((tmp_path / "zip" / "report" / "results.json").read_text(encoding="utf-8"))
        expected = json.loads(cli("fit", *arguments, "--no-checks", "--json").stdout)
        assert values(stored) == pytest.approx(values(expected), rel=1e-9)
        if runs_again:
            again = json.loads(cli("run", tmp_path / "zip" / "analysis.toml", "--json").stdout)["results"]["analysis"]
            assert values(again) == values(stored)
        shown = page.locator("#parameters tbody tr").first.locator("td").nth(1).inner_text()
        assert float(shown) == pytest.approx(values(expected)["k0"], rel=5e-3) and has_no_flag(page)

    return check


def test_a_study_goes_from_its_workbook_to_the_mutants_ratio_and_its_zip_opens_again(tab, tmp_path):
    random, path, stresses = np.random.default_rng(0), tmp_path / "study.xlsx", (0.1, 0.2, 0.4, 0.6)
    days = random.lognormal(0, 0.2, 3)
    with pd.ExcelWriter(path) as workbook:
        for group, k0 in {"WT": 1.0, "mutant": 2.5}.items():
            for stress in stresses:
                day = np.arange(45) % 3
                times = random.exponential(1 / (k0 * days[day] * np.exp(125 * stress / 60)))
                table = pd.DataFrame({"duration (s)": times, "day": day})
                table.to_excel(
                    workbook, sheet_name=f"{group} {stress} dyn".replace("mutant 0.6 dyn", "last"), index=False
                )
        pd.DataFrame({"duration (s)": random.exponential(0.01, 40)}).to_excel(
            workbook, sheet_name="no ligand", index=False
        )
    page = tab()
    drop(page, path)
    enter(page, "Force per shear stress", "125")
    expect(page.get_by_label("Group of WT 0.1 dyn")).to_have_value("WT")
    page.get_by_label("Force or shear of last").fill("0.6 dyn/cm2")
    page.keyboard.press("Tab")
    page.keyboard.press("Control+a")
    page.keyboard.type("mutant", delay=150)  # while the first edit is being read
    page.keyboard.press("Enter")
    page.get_by_label("no ligand is the control").check()
    expect(page.locator("#conditions")).to_contain_text("360 events at 4 forces from 12.5 to 75 pN and a control of 40")
    page.get_by_label("Do the groups differ?").check()
    expect(page.get_by_label("Off-rate k₀")).to_be_checked()
    page.get_by_label("Days, cells or beads differ").check()
    assert asks_before_leaving(page)
    saved = fitted_zip(page)
    expect(page.locator(".answer")).to_contain_text("times as high in 'mutant'")
    with zipfile.ZipFile(saved) as archive:
        stored, report = json.loads(archive.read("report/results.json")), archive.read("report/report.html").decode()
    ratio = stored["parameters"]["k0[mutant]/k0[WT]"]
    assert ratio["low"] < 2.5 < ratio["high"] and "batch_spread" in stored["parameters"]
    assert not re.search(r"--[a-z]|adhfit compare", re.sub(r"<style>.*</style>", "", report, flags=re.DOTALL))
    assert "3 batches" in report and "Left out the sheet" not in report and has_no_flag(page)
    assert not asks_before_leaving(page)

    again = tab()
    drop(again, saved, "adhfit-report.zip")
    expect(again.get_by_label("Do the groups differ?")).to_be_checked()
    expect(again.get_by_label("Force or shear of last")).to_have_value("0.6 dyn/cm2")
    expect(again.get_by_label("no ligand is the control")).to_be_checked()
    expect(again.locator(".answer")).to_have_text(page.locator(".answer").inner_text())  # with no press of Fit
    with zipfile.ZipFile(fitted_zip(again)) as archive:
        assert values(json.loads(archive.read("report/results.json"))) == values(stored)


def test_an_untouched_workbook_gives_the_mutants_ratio_of_its_tidy_table(tab, tmp_path):
    book, tidy = write_lab_workbook(tmp_path, group_header="Cell line")
    page = tab()
    drop(page, book)
    enter(page, "Force per shear stress", "125")
    enter(page, "Time between frames", "20ms")
    page.get_by_label("Role of Cell line").select_option("group")
    expect(page.locator("#groups")).to_contain_text("WT 360, K12A 360, the control 120")
    page.get_by_label("Do the groups differ?").check()
    expect(page.get_by_label("Force scale F_b")).to_be_checked()
    page.get_by_label("Force scale F_b").uncheck()
    page.get_by_label("Days, cells or beads differ").check()
    page.get_by_text("Choose the model yourself").click()
    page.get_by_label("One bond", exact=True).check()
    with zipfile.ZipFile(fitted_zip(page)) as archive:
        stored = json.loads(archive.read("report/results.json"))
    expect(page.locator(".answer")).to_contain_text("times as high in 'K12A'")

    right = adhfit.fit(adhfit.load(tidy, **OPTIONS), per_group="k0", batch_effect=True).to_dict()
    assert values(stored) == pytest.approx(values(right), rel=1e-6)
    ratio, right_ratio = (each["answer"]["parameters"]["k0[K12A]/k0[WT]"] for each in (stored, right))
    assert all(ratio[key] == pytest.approx(right_ratio[key], rel=1e-6) for key in ("value", "low", "high"))
    assert ratio["low"] < 3 < ratio["high"]


def test_a_column_that_is_made_the_group_wins_over_the_names_of_sheets(tab, tmp_path):
    random, path = np.random.default_rng(0), tmp_path / "runs.xlsx"
    with pd.ExcelWriter(path) as workbook:
        for sheet in ("morning", "evening"):
            table = {"duration (s)": random.exponential(1, 50), "what": ["WT"] * 30 + ["mutant"] * 20}
            pd.DataFrame(table).to_excel(workbook, sheet_name=sheet, index=False)
    page = tab()
    drop(page, path)
    expect(page.locator("#groups")).to_contain_text("morning 50, evening 50")
    page.get_by_label("Role of what").select_option("group")
    expect(page.locator("#groups")).to_contain_text("WT 60, mutant 40")


def test_the_temperature_the_loss_and_the_figures_reach_the_report(tab, reference, cli):
    page, path = tab(), reference / "tethers.csv"
    drop(page, path)
    enter(page, "Force per shear stress", "125")
    enter(page, "Temperature", "37")
    expect(page.locator("[data-field=temperature] .problem")).to_contain_text("Write 310K or 37C")
    enter(page, "Temperature", "37C")
    enter(page, "Rate of loss", "0.2/s")
    with zipfile.ZipFile(fitted_zip(page)) as archive:
        stored = json.loads(archive.read("report/results.json"))
    assert values(stored)["x_b"] * values(stored)["F_b"] == pytest.approx(1.380649e-2 * 310.15)
    assert values(stored)["k_loss"] == 0.2

    page.get_by_label("Two columns (175 mm)").check()
    page.get_by_label("Label them in shear stress").check()
    expect(page.locator("#keeping")).to_contain_text("being written")
    expect(page.get_by_alt_text("Plot: residuals")).to_have_attribute("style", re.compile(r"width: 26[23]"))
    saved = downloaded(page)
    with zipfile.ZipFile(saved) as archive:
        assert "shear stress (dyn/cm²)" in archive.read("report/lifetime.csv").decode()
        assert json.loads(archive.read("report/results.json"))["answer"] == stored["answer"]
    again = tab()
    drop(again, saved, "adhfit-report.zip")
    expect(again.get_by_label("Temperature")).to_have_value("37C")
    expect(again.get_by_label("Label them in shear stress")).to_be_checked()
    expect(again.locator("#parameters")).to_contain_text("0.2fixed")
    expect(again.locator("#staleness")).to_be_empty()


def test_the_fit_shows_before_its_checks_and_they_can_be_stopped(tab):
    page = tab()
    page.get_by_role("button", name="Take the simulated example").click()
    expect(page.locator("#conditions")).to_contain_text("1200 events")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("#unchecked")).to_contain_text("Not yet checked")
    expect(page.locator("#figures img")).to_be_visible()
    expect(page.locator("#progress")).to_contain_text(re.compile(r"Variants with artefacts: \d+ of \d+"))
    page.get_by_role("button", name="Stop here").click()
    expect(page.locator("#unchecked")).to_contain_text("The checks were stopped")
    with zipfile.ZipFile(downloaded(page)) as archive:
        stored = json.loads(archive.read("report/results.json"))
        assert all(
            b"not checked for artefacts" in archive.read(f"report/{name}") for name in ("report.html", "parameters.tex")
        )
    assert stored["answer"] is None and stored["rebinding"] is None and "gamma" in stored["parameters"]


def test_a_file_of_the_same_name_replaces_the_old_one_after_asking(tab, write):
    page = tab()
    drop(page, write("duration (s)\n1\n2\n"))
    enter(page, "Group of data.csv", "WT")
    expect(page.locator("#conditions")).to_contain_text("WT")
    for answer, count in (("Keep the old", 2), ("Replace", 3)):
        drop(page, write("duration (s)\n1\n2\n4\n"))
        page.get_by_role("button", name=answer, exact=True).click()
        expect(page.locator("#asking")).to_be_empty()
        expect(page.locator("#conditions")).to_contain_text(f"In all: {count} events")
    expect(page.get_by_label("Group of data.csv")).to_have_value("WT")


def test_the_demo(tab):
    page = tab()
    page.get_by_role("button", name="Take the simulated example").press("Enter")
    expect(page.locator("#conditions")).to_contain_text("1200 events")
    expect(page.get_by_label("Lowest force seen")).to_be_hidden()
    expect(page.get_by_label("Do they rebind?")).to_be_checked()
    page.get_by_text("Choose the model yourself").click()
    for artefact in ("A soft dead time", "Disorder", "Two kinds of contact"):
        page.get_by_label(artefact, exact=True).check()
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator(".rebinding")).to_contain_text("Rebinding: supported")
    expect(page.locator(".rebinding")).to_contain_text("your ruling out")
    enter(page, "Dead time", "1ms")
    expect(page.locator("#staleness")).to_contain_text("changed since this fit")


def test_a_workbook_with_blocks(tab, tmp_path, same_as_command):
    random, path = np.random.default_rng(0), tmp_path / "blocks.xlsx"
    with pd.ExcelWriter(path) as workbook:
        for index in range(2):
            force = np.repeat([5.0, 20.0], 30)
            block = pd.DataFrame({"force (pN)": force, "lifetime (s)": random.exponential(np.exp(index - force / 10))})
            block.to_excel(workbook, startcol=3 * index, index=False)
    page = tab()
    drop(page, path)
    page.get_by_role("button", name="Only 2").click()
    expect(page.locator("#files")).to_contain_text("Read only block 2")
    same_as_command(page, path, "--block", "2", runs_again=True)


def test_means_without_a_header(tab, reference, same_as_command):
    page, path = tab(), reference / "awkward" / "means-without-header.txt"
    drop(page, path)
    expect(page.locator("#files .problem")).to_contain_text("role in the menus")
    assert "Mean lifetimes in column 2" in page.locator(".suggestion").first.inner_text() and has_no_flag(page)
    for column, role in enumerate(("force", "mean", "sem"), 1):
        page.get_by_label(f"Role of column {column}").select_option(role)
        expect(page.locator("#files")).to_contain_text(f"column {column}: ")
    same_as_command(page, path, "--force-column=1", "--mean-column=2", "--error-column=3")


def test_a_ramp(tab, root, same_as_command):
    page, path = tab(), root / "data" / "ramp.csv"
    drop(page, path)
    enter(page, "Highest force seen", "45pN")
    expect(page.get_by_label("Dead time", exact=True)).to_be_hidden()
    page.get_by_role("button", name="Leave those rows out").click()
    expect(page.get_by_alt_text("Histograms of rupture force.")).to_be_visible()
    expect(page.locator("#files")).to_contain_text("rupture(s) outside the window")


def test_flow_becomes_force_and_bad_input_stays_beside_its_field(tab, reference):
    page, path = tab(), reference / "tethers.csv"
    drop(page, path)
    expect(page.locator("#files .problem")).to_contain_text("Give one of “Force per shear stress”")
    enter(page, "Force per shear stress", "100")
    expect(page.locator("#conditions")).to_contain_text("from 25 to 150 pN")
    enter(page, "Dead time", "4 parsec")
    expect(page.locator("[data-field=dead_time] .problem")).to_contain_text("“Dead time” = 4 parsec")
    expect(page.get_by_label("Force per shear stress")).to_have_value("100")


def test_roles_change_names_stay_text_and_tabs_stay_apart(tab, write):
    page, markup = tab(), "<img src=x id=injected>"
    drop(page, write(f"duration (s),{markup}\n1.5,a\n2.5,b\n0.7,a\n0.2,b\n"), f"../../{markup}&amp;.csv")
    page.get_by_label(f"Role of {markup}").select_option("group")
    expect(page.locator("#conditions")).to_contain_text("group")
    expect(page.locator("#files h3")).to_contain_text("&amp;.csv")
    assert page.locator("#injected").count() == 0
    expect(tab().locator("#files article")).to_have_count(0)


def test_a_fit_can_be_cancelled(tab):
    page = tab()
    page.get_by_role("button", name="Take the simulated example").click()
    expect(page.locator("#conditions")).to_contain_text("1200 events")
    page.get_by_text("Choose the model yourself").click()
    page.get_by_label("Compare the usual models").check()
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("#progress")).to_contain_text(" s)")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#answer")).to_contain_text("cancelled")


def test_the_page_names_no_path_and_runs_no_code(tab, write):
    page, law = tab(), write("open(__file__ + '.ran', 'w')", "law.py")
    own = write("duration (s)\n1\n2\n")
    page.evaluate("path => Shiny.setInputValue('upload', [{name: 'a.csv', datapath: path}])", str(own))
    expect(page.locator("#upload_problem")).to_contain_text("Only uploaded files")
    drop(page, own)
    expect(page.locator("#conditions")).to_contain_text("2 events")
    page.get_by_text("Choose the model yourself").click()
    enter(page, "Values that you know, such as k0=10 n_total=3", f"law={law}:f")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("#answer")).to_contain_text("Unknown parameter 'law'")
    page.evaluate("law => Shiny.setInputValue('model', law)", f"single law={law}:f")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("#answer")).to_contain_text("one of the models on the page")
    assert not law.with_suffix(".py.ran").exists()


def test_uploads_have_a_limit_and_go_at_exit(tab, serving, tmp_path, write):
    (folder := tmp_path / "server").mkdir()
    with serving(folder) as address:
        page = tab(address)
        page.evaluate(DROP, ["large.csv", 101_000_000])
        expect(page.locator("#too-large")).to_contain_text("over 100 MB")
        drop(page, write("duration (s)\n1\n2\n"))
        expect(page.locator("#conditions")).to_contain_text("2 events")
        assert list(folder.rglob("data.csv"))
    assert not list(folder.iterdir())


def test_the_next_experiment_is_planned_from_the_answer(tab, root):
    page = tab()
    drop(page, root / "data" / "force_probe.csv")
    expect(page.locator("#conditions")).to_contain_text("In all")
    expect(page.get_by_text("Plan the next experiment")).to_be_hidden()
    page.get_by_role("button", name="Fit", exact=True).click()
    page.get_by_label("Days", exact=True).fill("2")
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator("#planned")).to_contain_text("“Days” = 2 is outside")
    for label, text in {"Number of events": "200", "Days": "4", "Size of effect": "1,5"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator("#planned .answer")).to_contain_text("With 200 events over 4 days, the chance is")
    expect(page.locator("#planned .answer")).to_contain_text("1.5 times the k0")
    expect(page.get_by_alt_text("Predicted lifetimes")).to_be_visible()
    assert has_no_flag(page)
