"""The left-hand side of a formula. It is arithmetic, not an algebra of terms."""

import ast
import re

from gofkit.errors import GofkitError
from gofkit.models.formulas.code import Code
from gofkit.models.formulas.names import Aliases
from gofkit.models.formulas.operators import to_python
from gofkit.models.formulas.syntax import EXAMPLE, QUOTED, split


def response_codes(text: str, aliases: Aliases) -> list[Code]:
    """The code of each response. ``a + b`` and ``cbind(a, b)`` are two, and all else is one."""
    hidden = aliases.hide(text)
    try:
        whole = _code(hidden, aliases)
        if isinstance(whole.tree, ast.Call) and whole.function == "cbind":
            parts = [*whole.tree.args, *(each.value for each in whole.tree.keywords)]
            codes = [Code(ast.unparse(part), aliases) for part in parts]
        else:
            codes = _summands(hidden, aliases) or [whole]
    except (SyntaxError, ValueError) as error:
        raise GofkitError(f"The formula's response {text!r} cannot be read. {EXAMPLE}") from error
    if not codes or not all(code.columns for code in codes):
        raise GofkitError(f"The formula names no response: {text!r} uses no column. {EXAMPLE}")
    return codes


def _summands(hidden: str, aliases: Aliases) -> list[Code]:
    """The parts of a plain sum of columns. Empty for ``y + 1`` or ``a + b - c``."""
    parts = split(hidden, "+")
    if len(split(hidden, "-")) > 1 or not all(parts) or re.search(r"\de\+", hidden):
        return []
    codes = [_code(part, aliases) for part in parts]
    is_arithmetic = isinstance(_code(hidden, aliases).tree, ast.Compare)
    return codes if all(code.columns for code in codes) and not is_arithmetic else []


def _code(hidden: str, aliases: Aliases) -> Code:
    """formulaic's ``{a - b}`` is ``(a - b)``, and its ``a:b`` a product."""
    if hidden.startswith("{") and hidden.endswith("}"):
        hidden = re.sub(f"{QUOTED}|[{{}}]", lambda m: {"{": "(", "}": ")"}.get(m[0], m[0]), hidden)
    return Code(to_python("*".join(split(hidden, ":"))), aliases)
