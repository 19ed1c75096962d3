"""A real browser that may reach nothing but this computer."""

import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest

LOOPBACK = {"127.0.0.1", "localhost", "::1"}
CHROMIUM_NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]


def find_chromium(playwright):
    """The browser named by GOFKIT_CHROMIUM, else one on PATH, else Playwright's own."""
    candidates = [
        os.environ.get("GOFKIT_CHROMIUM"),
        *map(shutil.which, CHROMIUM_NAMES),
        playwright.chromium.executable_path,
    ]
    return next((path for path in candidates if path and Path(path).is_file()), None)


def is_external(url):
    parts = urlsplit(url)
    return parts.scheme in ("http", "https", "ws", "wss") and parts.hostname not in LOOPBACK


# One to a module: Playwright's event loop must be gone before other tests start their own.
@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            pytest.skip("no Chromium: run `playwright install chromium` or set GOFKIT_CHROMIUM")
        try:
            chromium = playwright.chromium.launch(executable_path=path)
        except api.Error as error:
            pytest.skip(f"Chromium does not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A 1280 x 720 page with two lists: `external_requests` (all aborted) and `console_errors`."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    page = context.new_page()
    page.external_requests = []
    page.console_errors = []

    def refuse(route):
        page.external_requests.append(route.request.url)
        route.abort()

    def note_error(message):
        # A refused request is logged as an error too, and is already counted.
        if message.type == "error" and not is_external(message.location["url"]):
            page.console_errors.append(f"{message.text} ({message.location['url']})")

    context.route(is_external, refuse)
    page.on("console", note_error)
    page.on("pageerror", lambda error: page.console_errors.append(str(error)))
    yield page
    context.close()
