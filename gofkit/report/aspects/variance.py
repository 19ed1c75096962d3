"""Is the variance right? Its level, where the family ties it to the mean, and its trend."""

import numpy as np
from scipy import linalg

from gofkit.arrays import Array
from gofkit.models import Fits
from gofkit.report.advice import Adviser
from gofkit.report.aspects.base import (
    Aspect,
    Evidence,
    Test,
    equal_groups,
    group_means,
    mean_square,
    most_responsible,
)
from gofkit.report.aspects.mean import fitted_axis
from gofkit.report.covariates import Covariate, continuous, main_effects
from gofkit.report.finding import Effect, Finding, Sketch, grade, rounded
from gofkit.report.methods import family_in_words

DISPERSION = "Dispersion"
FITTED, COVARIATES = "Spread against the fit", "Spread against the covariates"
SQUARES = "Spread against squared covariates"
LIMITS = (1.1, 1.3, 2.0)


class Variance(Aspect):
    name = "variance"
    title = "the variance"

    def choose(self) -> None:
        model = self.model
        self.bases: dict[str, Array] = {}
        if model.is_binary:
            self.not_run["Dispersion and spread"] = "A binary response's mean fixes its variance."
            return
        if model.family.discrete or model.family.dispersion_name is None:
            self.tests.append(Test(DISPERSION, "dispersion", two_sided=True))
        else:
            self.not_run[DISPERSION] = f"The {family_in_words(model)} family estimates its own."
        if model.design.basis.is_constant and model.likelihood.offset is None:
            self.not_run["Spread"] = "There is no covariate for it to change with."
            return
        if len(model.design.covariates) > 1:  # with one, the fit says the same
            self.bases[COVARIATES] = _centred_basis(model.design.basis.q)
        if squares := [each.standardized**2 for each in continuous(model)]:
            self.bases[SQUARES] = _centred_basis(np.column_stack(squares))
        self.tests += [Test(name, "spread") for name in [FITTED, *self.bases]]

    def statistics(self, fits: Fits, rng: np.random.Generator) -> dict[str, Array]:
        """The spread's statistics are Koenker's: n times the R^2 of the squared residuals."""
        squares = fits.pearson_residuals**2
        n, level = squares.shape[1], squares.mean(axis=1)
        squares -= level[:, None]
        scale = np.maximum(mean_square(squares), 1e-300)
        found = {name: ((squares @ q) ** 2).sum(axis=1) / scale for name, q in self.bases.items()}
        eta = fits.eta - fits.eta.mean(axis=1, keepdims=True)
        products = np.einsum("bi,bi->b", squares, eta)
        found[FITTED] = products**2 / np.maximum(n * mean_square(eta) * scale, 1e-300)
        return found | {DISPERSION: level * n / max(n - fits.regression.basis.n_columns, 1)}

    def explain(self, evidence: Evidence, adviser: Adviser, rng: np.random.Generator) -> Finding:
        model = self.model
        squares = model.fits.pearson_residuals[0] ** 2
        if DISPERSION in evidence.flagged:
            ratio = evidence.observed[DISPERSION]
            over = ratio > evidence.typical[DISPERSION]
            headline, effect = self._dispersion(ratio, over)
            label, x = fitted_axis(model.fits)
            blame = squares if over else 1 / (1 + squares)
        else:
            steepest = self._steepest(squares)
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
            f"The size of the Pearson residuals against {label}, beside the model's value of 1.",
            {
                "x": x,
                "y": np.sqrt(squares),
                "centres": group_means(x, groups),
                "heights": np.sqrt(group_means(squares, groups)),
                "marked": worst,
                "xlabel": label,
            },
        )
        remedies = adviser.best(adviser.other_families()) + adviser.robust_errors()
        return Finding(
            aspect=self.name,
            headline=headline,
            tests=tuple(evidence.flagged),
            effect=effect,
            rows=rows,
            remedies=tuple(remedies or adviser.look()),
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

    def _steepest(self, squares: Array) -> Covariate:
        """The fit or the covariate whose groups differ most in their spread."""
        label, fitted = fitted_axis(self.model.fits)
        indicators = [each for each in main_effects(self.model) if each.has_two_values]
        choices = [
            *continuous(self.model),
            *indicators,
            Covariate(f"the {label}", fitted, "", None),
        ]
        sizes = np.sqrt(squares) - np.sqrt(squares).mean()

        def explained(choice: Covariate) -> float:
            groups = equal_groups(choice.values)
            between = np.bincount(groups) @ group_means(sizes, groups) ** 2 / sizes.var()
            return round(between - groups.max(), 6)

        return max(choices, key=explained)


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


def _centred_basis(columns: Array) -> Array:
    return linalg.orth(columns - columns.mean(axis=0), rcond=1e-8)
