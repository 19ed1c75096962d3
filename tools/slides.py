"""Look at lectures in jupyterlab-rise: python tools/slides.py NOTEBOOK... -o FOLDER

Opens a trusted copy of each notebook at 1280 x 720, and runs no cell. Saves NAME-01.png, ... with
every fragment shown, and the contact sheet NAME.png. Prints each slide that overflows, lacks
notes or has mathematics that did not render.

A chapter is a lecture of 15 to 25 slides, and each of its cells has a `slideshow.slide_type`:

  slide     a Markdown cell tagged `slide-only`: a headline of one line, and about 45 words at most
  -         one of the chapter's own figures, sliders, outputs or self-checks, on that slide
  fragment  the same, shown at the next key press
  notes     a Markdown cell tagged `slide-only`, last in its slide, in plain words: TeX shows raw
  skip      everything else

With `jupyter.source_hidden` a cell shows its output alone. A figure or a slider leaves room for
the headline and one or two lines. A self-check must fit with any one of its options open.

tools/execute.py writes the lecture's settings and style into the notebook's `rise` metadata.
"""

import argparse
import os
import runpy
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbformat.sign import NotebookNotary
from PIL import Image
from playwright.sync_api import Page, sync_playwright

WIDTH, HEIGHT = 1280, 720
PATIENCE = 120  # seconds
SLIDES = ".slides > section > section"
SHOW = """async number => {
    location.hash = `#/slide-${number}-0`;
    const slide = document.getElementById(`slide-${number}-0`);
    const frame = () => new Promise(requestAnimationFrame);
    while (!slide.parentElement.classList.contains('present')) await frame();
    for (const part of slide.querySelectorAll('.fragment')) part.classList.add('visible');
    await frame();
    await document.fonts.ready;
    await frame();
}"""
INSPECT = """slide => {
    const shown = selector => [...slide.querySelectorAll(selector)].filter(e => e.offsetHeight);
    const bottom = () => Math.max(...shown('.jp-Cell').map(e => e.getBoundingClientRect().bottom));
    const problems = [];
    const below = Math.round(bottom() - innerHeight);
    if (below > 0) problems.push(`is ${below}px too tall`);
    for (const option of shown('details:not([open])')) {
        if (!option.closest('.jp-MarkdownCell')) continue;
        option.open = true;
        const below = Math.round(bottom() - innerHeight);
        if (below > 0) problems.push(`is ${below}px too tall with ${option.innerText[0]} open`);
        option.open = false;
    }
    const boxes = shown('.jp-RenderedHTMLCommon, .jp-OutputArea-output, .jp-OutputArea-output div,'
        + ' pre, .cm-scroller, mjx-container[display]');
    const beyond = Math.max(0, ...boxes.map(e => e.scrollWidth - e.clientWidth));
    if (beyond > 2) problems.push(`is ${beyond}px too wide`);
    const text = shown('.jp-RenderedMarkdown').map(e => e.innerText).join();
    if (shown('mjx-merror').length || /\\$.*\\$|\\\\[a-z]{2}/s.test(text))
        problems.push('has mathematics that did not render');
    if (!slide.querySelector('aside.notes')) problems.push('has no notes');
    return problems;
}"""


@contextmanager
def serving(folder: Path) -> Iterator[str]:
    """Trust and serve a folder's notebooks, in a Jupyter of their own. Yields a URL with a `{}`."""
    home = folder / ".jupyter"
    home.mkdir()
    notary = NotebookNotary(data_dir=str(home))
    for path in folder.glob("*.ipynb"):
        notary.sign(nbformat.read(path, as_version=4))
    notary.store.close()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex()
    places = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--ServerApp.port_retries=0",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | dict.fromkeys(places, str(home)) | {"JUPYTER_TOKEN": token}
    with (home / "log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=folder, env=environment, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while not list(home.glob("jpserver-*.json")):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterLab did not start:\n{(home / 'log').read_text()}")
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}/{{}}?token={token}"
    finally:
        server.terminate()
        server.wait()


def review(page: Page, address: str) -> Iterator[list[str]]:
    """Open a lecture, show each slide in turn, and yield what is wrong with it."""
    page.goto(address)
    page.wait_for_selector("#rise-overlay", state="attached")
    page.add_style_tag(content="* { transition: none !important; } #help-b { display: none; }")
    page.wait_for_load_state("networkidle")
    for number, slide in enumerate(page.locator(SLIDES).all()):
        page.evaluate(SHOW, number)
        yield slide.evaluate(INSPECT)


def contact_sheet(pictures: list[Path]) -> Image.Image:
    width, height, columns = WIDTH // 2 + 8, HEIGHT // 2 + 8, 3
    sheet = Image.new("RGB", (columns * width, -(-len(pictures) // columns) * height), "grey")
    for number, picture in enumerate(pictures):
        row, column = divmod(number, columns)
        sheet.paste(Image.open(picture).reduce(2), (column * width + 4, row * height + 4))
    return sheet


def photograph(page: Page, address: str, name: str, folder: Path) -> bool:
    """Save one lecture's pictures and print its problems. True if it has none."""
    pictures, sound = [], True
    for old in folder.glob(f"{name}-[0-9][0-9].png"):
        old.unlink()
    for number, problems in enumerate(review(page, address), start=1):
        pictures.append(folder / f"{name}-{number:02}.png")
        page.screenshot(path=pictures[-1])
        for problem in problems:
            print(f"{name}: slide {number} {problem}")
            sound = False
    contact_sheet(pictures).save(folder / f"{name}.png")
    print(f"{name}: {len(pictures)} slides in {folder / name}.png")
    return sound


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebooks", nargs="+", type=Path)
    parser.add_argument("-o", "--output", required=True, type=Path)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    clean = runpy.run_path(str(Path(__file__).with_name("execute.py")))["clean"]
    chromium = os.environ.get("GOFKIT_CHROMIUM") or shutil.which("chromium")
    sound = True
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        for path in options.notebooks:
            notebook = nbformat.read(path, as_version=4)
            clean(notebook)
            nbformat.write(notebook, Path(folder, path.name))
        with serving(Path(folder)) as address:
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
            window = browser.new_context(viewport={"width": WIDTH, "height": HEIGHT})
            window.set_default_timeout(1000 * PATIENCE)
            window.route(lambda url: "://127.0.0.1:" not in url, lambda route: route.abort())
            for path in options.notebooks:
                with window.new_page() as page:
                    lecture = address.format(f"rise/{path.name}")
                    sound &= photograph(page, lecture, path.stem, options.output)
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
