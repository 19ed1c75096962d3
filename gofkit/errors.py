"""The errors and the warning that gofkit raises, and the wording they share."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from pathlib import Path
from traceback import walk_stack

__all__ = ["GofkitError", "GofkitWarning", "NotApplicable"]

PACKAGE_FOLDER = str(Path(__file__).parent)


class GofkitError(ValueError):
    """Something in the data or the options is wrong. The message says what, and the way out."""


class NotApplicable(GofkitError):
    """The test does not apply to this model. The message says why."""


class GofkitWarning(UserWarning):
    """The result stands, but read it with care."""


def warn(message: str) -> None:
    """Warn, pointing at the first line outside gofkit: the one that the user wrote."""
    level = 1
    for frame, _ in walk_stack(inspect.currentframe()):
        if not frame.f_code.co_filename.startswith(PACKAGE_FOLDER):
            break
        level += 1
    warnings.warn(message, GofkitWarning, stacklevel=level)


def listing(items: Iterable[object], most: int = 5) -> str:
    """Join items for a sentence: ``'a', 'b' and 3 more``."""
    shown = [_in_a_sentence(item) for item in items]
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return " and ".join([", ".join(shown[:-1]), shown[-1]] if len(shown) > 1 else shown)


def label_text(label: object) -> str:
    """A row's label as text: a date without its midnight, also within a MultiIndex's tuple."""
    if isinstance(label, tuple):
        return f"({', '.join(map(_in_a_sentence, label))})"
    return label if isinstance(label, str) else str(label).removesuffix(" 00:00:00")


def _in_a_sentence(item: object) -> str:
    return repr(item) if isinstance(item, str) else label_text(item)


def with_article(name: str) -> str:
    """``a gamma`` or ``an exponential``."""
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def name_rows(labels: Iterable[object], noun: str = "row") -> str:
    """Name rows by their labels: ``row 7`` or ``rows 'AK' and 'DC'``."""
    labels = list(labels)
    return f"{noun}{'s' if len(labels) > 1 else ''} {listing(labels)}"


def suggestion(wrong: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest choice, or else lists the choices."""
    by_lower_case = {str(choice).lower(): str(choice) for choice in choices}
    nearest = difflib.get_close_matches(str(wrong).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return f"The choices are {listing(by_lower_case.values(), most=20)}."
