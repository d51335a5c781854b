"""Every reading can be seen and corrected on the page."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.browsing import drop, enter, fitted_result, has_no_flag, values
from tests.readers.test_guesses import workbook


def events(seed, count=40):
    force = np.resize([5.0, 20.0], count)
    return force, np.random.default_rng(seed).exponential(np.exp(-force / 20)).round(4) + 1e-3


def column(page, heading):
    """The cells of step 2 under this heading."""
    index = page.locator("#conditions th").all_inner_texts().index(heading) + 1
    return page.locator(f"#conditions td:nth-child({index})").all_inner_texts()


def press_fit(page):
    page.get_by_role("button", name="Fit", exact=True).click()


def test_each_sheet_opens_and_a_role_goes_to_the_column_of_that_name(tab, tmp_path):
    (force, first), (_, second) = events(0), events(1)
    tables = {"Day 1": {"p": force, "q": first}, "Day 2": {"q": second, "p": force}}
    page = tab()
    drop(page, workbook(tmp_path / "swapped.xlsx", tables))
    page.get_by_label("Role of p", exact=True).select_option("force")
    expect(page.locator("#files code")).to_have_text("p: force")
    page.get_by_label("Role of q", exact=True).select_option("duration")
    expect(page.locator("#conditions")).to_contain_text("80 events at 2 forces from 5 to 20 pN")
    assert column(page, "sheet") == ["Day 1", "Day 1", "Day 2", "Day 2"]
    means = [times[force == each].mean() for times in (first, second) for each in (5, 20)]
    assert list(map(float, column(page, "mean lifetime (s)"))) == pytest.approx(means, rel=5e-3)

    page.get_by_label("Open Day 2").click()
    expect(page.locator("#files h4")).to_contain_text("Day 2")
    expect(page.locator(".beside thead th")).to_have_text(["row", "q", "p"])
    expect(page.get_by_label("Role of q", exact=True)).to_have_value("duration")


def test_a_unit_is_for_one_file_and_replaces_no_stated_one_unasked(tab, awkward, right):
    page = tab()
    for name in ("stated-in-s.csv", "unstated-ms.csv"):
        drop(page, awkward / name)
        expect(page.get_by_label(f"Unit of time of {name}")).to_be_visible()
    enter(page, "Unit of time of unstated-ms.csv", "ms")
    enter(page, "Unit of time of stated-in-s.csv", "ms")
    expect(page.locator("#files")).to_contain_text("This table states s, and that was kept")
    found, expected = values(fitted_result(page)), right["stated-in-s.csv unstated-ms.csv"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-4)
    before = float(column(page, "mean lifetime (s)")[0])
    page.get_by_role("button", name="Read it in ms all the same").click()
    expect(page.locator("#files code")).to_have_text("ms in place of s")
    assert float(column(page, "mean lifetime (s)")[0]) == pytest.approx(before / 1000)


def test_sheets_are_days_and_columns_are_groups_with_the_wild_type_as_reference(tab, awkward, right):
    page = tab()
    drop(page, awkward / "groups-in-columns.xlsx")
    expect(page.get_by_label("Day of Day 2")).to_have_value("day 2")
    expect(page.get_by_label("Group of Day 2")).to_have_attribute("placeholder", "by its table")
    page.get_by_label("Do the groups differ?").check()
    expect(page.get_by_label("Force scale F_b")).to_be_checked()
    page.get_by_label("Force scale F_b").uncheck()
    expect(page.locator("#reference option")).to_have_text(["wild type", "mutant"])
    page.get_by_label("Reference group").select_option("mutant")
    found, expected = values(fitted_result(page)), right["groups-in-columns.xlsx"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-4)
    assert "k0[wild type]/k0[mutant]" in found


def test_the_tables_groups_win_and_each_sheet_takes_a_day(tab, tmp_path):
    tables = {
        sheet: {"force (pN)": events(0)[0], "K12A (s)": events(seed)[1], "WT (s)": events(seed + 1)[1]}
        for sheet, seed in (("morning", 0), ("evening", 2))
    }
    page = tab()
    drop(page, workbook(tmp_path / "runs.xlsx", tables))
    expect(page.locator("#groups")).to_contain_text("K12A 80, WT 80")
    expect(page.get_by_label("Reference group")).to_have_value("WT")
    enter(page, "Day of morning", "Mon")
    enter(page, "Day of evening", "Tue")
    expect(page.locator("#conditions")).to_contain_text("Tue")
    assert column(page, "day or cell") == ["Mon"] * 4 + ["Tue"] * 4


def test_step_two_lists_every_condition(tab, tmp_path):
    tables = {f"{force} pN": {"lifetime (s)": events(force)[1]} for force in range(1, 21)}
    page = tab()
    drop(page, workbook(tmp_path / "many.xlsx", tables))
    expect(page.locator("#conditions tbody tr")).to_have_count(20)


def test_a_file_that_cannot_be_read_is_set_aside_and_the_others_go_on(tab, awkward, write, tmp_path):
    page, broken = tab(), tmp_path / "broken.xlsx"
    broken.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    for path in (broken, write("Dear all,\nhere are the data.\n", "letter.txt"), awkward / "weights.csv"):
        drop(page, path)
        expect(page.get_by_role("heading", name=path.name)).to_be_visible()
    expect(page.locator("#files article").first).to_contain_text("set aside: it cannot be opened as a workbook")
    expect(page.locator("#conditions")).to_contain_text("left out of all that follows: broken.xlsx; letter.txt")
    assert fitted_result(page)["n_events"] == 500


def test_fit_gives_its_reason_beside_the_field_and_fields_take_units_and_commas(tab, write):
    page, times = tab(), events(0)[1] + 0.5
    drop(page, write("lifetime (s)\n" + "".join(f"{each}\n" for each in times)))
    enter(page, "Dead time", "soon")
    expect(page.locator("[data-field=dead_time] .problem")).to_contain_text("soon")
    press_fit(page)
    expect(page.locator("#answer")).to_contain_text("soon")
    expect(page.get_by_label("Dead time", exact=True)).to_be_focused()
    enter(page, "Dead time", "0,5")
    enter(page, "Force or shear of data.csv", "12,5 pN")
    expect(page.locator("#conditions")).to_contain_text("12.5 pN")

    page.get_by_text("Choose the model yourself").click()
    known = page.get_by_label("Values that you know")
    known.fill("F_b=20 s")
    expect(page.locator("[data-field=known] .problem")).to_contain_text("F_b")
    page.get_by_text("Choose the model yourself").click()
    press_fit(page)
    expect(known).to_be_focused()
    known.fill("F_b = 20 pN")
    expect(page.locator("[data-field=known] .problem")).to_be_empty()
    expected = np.exp(-12.5 / 20) / np.mean(times - 0.5)
    assert values(fitted_result(page))["k0"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["copied-sheet.xlsx", "gathered-sheet.xlsx"])
def test_copies_are_refused_until_one_is_unticked(name, tab, awkward):
    page, sheet = tab(), {"copied-sheet.xlsx": "2026-03-05"}.get(name, "pooled")
    drop(page, awkward / name)
    expect(page.locator("#conditions .problem")).to_contain_text(f"sheet '{sheet}'")
    press_fit(page)
    expect(page.locator("#answer")).to_contain_text("would count them twice")
    assert has_no_flag(page)
    page.get_by_label(sheet, exact=True).uncheck()
    expect(page.locator("#conditions")).to_contain_text("In all: 54 events")
    expect(page.locator("#answer")).to_be_empty()


def test_a_concentration_in_a_name_is_no_control_and_groups_settle_it(tab, awkward):
    page = tab()
    for name in ("antibody_0ug_ml.csv", "antibody_10ug_ml.csv"):
        drop(page, awkward / name)
        expect(page.get_by_role("heading", name=name)).to_be_visible()
    expect(page.locator("#conditions")).to_contain_text("may be those of the coating")
    assert has_no_flag(page)
    enter(page, "Group of antibody_0ug_ml.csv", "untreated")
    enter(page, "Group of antibody_10ug_ml.csv", "blocked")
    expect(page.locator("#groups")).to_contain_text("blocked")
    found = values(fitted_result(page))
    assert "k0[blocked]/k0[untreated]" in found and "background_rate" not in found


def test_the_example_is_never_pooled_with_other_data(tab, awkward):
    page = tab()
    drop(page, awkward / "weights.csv")
    expect(page.locator("#conditions")).to_contain_text("In all: 500 events")
    page.get_by_role("button", name="Take the simulated example").click()
    expect(page.locator("#asking")).to_contain_text("replaces all files")
    page.get_by_role("button", name="Replace", exact=True).click()
    expect(page.locator("#conditions")).to_contain_text("In all: 1200 events")
    drop(page, awkward / "weights.csv")
    expect(page.locator("#conditions")).to_contain_text("In all: 500 events")
