"""Is the distribution's shape right? Tests on the quantile residuals, which should be normal."""

import numpy as np

from gofkit.arrays import Array
from gofkit.checks import mardia
from gofkit.checks.abilities import LINEAR, LOG_DENSITY
from gofkit.checks.edf import kolmogorov_smirnov
from gofkit.checks.quantile_residuals import Kurtosis, Skewness, normal_scores
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.cures.shape import HEAVY_TAILS
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, grade

SKEWNESS, KURTOSIS = Skewness.name, Kurtosis.name


class Shape(Aspect):
    name = "shape"
    title = "the distribution's shape"

    def explain(self, evidence: Evidence) -> Finding:
        model = self.model
        lower, upper = self._tails()
        z = normal_scores(lower, upper)[0]
        gap = float(kolmogorov_smirnov(lower, upper)[0])
        worst, rows = most_responsible(model, np.abs(z))
        (headline, fact), remedies = self._headline(evidence, z), []
        if self.adviser:
            is_heavy = evidence.observed[KURTOSIS] > evidence.typical[KURTOSIS]
            if is_heavy and (evidence.cure is None or evidence.cure.aspects == (self.name,)):
                remedies = self.adviser.huber()
            remedies += self.robust_errors()
        elif LOG_DENSITY.holds(model):
            advice = "Look at the rows that fit worst, and try transforming the response."
            code = 'gk.ios_test(model, method="asymptotic").contributions.nlargest(5)'
            remedies.append(Remedy(advice, code))
        return Finding(
            aspect=self.name,
            headline=headline,
            tests=tuple(evidence.flagged),
            effect=Effect(
                "largest error in a probability",
                gap,
                grade(gap, (0.015, 0.04, 0.08)),
                f"{fact}, and the model's probabilities are off by up to {gap:.3f}.",
            ),
            rows=rows.assign(**{"quantile residual": z[worst]}),
            remedies=tuple(remedies or self.look()),
            chapter="five_failures" if LINEAR.holds(model) else "which_test",
            sketch=_quantiles(z),
        )

    def overview(self) -> Sketch | None:
        if Skewness in self.statistics or self.model.is_multivariate:
            return _quantiles(normal_scores(*self._tails())[0])
        return None

    def _tails(self) -> tuple[Array, Array]:
        """Randomised as they were for the data's own statistics."""
        if self.model.is_multivariate:
            return mardia.distance_tails(self.model.fits)
        return self.outcome.tails

    def _headline(self, evidence: Evidence, z: Array) -> tuple[str, str]:
        """And the fact that it rests on."""
        observed, typical = evidence.observed, evidence.typical
        above = {name: observed[name] > typical[name] for name in evidence.flagged}

        def fact(test: str) -> str:
            usual = f"{typical[test]:z.1f} is usual"
            return f"The residuals' {test.lower()} is {observed[test]:z.1f} where {usual}"

        if SKEWNESS in above and self.model.is_multivariate:
            return "The residuals are skewed", fact(SKEWNESS)
        if evidence.cure and evidence.cure.fault == HEAVY_TAILS:
            above = {KURTOSIS: True}
        elif not (self.model.is_multivariate or 0.7 < z.var() < 1.4):  # the scale is wrong too
            above = {}
        # Heavy tails alone often make the skewness significant, but do not move the median.
        lopsided = np.sign(observed[SKEWNESS]) * (z.mean() - np.median(z)) > 2 / np.sqrt(len(z))
        if SKEWNESS in above and (lopsided or not above.get(KURTOSIS)):
            side = "right" if above[SKEWNESS] else "left"
            return f"The residuals are skewed to the {side}", fact(SKEWNESS)
        if KURTOSIS in above:
            weight = "heavier" if above[KURTOSIS] else "lighter"
            return f"The tails are {weight} than the model's", fact(KURTOSIS)
        middle = f"{np.mean(np.abs(z) < 0.6745):.0%} of the rows lie in the model's middle half"
        return "The distribution has the wrong shape", middle


def _quantiles(z: Array) -> Sketch:
    alt = "The quantile residuals against the normal quantiles that they should follow."
    return Sketch("quantiles", alt, {"z": z})
