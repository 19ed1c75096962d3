"""Are the rows independent, or dependent in the way that the model says?"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gofkit.checks.cluster import ClusterSlopes, WithinClusters, design_effect, shared_variance
from gofkit.checks.edf import kolmogorov_smirnov
from gofkit.checks.random_effects import InterceptShape, standardized_intercepts
from gofkit.checks.serial import BreuschGodfrey, DurbinWatson, correlogram
from gofkit.checks.trends import residual_name
from gofkit.checks.uncorrelated import own_residuals
from gofkit.diagnosis.aspects.base import Aspect, Evidence
from gofkit.diagnosis.finding import Effect, Finding, Remedy, Sketch, grade
from gofkit.errors import label_text
from gofkit.models import Model
from gofkit.models.dependent.terms import RECIPE

LIMITS = (1.05, 1.2, 1.5)  # for the factor by which a mean's standard error is wrong


class Pattern(NamedTuple):
    """One way in which the residuals belong together."""

    headline: str
    effect: Effect
    sketch: Sketch
    factor: float


class Dependence(Aspect):
    name = "dependence"
    title = "independence"

    def explain(self, evidence: Evidence) -> Finding:
        patterns = self._patterns(evidence.flagged, self.model)
        if not patterns:
            return self._intercepts(evidence)
        strongest = max(patterns, key=lambda name: patterns[name].factor)
        headline, effect, sketch, _ = patterns[strongest]
        remedies = list(self.robust_errors()) or [self._plot(strongest)]
        if strongest in self.statistics[ClusterSlopes].slopes and not evidence.cure:
            advice = f"Give each cluster a random slope. {RECIPE}"
            remedies.append(Remedy(advice, self._plot(strongest).code))
        return Finding(
            aspect=self.name,
            headline=headline,
            tests=tuple(evidence.flagged),
            effect=effect,
            rows=pd.DataFrame(),
            remedies=tuple(remedies),
            chapter="dependent_rows",
            sketch=sketch,
        )

    def _patterns(self, flagged: list[str], model: Model) -> dict[str, Pattern]:
        found, slopes = {}, self.statistics[ClusterSlopes].slopes
        for name in flagged:
            if name == WithinClusters.name:
                found[name] = self._levels(model)
            elif name in slopes:
                found[name] = self._slopes(model, name)
            elif name == DurbinWatson.name:
                found[name] = self._serial(model, 1)
            elif name.startswith(BreuschGodfrey.name):
                found[name] = self._serial(model, self.statistics[BreuschGodfrey].lags)
        return found

    def _serial(self, model: Model, lags: int) -> Pattern:
        line, residuals = self.statistics[DurbinWatson].line, own_residuals(model)
        by_lag = correlogram(residuals, line, lags)
        lag = int(by_lag.loc[:lags].abs().idxmax())
        rho = float(by_lag[lag])
        size = min(abs(rho), 0.99)
        factor = np.sqrt((1 + size) / (1 - size))
        apart = "Neighbouring residuals" if lag == 1 else f"Residuals {lag} steps apart"
        sentence = f"{apart} have a correlation of {rho:.2f}, which the standard errors ignore."
        beside = Sketch(
            "autocorrelations",
            "Their autocorrelations by lag, and the band that chance would keep them in.",
            {"values": by_lag, "line": line},
        )
        sketch = Sketch(
            "by_time",
            f"The {residual_name(model)}s in order of {line.name}.",
            {"residuals": residuals[0], "line": line, "ylabel": residual_name(model)},
            beside,
        )
        effect = Effect("autocorrelation", rho, grade(factor, LIMITS), sentence)
        return Pattern(f"The errors are correlated along {line.name}", effect, sketch, factor)

    def _levels(self, model: Model) -> Pattern:
        clusters, residuals = self.statistics[WithinClusters].clusters, own_residuals(model)
        rho = float(np.clip(shared_variance(residuals, clusters).mean(), 0, 1))
        factor = np.sqrt(design_effect(rho, clusters))
        sentence = (
            f"Their residuals have a correlation of {rho:.2f}, so the {model.nobs:,} rows tell as "
            f"much about a mean as {model.nobs / factor**2:,.0f} independent ones."
        )
        sketch = Sketch(
            "by_cluster",
            f"The {residual_name(model)}s of each {clusters.name}, in order of their means.",
            {"residuals": residuals[0], "clusters": clusters, "ylabel": residual_name(model)},
        )
        effect = Effect("intraclass correlation", rho, grade(factor, LIMITS), sentence)
        return Pattern(f"The rows of one {clusters.name} are alike", effect, sketch, factor)

    def _slopes(self, model: Model, test: str) -> Pattern:
        slopes, residuals = self.statistics[ClusterSlopes], own_residuals(model)[0]
        clusters, (covariate, x) = slopes.clusters, slopes.slopes[test]
        share = float(np.clip(shared_variance(residuals, clusters, x), 0, 1))
        factor = np.sqrt(design_effect(share, clusters))
        sentence = (
            f"The clusters' own slopes account for {share:.0%} of the residuals' variance, so the "
            "standard error of the common slope is too small."
        )
        sketch = Sketch(
            "slopes",
            f"The {residual_name(model)}s against {covariate.label}, with a line for each cluster.",
            {
                "x": covariate.values,
                "residuals": residuals,
                "clusters": clusters,
                "xlabel": covariate.label,
                "ylabel": residual_name(model),
            },
        )
        effect = Effect(
            "share of the variance in the slopes", share, grade(factor, LIMITS), sentence
        )
        headline = f"The slope in {covariate.label} differs from one {clusters.name} to another"
        return Pattern(headline, effect, sketch, factor)

    def _plot(self, test: str) -> Remedy:
        """The advice of last resort."""
        structure = self.statistics[WithinClusters].structure
        is_serial = test.startswith((DurbinWatson.name, BreuschGodfrey.name))
        name, role = ("serial", "order") if is_serial else ("cluster", "cluster")
        code = self.look()[0].code
        if role in structure.asked and (is_serial or test == WithinClusters.name):
            roles = ("order", "cluster") if is_serial else ("cluster",)
            code = f"gk.{name}_test(model{structure.code(*roles)}).plot()"
        return Remedy("Do not trust standard errors that take the rows as independent.", code)

    def _intercepts(self, evidence: Evidence) -> Finding:
        model, observed, typical = self.model, evidence.observed, evidence.typical
        (z,) = standardized_intercepts(model.fits)
        test = evidence.flagged[0]
        above = observed[test] > typical[test]
        fault = f"have {'heavier' if above else 'lighter'} tails than the normal"
        if test == InterceptShape.skewness:
            fault = f"are skewed to the {'right' if above else 'left'}"
        gap = float(kolmogorov_smirnov(special.ndtr(z[None]), special.ndtr(-z[None]))[0])
        farthest = np.abs(z).argmax()
        sentence = (
            f"The farthest, {label_text(model.units[farthest])}, is {abs(z[farthest]):.1f} "
            "standard deviations out. The coefficients seldom suffer, but forecasts for a new "
            "cluster do."
        )
        advice = "Look for a covariate that sets the far clusters apart."
        remedies = [Remedy(advice, "gk.plots.diagnostics(model)")]
        return Finding(
            aspect=self.name,
            headline=f"The random intercepts {fault}",
            tests=tuple(evidence.flagged),
            effect=Effect(
                "largest error in a probability", gap, grade(gap, (0.015, 0.1, 0.25)), sentence
            ),
            rows=pd.DataFrame(),
            remedies=(*remedies, *self.robust_errors()),
            chapter="dependent_rows",
            sketch=Sketch(
                "quantiles",
                "The standardized intercepts against the normal quantiles that they should follow.",
                {"z": z, "ylabel": "standardized intercept", "label": "clusters"},
            ),
        )
