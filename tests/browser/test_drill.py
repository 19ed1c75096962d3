"""Outputs that need no Python behind them, in a static page and stored in a notebook."""

import runpy
import signal
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

import gofkit as gk

expect = pytest.importorskip("playwright.sync_api").expect

DASHBOARDS = runpy.run_path(str(Path(__file__).with_name("test_dashboards.py")))
serving, PATIENCE = DASHBOARDS["serving"], DASHBOARDS["PATIENCE"]
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def frames():
    def draw(figure, slope):
        figure.subplots().axline((0, 0), slope=slope)
        return f"The line rises by {slope}."

    return gk.widgets.slider(draw, [1, 2, 3], label="Slope", alt="A line.", start=2)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """JupyterLab's folder, and its address."""
    folder = tmp_path_factory.mktemp("lab")
    with pytest.MonkeyPatch.context() as patch:
        for variable in ("CONFIG_DIR", "DATA_DIR", "RUNTIME_DIR"):
            patch.setenv(f"JUPYTER_{variable}", str(folder / variable))
        with serving("lab('mine', {})", folder, signal.SIGTERM) as address:
            yield folder / "mine", address


def open_untrusted(page, lab, name, shown):
    """Open a notebook whose stored output is `shown`, and whose one cell shows the same again."""
    folder, address = lab
    (folder / f"{name}.html").write_text(shown._repr_html_(), "utf-8")
    source = f"from IPython.display import HTML; HTML(filename='{name}.html')"
    output = new_output("display_data", {"text/html": shown._repr_html_()})
    notebook = new_notebook(cells=[new_code_cell(source, outputs=[output])])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / f"{name}.ipynb")
    page.set_default_timeout(PATIENCE)
    page.goto(address.replace("/lab?", f"/lab/workspaces/{name}/tree/{name}.ipynb?"))
    page.get_by_text("Python 3 (gofkit) | Idle").wait_for()
    return page.locator(".jp-OutputArea-output")


def run_the_cell(page):
    page.locator(".jp-CodeCell .cm-content").press("Control+Enter")
    page.locator(".jp-OutputArea-output input:enabled").first.wait_for()


def lines(locator):
    return [line for line in locator.inner_text().splitlines() if line.strip()]


def test_an_unrun_slider_shows_one_frame_and_moves_once_run(page, lab, frames):
    output = open_untrusted(page, lab, "slider", frames)
    expect(output.locator("img:visible")).to_have_attribute("src", frames.frames[1].address)
    assert lines(output)[1:] == [
        "Run this cell to bring the slider to life.",
        "The line rises by 2.",
    ]

    run_the_cell(page)
    output.get_by_role("slider").press("ArrowRight")
    expect(output.locator("img:visible")).to_have_attribute("src", frames.frames[2].address)
    expect(output.locator("p:visible")).to_have_text("The line rises by 3.")
    assert page.external_requests == []


def test_a_wide_panel_asks_for_a_swipe_only_on_a_phone(page, frames):
    page.set_content(frames._repr_html_())
    extras = page.locator(".gofkit-strips:visible, .gofkit-swipe:visible")
    expect(extras).to_have_count(0)
    page.set_viewport_size(PHONE)
    expect(extras).to_have_count(2)
