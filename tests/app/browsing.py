"""What a person does on the page."""

import json
import zipfile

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


def fitted_zip(page):
    page.get_by_role("button", name="Fit", exact=True).press("Enter")
    expect(page.locator("#download")).to_have_count(0)
    return downloaded(page)


def downloaded(page):
    expect(page.locator("#download")).not_to_have_attribute("aria-disabled", "true")
    with page.expect_download() as download:
        page.locator("#download").press("Enter")
    path = download.value.path()
    if not path.exists():  # Firefox saves it under its own name
        (path.parent / download.value.suggested_filename).rename(path)
    return path


def asks_before_leaving(page):
    return page.evaluate("() => !window.dispatchEvent(new Event('beforeunload', { cancelable: true }))")


def has_no_flag(page):
    return "--" not in page.locator("body").inner_text()


def fitted_result(page):
    with zipfile.ZipFile(fitted_zip(page)) as archive:
        return json.loads(archive.read("report/results.json"))
