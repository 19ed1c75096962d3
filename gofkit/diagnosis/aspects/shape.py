"""Is the distribution's shape right? Tests on the quantile residuals, which should be normal."""

import numpy as np

from gofkit.arrays import Array
from gofkit.checks import mardia
from gofkit.checks.abilities import (
    LINEAR,
    LOG_DENSITY,
)
from gofkit.checks.edf import kolmogorov_smirnov
from gofkit.checks.quantile_residuals import Kurtosis, Skewness, normal_scores
from gofkit.checks.statistic import streams
from gofkit.diagnosis.aspects.base import Aspect, Evidence, most_responsible
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, best_first, grade

SKEWNESS, KURTOSIS = Skewness.name, Kurtosis.name
SKEWED = {
    True: "The residuals are skewed to the right",
    False: "The residuals are skewed to the left",
}


class Shape(Aspect):
    name = "shape"
    title = "the distribution's shape"

    def explain(self, evidence: Evidence) -> Finding:
        model = self.model
        lower, upper = self._tails()
        z = normal_scores(lower, upper)[0]
        gap = float(kolmogorov_smirnov(lower, upper)[0])
        outside = np.mean(np.minimum(lower, upper) < 0.025)
        worst, rows = most_responsible(model, np.abs(z))
        headline, remedies = self._headline(evidence, z), []
        if adviser := self.adviser:
            remedies = adviser.best(adviser.other_families())
            if evidence.observed[KURTOSIS] > evidence.typical[KURTOSIS]:  # heavy tails
                if headline not in SKEWED.values():  # Student's t is symmetric
                    remedies = best_first(remedies + adviser.heavier_tails())
                remedies += adviser.huber()
            remedies += adviser.robust_errors()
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
                f"The model's probabilities are off by up to {gap:.3f}, and {outside:.1%} of the "
                "rows lie outside its 95% range.",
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
        _, for_randomising = streams(self.seed)
        return self.model.fits.tails(for_randomising)

    def _headline(self, evidence: Evidence, z: Array) -> str:
        observed, typical = evidence.observed, evidence.typical
        above = {name: observed[name] > typical[name] for name in evidence.flagged}
        if SKEWNESS in above and self.model.is_multivariate:
            return "The residuals are skewed"
        if not (self.model.is_multivariate or 0.7 < z.var() < 1.4):  # the scale is wrong too
            above = {}
        # Heavy tails alone often make the skewness significant, but do not move the median.
        lopsided = np.sign(observed[SKEWNESS]) * (z.mean() - np.median(z)) > 2 / np.sqrt(len(z))
        if SKEWNESS in above and (lopsided or not above.get(KURTOSIS)):
            return SKEWED[above[SKEWNESS]]
        if KURTOSIS in above:
            return f"The tails are {'heavier' if above[KURTOSIS] else 'lighter'} than the model's"
        return "The distribution has the wrong shape"


def _quantiles(z: Array) -> Sketch:
    alt = "The quantile residuals against the normal quantiles that they should follow."
    return Sketch("quantiles", alt, {"z": z})
