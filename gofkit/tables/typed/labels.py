"""Value labels: the words that SPSS and Stata show in place of a column's codes."""

from collections import Counter
from typing import Any

import pandas as pd

from gofkit.errors import listing, warn
from gofkit.tables.cells import setting
from gofkit.tables.numbers import as_text

MOST_DESCRIBED = 3


def is_fully_labelled(values: pd.Series, labels: dict[Any, str]) -> bool:
    """Only then are numbers surely categories. An age with 99 for "refused" is still an age."""
    return bool(values.dropna().isin(list(labels)).all())


def as_categories(values: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """Levels in the order of their codes, so that the reference level is R's and Stata's."""
    categories = values.astype("category")
    levels = {code: labels.get(code, as_text(code)) for code in categories.cat.categories}
    uses = Counter(levels.values())
    return categories.cat.rename_categories(
        [text if uses[text] == 1 else f"{text} ({as_text(code)})" for code, text in levels.items()]
    )


def warn_of_partial_labels(columns: dict[str, dict[Any, str]]) -> None:
    """One warning that names every such column, since any of them may be in the model."""
    if not columns:
        return
    names = list(columns)
    described = [
        f"in {name!r}, "
        + ", ".join(f"{as_text(code)} is {text!r}" for code, text in [*labels.items()][:4])
        for name, labels in [*columns.items()][:MOST_DESCRIBED]
    ]
    if others := names[MOST_DESCRIBED:]:
        described.append(f"likewise in {listing(others, most=len(others))}")
    example = [*columns[names[0]].values()][-1]
    warn(
        f"Only some values have labels, so these were kept as numbers: {'; '.join(described)}. "
        f"If a label stands for a missing value, name it, as in {setting('missing', example)}. "
        "If the numbers are categories, put C() round the column in the formula."
    )
