"""What the deviance and Pearson tests share: both compare the fit with one mean for each row."""

import numpy as np

from gofkit.errors import NotApplicable
from gofkit.models import RegressionModel
from gofkit.models.fitting.resampling import Statistic, parametric_bootstrap
from gofkit.options import Seed, check_choice, check_jobs, check_resamples, generator
from gofkit.results import Result, monte_carlo, tail_area

SMALLEST_EXPECTED_COUNT = 5


def compare_with_saturated(
    model: RegressionModel,
    name: str,
    statistic: Statistic,
    method: str,
    n_resamples: int,
    rng: Seed,
    n_jobs: int | None,
) -> Result:
    """Refer the statistic to its bootstrap distribution, or to chi-squared."""
    check_choice("method", method, ["bootstrap", "chi2"])
    check_resamples(n_resamples)
    check_jobs(n_jobs)
    rng = generator(rng)
    df = model.nobs - model.n_params
    if df < 1:
        raise NotApplicable(
            "The model is saturated, with a parameter for each row. Use fewer terms."
        )
    observed = float(statistic(model.fits)[0])
    if method == "bootstrap":
        null = parametric_bootstrap(model, statistic, n_resamples, rng, n_jobs=n_jobs)
        return Result(name=name, df=df, notes=model.remarks, **monte_carlo(observed, null))
    notes = model.remarks + _cautions(model)
    return Result(name=name, statistic=observed, pvalue=tail_area(observed, df), df=df, notes=notes)


def _cautions(model: RegressionModel) -> tuple[str, ...]:
    advice = 'so the chi-squared p-value is unreliable. Prefer method="bootstrap".'
    if model.family.parameters or not (model.family.discrete and model.family.is_glm):
        return (f"The {model.family.label} family is not Poisson or binomial, {advice}",)
    expected = model.fits.mean[0]
    if model.family.has_trials:
        expected = np.minimum(expected, model.likelihood.trials - expected)
    small = int((expected < SMALLEST_EXPECTED_COUNT).sum())
    if not small:
        return ()
    return (f"In {small:,} of {model.nobs:,} rows an expected count is below 5, {advice}",)
