"""Cutting a formula's text at the operators that stand outside all brackets and quotes."""

import re
from collections.abc import Iterator

from gofkit.errors import GofkitError

EXAMPLE = "Write it like 'y ~ x1 + x2', with backticks round names that have spaces or symbols."
QUOTED = r"`(?:[^`]|``)*`|'[^']*'|\"[^\"]*\""


def depths(text: str) -> Iterator[tuple[int, str, int]]:
    """Each character outside quotes: its position, itself, and the brackets open after it."""
    depth = 0
    for found in re.finditer(f"{QUOTED}|(.)", text, re.DOTALL):
        if character := found[1]:
            depth += (character in "([{") - (character in ")]}")
            yield found.start(), character, depth


def split(text: str, operator: str) -> list[str]:
    cuts = [
        place for place, character, depth in depths(text) if character == operator and not depth
    ]
    ends = zip([-1, *cuts], [*cuts, len(text)], strict=True)
    return [text[start + 1 : end].strip() for start, end in ends]


def sides(formula: object) -> tuple[str, str]:
    """What stands left and right of the tilde."""
    if not isinstance(formula, str):
        raise GofkitError(
            f"The formula must be text, not {type(formula).__name__}. The formula comes first, "
            "and the data second."
        )
    left, *rest = split(formula, "~")
    if len(rest) != 1:
        fault = "has no '~'" if "~" not in formula else "cannot be read: check its '~' and brackets"
        raise GofkitError(f"The formula {formula!r} {fault}. {EXAMPLE}")
    if not left:
        raise GofkitError(f"The formula {formula!r} names no response. {EXAMPLE}")
    return left, rest[0]


def right_side(formula: object, option: str) -> str:
    """The terms of a formula with no response, such as ``dispersion="~ x"``."""
    parts = split(formula, "~") if isinstance(formula, str) else []
    if not parts or not parts[-1] or parts[:-1] not in ([], [""]):
        raise GofkitError(
            f"{option} must be a formula with no response, such as '~ x', not {formula!r:.60}."
        )
    return parts[-1]
