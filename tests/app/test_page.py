"""The page, used as a person would."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def drop(page, path, name=None):
    page.evaluate(DROP, [name or path.name, list(path.read_bytes())])


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def values(result):
    return {name: estimate["value"] for name, estimate in result["parameters"].items()}


@pytest.fixture
def same_as_command(cli, tmp_path):
    """Fits and downloads. The page, its zip and `adhfit run` on that must all agree with `adhfit fit`."""

    def check(page, *arguments, runs_again=True):
        page.get_by_role("button", name="Fit", exact=True).press("Enter")
        expect(page.locator("#download")).not_to_have_attribute("aria-disabled", "true")
        with page.expect_download() as download:
            page.locator("#download").press("Enter")
        with zipfile.ZipFile(download.value.path()) as archive:
            archive.extractall(tmp_path / "zip")
        stored = json.loads((tmp_path / "zip" / "report" / "results.json").read_text(encoding="utf-8"))
        expected = json.loads(cli("fit", *arguments, "--no-checks", "--json").stdout)
        assert values(stored) == pytest.approx(values(expected), rel=1e-9)
        if runs_again:
            again = json.loads(cli("run", tmp_path / "zip" / "analysis.toml", "--json").stdout)["results"]["analysis"]
            assert values(again) == values(stored)
        shown = page.locator("#parameters tbody tr").first.locator("td").nth(1).inner_text()
        assert float(shown) == pytest.approx(values(expected)["k0"], rel=5e-3)

    return check


def test_the_demo(tab, root, same_as_command):
    page = tab()
    page.get_by_role("button", name="Take the simulated example").press("Enter")
    expect(page.locator("#conditions")).to_contain_text("1200 events")
    expect(page.get_by_label("Lowest force seen")).to_be_hidden()
    same_as_command(page, root / "data" / "titration.csv", "--model=poisson", "--fix=n_closed=1", runs_again=False)
    expect(page.locator(".rebinding")).to_contain_text("Rebinding: supported")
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
    page.get_by_role("button", name="--block 2").click()
    expect(page.locator("#files")).to_contain_text("Read only block 2")
    same_as_command(page, path, "--block", "2")


def test_means_without_a_header(tab, reference, same_as_command):
    page, path = tab(), reference / "awkward" / "means-without-header.txt"
    drop(page, path)
    answer = page.get_by_role("button", name="7 mean").first
    flags = answer.locator("span").inner_text().split()
    answer.press("Enter")
    expect(page.get_by_role("button", name="Undo these")).to_be_focused()
    same_as_command(page, path, *flags)


def test_a_ramp(tab, root, same_as_command):
    page, path = tab(), root / "data" / "ramp.csv"
    drop(page, path)
    enter(page, "Highest force seen", "45pN")
    expect(page.get_by_label("Dead time")).to_be_hidden()
    page.get_by_role("button", name="--skip-outside").click()
    expect(page.get_by_alt_text("Histograms of rupture force.")).to_be_visible()
    same_as_command(page, path, "--max-force", "45pN", "--skip-outside")


def test_flow_becomes_force_and_bad_input_stays_beside_its_field(tab, reference, cli):
    page, path = tab(), reference / "tethers.csv"
    drop(page, path)
    page.get_by_role("button", name="Force per shear stress").click()
    enter(page, "Force per shear stress", "100")
    expect(page.locator("#conditions")).to_contain_text("from 25 to 150 pN")
    enter(page, "Dead time", "4 parsec")
    message = cli("inspect", path, "--force-per-stress=100", "--dead-time=4 parsec", status=2).stderr
    expect(page.locator("[data-field=dead_time] .problem")).to_contain_text(message.split("tethers.csv")[1].strip())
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
