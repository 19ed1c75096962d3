"""What every notebook in the book must have."""

import re
import runpy
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from gofkit.course.editions import is_solution

ROOT = Path(__file__).parents[1]
TOOL = runpy.run_path(str(ROOT / "tools/execute.py"))
NOTEBOOKS = sorted(path for path in ROOT.glob("book/**/*.ipynb") if path.parent.name[0] != ".")
LESSONS = [path for path in NOTEBOOKS if path.parent.name in ("chapters", "cases")]


def stem(path):
    return path.stem


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_outputs_are_stored_clean_and_every_figure_has_alt_text(path):
    notebook = nbformat.read(path, as_version=4)
    assert list(TOOL["find_problems"](notebook)) == []
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)), "run it with tools/execute.py"


@pytest.mark.parametrize("path", LESSONS, ids=stem)
def test_every_exercise_is_followed_by_its_solution(path):
    cells = nbformat.read(path, as_version=4).cells
    starts = [i for i, cell in enumerate(cells) if re.search(r"^\*\*Exercise", cell.source, re.M)]
    assert len(starts) >= (3 if path.parent.name == "chapters" else 1)
    for start, end in pairwise([*starts, len(cells)]):
        assert not is_solution(cells[start])
        assert any(map(is_solution, cells[start:end])), cells[start].source


def test_the_runner_stores_outputs_and_reports_what_is_wrong(tmp_path):
    sources = [
        "import sys; print('careful', file=sys.stderr); print(6 * 7)",
        "from IPython.display import display; display({'image/png': 'AAAA'}, raw=True)",
    ]
    path = tmp_path / "draft.ipynb"
    nbformat.write(new_notebook(cells=list(map(new_code_cell, sources))), path)
    warning, figure = TOOL["execute"](path)
    assert "careful" in warning
    assert "1 figure(s) and 0 alt" in figure
    cell = nbformat.read(path, as_version=4).cells[0]
    assert [output.text for output in cell.outputs] == ["42\n"]
    assert cell.metadata == {}
