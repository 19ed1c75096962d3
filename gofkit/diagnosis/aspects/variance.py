"""Is the variance right? Its level, where the family ties it to the mean, and its trend."""

import numpy as np

from gofkit.arrays import Array
from gofkit.checks.covariates import Covariate
from gofkit.checks.pearson import Dispersion
from gofkit.checks.trends import equal_groups, fitted_axis, group_means, residual_name
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.cures.spread import CHANGING, steepest_first
from gofkit.diagnosis.finding import Effect, Finding, Sketch, grade, rounded

DISPERSION = Dispersion.name
LIMITS = (1.1, 1.3, 2.0)


class Variance(Aspect):
    name = "variance"
    title = "the variance"

    def explain(self, evidence: Evidence) -> Finding:
        model = self.model
        squares = model.fits.squared_residuals[0]
        if DISPERSION in evidence.flagged and not (
            evidence.cure and evidence.cure.fault == CHANGING
        ):
            ratio = evidence.observed[DISPERSION]
            over = ratio > evidence.typical[DISPERSION]
            headline, effect = self._dispersion(ratio, over)
            label, x = fitted_axis(model)
            blame = squares if over else 1 / (1 + squares)
        else:
            steepest = steepest_first(self.outcome)[0]
            label, x = steepest.label, steepest.values
            headline, effect = (
                f"The spread changes with {steepest.name}",
                _spread(steepest, squares),
            )
            blame = squares
        worst, rows = most_responsible(model, blame)
        groups = equal_groups(x)
        sketch = Sketch(
            "spread",
            f"The size of the {residual_name(model)}s against {label}. The model's is 1.",
            {
                "x": x,
                "y": np.sqrt(squares),
                "centres": group_means(x, groups),
                "heights": np.sqrt(group_means(squares, groups)),
                "marked": worst,
                "xlabel": label,
                "ylabel": residual_name(model),
            },
        )
        return Finding(
            aspect=self.name,
            headline=headline,
            tests=tuple(evidence.flagged),
            effect=effect,
            rows=rows,
            remedies=tuple(self.robust_errors() or self.look()),
            chapter="which_test" if DISPERSION in evidence.flagged else "white_breusch_pagan",
            sketch=sketch,
        )

    def _dispersion(self, ratio: float, over: bool) -> tuple[str, Effect]:
        ratio = max(ratio, 1e-6)
        factor = ratio if over else 1 / ratio
        effect = Effect(
            "Pearson dispersion",
            ratio,
            grade(factor, LIMITS),
            f"The response varies {rounded(ratio)} times as much as the model says, so the "
            f"classical standard errors are too {'small' if over else 'large'} by a factor of "
            f"about {rounded(np.sqrt(factor))}.",
        )
        return f"There is {'over' if over else 'under'}dispersion", effect


def _spread(covariate: Covariate, squares: Array) -> Effect:
    """Thirds, and not finer groups, whose extremes would differ by chance alone."""
    where = "Between the two values" if covariate.has_two_values else "Across the range"
    x, label = covariate.values, covariate.label
    spreads = np.sqrt(np.maximum(group_means(squares, equal_groups(x, 3)), 1e-12))
    ratio = float(spreads.max() / spreads.min())
    return Effect(
        "ratio of the widest spread to the narrowest",
        ratio,
        grade(ratio, LIMITS),
        f"{where} of {label}, the residuals' standard deviation changes by a factor of "
        f"{rounded(ratio)} more than the model allows.",
    )
