"""The rules in conftest.py, tried on a small project of their own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook


@pytest.mark.parametrize(
    ("ci", "outcome"), [("", "3 skipped"), ("true", "1 failed, 2 errors")], ids=["at home", "in CI"]
)
def test_missing_data_are_a_skip_at_home_and_a_failure_in_ci(tmp_path, ci, outcome):
    shutil.copy(Path(__file__).parents[1] / "conftest.py", tmp_path)
    (tmp_path / "test_data.py").write_text("def test_it(dataset): dataset('crime')")
    (tmp_path / "test_module.py").write_text("import pytest; pytest.importorskip('not_a_module')")
    cell = new_code_cell("name = 'crime'")
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "case.ipynb")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-ra", "--nbval", "--continue-on-collection-errors"],
        cwd=tmp_path,
        env={**os.environ, "CI": ci, "GOFKIT_DATA": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert outcome in re.sub(r"\d+ warnings?, ", "", done.stdout.splitlines()[-1])
    assert "gofkit datasets --download" in done.stdout
    assert done.returncode == bool(ci)
