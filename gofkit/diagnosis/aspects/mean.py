"""Is the mean right? Grouped and cumulative residuals, curvature, and interactions."""

from functools import cached_property

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import (
    LINEAR,
    MOMENTS,
)
from gofkit.checks.covariate_trends import CovariateTrends
from gofkit.checks.covariates import Omitted
from gofkit.checks.curvature import Curvature
from gofkit.checks.interaction import Interactions
from gofkit.checks.link import Link
from gofkit.checks.ordered_residuals import CumulativeResiduals
from gofkit.checks.trends import equal_groups, fitted_axis, group_means, grouped_trend
from gofkit.diagnosis.adviser import NEARLY, Adviser, Candidate
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, best_first, grade
from gofkit.models import Model

CUMULATIVE, LINK, INTERACTIONS = CumulativeResiduals.name, Link.name, Interactions.name


class Mean(Aspect):
    name = "mean"
    title = "the mean"

    @cached_property
    def powers(self) -> dict[str, Omitted]:
        """The power that each test of curvature adds, by the test's name."""
        curvature = self.statistics.get(Curvature)
        return dict(zip(curvature.rows, curvature.added.powers, strict=True)) if curvature else {}

    def overview(self) -> Sketch | None:
        if not MOMENTS.holds(self.model) or (self.adviser and self.model.design.basis.is_constant):
            return None
        label, x = fitted_axis(self.model)
        return trend_sketch(self.model, x, label)

    def explain(self, evidence: Evidence) -> Finding:
        model, observed = self.model, evidence.observed
        # Each test's chi-squared, less its df, estimates n times the squared error of the mean.
        excess = {name: observed[name] - 1 for name in [*self.powers, LINK] if name in observed}
        if INTERACTIONS in observed:
            products = self.statistics[Interactions].added.products
            excess[INTERACTIONS] = observed[INTERACTIONS] - len(products)
        if trends := self.statistics.get(CovariateTrends):
            excess |= {name: observed[name] - trends.bases[name].shape[1] for name in trends.rows}
        remedies, scales = [], []
        if adviser := self.adviser:
            scales = adviser.best(self._other_scales(adviser))
            remedies = best_first(self._new_terms(evidence.flagged, excess, adviser) + scales)
            remedies = [each for each in remedies if _gain(each) >= _gain(remedies[0]) / 2]

        specific = [name for name in evidence.flagged if name in excess]
        # A curve in one covariate sets off the test of the link too. If a term mends it, name that.
        suspects = [name for name in specific if name != LINK or remedies[:1] == scales]
        strongest = max(suspects, key=excess.__getitem__, default=LINK)
        headline, label, x = self._direction(strongest)
        if adviser and (plainer := _plainer_cause(adviser)):
            headline, remedies = plainer
            label, x = fitted_axis(model)
        if trends and strongest in trends.columns:
            column = trends.columns[strongest][0]
            advice = f"Add {column!r} to the model, or if it is there, let its effect bend."
            remedies = [Remedy(advice, f"gk.plots.residuals(model, {column!r})")]
        if not specific:  # only the tests in the order of the fit saw it; each gives a lower bound
            for name in evidence.flagged:
                beyond = observed[name] - evidence.typical[name]
                excess[name] = beyond**2 if name == CUMULATIVE else beyond

        residuals, groups = model.fits.pearson_residuals[0], equal_groups(x)
        means, scale = group_means(residuals, groups), np.sqrt(np.mean(residuals**2))
        in_groups = np.bincount(groups) @ (means / scale) ** 2 - (len(means) - 1)
        error = float(np.sqrt(max(0, in_groups, *excess.values()) / model.nobs))
        # A row is to blame as far as its residual follows the pattern that was found.
        blame = residuals * (
            self.powers[strongest].values if strongest in self.powers else means[groups]
        )
        worst, rows = most_responsible(model, blame * np.sign(blame.sum()))
        is_curved = any(name in self.powers for name in evidence.flagged)
        return Finding(
            aspect=self.name,
            headline=headline,
            tests=tuple(evidence.flagged),
            effect=Effect(
                "error of the mean, in residual standard deviations",
                error,
                grade(error, (0.05, 0.15, 0.3)),
                f"The fitted mean is typically off by {error:.2f} residual standard deviations.",
            ),
            rows=rows,
            remedies=tuple(remedies or self.look()),
            chapter="five_failures" if LINEAR.holds(model) or is_curved else "hosmer_lemeshow",
            sketch=trend_sketch(model, x, label, worst),
        )

    def _new_terms(
        self, flagged: list[str], excess: dict[str, float], adviser: Adviser
    ) -> list[Remedy]:
        curved = [term for name, term in self.powers.items() if name in flagged]
        candidates = adviser.added(curved)
        if INTERACTIONS in flagged:
            product = self.statistics[Interactions].strongest()
            candidates += adviser.added([product]) + adviser.added([*curved, product])
        if self.powers:
            most_curved = self.powers[max(self.powers, key=excess.__getitem__)]
            candidates += adviser.added([most_curved]) + adviser.reshaped(most_curved.parts[0])
        return adviser.best(candidates + adviser.added_to_zeros(curved), NEARLY)

    def _other_scales(self, adviser: Adviser) -> list[Candidate]:
        # Another continuous family can put the mean on the log scale. A discrete one cannot.
        families = [] if self.model.family.discrete else adviser.other_families()
        return adviser.other_links() + families

    def _direction(self, test: str) -> tuple[str, str, Array]:
        """A headline, and the name and values of what to plot the residuals against."""
        if test in self.powers:
            (covariate,) = self.powers[test].parts
            return f"The mean is curved in {covariate.label}", covariate.label, covariate.values
        if test == INTERACTIONS:
            product = self.statistics[Interactions].strongest()
            headline = "The effect of {} depends on {}".format(*(p.name for p in product.parts))
            return headline, product.label, product.values
        if (trends := self.statistics.get(CovariateTrends)) and test in trends.rows:
            name, label, values = trends.direction(test)
            return f"The residuals follow {name}", label, values
        return "The mean has the wrong shape", *fitted_axis(self.model)


def _gain(remedy: Remedy) -> float:
    return remedy.aic_gain or 0


def _plainer_cause(adviser: Adviser) -> tuple[str, list[Remedy]] | None:
    """A missing intercept or a wrong offset, if its cure does nearly as well as any."""
    plainer = None
    for cause, candidates in [
        ("The model lacks an intercept", adviser.intercept()),
        ("The mean does not follow the exposure or offset", adviser.free_offset()),
    ]:
        found = adviser.best(candidates)
        if found and _gain(found[0]) >= NEARLY * adviser.largest_gain:
            plainer = cause, found
    return plainer


def trend_sketch(model: Model, x: Array, label: str, marked: Array | None = None) -> Sketch:
    trend = grouped_trend(model, x, label)
    return Sketch(
        "trend",
        f"The {trend.ylabel}s against {label}, with their mean in each of a few groups of rows.",
        trend._asdict() | {"marked": marked},
    )
