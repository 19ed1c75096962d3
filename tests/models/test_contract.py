"""What every family must satisfy. A file added to gofkit/models/families is tested here unasked.

The log density is taken as the definition, and all else that a family says is held against it.
"""

import doctest
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import gofkit as gk
from gofkit import arrays
from gofkit.checks.ios import exact_contributions
from gofkit.models.families import FAMILIES, Family

pytestmark = pytest.mark.filterwarnings("error", "ignore::gofkit.GofkitWarning")
N = 60


def the_docstrings_family():
    names = {}
    for example in doctest.DocTestParser().get_examples(Family.__doc__):
        if example.source.startswith(("import", "from", "class")):
            exec(example.source, names)
    return names["Weibull"]


KINDS = {**FAMILIES, "weibull": the_docstrings_family()}


def make_table(family):
    """The first of some plainly overdispersed responses that lies in the family's support."""
    rng = np.random.default_rng(1)
    x, z, trials = rng.uniform(-1, 1, N), rng.uniform(-1, 1, N), rng.integers(8, 20, N)
    counts, share = rng.negative_binomial(3, 3 / (3 + 6 + 2 * x)), rng.beta(3 + x, 5)
    responses = [
        8 + x + rng.standard_t(3, N) * rng.choice([0.3, 1], N),
        (6 + 2 * x) * rng.gamma(5, 1 / 5, N),
        share,
    ]
    if family.support.is_positive:
        responses.pop(0)
    if family.has_trials:
        responses = [rng.binomial(trials, share)]
    elif family.discrete:
        responses = [counts * (rng.random(N) > 0.3), counts + 1]
    y = next(
        y for y in responses if not any(bad.any() for bad, *_ in family.support.faults(y, trials))
    )
    return pd.DataFrame({"y": y, "x": x, "z": z, "m": trials})


def fit(name, data=None, link=None, **options):
    family = KINDS[name](link)
    data = make_table(family) if data is None else data
    return gk.fit(
        "y ~ x", data, family=family, trials="m" if family.has_trials else None, **options
    )


@cache
def fitted(name, link=None):
    return fit(name, link=link)


def those(question):
    return pytest.mark.parametrize("name", [name for name in KINDS if question(KINDS[name]())])


every_family = those(lambda family: True)
every_link = pytest.mark.parametrize(
    ("name", "link"), [(name, link) for name, kind in KINDS.items() for link in kind.links]
)


class FirstRow:
    """One row's fitted distribution, with expectations found by sums and integrals."""

    def __init__(self, model):
        self.family = model.family
        self.at = model.fits.predictors.map(lambda v: np.broadcast_to(v, (1, N))[:, :1])

    def density(self, y):
        y = np.array(y, dtype=float, ndmin=2)
        with np.errstate(all="ignore"):
            log = self.family.log_kernel(y, self.at) + self.family.log_constant(y, self.at.trials)
        return np.exp(log + y * self.family.logs_response)[0]

    def expect(self, function=lambda y: 1.0, up_to=np.inf):
        if self.family.discrete:
            most = self.at.trials.item() if self.family.has_trials else 400
            y = np.arange(min(most, up_to) + 1.0)
            return np.sum(self.density(y) * function(y[None]))
        low, high = self.family.support.range_of_mean
        low, high = -np.inf if self.family.logs_response else low, min(high, up_to)
        centre = min(self.family.mean(self.at).item(), high)

        def weighed(y):
            return (self.density(y) * function(np.full((1, 1), y))).item()

        return integrate.quad(weighed, low, centre)[0] + integrate.quad(weighed, centre, high)[0]


@every_family
def test_the_moments_are_those_of_the_density(name):
    row = FirstRow(fitted(name))
    family, at = row.family, row.at
    assert row.expect() == pytest.approx(1, abs=1e-7)
    assert row.expect(lambda y: family.residuals(y, at)) == pytest.approx(0, abs=1e-6)
    assert row.expect(lambda y: y - family.mean(at)) == pytest.approx(0, abs=1e-6)
    squares = row.expect(lambda y: family.residuals(y, at) ** 2)
    assert squares == pytest.approx(family.variance(at).item(), rel=1e-6)


@every_family
def test_the_cdf_and_its_left_limit_are_those_of_the_density(name):
    model = fitted(name)
    row = FirstRow(model)
    for value in np.quantile(model.response, [0, 0.4, 0.9], method="nearest"):
        y, expected = np.full((1, 1), value), row.expect(up_to=value)
        jump = row.density(value).item() if model.family.discrete else 0
        assert model.family.cdf(y, row.at).item() == pytest.approx(expected, abs=1e-7)
        assert model.family.sf(y, row.at).item() == pytest.approx(1 - expected, abs=1e-7)
        assert model.family.cdf_left(y, row.at).item() == pytest.approx(expected - jump, abs=1e-7)


@every_family
def test_draws_lie_in_the_support_and_follow_the_cdf(name):
    model = fitted(name)
    draws = model.simulate(1000, rng=1)
    given = np.exp(draws) if model.family.logs_response else draws
    assert not any(
        bad.any() for bad, *_ in model.family.support.faults(given, model.likelihood.trials)
    )
    theta = np.tile(model.theta, (1000, 1))
    uniforms, _ = model.likelihood.tails(theta, draws, np.random.default_rng(2))
    assert stats.kstest(uniforms.ravel(), "uniform").pvalue > 0.001


@every_link
def test_derivatives_are_those_of_the_density_and_vanish_at_the_fit(name, link):
    model = fitted(name, link)
    family, at, y = model.family, model.fits.predictors, model.response[None]
    with np.errstate(all="ignore"):
        own, numerical = family.derivatives(y, at), Family.derivatives(family, y, at)
    for found, expected in zip(
        [*own.scores, *own.informations], [*numerical.scores, *numerical.informations], strict=True
    ):
        size = (
            np.abs(expected).max() if np.abs(found).max() > 1e-12 else 1
        )  # a hurdle's parts are unrelated
        assert np.abs(found - expected).max() <= 2e-4 * size
    up, down = (family.mean(at._replace(eta=at.eta + step)) for step in (1e-7, -1e-7))
    assert_allclose(model.fits.slope, (up - down) / 2e-7, rtol=1e-5)
    (scores,), _ = model.likelihood.scores_and_information(model.fits.theta, y)
    assert (np.abs(scores.sum(axis=0)) <= 1e-5 * np.linalg.norm(scores, axis=0)).all()


@every_family
def test_only_true_claims_are_made(name):
    model = fitted(name)
    family, fits = model.family, model.fits
    y, at = fits.responses, fits.predictors
    if family.is_glm:
        score = fits.slope * (y - fits.mean) / fits.variance
        assert_allclose(family.derivatives(y, at).scores[0], score, rtol=1e-5, atol=1e-7)
    if family.eta_gives_mean:
        assert_allclose(fits.mean, at.trials * family.link.mean(at.eta))
    if family.has_saturated_model:
        exact = at._replace(eta=family.link.eta(np.clip(y / at.trials, 1e-12, None)))
        inside = (y < at.trials) | (not family.has_trials)
        with np.errstate(all="ignore"):
            gain = 2 * (family.log_kernel(y, exact) - family.log_kernel(y, at))
        assert_allclose(family.deviance(y, at)[inside], gain[inside], atol=1e-6)
    assert {*family.wider, *family.for_zeros, family.overdispersed or "normal"} <= set(FAMILIES)


@those(lambda family: any(each.power_of_weight for each in family.parameters))
def test_a_weight_divides_the_variance(name):
    weights = np.resize([1, 2, 5], N)
    constant = gk.fit("y ~ 1", make_table(KINDS[name]()), family=name, weights=weights)
    assert_allclose(constant.fits.variance * weights, constant.fits.variance[0, 0])
    variance = fit(name, weights=weights).fits.variance
    assert_allclose(fit(name, weights=7 * weights).fits.variance, variance, rtol=1e-6)


@every_family
def test_frequencies_and_case_weights_are_repeated_rows(name):
    counts, data = np.resize([2, 0, 1], N), make_table(KINDS[name]())
    repeated = fit(name, data.loc[data.index.repeat(counts)])
    assert_allclose(fit(name, frequencies=counts).params, repeated.params, rtol=1e-8)
    assert fitted(name).refit(weights=counts[None]).loglik[0] == pytest.approx(repeated.loglik)


@every_family
def test_leaving_a_row_out_is_fitting_without_it(name):
    model, data = fitted(name), make_table(KINDS[name]())
    found = exact_contributions(model.fits)[0]
    for row in (0, int(found.argmax())):
        without = model.refit(weights=1.0 * (np.arange(N) != row)[None])
        assert without.loglik[0] == pytest.approx(fit(name, data.drop(row)).loglik, abs=1e-7)
        gap = model.fits.log_density[0, row] - without.log_density[0, row]
        assert found[row] == pytest.approx(gap, abs=1e-5)


@those(lambda family: family.has_dispersion)
def test_the_dispersion_takes_terms(name):
    constant, model = fit(name, dispersion="~ 1"), fit(name, dispersion="~ z")
    assert model.n_params == constant.n_params + 1 and model.loglik > constant.loglik
    moved = fit(name, make_table(KINDS[name]()).eval("z = 50 - 10 * z"), dispersion="~ z")
    assert moved.loglik == pytest.approx(model.loglik, abs=1e-7)
    assert_allclose(model.predict(model.rows.table), model.fitted)


@every_family
def test_row_order_and_block_size_do_not_matter(name, monkeypatch):
    model, data = fitted(name), make_table(KINDS[name]())
    assert_allclose(fit(name, data[::-1]).params, model.params, rtol=1e-5, atol=1e-7)
    expected = gk.edf_test(model, n_resamples=9, rng=1).null_distribution
    monkeypatch.setattr(arrays, "BLOCK_SIZE", 2 * N)
    assert_allclose(gk.edf_test(model, n_resamples=9, rng=1).null_distribution, expected, 1e-5)


@every_family
def test_the_rest_of_the_kit_takes_it(name):
    model = fitted(name)
    assert 0 < gk.check(model, n_resamples=99, rng=1).pvalue <= 1
    assert_allclose(model.predict(model.rows.table), model.fitted)
    classical = model.summary().table["std_error"][:2]
    parametric = gk.bootstrap(model, "parametric", n_resamples=399, rng=1).table["std_error"]
    assert_allclose(parametric, classical, rtol=0.3)
    pairs = gk.bootstrap(model, n_resamples=399, rng=1).table["std_error"]
    assert_allclose(pairs, gk.coefficient_table(model, "HC1")["std_error"], rtol=0.3)


@every_family
def test_prediction_intervals_hold_new_responses(name):
    model = fitted(name)
    bounds = model.predict(interval="prediction", confidence_level=0.9).to_numpy()
    draws = model.simulate(500, rng=1)
    assert np.mean((draws >= bounds[:, 1]) & (draws <= bounds[:, 2])) > 0.895
    assert np.mean((draws > bounds[:, 1]) & (draws < bounds[:, 2])) < 0.925
