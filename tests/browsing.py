"""A real browser, and the app as a user starts it, for the tests and the benchmark."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

# Generous, since a first fit compiles its model and the machine may be busy. Nothing waits for a fixed time.
PATIENCE_MS = 120_000
_NO_BACKGROUND_NETWORK = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("no Chromium on the path, so the page is not opened in a browser")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_NO_BACKGROUND_NETWORK)


@contextmanager
def running_app(folder):
    """Yields the process, with its `address`. Its temporary files and what it writes to stderr go into `folder`."""
    line = [sys.executable, "-m", "bayesinc", "app", "--no-browser"]
    with (
        (folder / "stderr.txt").open("w") as errors,
        subprocess.Popen(
            line, env=os.environ | {"TMPDIR": str(folder)}, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as app,
    ):
        try:
            printed = re.search(r"http\S+", app.stdout.readline())
            assert printed, (folder / "stderr.txt").read_text("utf-8")
            app.address, app.folder = printed[0], folder
            yield app
        finally:
            app.terminate()


def open_page(browser, address, width=1280, height=720):
    page = browser.new_page(viewport={"width": width, "height": height})
    page.set_default_timeout(PATIENCE_MS)
    page.faults, page.fetched = [], []
    page.on("pageerror", lambda error: page.faults.append(error))
    page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
    page.on("request", lambda request: page.fetched.append(request.url))
    page.goto(address)
    settle(page)
    return page


def settle(page):
    """Wait until the screen follows from everything that has been done."""
    page.wait_for_selector("body:not(.busy) #main")


def reveal(page, selector):
    """Open the folds around a control, as a user would."""
    for fold in page.locator("details:not([open])", has=page.locator(selector)).element_handles():
        fold.query_selector("summary").click()
    return page.locator(selector)


def enter(page, **answers):
    """Type into boxes, or choose from menus, by their names."""
    for name, text in answers.items():
        control = reveal(page, f"#{name}")
        if control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(text)
        else:
            control.fill(text)
            control.press("Enter")
        settle(page)


def press(page, *names):
    """Click tabs, buttons and round buttons, by the start of their words."""
    for name in names:
        page.locator("button, .radios label").filter(has_text=re.compile(rf"^\s*{re.escape(name)}")).first.click()
        settle(page)


def upload(page, name, *paths):
    page.set_input_files(f"#{name}", paths)
    settle(page)


def download(page, label, folder):
    with page.expect_download() as started:
        press(page, label)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path
