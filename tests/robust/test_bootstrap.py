import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

import gofkit as gk
from gofkit import arrays
from gofkit.models import fit_arrays
from gofkit.models.fitting.resampling import resample_counts

SCHEMES = {
    "parametric": {},
    "residual": {},
    "pairs": {},
    "cluster": {"cluster": "school"},
    "blocks": {"block_length": 7},
}


@pytest.mark.parametrize(
    ("response", "family", "theirs"),
    [("y", "normal", sm.families.Gaussian()), ("count", "poisson", sm.families.Poisson())],
)
def test_pairs_are_refits_to_the_rows_drawn(response, family, theirs, data):
    model = gk.fit(f"{response} ~ x + g", data, family=family, offset="z")
    draws = gk.bootstrap(model, n_resamples=5, rng=1).draws.to_numpy()
    for draw, counts in zip(draws, resample_counts(np.random.default_rng(1), 5, 100), strict=True):
        rows = np.repeat(np.arange(100), counts.astype(int))
        y, x, offset = model.response[rows], model.design.matrix[rows], data["z"].to_numpy()[rows]
        assert_allclose(draw, sm.GLM(y, x, theirs, offset=offset).fit().params, rtol=1e-6)


def test_clusters_are_drawn_whole(data):
    thrice = data.loc[data.index.repeat(3)].reset_index()
    whole = gk.bootstrap(gk.fit("y ~ x", thrice), "cluster", cluster="index", rng=1)
    assert_allclose(whole.draws, gk.bootstrap(gk.fit("y ~ x", data), rng=1).draws)


def test_blocks_are_runs_of_neighbours_cut_to_n_rows():
    y = np.array([1.0, 10, 100, 1000, 10000])
    model = fit_arrays(y, np.empty((5, 0)))
    totals = 5 * gk.bootstrap(model, "blocks", block_length=2, rng=1).draws["Intercept"]
    runs = y[:-1] + y[1:]
    assert set(totals.round()) == {a + b + first for a in runs for b in runs for first in y[:-1]}


@pytest.mark.parametrize("scheme", ["parametric", "residual"])
def test_fixed_design_schemes_tend_to_the_classical_variance(scheme, model):
    found = gk.bootstrap(model, scheme, n_resamples=20_000, rng=1).covariance
    limit = gk.covariance(model, "classical") * 95 / 100
    assert_allclose(np.diag(found), np.diag(limit), rtol=4 * np.sqrt(2 / 20_000))


def test_residuals_are_centred_when_there_is_no_intercept(data):
    result = gk.bootstrap(gk.fit("I(y + 50) ~ 0 + z", data), "residual", rng=1)
    error = result.draws.mean() - result.params
    assert abs(error.item()) < 4 * result.table["std_error"].item() / np.sqrt(1999)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_one_seed_gives_one_answer_whatever_the_block_size(scheme, model, monkeypatch):
    def draws(rng):
        return gk.bootstrap(model, scheme, n_resamples=50, rng=rng, **SCHEMES[scheme]).draws

    first = draws(1)
    monkeypatch.setattr(arrays, "BLOCK_SIZE", 700)
    assert_allclose(draws(1), first, atol=1e-10)
    assert not np.allclose(draws(2), first)


def test_units_do_not_matter(data):
    changed = data.assign(x=data["x"] * 1e-9, z=data["z"] * 1e3 + 1.7e9)
    first, second = (gk.bootstrap(gk.fit("y ~ x + z", d), rng=1).draws for d in (data, changed))
    assert_allclose(second[["x", "z"]] * [1e-9, 1e3], first[["x", "z"]], atol=1e-8)


@pytest.mark.parametrize("family", ["normal", "gamma"])
def test_samples_that_lose_a_level_are_counted_and_warned_of_once(family, data):
    data.loc[:1, "g"] = "rare"
    model = gk.fit("size ~ x + g", data, family=family)
    with pytest.warns(gk.GofkitWarning, match="loses a rare factor level") as caught:
        result = gk.bootstrap(model, n_resamples=200, rng=1)
    lost = resample_counts(np.random.default_rng(1), 200, 100)[:, :2].sum(axis=1) == 0
    assert (len(caught), result.n_failed, len(result.draws)) == (1, lost.sum(), (~lost).sum())
    assert f"{lost.sum()} of 200" in repr(result)
    assert np.isfinite(result.table).all(axis=None)


def test_when_every_sample_loses_a_level_it_says_so(data):
    with pytest.raises(gk.GofkitError, match="50 of 50 resamples"):
        gk.bootstrap(gk.fit("y ~ C(id)", data.assign(id=data.index // 2)), n_resamples=50, rng=1)


def test_draws_that_cannot_vary_are_named(data):
    data.loc[0, "g"] = "rare"
    with pytest.warns(gk.GofkitWarning) as caught:
        gk.bootstrap(gk.fit("y ~ 0 + g", data), n_resamples=50, rng=1)
    assert "draws of 'g[rare]' do not vary" in str(caught[-1].message)


def test_few_clusters_warn(data):
    with pytest.warns(gk.GofkitWarning, match="only 5 clusters"):
        gk.bootstrap(gk.fit("y ~ x", data), "cluster", cluster="hours", n_resamples=20, rng=1)


def test_intervals_are_order_statistics_of_the_draws(model):
    result = gk.bootstrap(model, rng=1)
    ordered = np.sort(result.draws["x"])
    assert_array_equal(result.interval(), result.table[["ci_low", "ci_high"]])
    assert_allclose(result.interval().loc["x"], ordered[[49, -50]])
    basic = result.interval(0.9, method="basic").loc["x"]
    assert_allclose(basic, 2 * model.params["x"] - ordered[[-100, 99]])


def test_names_stay_text_in_the_plot_and_the_page(data):
    model = gk.fit("y ~ `<b>$x_$`", data.rename(columns={"x": "<b>$x_$"}))
    result = gk.bootstrap(model, n_resamples=99, rng=1)
    ax = result.plot()
    ax.figure.canvas.draw()
    assert ax.patches[0].get_data().values.sum() == 99
    assert "&lt;b&gt;$x_$" in result._repr_html_()
    with pytest.raises(gk.GofkitError, match="Did you mean 'Intercept'"):
        result.plot(coefficient="intercept")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "block"}, "Did you mean 'blocks'"),
        ({"scheme": "cluster"}, "needs cluster="),
        ({"cluster": "school"}, "Use scheme='cluster'"),
        ({"block_length": 5}, "Use scheme='blocks'"),
        ({"scheme": "blocks", "block_length": 0}, "at least 1"),
        ({"scheme": "blocks", "block_length": 51}, "more than half"),
        ({"scheme": "residual"}, "normal linear model"),
        ({"n_resamples": 1}, "at least 2"),
    ],
)
def test_bad_options(options, message, data):
    with pytest.raises(gk.GofkitError, match=message):
        gk.bootstrap(gk.fit("count ~ x", data, family="poisson"), **options)
