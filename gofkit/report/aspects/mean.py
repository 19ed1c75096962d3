"""Is the mean right? Grouped and cumulative residuals, curvature, and interactions.

Every statistic is divided by the residuals' own mean square, so that overdispersion alone does
not pass for a wrong mean.
"""

from itertools import islice

import numpy as np

from gofkit.arrays import Array
from gofkit.models import Fits
from gofkit.report.advice import Adviser, Candidate
from gofkit.report.aspects.added_terms import AddedTerms
from gofkit.report.aspects.base import (
    Aspect,
    Evidence,
    Test,
    equal_groups,
    group_means,
    mean_square,
    most_responsible,
)
from gofkit.report.aspects.ordered import GROUPS, Ordered
from gofkit.report.covariates import MOST_PRODUCTS, Omitted, omitted_powers, omitted_products
from gofkit.report.finding import Effect, Finding, Remedy, Sketch, grade

GROUPED, CUMULATIVE = "Grouped residuals", "Cumulative residuals"
LINK, INTERACTIONS = "Link function", "Interactions"
NEARLY = 0.9  # a plainer term is preferred if it gains this share of what the best one does


class Mean(Aspect):
    name = "mean"
    title = "the mean"

    def choose(self) -> None:
        model = self.model
        self.powers = {
            f"Curvature in {term.parts[0].label}": term for term in omitted_powers(model)
        }
        most = min(MOST_PRODUCTS, (model.nobs - model.n_params) // 3)
        products = list(islice(omitted_products(model), most + 1))
        self.products = products[:most]
        terms = [*self.powers.values(), *self.products]
        self.added = AddedTerms(model, [term.values for term in terms])
        self.ordered = Ordered(model.fits)
        self.has_order = self.ordered.n_distinct > model.design.basis.n_columns
        if self.has_order and model.nobs <= GROUPS:
            self.not_run[GROUPED] = f"It needs more than {GROUPS} rows."
        elif self.has_order:
            self.tests.append(Test(GROUPED, "grouped"))
        if self.has_order:
            self.tests.append(Test(CUMULATIVE, "cumulative"))
        else:
            self.not_run[f"{GROUPED}; {CUMULATIVE.lower()}"] = (
                "Each distinct fitted value has a coefficient of its own, so none can be wrong."
            )
        self.tests += [Test(name, "curvature") for name in self.powers]
        if not self.powers:
            self.not_run["Curvature"] = "No covariate has enough distinct values to show a curve."
        if self.has_order and len(model.design.covariates) > 1:
            self.tests.append(Test(LINK, "link"))
        elif self.has_order and self.powers:
            self.not_run[LINK] = "With one covariate it is the same as the test of curvature."
        else:
            self.not_run[LINK] = "There are too few covariates to tell one link from another."
        if self.products:
            self.tests.append(Test(INTERACTIONS, "interactions"))
        elif products:
            self.not_run[INTERACTIONS] = "There are too few rows."
        else:
            self.not_run[INTERACTIONS] = "There is no pair of covariates left to multiply."
        if len(products) > most > 0:
            self.not_run[f"{INTERACTIONS}, of every pair"] = (
                f"The test has room for {most} of the products. Put the covariates that matter "
                "most first in the formula."
            )

    def statistics(self, fits: Fits, rng: np.random.Generator) -> dict[str, Array]:
        dispersion = np.maximum(mean_square(fits.pearson_residuals), 1e-300)
        scores = self.added.scores(fits)
        each = scores.each()
        found = {LINK: each[:, -1], **dict(zip(self.powers, each.T, strict=False))}
        if self.products:
            found[INTERACTIONS] = scores.together(slice(len(self.powers), -1))
        if self.has_order:
            found[GROUPED] = self.ordered.grouped(fits)
        found = {name: values / dispersion for name, values in found.items()}
        return found | {CUMULATIVE: self.ordered.cumulative(fits)}

    def explain(self, evidence: Evidence, adviser: Adviser, rng: np.random.Generator) -> Finding:
        model, observed = self.model, evidence.observed
        # Each test's chi-squared, less its df, estimates n times the squared error of the mean.
        excess = {name: observed[name] - 1 for name in [*self.powers, LINK] if name in observed}
        if self.products:
            excess[INTERACTIONS] = observed[INTERACTIONS] - len(self.products)
        scales = adviser.best(self._other_scales(adviser))
        remedies = self._new_terms(evidence.flagged, excess, adviser) + scales
        remedies.sort(key=_gain, reverse=True)
        remedies = [each for each in remedies if _gain(each) >= _gain(remedies[0]) / 2]

        specific = [name for name in evidence.flagged if name in excess]
        # A curve in one covariate sets off the test of the link too. If a term mends it, name that.
        suspects = [name for name in specific if name != LINK or remedies[:1] == scales]
        strongest = max(suspects, key=excess.__getitem__, default=LINK)
        headline, label, x = self._direction(strongest)
        for cause, candidates in [
            ("The model lacks an intercept", adviser.intercept()),
            ("The mean does not follow the exposure or offset", adviser.free_offset()),
        ]:
            found = adviser.best(candidates)
            if found and _gain(found[0]) >= NEARLY * adviser.largest_gain:
                headline, remedies = cause, found
                label, x = fitted_axis(model.fits)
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
            remedies=tuple(remedies or adviser.look()),
            chapter="five_failures" if model.is_linear or is_curved else "hosmer_lemeshow",
            sketch=trend_sketch(model.fits, x, label, worst),
        )

    def _new_terms(
        self, flagged: list[str], excess: dict[str, float], adviser: Adviser
    ) -> list[Remedy]:
        curved = [term for name, term in self.powers.items() if name in flagged]
        candidates = adviser.added(curved)
        if INTERACTIONS in flagged:
            product = self._strongest_product()
            candidates += adviser.added([product]) + adviser.added([*curved, product])
        if self.powers:
            most_curved = self.powers[max(self.powers, key=excess.__getitem__)]
            candidates += adviser.added([most_curved]) + adviser.reshaped(most_curved.parts[0])
        return adviser.best(candidates, NEARLY)

    def _other_scales(self, adviser: Adviser) -> list[Candidate]:
        # Another continuous family can put the mean on the log scale. A discrete one cannot.
        families = [] if self.model.family.discrete else adviser.other_families()
        return adviser.other_links() + families

    def _strongest_product(self) -> Omitted:
        statistics = self.added.scores(self.model.fits).each()[0, len(self.powers) : -1]
        return self.products[int(statistics.argmax())]

    def _direction(self, test: str) -> tuple[str, str, Array]:
        """A headline, and the name and values of what to plot the residuals against."""
        if test in self.powers:
            (covariate,) = self.powers[test].parts
            return f"The mean is curved in {covariate.label}", covariate.label, covariate.values
        if test == INTERACTIONS:
            product = self._strongest_product()
            a, b = (part.label for part in product.parts)
            headline = "The effect of {} depends on {}".format(*(p.name for p in product.parts))
            return headline, f"{a} × {b}, adjusted for the model's terms", product.values
        return "The mean has the wrong shape", *fitted_axis(self.model.fits)


def _gain(remedy: Remedy) -> float:
    return remedy.aic_gain or 0


def fitted_axis(fits: Fits) -> tuple[str, Array]:
    if fits.regression.family.support == "successes":
        return "fitted probability", fits.mean[0] / fits.regression.trials
    return "fitted value", fits.mean[0]


def trend_sketch(fits: Fits, x: Array, label: str, marked: Array | None = None) -> Sketch:
    residuals, groups = fits.pearson_residuals[0], equal_groups(x)
    return Sketch(
        "trend",
        f"Pearson residuals against {label}, with their mean in each of a few groups of rows.",
        {
            "x": x,
            "y": residuals,
            "centres": group_means(x, groups),
            "heights": group_means(residuals, groups),
            "errors": np.sqrt(np.mean(residuals**2) / np.bincount(groups)),
            "marked": marked,
            "xlabel": label,
        },
    )
