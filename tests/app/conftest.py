"""A server of the tests' own, on loopback, and a browser for it."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest


@pytest.fixture(scope="session")
def serving():
    @contextmanager
    def serve(folder):
        command = [sys.executable, "-m", "adhfit", "app", "--no-browser"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(folder)}
        ) as process:
            try:
                yield process.stdout.readline().split()[-1]
            finally:
                process.terminate()

    return serve


@pytest.fixture(scope="package")
def address(serving, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as found:
        yield found


@pytest.fixture(scope="module")
def browser():
    name = os.environ.get("ADHFIT_TEST_BROWSER", "chromium")
    program = next(filter(None, map(shutil.which, [name, f"{name}-browser", f"{name}-esr"])), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the page's tests need {name} on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        if name == "firefox":
            yield playwright.firefox.launch(executable_path=program, channel="moz-firefox")
        else:
            yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def tab(browser, address):
    """Opens tabs. None of them may ask for anything from elsewhere, or log an error."""
    context, faults = browser.new_context(), []
    context.set_default_timeout(90_000)

    def opened(at=address):
        page = context.new_page()
        page.on("request", lambda request: request.url.startswith(at.split("?")[0]) or faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(at)
        page.get_by_text("Once your files can be read").wait_for()
        return page

    yield opened
    context.close()
    assert not faults
