"""A real browser that may reach nothing but this computer."""

import os
import re
import shutil
from pathlib import Path

import pytest

EXTERNAL = re.compile(r"^(https?|wss?)://(?!(127\.0\.0\.1|localhost|\[::1\])[:/])")
CHROMIUM_NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]


def find_chromium(playwright):
    """The browser named by GOFKIT_CHROMIUM, else one on PATH, else Playwright's own."""
    candidates = [
        os.environ.get("GOFKIT_CHROMIUM"),
        *map(shutil.which, CHROMIUM_NAMES),
        playwright.chromium.executable_path,
    ]
    return next((path for path in candidates if path and Path(path).is_file()), None)


# One to a module: Playwright's event loop must be gone before other tests start their own.
@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            pytest.skip("no Chromium: run `playwright install chromium` or set GOFKIT_CHROMIUM")
        try:
            chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        except api.Error as error:
            pytest.skip(f"Chromium does not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


# A context is a whole window, and costs far more to open than a tab.
@pytest.fixture(scope="module")
def window(browser):
    return browser.new_context(viewport={"width": 1280, "height": 720})


@pytest.fixture
def page(window):
    """A 1280 x 720 page with two lists: `external_requests` (all aborted) and `console_errors`."""
    if not window.pages:
        window.new_page()  # it keeps the window open between tests
    page = window.new_page()
    page.external_requests = []
    page.console_errors = []

    def refuse(route):
        page.external_requests.append(route.request.url)
        route.abort()

    def note_error(message):
        # A refused request is logged as an error too, and is already counted.
        if message.type == "error" and not EXTERNAL.match(message.location["url"]):
            page.console_errors.append(f"{message.text} ({message.location['url']})")

    page.route(EXTERNAL, refuse)
    page.on("console", note_error)
    page.on("pageerror", lambda error: page.console_errors.append(str(error)))
    yield page
    page.close()
