"""Write measured figures where the book's Speed page includes them."""

import os
import platform
import re
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parents[1] / "book" / "reference" / "measured"
LIBRARIES = ["NumPy", "SciPy", "statsmodels"]


def table(rows: pd.DataFrame) -> str:
    """A Markdown table, in which a first cell that repeats the one above is left blank."""
    rows = rows.fillna("")
    rows.iloc[rows.iloc[:, 0].duplicated().to_numpy(), 0] = ""
    lines = [rows.columns, ["---"] * rows.shape[1], *rows.to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def publish(name: str, *paragraphs: str) -> None:
    """Save what ``benchmarks/NAME.py`` measured, with the machine that it ran on."""
    source = f"Measured by `python benchmarks/{name}.py` on {_hardware()}, with {_software()}."
    FOLDER.mkdir(exist_ok=True)
    path = FOLDER / f"{name}.md"
    path.write_text("\n\n".join([*paragraphs, source]) + "\n", encoding="utf-8")
    print(f"Wrote {path}")


def _hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.findall(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else []
    processor = named[0] if named else platform.machine()
    return f"{platform.system()} ({processor}, {os.cpu_count()} cores)"


def _software() -> str:
    found = [f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in LIBRARIES)]
    if shutil.which("Rscript"):
        command = ["Rscript", "-e", "cat(format(getRversion()))"]
        found.append(f"R {subprocess.check_output(command, text=True)}")
    return ", ".join(found)
