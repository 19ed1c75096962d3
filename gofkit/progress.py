"""One progress bar for all long work."""

import os
import warnings
from typing import Any

SECONDS_BEFORE_SHOWING = 2.0


def progress_bar(total: int, description: str, *, show: bool = True) -> Any:
    """A tqdm bar that appears only if the work takes a while. GOFKIT_PROGRESS=0 hides it."""
    with warnings.catch_warnings():
        # In a notebook without ipywidgets tqdm complains, and then draws a good text bar.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    hidden = not show or os.environ.get("GOFKIT_PROGRESS") == "0"
    return tqdm(
        total=total, desc=description, delay=SECONDS_BEFORE_SHOWING, leave=False, disable=hidden
    )
