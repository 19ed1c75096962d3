"""One progress bar for all long work."""

import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

SECONDS_BEFORE_SHOWING = 2.0


class Progress:
    """It makes its bar only when that is due: in a notebook even a hidden one is eleven widgets."""

    def __init__(self, total: int, description: str) -> None:
        self.total, self.description, self.done = total, description, 0
        self.due = time.monotonic() + SECONDS_BEFORE_SHOWING
        self.bar: Any = None

    def update(self, count: int = 1) -> None:
        self.done += count
        if self.bar is not None:
            self.bar.update(count)
        elif time.monotonic() >= self.due and _is_wanted():
            with warnings.catch_warnings():
                # In a notebook without ipywidgets tqdm complains, and then draws a good text bar.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm

            self.bar = tqdm(total=self.total, initial=self.done, desc=self.description, leave=False)


def _is_wanted() -> bool:
    """On a terminal or in a notebook, and not in a log."""
    is_watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    return is_watched and os.environ.get("GOFKIT_PROGRESS") != "0"


@contextmanager
def progress_bar(total: int, description: str) -> Iterator[Progress]:
    """A bar that appears only if the work takes a while. GOFKIT_PROGRESS=0 hides it."""
    progress = Progress(total, description)
    try:
        yield progress
    finally:
        if progress.bar is not None:
            progress.bar.close()
