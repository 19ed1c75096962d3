"""The arithmetic behind the residual plots."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import gofkit as gk
from gofkit.checks.residuals import cooks_contour, envelope, normal_residuals, trend
from gofkit.models import fit_arrays


def test_a_linear_models_residuals_are_those_of_statsmodels():
    rng = np.random.default_rng(1)
    x, y = rng.exponential(size=(30, 2)), rng.normal(size=30)
    theirs = sm.OLS(y, sm.add_constant(x)).fit().get_influence()
    ours = normal_residuals(fit_arrays(y, x).fits, rng)[0]
    assert ours == pytest.approx(theirs.resid_studentized_internal)
    on_contour = cooks_contour(theirs.hat_matrix_diag, theirs.cooks_distance[0], 3)
    assert on_contour == pytest.approx(np.abs(ours))


def test_quantile_residuals_are_the_fitted_cdf_on_the_normal_scale():
    rng = np.random.default_rng(1)
    x = rng.normal(size=50)
    model = fit_arrays(rng.exponential(np.exp(x)), x, family="exponential")
    expected = stats.norm.ppf(stats.expon.cdf(model.response, scale=model.fitted))
    assert normal_residuals(model.fits, rng)[0] == pytest.approx(expected)

    model = fit_arrays(rng.poisson(np.exp(x)), x, family="poisson")
    uniforms = stats.norm.cdf(normal_residuals(model.fits, rng)[0])
    assert (uniforms > stats.poisson.cdf(model.response - 1, model.fitted)).all()
    assert (uniforms < stats.poisson.cdf(model.response, model.fitted)).all()


def test_an_impossibly_large_count_stays_finite():
    model = fit_arrays(np.r_[np.arange(200) % 3, 5000], np.arange(201) % 2, family="poisson")
    assert 30 < normal_residuals(model.fits, np.random.default_rng(1))[0, -1] < 40


@pytest.mark.parametrize(("family", "n", "count"), [("normal", 25, 600), ("poisson", 40, 250)])
def test_a_true_model_leaves_the_envelope_as_often_as_promised(family, n, count):
    rng = np.random.default_rng(1)
    x = rng.normal(size=n)
    left = []
    for _ in range(count):
        y = rng.normal(x) if family == "normal" else rng.poisson(np.exp(1 + x / 2))
        left.append(envelope(fit_arrays(y, x, family=family), 39, 0.9, rng).outside.any())
    assert abs(np.mean(left) - 0.1) < 3 * np.sqrt(0.09 / count)


def test_skewed_errors_leave_the_envelope_and_a_large_sample_keeps_its_tails():
    rng = np.random.default_rng(1)
    model = fit_arrays(rng.exponential(size=5000), rng.normal(size=5000))
    band = envelope(model, 19, 0.95, rng)
    residuals = gk.influence(model)["std_residual"].to_numpy()
    assert band.outside.mean() > 0.5
    assert len(band.scores) <= 600
    assert band.observed == pytest.approx(residuals[band.rows])
    assert band.observed[-10:] == pytest.approx(np.sort(residuals)[-10:])


def test_the_trend_recovers_a_mean_and_a_spread_whatever_the_order_of_tied_rows():
    rng = np.random.default_rng(1)
    x = rng.uniform(-1, 1, 50_000).round(2)
    residuals = x**2 + np.exp(x / 2) * rng.normal(size=len(x))
    at, mean, spread = trend(x, residuals)
    assert mean == pytest.approx(at**2, abs=0.1)
    assert spread == pytest.approx(np.exp(at / 2), rel=0.08)
    assert trend(x[::-1], residuals[::-1]).mean == pytest.approx(mean)
