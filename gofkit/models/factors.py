"""Catch the text columns that would quietly become a great many dummy variables."""

import pandas as pd

from gofkit.errors import GofkitError, name_rows
from gofkit.models.names import quote

MOST_CELLS = 400_000_000  # of the design matrix: 3.2 GB
# Labels such as "1st" and "18-24" start with a digit, but there are never many of them.
MOST_NUMBERED_LABELS = 20


def check_factor(name: str, values: pd.Series, labels: pd.Index) -> None:
    """Refuse a column of text that cannot have been meant as categories."""
    levels = values.unique()
    if len(levels) == 1:
        raise GofkitError(
            f"The column {name!r} is {values.iloc[0]!r} in all the rows used, so its effect "
            "cannot be estimated. Drop it from the model."
        )
    if values.dtype == object:
        _refuse_numbers_as_text(name, values, labels)
    if len(levels) * len(values) > MOST_CELLS:
        raise GofkitError(
            f"The column {name!r} has {len(levels):,} different values, too many for a factor. "
            "If it only names the rows, drop it from the model."
        )


def _refuse_numbers_as_text(name: str, values: pd.Series, labels: pd.Index) -> None:
    as_factor = f"or write C({quote(name)}) if its values really are categories"
    is_first = ~values.duplicated().to_numpy()
    numeric = pd.to_numeric(values, errors="coerce").notna().to_numpy()
    if numeric.mean() > 0.5 or numeric[is_first].mean() > 0.5:
        if numeric.all():
            raise GofkitError(
                f"The column {name!r} holds numbers stored as text, such as {values.iloc[0]!r}. "
                f"Convert it to numbers, {as_factor}."
            )
        first = int(numeric.argmin())
        raise GofkitError(
            f"The column {name!r} holds numbers, but {name_rows([labels[first]])} has "
            f"{values.iloc[first]!r}. Correct that cell or leave it blank, {as_factor}."
        )
    levels = values[is_first]
    with_commas = levels[levels.str.fullmatch(r"-?\d[\d.]*(,\d[\d.]*)*")]
    numbered = levels[levels.str.match(r"\W{0,2}\d")]
    too_many = min(MOST_NUMBERED_LABELS, max(4, len(values) / 2))
    if len(with_commas) > len(levels) / 2 or len(numbered) > too_many:
        raise GofkitError(
            f"The column {name!r} holds numbers stored as text, or dates, such as "
            f"{numbered.iloc[0]!r}. Convert it to plain numbers, {as_factor}."
        )
