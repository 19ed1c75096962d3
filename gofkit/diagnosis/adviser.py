"""The remedies: cures put into words and code, and the advice that keeps the model as it is."""

import warnings
from contextlib import suppress

import pandas as pd

from gofkit.diagnosis.cures import Cure
from gofkit.diagnosis.dependent_errors import DependentErrors
from gofkit.diagnosis.finding import Remedy
from gofkit.diagnosis.hints import Hint
from gofkit.diagnosis.specification import Specification
from gofkit.display import lower_first
from gofkit.errors import GofkitError
from gofkit.models import AnyRegression, Model
from gofkit.robust.huber import huber
from gofkit.robust.inference import coefficient_table


def best_sandwich(model: Model) -> tuple[str, pd.DataFrame | None, list[warnings.WarningMessage]]:
    """Its kind, table and warnings, all empty if there is none. HC3 fails at a leverage of 1."""
    for kind in ("HC3", "HC1"):
        with suppress(GofkitError), warnings.catch_warnings(record=True, action="always") as caught:
            return kind, coefficient_table(model, kind=kind), caught
    return "", None, []


def as_remedy(cure: Cure, earlier: list[Cure], look: str) -> Remedy:
    """After `earlier` cures, its model has them in it too. With no model, the code is `look`."""
    advice, changed = cure.advice.removesuffix(".") + ".", cure.specification
    if earlier:
        advice = f"Then, with the cure above in place: {lower_first(advice)}"
    if changed is None or changed.fitted is None:
        return Remedy(advice, look)
    if cure.rows is not None:
        kind = best_sandwich(changed.fitted)[0] or "classical"
        option = "" if kind == "HC3" else f', kind="{kind}"'
        code = f"{changed.code('without')}\ngk.coefficient_table(without{option})"
        return Remedy(advice, code, specification=changed)
    if cure.is_aic:
        advice += f" That lowers the AIC by {'a further ' if earlier else ''}{cure.gain:,.0f}."
    chain = [*earlier, cure]
    total = sum(each.gain or 0 for each in chain) if all(each.is_aic for each in chain) else None
    return Remedy(advice, changed.checking_code("better"), total, changed)


class Adviser:
    """The advice that is no cure. Each piece is tried before it is given."""

    def __init__(
        self,
        model: AnyRegression,
        specification: Specification,
        dependent_errors: DependentErrors | None,
        hints: tuple[Hint, ...],
    ) -> None:
        self.model, self.specification = model, specification
        self._dependent_errors, self._hints = dependent_errors, hints

    def robust_errors(self) -> list[Remedy]:
        """HC3 takes the rows as independent, so it is not offered where that is in doubt."""
        if self._dependent_errors:
            return self._dependent_errors.remedies
        if self._hints:
            advice = (
                "Follow the hint before you choose robust standard errors: the usual ones do not "
                "allow for dependence."
            )
            return [Remedy(advice, self._hints[0].code)]
        if not (kind := best_sandwich(self.model)[0]):
            return []
        advice = (
            "Keep the model, and use robust standard errors. They mend the coefficients' tests "
            "and intervals, but not the model's predictions of single rows."
        )
        return [Remedy(advice, f'gk.coefficient_table(model, kind="{kind}")')]

    def huber(self) -> list[Remedy]:
        if not self.model.is_linear:
            return []
        try:
            with warnings.catch_warnings(action="ignore"):
                huber(self.model)
        except GofkitError:
            return []
        advice = "Compare Huber's fit, which gives less weight to rows with large residuals."
        return [Remedy(advice, "gk.huber(model)")]

    def any_at_all(self) -> list[Remedy]:
        """For when no family has a part for the zeros, as with successes in trials."""
        changed = self.specification.for_any_above_zero()
        advice = "If some rows could never have had a count, model first whether there is any."
        code = f"{changed.code('any_at_all')}\ngk.coefficient_table(any_at_all)"
        return [Remedy(advice, code, specification=changed)] if changed.fitted else []
