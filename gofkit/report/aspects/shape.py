"""Is the distribution's shape right? Tests on the quantile residuals, which should be normal."""

import numpy as np
from scipy import special

from gofkit.arrays import Array
from gofkit.checks import mardia
from gofkit.checks.edf import anderson_darling, kolmogorov_smirnov
from gofkit.errors import NotApplicable
from gofkit.models import Fits, RegressionModel
from gofkit.models.families import MULTIVARIATE
from gofkit.report.advice import Adviser
from gofkit.report.aspects.base import (
    MANY_ROWS,
    Aspect,
    Evidence,
    Test,
    mean_square,
    most_responsible,
)
from gofkit.report.finding import Effect, Finding, Remedy, Sketch, grade

DISTANCE, SKEWNESS, KURTOSIS = "Anderson-Darling", "Skewness", "Kurtosis"
SMALLEST_TAIL = 1e-300


class Shape(Aspect):
    name = "shape"
    title = "the distribution's shape"
    needs_regression = False

    def choose(self) -> None:
        model = self.any_model
        self.subset: Array | None = None
        self.is_multivariate = model.family_name == MULTIVARIATE
        if self.is_multivariate:
            self.tests += [Test(SKEWNESS, "mardia"), Test(KURTOSIS, "mardia", two_sided=True)]
        elif isinstance(model, RegressionModel) and model.is_binary:
            self.not_run["Shape"] = "A binary response's mean fixes its whole distribution."
        elif not _has_cdf(model.fits):
            self.not_run["Shape"] = "It needs the model's cdf: give custom_model one."
        else:
            self.tests.append(Test(DISTANCE, "edf"))
            self.tests += [Test(name, "moments", two_sided=True) for name in (SKEWNESS, KURTOSIS)]
            if isinstance(model, RegressionModel) and not model.is_linear:
                self._choose_rows(model)

    def _choose_rows(self, model: RegressionModel) -> None:
        """Most families' cdfs cost more than all the other tests together."""
        if model.nobs <= MANY_ROWS:
            return
        # Any scattered rows will do, so which they are does not follow the user's seed.
        rows = self.subset = np.sort(np.random.default_rng(0).permutation(model.nobs)[:MANY_ROWS])
        self.part = model.likelihood.take(rows)
        self.not_run["Shape, on every row"] = (
            f"For speed, the tests of shape use {MANY_ROWS:,} rows taken at random. The fit and "
            "the other tests use them all."
        )

    def statistics(self, fits: Fits, rng: np.random.Generator) -> dict[str, Array]:
        if self.is_multivariate:
            return {SKEWNESS: mardia.skewness(fits), KURTOSIS: mardia.kurtosis(fits)}
        if self.subset is not None:
            fits = Fits(self.part, fits.responses[:, self.subset], fits.theta, fits.converged)
        lower, upper = fits.tails(rng)
        z = _normal_scores(lower, upper)
        z -= z.mean(axis=1, keepdims=True)
        squares, variance = z * z, mean_square(z)
        return {
            DISTANCE: anderson_darling(lower, upper),
            SKEWNESS: (squares * z).mean(axis=1) / variance**1.5,
            KURTOSIS: mean_square(squares) / variance**2,
        }

    def explain(self, evidence: Evidence, adviser: Adviser, rng: np.random.Generator) -> Finding:
        model = self.any_model
        lower, upper = self._tails(rng)
        z = _normal_scores(lower, upper)[0]
        gap = float(kolmogorov_smirnov(lower, upper)[0])
        outside = np.mean(np.minimum(lower, upper) < 0.025)
        worst, rows = most_responsible(model, np.abs(z))
        remedies = []
        if isinstance(model, RegressionModel):
            heavy = evidence.observed[KURTOSIS] > evidence.typical[KURTOSIS]
            remedies = adviser.best(adviser.other_families()) + adviser.huber() * heavy
            remedies += adviser.robust_errors()
        else:
            advice = "Look at the rows that fit worst, and try transforming the response."
            code = 'gk.ios_test(model, method="asymptotic").contributions.nlargest(5)'
            remedies.append(Remedy(advice, code))
        return Finding(
            aspect=self.name,
            headline=self._headline(evidence, z),
            tests=tuple(evidence.flagged),
            effect=Effect(
                "largest error in a probability",
                gap,
                grade(gap, (0.015, 0.04, 0.08)),
                f"The model's probabilities are off by up to {gap:.3f}, and {outside:.1%} of the "
                "rows lie outside its 95% range.",
            ),
            rows=rows.assign(**{"quantile residual": z[worst]}),
            remedies=tuple(remedies or adviser.look()),
            chapter="five_failures" if getattr(model, "is_linear", False) else "which_test",
            sketch=_quantiles(z),
        )

    def sketch(self, rng: np.random.Generator) -> Sketch:
        return _quantiles(_normal_scores(*self._tails(rng))[0])

    def _tails(self, rng: np.random.Generator) -> tuple[Array, Array]:
        fits = self.any_model.fits
        if not self.is_multivariate:
            return fits.tails(rng)
        z = mardia.whitened(fits)
        df, distances = z.shape[2], (z**2).sum(axis=2)
        return special.chdtr(df, distances), special.chdtrc(df, distances)

    def _headline(self, evidence: Evidence, z: Array) -> str:
        observed, typical = evidence.observed, evidence.typical
        above = {name: observed[name] > typical[name] for name in evidence.flagged}
        if SKEWNESS in above and self.is_multivariate:
            return "The residuals are skewed"
        if not (self.is_multivariate or 0.7 < z.var() < 1.4):  # the scale is wrong too
            above = {}
        # Heavy tails alone often make the skewness significant, but do not move the median.
        lopsided = np.sign(observed[SKEWNESS]) * (z.mean() - np.median(z)) > 2 / np.sqrt(len(z))
        if SKEWNESS in above and (lopsided or not above.get(KURTOSIS)):
            return f"The residuals are skewed to the {'right' if above[SKEWNESS] else 'left'}"
        if KURTOSIS in above:
            return f"The tails are {'heavier' if above[KURTOSIS] else 'lighter'} than the model's"
        return "The distribution has the wrong shape"


def _normal_scores(lower: Array, upper: Array) -> Array:
    """Dunn and Smyth's quantile residuals, each from its nearer tail."""
    nearer = np.maximum(np.minimum(lower, upper), SMALLEST_TAIL)
    return np.copysign(special.ndtri(nearer), lower - upper)


def _has_cdf(fits: Fits) -> bool:
    try:
        fits.tails(np.random.default_rng(0))
    except NotApplicable:
        return False
    return True


def _quantiles(z: Array) -> Sketch:
    alt = "The quantile residuals against the normal quantiles that they should follow."
    return Sketch("quantiles", alt, {"z": z})
