"""How to fit a user's model again with a change, both as a fit and as code that they can run."""

import keyword
import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gofkit.arrays import Array
from gofkit.errors import GofkitError
from gofkit.models import Model, RegressionModel, as_regression, fit
from gofkit.report.covariates import Covariate, Omitted, in_code


def model_table(model: Any) -> pd.DataFrame:
    """A model's own numbers as a table, under names that a formula can use as they are.

    A report's code uses this where the model has no formula, or has trials or an offset that were
    not given as columns. The response is first. Then come the columns of the design matrix, but
    for the intercept, and then ``trials`` and ``offset`` if the model has them.

    Examples
    --------
    >>> import gofkit as gk
    >>> model = gk.fit("time ~ log(wbc)", gk.datasets.load("leukemia"), family="gamma")
    >>> list(gk.report.model_table(model))
    ['time', 'log_wbc']
    """
    model = as_regression(model, "model_table")
    response, *covariates = _plain_names(model)
    columns = {response: np.exp(model.response) if _is_logged(model) else model.response}
    columns |= dict(zip(covariates, model.design.matrix[:, model.design.covariates].T, strict=True))
    if (model.likelihood.trials != 1).any():
        columns["trials"] = model.likelihood.trials
    if model.likelihood.offset is not None:
        columns["offset"] = model.likelihood.offset
    return pd.DataFrame(columns, index=model.index)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The arguments of a call to `fit`, and what its table is called in the user's code."""

    formula: str
    table: pd.DataFrame
    options: dict[str, str]
    table_code: str = "data"
    renamed: dict[int, str] | None = None  # each design column's name, if from `model_table`

    @property
    def is_own(self) -> bool:
        """Whether these are the user's own formula and table."""
        return self.renamed is None

    def with_family(self, family: str, link: str | None = None) -> "Recipe":
        extras = {key: name for key, name in self.options.items() if key not in ("family", "link")}
        return replace(self, options={"family": family} | ({"link": link} if link else {}) | extras)

    def with_terms(self, terms: list[Omitted]) -> "Recipe":
        spelt = dict.fromkeys(self.spell(term) for term in terms)
        return replace(self, formula=" + ".join([self.formula, *filter(None, spelt)]))

    def with_more(self, text: str) -> "Recipe":
        return replace(self, formula=f"{self.formula} {text}")

    def replacing(self, old: list[str], new: str) -> "Recipe":
        """Strike terms out where the formula is a plain sum, and otherwise subtract them."""
        left, right = self._sides()
        parts = [part.strip() for part in right.split("+")]
        if any(part.count("(") != part.count(")") or part.count("`") % 2 for part in parts):
            parts = [right]
        unspaced = {term.replace(" ", ""): term for term in old}
        kept = [part for part in parts if not unspaced.pop(part.replace(" ", ""), None)]
        right = " - ".join([" + ".join([*kept, new]), *unspaced.values()])
        return replace(self, formula=f"{left} ~ {right}")

    def _sides(self) -> list[str]:
        tilde = r"~(?=(?:[^`]*`[^`]*`)*[^`]*$)"  # outside backticks
        return [side.strip() for side in re.split(tilde, self.formula, maxsplit=1)]

    def without_rows(self, model: Model, rows: Array) -> "Recipe":
        """Drop the model's rows at these positions: by label, where code can name them so."""
        table, code, labels = self.table, self.table_code, model.index[rows].tolist()
        if not (table.index.is_unique and all(type(label) in (int, str) for label in labels)):
            labels = (np.flatnonzero(model.rows.used)[rows] if self.is_own else rows).tolist()
            table, code = table.reset_index(drop=True), f"{code}.reset_index(drop=True)"
        code = f"{code}.drop(index={labels!r})"
        return replace(self, table=table.drop(index=labels), table_code=code)

    def for_any_above_zero(self) -> "Recipe":
        """A logistic model for whether the response is above zero."""
        left, right = self._sides()
        formula = f"I({in_code(left)} > 0) ~ {right}"
        return replace(self, formula=formula, options={"family": "binomial"})

    def spell(self, term: Omitted) -> str | None:
        names = [name for name in map(self.name, term.parts) if name]
        if len(names) < len(term.parts):
            return None
        if len(names) == 2:
            return ":".join(names)
        values = term.parts[0].values
        if abs(values.mean()) > 100 * values.std():  # its powers would be collinear with it
            return f"I(center({in_code(names[0])})**{term.power})"
        return f"I({in_code(names[0])}**{term.power})"

    def name(self, covariate: Covariate) -> str | None:
        if self.renamed is None:
            return covariate.term
        return None if covariate.column is None else self.renamed[covariate.column]

    def fitted(self) -> Model | None:
        """The model, or None if these data do not allow it."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return fit(self.formula, self.table, **self.options)
        except GofkitError:
            return None

    def code(self, name: str) -> str:
        options = [f"{key}={_literal(value)}" for key, value in self.options.items()]
        arguments = [_literal(self.formula), self.table_code, *options]
        if len(line := f"{name} = gk.fit({', '.join(arguments)})") <= 80:
            return line
        return "\n".join([f"{name} = gk.fit(", *(f"    {each}," for each in arguments), ")"])


def recipe_for(model: RegressionModel) -> Recipe:
    """The user's own formula and table if they give this model again, or else `model_table`."""
    family, options = model.family, {}
    if family.name != "normal":
        options["family"] = family.name
    if family.link.name != family.links[0]:
        options["link"] = family.link.name
    named = {role: name for role, name in model.extras.items() if name is not None}
    if model.formula and len(named) == len(model.extras):
        own = Recipe(model.formula, model.rows.table, options | named)
        again = own.fitted()
        # The AIC alone would miss that statsmodels takes the other level of yes/no for a success.
        if again and np.isclose(again.aic, model.aic, rtol=1e-9) and _same_response(again, model):
            return own
    table = model_table(model)
    response, *covariates = _plain_names(model)
    right = " + ".join(["0"] * (model.design.intercept is None) + covariates) or "1"
    options |= {role: role for role in ("trials", "offset") if role in table}
    renamed = dict(zip(model.design.covariates, covariates, strict=True))
    return Recipe(f"{response} ~ {right}", table, options, "gk.report.model_table(model)", renamed)


def _same_response(first: Model, second: Model) -> bool:
    return first.nobs == second.nobs and np.allclose(first.response, second.response)


def _is_logged(model: RegressionModel) -> bool:
    return model.family_name == "lognormal"


def _plain_names(model: RegressionModel) -> list[str]:
    """The response and the covariates, as distinct identifiers."""
    response = model.response_name[4:-1] if _is_logged(model) else model.response_name
    names: list[str] = []
    for label in [response, *(model.design.columns[j] for j in model.design.covariates)]:
        name = re.sub(r"\W+", "_", label).strip("_")
        name = name if name.isidentifier() else "x_" + re.sub(r"[^A-Za-z0-9]+", "_", name)
        while name in [*names, "trials", "offset", "I", "center"] or keyword.iskeyword(name):
            name += "_"
        names.append(name)
    return names


def _literal(text: str) -> str:
    """A Python string literal, in double quotes where that is safe."""
    return repr(text) if '"' in text else f'"{repr(text)[1:-1]}"'
