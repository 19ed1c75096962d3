"""What to try next. Another model is suggested only after it has been fitted and done better."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gofkit.checks.covariates import Covariate, Omitted, in_code, terms_in
from gofkit.diagnosis.dependent_errors import DependentErrors
from gofkit.diagnosis.finding import Remedy
from gofkit.diagnosis.hints import Hint
from gofkit.diagnosis.specification import Specification
from gofkit.errors import GofkitError, GofkitWarning, listing
from gofkit.models import AnyRegression, DependentModel, Model
from gofkit.models.dependent.model import HIGHEST_ORDER
from gofkit.models.families import FAMILIES, Family, find_family
from gofkit.robust.inference import coefficient_table

SMALLEST_AIC_GAIN = 2
ROWS_FOR_EACH_KNOT = 15
NEARLY = 0.9  # a plainer model is preferred if it gains this share of what the best one does
Candidate = tuple[str, Specification]  # the advice, and the model that follows it


def robust_kind(model: Model) -> str | None:
    """The best sandwich that this model allows: HC3 fails at a row of leverage 1."""
    for kind in ("HC3", "HC1"):
        try:
            with warnings.catch_warnings(action="ignore", category=GofkitWarning):
                coefficient_table(model, kind=kind)
        except GofkitError:
            continue
        return kind
    return None


class Adviser:
    """Makes candidate models from the user's, and fits each at most once."""

    def __init__(
        self,
        model: AnyRegression,
        specification: Specification,
        dependent_errors: DependentErrors | None = None,
        hints: tuple[Hint, ...] = (),
    ) -> None:
        self.present, self.model, self.specification = model, model.independent, specification
        self._dependent_errors, self._hints = dependent_errors, hints
        self._gains: dict[str, float] = {}
        self.largest_gain = 0.0  # of the other means and families tried so far

    def best(self, candidates: list[Candidate], nearly: float = 1) -> list[Remedy]:
        """The first candidate, and so the plainest, that gains `nearly` as much as the best."""
        gains = [self._gain(changed) for _, changed in candidates]
        self.largest_gain = max([self.largest_gain, *gains])
        return self._best_extension(candidates, nearly)

    def _best_extension(self, candidates: list[Candidate], nearly: float = 1) -> list[Remedy]:
        """As `best`, for models that also absorb wild rows, and so say nothing of the cause."""
        gains = [self._gain(changed) for _, changed in candidates]
        for (advice, changed), gain in zip(candidates, gains, strict=True):
            if gain > SMALLEST_AIC_GAIN and gain >= nearly * max(gains):
                return [_remedy(f"{advice}. That lowers the AIC by {gain:,.0f}.", changed, gain)]
        return []

    def _gain(self, changed: Specification) -> float:
        code = changed.code("better")
        if code not in self._gains:
            other = changed.fitted
            comparable = other is not None and other.nobs == self.model.nobs
            self._gains[code] = self.present.aic - other.aic if other and comparable else 0
        return self._gains[code]

    def added(self, terms: list[Omitted]) -> list[Candidate]:
        spelt = dict.fromkeys(filter(None, map(self.specification.spell, terms)))
        advice = f"Add the {'terms' if len(spelt) > 1 else 'term'} {listing(spelt)}"
        return [(advice, self.specification.with_terms(*spelt))] if spelt else []

    def added_to_zeros(self, terms: list[Omitted]) -> list[Candidate]:
        """Only where the zeros have terms of their own: otherwise they follow the mean's."""
        spelt = list(filter(None, map(self.specification.spell, terms)))
        if not spelt or "zeros" not in self.specification.options:
            return []
        changed = self.specification.with_terms_for("zeros", *spelt)
        return [(f"Add {listing(spelt)} to the model for the zeros", changed)]

    def reshaped(self, covariate: Covariate) -> list[Candidate]:
        """Curves that a power cannot follow: a logarithm, and a spline."""
        if (name := self.specification.name(covariate)) is None:
            return []
        old = (terms_in(covariate, self.model) if self.specification.is_own else []) or [name]
        df = 3 + max(1, sum(len(self.model.design.terms.get(term, ())) for term in old))
        new = [f"log({in_code(name)})"] if covariate.values.min() > 0 else []
        room = min(len(np.unique(covariate.values)) // 2, self.model.nobs // ROWS_FOR_EACH_KNOT)
        new += [f"bs({in_code(name)}, df={k})" for k in (df, df + 4) if k <= room]
        advice = f"Let {covariate.label} enter as"
        return [(f"{advice} {t!r}", self.specification.replacing(old, t)) for t in new]

    def intercept(self) -> list[Candidate]:
        if self.model.design.intercept is not None:
            return []
        # Written last, the 1 also overrules a "- 1".
        return [("Add an intercept", self.specification.with_terms("1"))]

    def free_offset(self) -> list[Candidate]:
        """An offset is a term whose coefficient is taken to be 1, which may be wrong."""
        terms = self.specification.offsets
        advice = "Add the term {!r}, so that its coefficient need not be 1"
        return [(advice.format(term), self.specification.with_terms(term)) for term in terms]

    def discrete_family(self) -> list[Remedy]:
        """For a continuous model of what look like counts. The AICs cannot be compared."""
        y, own = self.model.response, self.model.family
        if own.discrete or own.logs_response or y.min() != 0 or (y != y.round()).any():
            return []
        family = "negative_binomial"
        advice = "If the response is a count, try the negative binomial family."
        if y.max() == 1:
            family, advice = "binomial", "The response is always 0 or 1: use the binomial family."
        changed = self.specification.with_family(family)
        return [_remedy(advice, changed)] if changed.fitted else []

    def other_links(self) -> list[Candidate]:
        family = self.model.family
        if self.model.likelihood.offset is not None:  # it belongs to the present link's scale
            return []
        return [
            (f"Try the {link} link", replace(self.specification, link=link))
            for link in family.links[:4]
            if link != family.link.name
        ]

    def other_families(self) -> list[Candidate]:
        """Only families of the same kind of response, since only their AICs can be compared."""
        own = self.model.family
        if own.discrete:
            return [] if self.model.is_binary else self._relatives(own.wider)
        link, has_offset = own.link.name, self.model.likelihood.offset is not None
        on_log_scale, candidates = link == "log" or own.logs_response, []
        for other in map(find_family, FAMILIES):
            is_rival = other.purpose and other.has_plain_residuals and not other.discrete
            if not is_rival or type(other) is type(own):
                continue
            usual = "log" if other.is_normal and not other.logs_response else other.link.name
            is_log = usual == "log" or other.logs_response
            if not has_offset or (on_log_scale and is_log):  # an offset belongs to its scale
                is_new = usual != link and not other.logs_response and not (is_log and on_log_scale)
                advice = _try(other, own) + (f", with the {usual} link" if is_new else "")
                candidates.append((advice, self.specification.with_family(other.name, usual)))
            if not (on_log_scale or other.logs_response) and link in other.links:
                candidates.append(
                    (_try(other, own), self.specification.with_family(other.name, link))
                )
        return candidates

    def _relatives(self, names: Iterable[str]) -> list[Candidate]:
        own = self.model.family
        return [
            (_try(other, own), self.specification.with_family(other.name, own.link.name))
            for other in map(find_family, names)
        ]

    def heavier_tails(self) -> list[Remedy]:
        family = self.model.family
        return self._best_extension(self._relatives(family.wider)) if family.is_normal else []

    def zero_part(self) -> list[Remedy]:
        """A zero-inflated or hurdle form of this family or a wider one."""
        family = self.model.family
        families = [family, *map(find_family, family.wider)]
        candidates = self._relatives(name for each in families for name in each.for_zeros)
        one_share = [
            (advice, changed.with_terms_for("zeros", "1")) for advice, changed in candidates
        ]
        return self._best_extension(one_share + candidates)

    def dispersion(self, suspects: list[Covariate]) -> list[Remedy]:
        """A dispersion that follows the likeliest covariate, or its square too, or them all."""
        named = {name: each for each in suspects if (name := self.specification.name(each))}
        if not (named and self.model.family.has_dispersion):
            return []
        first, covariate = next(iter(named.items()))
        square = self.specification.spell(Omitted((covariate,), 2, covariate.values))
        choices = [[first], list(named)]
        if square and not covariate.has_two_values:
            choices.insert(1, [first, square])
        advice = "Let the dispersion change with {}"
        candidates = [
            (advice.format(listing(terms)), self.specification.with_terms_for("dispersion", *terms))
            for terms in choices
        ]
        return self._best_extension(candidates, NEARLY)

    def dependence(self) -> list[Remedy]:
        """A random intercept, and the best autoregression: the better first."""

        def worth(candidate: Candidate) -> float:
            """Each lag must earn its keep, or the advice would chase noise."""
            _, changed = candidate
            return self._gain(changed) - SMALLEST_AIC_GAIN * changed.options.get("ar", 1)

        candidates = sorted(self._autoregressions(), key=worth)[-1:]
        if (column := self._groups()) is not None:
            advice = "Give each cluster a random intercept"
            candidates.append((advice, self.specification.with_random_intercept(column)))
        candidates.sort(key=worth, reverse=True)
        return [remedy for each in candidates for remedy in self._best_extension([each])]

    def _autoregressions(self) -> list[Candidate]:
        own = self.specification
        if (order := own.tested.get("order", own.options.get("order"))) is None:
            return []
        series = None if own.table[order].is_unique else self._groups()
        advice = "Let the errors be autoregressive, of order {}"
        if isinstance(self.present, DependentModel) and self.present.clusters:
            advice += ", in place of the random intercept"
        return [
            (advice.format(ar), own.with_autoregression(ar, order, series))
            for ar in range(1, HIGHEST_ORDER + 1)
        ]

    def _groups(self) -> str | None:
        """The column of the clusters that were tested, or else of the model's own."""
        own, groups = self.specification, getattr(self.present, "groups", None)
        name = groups and (groups.name if own.is_own else "_groups")
        return own.tested.get("cluster", name if name in own.table else None)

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
        if (kind := robust_kind(self.model)) is None:
            return []
        advice = (
            "Keep the model, and use robust standard errors. They mend the coefficients' tests "
            "and intervals, but not the model's predictions of single rows."
        )
        return [Remedy(advice, f'gk.coefficient_table(model, kind="{kind}")')]

    def huber(self) -> list[Remedy]:
        advice = "Compare Huber's fit, which gives less weight to rows with large residuals."
        return [Remedy(advice, "gk.huber(model)")] if self.present.is_linear else []


def _remedy(advice: str, changed: Specification, gain: float | None = None) -> Remedy:
    return Remedy(advice, changed.checking_code("better"), gain, changed)


def _try(family: Family, present: Family) -> str:
    is_news = family.purpose not in ("", present.purpose)
    return f"Try the {family.label} family" + (f", {family.purpose}" if is_news else "")
