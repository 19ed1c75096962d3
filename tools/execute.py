"""Run notebooks in place and store clean outputs: python tools/execute.py NOTEBOOK..."""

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
CELL_METADATA = ("tags", "alt")
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
MACHINE_PATH = re.compile(r"(?<![\w./])/(?:home|Users|root|tmp|work)/\w|\b[A-Z]:\\+Users\\")


def execute(path: Path) -> list[str]:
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


def main(names: list[str]) -> int:
    os.environ["GOFKIT_PROGRESS"] = "0"
    os.environ.pop("MPLBACKEND", None)
    failed = False
    for name in names:
        problems = execute(Path(name))
        print(f"{name}: " + ("\n  ".join(["", *problems]) if problems else "stored"))
        failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if sys.argv[1:] else __doc__)
