"""Put a matplotlib figure back as it was, without knowing what has been done to it since."""

from typing import Any

import numpy as np


class Snapshot:
    """The contents of every list, set, dict and array that a figure is made of.

    An object keeps its attributes in a dict, so this covers limits, scales, labels and all.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> blank = Snapshot(ax.figure)
    >>> _ = ax.plot([1, 2]), ax.set(yscale="log", title="Rising")
    >>> blank.restore()
    >>> len(ax.lines), ax.get_yscale(), ax.get_title()
    (0, 'linear', '')
    """

    def __init__(self, figure: object) -> None:
        self.unordered: list[tuple[Any, Any]] = []  # each dict or set, and a copy of it
        self.ordered: list[tuple[Any, Any]] = []  # the same for lists and arrays
        seen: dict[int, object] = {}
        waiting = [figure]
        while waiting:
            part = waiting.pop()
            if id(part) not in seen:
                seen[id(part)] = part
                waiting += contents(part)
                if isinstance(part, dict | set):
                    self.unordered.append((part, part.copy()))
                elif isinstance(part, list) or (isinstance(part, np.ndarray) and part.flags["W"]):
                    self.ordered.append((part, part.copy()))

    def restore(self) -> None:
        for part, saved in self.unordered:
            part.clear()
            part.update(saved)
        for part, saved in self.ordered:
            part[... if isinstance(part, np.ndarray) else slice(None)] = saved


def contents(part: object) -> list[Any]:
    """What is directly inside a container or one of matplotlib's objects."""
    if isinstance(part, dict):
        return list(part.values())
    if isinstance(part, list | tuple | set):
        return list(part)
    is_matplotlibs = any(kind.__module__.startswith("matplotlib") for kind in type(part).__mro__)
    return [vars(part)] if is_matplotlibs and hasattr(part, "__dict__") else []
