"""Time from slider to picture, in Chromium through voila: python benchmarks/dashboards.py [NAME...]

The clock runs in the browser, from the key press until the new picture has been decoded and the
next frame begins. Each move follows the last picture by a third of a second, as in a lecture, so it
may have to wait for a batch of the simulation that is still running. Without names it times every
dashboard, and updates the book's Speed page.
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd
from page import publish, table
from playwright.sync_api import Page, sync_playwright

import gofkit as gk

PAUSE_MILLISECONDS = 333
# The result is marked stale while it is redrawn, so the mark's removal announces the new picture.
START_CLOCK = """() => { window.elapsed = new Promise(resolve => {
    const result = document.querySelector('.gofkit-result');
    addEventListener('keydown', press => new MutationObserver(async (changes, observer) => {
        if (!changes.some(change => change.oldValue.includes('gofkit-stale'))) return;
        observer.disconnect();
        await result.querySelector('img').decode().catch(() => {});
        requestAnimationFrame(() => resolve(performance.now() - press.timeStamp));
    }).observe(result, {attributeFilter: ['class'], attributeOldValue: true}),
    {once: true, capture: true});
    setTimeout(() => resolve(Infinity), 30000);
}); }"""


@contextmanager
def lecture() -> Iterator[str]:
    """The address of a running gallery."""
    script = "from gofkit.course.serve import lecture; lecture(open_browser=False)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as server:
        try:
            yield re.findall(r"http://\S+", server.stdout.readline().decode())[0]
        finally:
            server.terminate()


def time_moves(
    page: Page, dashboard: gk.widgets.Dashboard, moves: int, *, zigzag: bool
) -> list[float]:
    """Milliseconds for each step of the first slider, as it sweeps, or turns back at every move."""
    control = next(each for each in dashboard.controls if isinstance(each, gk.widgets.Slider))
    handle = page.locator(f".gofkit-control-{control.name} [role=slider]")
    handle.wait_for(timeout=120_000)
    position, direction, times = round(float(handle.get_attribute("aria-valuenow"))), 1, []
    for _ in range(moves):
        inside = 0 < position - direction < len(control.values) - 1
        if not 0 <= position + direction < len(control.values) or (zigzag and inside):
            direction = -direction
        position += direction
        page.wait_for_timeout(PAUSE_MILLISECONDS)
        page.evaluate(START_CLOCK)
        handle.press("ArrowRight" if direction > 0 else "ArrowLeft")
        times.append(page.evaluate("window.elapsed"))
    return times


def measure(names: Sequence[str] = (), moves: int = 13) -> pd.DataFrame:
    """Two medians and the longest time, in milliseconds, for each dashboard that has a slider."""
    rows = {}
    chromium = os.environ.get("GOFKIT_CHROMIUM") or shutil.which("chromium")
    with lecture() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        for name in names or gk.widgets.names():
            dashboard = getattr(gk.widgets, name)
            if isinstance(dashboard, gk.widgets.Dashboard):
                page.goto(f"{address}voila/render/{name}.ipynb", timeout=120_000)
                sweep = time_moves(page, dashboard, moves, zigzag=False)
                zigzag = time_moves(page, dashboard, moves, zigzag=True)
                rows[dashboard.title] = {
                    "Sweeping": np.median(sweep),
                    "Turning back": np.median(zigzag),
                    "Longest": max(sweep + zigzag),
                }
        browser.close()
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Dashboard")


if __name__ == "__main__":
    times = measure(sys.argv[1:]).map("{:,.0f} ms".format).reset_index()
    print(times.to_string(index=False))
    if not sys.argv[1:]:
        publish("dashboards", table(times))
