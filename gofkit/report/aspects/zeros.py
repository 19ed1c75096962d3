"""Are there more zeros than the model expects?"""

import numpy as np

from gofkit.arrays import Array
from gofkit.models import Fits
from gofkit.report.advice import Adviser
from gofkit.report.aspects.base import Aspect, Evidence, Test, most_responsible
from gofkit.report.finding import Effect, Finding, Remedy, Sketch, grade

ZEROS = "Excess zeros"
COUNTS_SHOWN = 13
STILL_TOO_MANY = 2  # standard deviations


class Zeros(Aspect):
    name = "zeros"
    title = "the zeros"

    def choose(self) -> None:
        if self.model.family.discrete and not self.model.is_binary:
            self.tests.append(Test(ZEROS, "zeros"))
        else:
            self.not_run[ZEROS] = "The response is not a count."

    def statistics(self, fits: Fits, rng: np.random.Generator) -> dict[str, Array]:
        return {ZEROS: _excess(fits)}

    def explain(self, evidence: Evidence, adviser: Adviser, rng: np.random.Generator) -> Finding:
        model = self.model
        chances, is_zero = _chance_of_zero(model.fits)[0], model.response == 0
        share = float(is_zero.mean() - chances.mean())
        # A wider family lowers the AIC under zero inflation too, but cannot explain the zeros.
        wider = [
            (advice, recipe)
            for advice, recipe in adviser.other_families()
            if (other := recipe.fitted()) and _excess(other.fits)[0] < STILL_TOO_MANY
        ]
        return Finding(
            aspect=self.name,
            headline="There are too many zeros",
            tests=(ZEROS,),
            effect=Effect(
                "share of the rows that are excess zeros",
                share,
                grade(share, (0.01, 0.03, 0.1)),
                f"There are {is_zero.sum():,} zeros where the model expects {chances.sum():,.1f}. "
                f"The excess is {share:.1%} of the rows.",
            ),
            rows=most_responsible(model, is_zero * (1 - chances))[1],
            remedies=(*adviser.best(wider), self._hurdle(adviser)),
            chapter="which_test",
            sketch=Sketch(
                "counts",
                "How many rows have each small count, beside how many the model expects.",
                self._frequencies(),
            ),
        )

    def _frequencies(self) -> dict[str, Array]:
        model = self.model
        counts = np.arange(min(COUNTS_SHOWN, model.response.max() + 1))
        most = model.likelihood.trials if model.family.support == "successes" else np.inf
        cdf, at = model.family.cdf, model.fits.predictors
        below = [cdf(np.minimum(np.full((1, model.nobs), k), most), at).sum() for k in counts]
        observed = np.array([(model.response == count).sum() for count in counts])
        return {"observed": observed, "expected": np.diff(below, prepend=0)}

    def _hurdle(self, adviser: Adviser) -> Remedy:
        recipe = adviser.recipe.for_any_above_zero()
        if recipe.fitted() is None:
            return adviser.look()[0]
        advice = (
            "If some rows could never have had a count, model first whether there is any. That "
            "is half of a hurdle model; statsmodels fits whole hurdle and zero-inflated models."
        )
        return Remedy(advice, f"{recipe.code('any_at_all')}\ngk.coefficient_table(any_at_all)")


def _excess(fits: Fits) -> Array:
    chances = _chance_of_zero(fits)
    excess = (fits.responses == 0).sum(axis=1) - chances.sum(axis=1)
    variance = np.maximum((chances * (1 - chances)).sum(axis=1), 1e-12)
    # Where no zeros are expected and none are seen, every sample must tie.
    return np.maximum(excess, 0) / np.sqrt(variance)


def _chance_of_zero(fits: Fits) -> Array:
    return np.exp(fits.likelihood.log_kernel(fits.theta, np.zeros_like(fits.responses)))
