"""Run notebooks in place and store clean outputs: python tools/execute.py [--no-run] NOTEBOOK...

With --no-run the stored outputs stay, which is enough after a change to Markdown or metadata.
"""

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
CELL_METADATA = ("tags", "alt", "slideshow", "jupyter")
# RISE adds its `overlay` to the page as it is, so a lecture needs no stylesheet beside it.
# Sizes are in rem, and 1rem is 20px at 1280 x 720, so that a slide looks alike on any screen.
LECTURE_STYLE = """
html { font-size: min(100vw / 64, 100vh / 36); }
#main .slides { font-size: 1rem; padding: 0; overflow: hidden; --jp-code-font-size: 1rem;
  --jp-content-font-size1: 1.45rem; --jp-content-line-height: 1.35; }
#main .slides > section > section { box-sizing: border-box; padding: 1.3rem 3rem 0; }
#main .jp-Cell { padding: 0; background: none; box-shadow: none; }
#main :is(.jp-Collapser, .jp-InputPrompt, .jp-OutputPrompt, .jp-OutputArea-promptOverlay,
  .jp-Placeholder, .jp-InternalAnchorLink, .jp-collapseHeadingButton, .jp-cell-toolbar,
  .jp-Notebook-footer) { display: none; }
#main .jp-RenderedHTMLCommon { padding: 0; }
#main section:not(.stack, :has(.jp-Cell:not(.reveal-skip) :is(img, details))) { --air: 1.1rem; }
#main section:not(:has(.jp-MarkdownCell:not(.reveal-skip, aside *) :is(p, li, table))) {
  --figure: 29rem; --slider: 23.5rem; }
#main :is(h1, h2) { font: 700 2.05rem/1.15 Charter, Cambria, Georgia, serif; color: #00629b;
  margin: 0 0 calc(0.9rem + var(--air, 0rem)); text-transform: none; }
#main h1 { font-size: 3.2rem; margin: 8rem 0 2rem; }
#main section:has(> .jp-CodeCell:not(.reveal-skip), > .fragment) h1 { font-size: 2.5rem;
  margin: 0 0 0.7rem; }
#main .jp-RenderedMarkdown :is(p, li) { margin: 0 0 0.7rem; line-height: 1.35; }
#main .jp-RenderedMarkdown :is(ul, ol) { display: block; margin: 1.2rem 0; }
#main mjx-container[display] { margin: var(--air, 0) 0 !important; }
#main .jp-RenderedHTMLCommon table { font-size: 1.15rem; margin: 0.6rem auto; table-layout: auto; }
#main .jp-RenderedHTMLCommon :is(th, td) { padding: 0.3em 0.8em; }
#main .jp-RenderedMarkdown table { font-size: 1.3rem; margin: 1.2rem auto; }
#main .jp-RenderedMarkdown :is(th, td):not([align]) { text-align: left; }
#main .jp-RenderedText pre { font-size: 1.25rem; line-height: 1.3; margin: 0.6rem 0; }
#main .jp-RenderedText { background: #f2f7fb; margin-top: 0.4rem; }
#main .jp-RenderedHTML { font-size: 1.15rem; }
#main .jp-RenderedImage img { width: 100%; height: var(--figure, 25rem);
  object-fit: contain; margin: 0; }
#main .gofkit-frames { width: 100%; padding: 0; }
#main .gofkit-frames img { width: 100%; height: var(--slider, 21rem);
  object-fit: contain; margin: 0; }
#main .gofkit-frames p { margin: 0.3rem 0 0; }
#main .gofkit-result { font-size: 1.15rem; }
#main details { font-size: 1.2rem; margin: 0.4rem 0; padding: 0.35rem 0.8rem;
  border: 1px solid #b5c3cf; border-radius: 0.3rem; background: #f2f7fb; }
#main summary { cursor: pointer; }
#main details p { font-size: 1.05rem; margin: 0.3rem 0 0; }
#main .slide-number { font-size: 0.8rem; right: 0.6rem; bottom: 0.5rem; }
"""
RISE = {
    "auto_select": "none",
    "center": False,
    "controls": False,
    "margin": 0,
    "overlay": f"<style>{' '.join(LECTURE_STYLE.split())}</style>",
    "slideNumber": "c/t",
    "theme": "white",  # the default theme fetches its fonts from Google
    "transition": "none",
}
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
MACHINE_PATH = re.compile(r"(?<![\w./])/(?:home|Users|root|tmp|work)/\w|\b[A-Z]:\\+Users\\")


def execute(path: Path, run: bool = True) -> list[str]:
    """Run one notebook, store it, and return what is wrong with it."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    )
    try:
        if run:
            client.execute()
    except CellExecutionError as error:
        return [f"not stored, because a cell failed.\n{error}"]
    problems = list(find_problems(notebook))
    clean(notebook)
    nbformat.write(notebook, path)
    return problems


def clean(notebook: NotebookNode) -> None:
    """Drop all that depends on the machine or the moment."""
    notebook.metadata = nbformat.from_dict(METADATA)
    if any("slideshow" in cell.metadata for cell in notebook.cells):
        notebook.metadata["rise"] = RISE
    notebook.nbformat_minor = 5
    sources: list[str] = []
    for cell in notebook.cells:
        # An id made from the text stays the same when the notebook is remade from a draft.
        text = f"{sources.count(cell.source)} {cell.source}"
        cell.id = hashlib.sha256(text.encode()).hexdigest()[:8]
        sources.append(cell.source)
        cell.metadata = {key: cell.metadata[key] for key in CELL_METADATA if cell.metadata.get(key)}
        if cell.cell_type != "code":
            continue
        if any(WIDGET_VIEW in output.get("data", {}) for output in cell.outputs):
            # A live widget cannot be stored, so nbval can only check that its cell runs.
            cell.outputs = []
            cell.metadata["tags"] = sorted({*cell.metadata.get("tags", []), "nbval-ignore-output"})
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]


def find_problems(notebook: NotebookNode) -> Iterator[str]:
    """Warnings, errors, paths of this machine and figures without alt text."""
    for number, cell in enumerate(notebook.cells, start=1):
        outputs = cell.get("outputs", [])
        where = f"cell {number} ({cell.source[:40]!r})"
        figures = sum("image/png" in output.get("data", {}) for output in outputs)
        alt = cell.metadata.get("alt") or []
        descriptions = 1 if isinstance(alt, str) else len(alt)
        if figures != descriptions:
            yield f"{where} has {figures} figure(s) and {descriptions} alt text(s)"
        for output in outputs:
            text = output.get("text") or output.get("data", {}).get("text/plain", "")
            if output.get("name") == "stderr" or output.output_type == "error":
                yield f"{where} wrote a warning or an error: {text[:500]}"
            elif MACHINE_PATH.search(text) or re.search(r" at 0x[0-9a-f]{6}", text):
                yield f"{where} shows a path or a memory address: {text[:200]}"


def main(arguments: list[str]) -> int:
    names = [name for name in arguments if name != "--no-run"]
    os.environ["GOFKIT_PROGRESS"] = "0"
    os.environ.pop("MPLBACKEND", None)
    failed = False
    for name in names:
        problems = execute(Path(name), run="--no-run" not in arguments)
        print(f"{name}: " + ("\n  ".join(["", *problems]) if problems else "stored"))
        failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if sys.argv[1:] else __doc__)
