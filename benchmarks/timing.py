"""The one stopwatch, for gofkit and its peers alike. peers.R keeps the same rules."""

import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

ENOUGH_SECONDS = 1.0
MOST_RUNS = 5


class Timing(NamedTuple):
    seconds: float  # of processor time, for the whole task
    megabytes: float  # the peak of the whole process
    answer: float  # a number that shows that both sides did the same task
    is_scaled: bool


Entrant = Callable[[int], Timing]  # from the number of rows


class Unavailable(Exception):
    """This computer lacks the program or the data."""


def timed(work: Callable[[], float], *, share: float = 1.0) -> Timing:
    """The best of a few runs of `work`, which does this `share` of the task."""
    times: list[float] = []
    while len(times) < MOST_RUNS and sum(times) < ENOUGH_SECONDS:
        start = time.process_time()
        answer = work()
        times.append(time.process_time() - start)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return Timing(min(times) / share, peak / 1e6, float(answer), share < 1)


def timed_in_r(
    task: str, data: pd.DataFrame, replicates: int, family: str = "", *, share: float
) -> Timing:
    """Run a task of peers.R, which times itself, so that starting R is not counted."""
    if not shutil.which("Rscript"):
        raise Unavailable("R is not installed")
    command = ["Rscript", str(Path(__file__).with_name("peers.R")), task, str(replicates), family]
    done = subprocess.run(command, input=data.to_csv(index=False), capture_output=True, text=True)
    if done.returncode == 2:
        raise Unavailable(f"R's {done.stdout} is not installed")
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, megabytes, answer = map(float, done.stdout.split())
    return Timing(seconds / share, megabytes, answer, share < 1)
