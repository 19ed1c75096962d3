"""What to try next. Another model is suggested only after it has been fitted and done better."""

import warnings

import numpy as np

from gofkit.checks.covariates import Covariate, Omitted, in_code, terms_in
from gofkit.diagnosis.finding import Remedy
from gofkit.diagnosis.specification import Specification
from gofkit.errors import GofkitError, GofkitWarning, listing
from gofkit.models import Model, RegressionModel
from gofkit.robust.inference import coefficient_table

SMALLEST_AIC_GAIN = 2
ROWS_FOR_EACH_KNOT = 15
Candidate = tuple[str, Specification]  # the advice, and the model that follows it

POSITIVE_FAMILIES = {
    "lognormal": "Model the logarithm of the response, with the lognormal family",
    "gamma": "Try the gamma family, whose spread grows in proportion to the mean",
    "inverse_gaussian": "Try the inverse Gaussian family, whose spread grows faster than the mean",
    "normal": "Try the normal family, whose spread is constant",
}
WIDER_FAMILIES = {
    "poisson": ("negative_binomial", "Try the negative binomial family"),
    "binomial": ("beta_binomial", "Try the beta-binomial family"),
    "beta_binomial": ("heckman_willis", "Try the Heckman-Willis family"),
}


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

    def __init__(self, model: RegressionModel, specification: Specification) -> None:
        self.model, self.specification = model, specification
        self._gains: dict[str, float] = {}

    @property
    def largest_gain(self) -> float:
        """The most that any model tried so far has lowered the AIC."""
        return max(self._gains.values(), default=0)

    def best(self, candidates: list[Candidate], nearly: float = 1) -> list[Remedy]:
        """The first candidate, and so the plainest, that gains `nearly` as much as the best."""
        gains = [self._gain(changed) for _, changed in candidates]
        for (advice, changed), gain in zip(candidates, gains, strict=True):
            if gain > SMALLEST_AIC_GAIN and gain >= nearly * max(gains):
                code = f"{changed.code('better')}\ngk.check(better)"
                return [Remedy(f"{advice}. That lowers the AIC by {gain:,.0f}.", code, gain)]
        return []

    def _gain(self, changed: Specification) -> float:
        code = changed.code("better")
        if code not in self._gains:
            other = changed.fitted
            comparable = other is not None and other.nobs == self.model.nobs
            self._gains[code] = self.model.aic - other.aic if other and comparable else 0
        return self._gains[code]

    def added(self, terms: list[Omitted]) -> list[Candidate]:
        spelt = dict.fromkeys(filter(None, map(self.specification.spell, terms)))
        advice = f"Add the {'terms' if len(spelt) > 1 else 'term'} {listing(spelt)}"
        return [(advice, self.specification.with_terms(*spelt))] if spelt else []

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
        y = self.model.response
        if self.model.family_name != "normal" or y.min() != 0 or (y != y.round()).any():
            return []
        family = "negative_binomial"
        advice = "If the response is a count, try the negative binomial family."
        if y.max() == 1:
            family, advice = "binomial", "The response is always 0 or 1: use the binomial family."
        changed = self.specification.with_family(family)
        code = f"{changed.code('better')}\ngk.check(better)"
        return [Remedy(advice, code)] if changed.fitted else []

    def other_links(self) -> list[Candidate]:
        family = self.model.family
        if self.model.likelihood.offset is not None:  # it belongs to the present link's scale
            return []
        return [
            (f"Try the {link} link", self.specification.with_family(family.name, link))
            for link in family.links[:4]
            if link != family.link.name
        ]

    def other_families(self) -> list[Candidate]:
        """Only families of the same kind of response, since only their AICs can be compared."""
        name, link = self.model.family_name, self.model.family.link.name
        if self.model.family.discrete:
            if name not in WIDER_FAMILIES or self.model.is_binary:
                return []
            wider, advice = WIDER_FAMILIES[name]
            same_link = None if link == self.model.family.links[0] else link
            return [(advice, self.specification.with_family(wider, same_link))]
        on_log_scale = link == "log" or name == "lognormal"
        candidates = []
        for other, advice in POSITIVE_FAMILIES.items():
            log_link = "log" if other == "normal" else None
            if other != name and (on_log_scale or self.model.likelihood.offset is None):
                also = "" if other == "lognormal" or on_log_scale else ", with the log link"
                candidates.append((advice + also, self.specification.with_family(other, log_link)))
            if other not in (name, "lognormal") and not on_log_scale:
                candidates.append((advice, self.specification.with_family(other, link)))
        return candidates

    def robust_errors(self) -> list[Remedy]:
        if (kind := robust_kind(self.model)) is None:
            return []
        advice = (
            "Keep the model, and use robust standard errors. They mend the coefficients' tests "
            "and intervals, but not the model's predictions of single rows."
        )
        return [Remedy(advice, f'gk.coefficient_table(model, kind="{kind}")')]

    def huber(self) -> list[Remedy]:
        advice = "Compare Huber's fit, which gives less weight to rows with large residuals."
        return [Remedy(advice, "gk.huber(model)")] if self.model.is_linear else []
