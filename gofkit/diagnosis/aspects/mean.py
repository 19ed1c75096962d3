"""Is the mean right? Grouped and cumulative residuals, curvature, and interactions."""

from functools import cached_property

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.abilities import LINEAR, MOMENTS
from gofkit.checks.covariate_trends import CovariateTrends
from gofkit.checks.covariates import Omitted, continuous
from gofkit.checks.interaction import Interactions, StrongestInteraction
from gofkit.checks.lack_of_fit import LackOfFit
from gofkit.checks.link import Link
from gofkit.checks.ordered_residuals import CumulativeResiduals
from gofkit.checks.trends import equal_groups, fitted_axis, group_means, grouped_trend
from gofkit.checks.waves import Pattern, WavesAndSteps
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.cures.mean import omitted_powers, strongest_product
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, grade
from gofkit.models import Model

CUMULATIVE, LINK, INTERACTIONS = CumulativeResiduals.name, Link.name, Interactions.name
STRONGEST, WAVES = StrongestInteraction.name, WavesAndSteps.name


class Mean(Aspect):
    name = "mean"
    title = "the mean"

    @cached_property
    def powers(self) -> dict[str, Omitted]:
        return omitted_powers(self.outcome)

    def overview(self) -> Sketch | None:
        if not MOMENTS.holds(self.model) or (
            self.outcome.specification and self.model.design.basis.is_constant
        ):
            return None
        label, x = fitted_axis(self.model)
        return trend_sketch(self.model, x, label)

    def explain(self, evidence: Evidence) -> Finding:
        model, observed = self.model, evidence.observed
        excess, trends = self._excess(observed), self.statistics.get(CovariateTrends)
        specific = [name for name in evidence.flagged if name in excess]
        strongest = max(specific, key=excess.__getitem__, default=LINK)
        if evidence.cure:  # a curve in one covariate sets off the other tests too
            strongest = evidence.cure.test if evidence.cure.test in excess else LINK
        (headline, label, x), remedies = self._direction(strongest), []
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

    def _excess(self, observed: dict[str, float]) -> dict[str, float]:
        """Each test's chi-squared, less its df, estimates n times the squared error of the mean."""
        kinds = self.statistics
        excess = {name: observed[name] - 1 for name in [*self.powers, LINK] if name in observed}
        if INTERACTIONS in observed:
            excess[INTERACTIONS] = observed[INTERACTIONS] - len(kinds[Interactions].added.products)
        if STRONGEST in observed:
            luck = 1 + 2 * np.log(len(kinds[StrongestInteraction].pairs))
            excess[STRONGEST] = observed[STRONGEST] - luck
        if WAVES in observed:
            excess[WAVES] = self._wave.excess
        if LackOfFit.name in observed:
            between, within = kinds[LackOfFit].df
            explained = observed[LackOfFit.name] * between
            excess[LackOfFit.name] = self.model.nobs * (explained - between) / (explained + within)
        if trends := kinds.get(CovariateTrends):
            excess |= {name: observed[name] - trends.bases[name].shape[1] for name in trends.rows}
        return excess

    @cached_property
    def _wave(self) -> Pattern:
        return self.statistics[WavesAndSteps].strongest()

    def _direction(self, test: str) -> tuple[str, str, Array]:
        """A headline, and the name and values of what to plot the residuals against."""
        if test in self.powers:
            (covariate,) = self.powers[test].parts
            return f"The mean is curved in {covariate.label}", covariate.label, covariate.values
        if test == WAVES or (test == LackOfFit.name and len(continuous(self.model)) == 1):
            covariate = self._wave.covariate if test == WAVES else continuous(self.model)[0]
            return f"The mean is curved in {covariate.label}", covariate.label, covariate.values
        if test in (INTERACTIONS, STRONGEST) and (found := strongest_product(self.outcome)):
            product = found[1]
            headline = "The effect of {} depends on {}".format(*(p.name for p in product.parts))
            return headline, product.label, product.values
        if (trends := self.statistics.get(CovariateTrends)) and test in trends.rows:
            name, label, values = trends.direction(test)
            return f"The residuals follow {name}", label, values
        return "The mean has the wrong shape", *fitted_axis(self.model)


def trend_sketch(model: Model, x: Array, label: str, marked: Array | None = None) -> Sketch:
    trend = grouped_trend(model, x, label)
    return Sketch(
        "trend",
        f"The {trend.ylabel}s against {label}, with their mean in each of a few groups of rows.",
        trend._asdict() | {"marked": marked},
    )
