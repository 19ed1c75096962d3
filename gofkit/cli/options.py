"""What the commands share."""

import os
from typing import Annotated, Any

import typer

from gofkit.errors import GofkitError

BAD_INPUT = 2


def option(metavar: str, text: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, **limits)


def prepare_for_workers(jobs: int) -> int:
    if jobs == 0 or jobs < -1:
        raise GofkitError(f"--jobs must be a number of workers, or -1 for all cores, not {jobs}.")
    if jobs != 1:
        # After Ctrl-C, a process of Python's own would complain of the locks that they held.
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    return jobs


Jobs = Annotated[
    int, option("N", "Worker processes; -1 for one on each core.", callback=prepare_for_workers)
]
