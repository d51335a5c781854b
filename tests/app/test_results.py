"""What the page shows of a result, and whether that is saved and up to date."""

import base64
import re
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.browsing import asks_before_leaving, downloaded, drop, enter, fitted_zip

# Counts the moments at which a page that had a figure has none.
WATCH = """() => {
  window.gaps = 0;
  setInterval(() => (window.gaps += !document.querySelector("#figures img")), 20);
}"""


@pytest.fixture
def page(tab, awkward):
    opened = tab()
    drop(opened, awkward / "stated-in-s.csv")
    expect(opened.locator("#conditions")).to_contain_text("In all")
    return opened


def repacked(saved, path, changes):
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, changes.get(name, lambda content: content)(old.read(name)))
    return path


def opacity(page, selector):
    return page.locator(selector).evaluate("element => Number(getComputedStyle(element).opacity)")


def test_a_result_is_unsaved_until_it_is_downloaded_and_its_figure_stays_until_the_next(page):
    fitted_zip(page)
    page.wait_for_function("isSaved")
    page.evaluate(WATCH)
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("#download")).to_have_count(0)
    expect(page.locator("#download")).to_have_count(1)
    assert asks_before_leaving(page)
    page.get_by_label("One column (85 mm)").check()
    expect(page.get_by_alt_text("Plot: residuals")).to_have_attribute("style", re.compile(r"width: 12[78]"))
    assert page.evaluate("window.gaps") == 0 and asks_before_leaving(page)
    downloaded(page)
    page.wait_for_function("isSaved")
    assert not asks_before_leaving(page)


def test_names_and_figures_are_explained_and_old_numbers_are_dimmed(page):
    fitted_zip(page)
    names = page.locator("#parameters tbody td:first-child").all_inner_texts()
    assert page.locator(".terms dt").all_inner_texts()[: len(names)] == names
    expect(page.locator(".terms")).to_contain_text("The force that speeds up a bond's rupture 2.7-fold")
    expect(page.locator("#figures figcaption").last).to_contain_text("Where the data depart from the fit")
    assert opacity(page, "#answer") == 1
    enter(page, "Cut-off", "100")
    expect(page.locator("#outdated")).to_contain_text("out of date")
    expect(page.locator("#answer")).to_have_css("opacity", "0.45")
    enter(page, "Cut-off", "")
    expect(page.locator("#outdated")).to_be_empty()
    expect(page.locator("#answer")).to_have_css("opacity", "1")


def test_a_zip_shows_its_own_figures_and_an_edited_one_needs_a_fit(page, tab, root, tmp_path):
    saved, picture = fitted_zip(page), (root / "docs" / "figures" / "app.png").read_bytes()
    again = tab()
    drop(again, repacked(saved, tmp_path / "a.zip", {"report/overview.png": lambda _: picture}))
    expect(again.locator("#download")).to_be_visible()
    source = again.get_by_alt_text("Plot: overview").get_attribute("src")
    assert base64.b64decode(source.partition(",")[2]) == picture and not asks_before_leaving(again)

    edited = tab()
    drop(edited, repacked(saved, tmp_path / "b.zip", {"data/stated-in-s.csv": lambda rows: rows + b"5,0.5\n"}))
    expect(edited.locator("#answer")).to_contain_text("needs a fit")
    expect(edited.locator("#figures img")).to_have_count(0)


def test_a_first_fit_that_fails_its_test_says_so(tab, write):
    random, force = np.random.default_rng(0), np.resize([5, 12, 20, 30], 2000)
    times = random.exponential(np.where(random.random(2000) < 0.3, 3, 0.2 * np.exp(-force / 20)))
    page = tab()
    drop(page, write("force (pN),lifetime (s)\n" + "".join(f"{f},{t}\n" for f, t in zip(force, times, strict=True))))
    expect(page.locator("#conditions")).to_contain_text("2000 events")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("#unchecked")).to_contain_text("This first fit fails its test")


def test_a_reopened_zip_is_a_pilot_and_a_guess_leaves_its_fit_alone(page, tab):
    page.get_by_text("Choose the model yourself").click()
    page.get_by_label("One bond, and non-specific events").check()
    again = tab()
    drop(again, fitted_zip(page), "adhfit-report.zip")
    again.get_by_role("button", name="Plan", exact=True).click()
    expect(again.locator("#planned")).to_contain_text("Give your guess under “Your guesses”")
    asked = re.findall(r"(\w+)=VALUE", again.locator("#planned").inner_text())
    again.get_by_label("Your guesses").fill(" ".join(f"{name}=0,5" for name in asked))
    again.get_by_role("button", name="Plan", exact=True).click()
    expect(again.locator("#planned .answer")).to_contain_text("1000 events over 4 days")
    expect(again.locator("#staleness")).to_be_empty()
