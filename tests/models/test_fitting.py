"""gk.fit on awkward data: each case gets the right answer or an error that names the cause."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import gofkit as gk
from gofkit.checks.ios import exact_contributions


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    x = rng.normal(size=40).round(3)
    table = pd.DataFrame(
        {
            "x": x,
            "z": rng.uniform(1, 3, 40),
            "g": np.tile(list("abcd"), 10),
            "y": 5 + x + rng.normal(size=40),
            "count": rng.poisson(np.exp(1 + x / 2)),
            "m": rng.integers(5, 15, 40),
            "hit": rng.random(40) < 0.5,
        },
        index=[f"r{i}" for i in range(40)],
    )
    return table.assign(wins=rng.binomial(table["m"], 0.4))


def ios(model):
    return exact_contributions(model.fits)[0]


def test_missing_rows_are_dropped_counted_and_shown_and_labels_survive(data):
    data.loc["r3", "x"] = data.loc["r7", "z"] = data.loc["r9", "y"] = np.nan
    data.loc["r11", "g"] = None
    model = gk.fit("count ~ x + g", data, family="poisson", exposure="z")
    assert list(model.dropped) == ["r3", "r7", "r11"]
    complete = gk.fit("count ~ x + g", data.drop(model.dropped), family="poisson", exposure="z")
    assert_allclose(model.params, complete.params)
    result = gk.ios_test(model, n_resamples=9, rng=1)
    assert result.contributions.index.equals(complete.index)
    assert model.fitted.index.equals(complete.index)
    for shown in (repr(model), model._repr_html_(), repr(result), result._repr_html_()):
        assert "Dropped 3 of 40 rows" in shown


@pytest.mark.parametrize("formula", ["y ~ log(z)", "y ~ I(z**2)", "y ~ poly(z, 2)", "y ~ Q('z')"])
def test_a_missing_value_inside_a_transform_drops_its_row(data, formula):
    data.loc["r3", "z"] = np.nan
    assert list(gk.fit(formula, data).dropped) == ["r3"]


def test_nullable_types_repeated_labels_and_unused_levels(data):
    expected = gk.fit("y ~ m + g + hit", data.iloc[1:])
    odd = data.convert_dtypes().assign(g=pd.Categorical(data["g"], list("abcde")))
    odd.loc["r0", "m"] = pd.NA
    odd.index = [0, 1] * 20
    assert_allclose(gk.fit("y ~ m + g + hit", odd).params, expected.params)


def test_formulas_agree_with_statsmodels(data):
    formula = "y ~ x * g + np.log(z) + I(m**2)"
    theirs = smf.ols(formula, data).fit()
    assert_allclose(gk.fit(formula, data).fitted, theirs.fittedvalues)
    assert gk.fit(formula, data).loglik == pytest.approx(theirs.llf)


def test_integer_columns_neither_overflow_nor_refuse_negative_powers(data):
    data["big"] = data["m"] * 10**9
    expected = gk.fit("y ~ I(m**3.0) + I(1 / m)", data).fitted
    assert_allclose(gk.fit("y ~ I(big**3) + I(m**-1)", data).fitted, expected)


def test_names_with_spaces_and_a_covariate_named_like_the_dispersion(data):
    renamed = data.rename(columns={"y": "größe (cm)", "z": "a b", "x": "sigma"})
    model = gk.fit("`größe (cm)` ~ log(`a b`) + sigma", renamed)
    assert_allclose(model.params, gk.fit("y ~ log(z) + x", data).params)
    assert model.params.index.is_unique


def test_a_dot_stands_for_all_other_columns(data):
    assert_allclose(gk.fit("y ~ .", data[["y", "x", "z"]]).params, gk.fit("y ~ x + z", data).params)


def test_exposure_is_a_log_offset_given_by_name_array_or_series(data):
    expected = smf.poisson("count ~ x", data, exposure=data["z"]).fit(disp=0).params
    for extra in [
        {"exposure": "z"},
        {"exposure": data["z"].to_numpy()},
        {"exposure": data["z"].iloc[::-1]},
        {"offset": np.log(data["z"]).tolist()},
    ]:
        assert_allclose(gk.fit("count ~ x", data, family="poisson", **extra).params, expected)


@pytest.mark.parametrize(
    ("response", "family"), [("y", "normal"), ("y", "gamma"), ("count", "poisson")]
)
def test_a_covariate_near_1e9_changes_nothing(data, response, family):
    data["x"] = (data["x"] * 64).round() / 64  # so that adding 1e9 is exact
    near = gk.fit(f"{response} ~ x", data, family=family)
    far = gk.fit(f"{response} ~ x", data.assign(x=data["x"] + 1e9), family=family)
    assert far.params["x"] == pytest.approx(near.params["x"], rel=1e-9)
    assert_allclose(ios(far), ios(near), atol=1e-8)


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "inverse_gaussian"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_units_of_the_response_change_nothing(data, family, unit):
    scaled = gk.fit("y ~ x", data.assign(y=data["y"] * unit), family=family)
    assert_allclose(ios(scaled), ios(gk.fit("y ~ x", data, family=family)), atol=1e-7)


@pytest.mark.parametrize(
    ("labels", "success"),
    [(("no", "yes"), "'yes'"), ((False, True), "True"), (("nein", "ja"), "'ja'"), ("ad", "'d'")],
)
def test_a_binary_response_may_be_words(data, labels, success):
    expected = gk.fit("hit ~ x", data.astype({"hit": int}), family="binomial")
    model = gk.fit("hit ~ x", data.assign(hit=[labels[h] for h in data["hit"]]), family="binomial")
    assert_allclose(model.params, expected.params)
    assert f"{success} is the success" in repr(model)


@pytest.mark.parametrize(
    ("family", "simpler", "extra"),
    [("negative_binomial", "poisson", {}), ("beta_binomial", "binomial", {"trials": 10})],
)
def test_a_dispersion_at_its_boundary_is_no_failure(data, family, simpler, extra):
    data["even"] = np.tile([4, 5, 6, 5], 10)
    model = gk.fit("even ~ x", data, family=family, **extra)
    plain = gk.fit("even ~ x", data, family=simpler, **extra)
    assert model.params.iloc[-1] == 0
    assert "boundary" in repr(model)
    assert model.loglik == pytest.approx(plain.loglik)
    assert_allclose(ios(model), ios(plain), atol=1e-7)
    refits = model.refit(model.simulate(200, rng=1))
    assert 0.3 < (refits.theta[:, -1] == 0).mean() < 0.9
    for method in ("exact", "asymptotic"):
        assert gk.ios_test(model, method=method, n_resamples=60, rng=1).n_failed == 0


def test_leaving_out_a_row_may_carry_the_dispersion_to_its_boundary():
    counts = pd.DataFrame({"y": [4, 5, 6, 5] * 5 + [19], "x": np.linspace(0, 1, 21) ** 2})
    model = gk.fit("y ~ 1", counts, family="negative_binomial")
    inside = model.fits.log_density[0, -1]
    assert model.params["alpha"] > 0
    assert ios(model)[-1] == pytest.approx(inside - stats.poisson.logpmf(19, 5), abs=1e-6)


@pytest.mark.parametrize("link", ["logit", "probit", "cauchit", "cloglog"])
def test_separation_is_named(data, link):
    with pytest.raises(gk.GofkitError, match=r"separation.*'x'"):
        gk.fit("s ~ z + x", data.assign(s=(data["x"] > 0) * 1), family="binomial", link=link)
    partly = data.assign(s=(data["hit"] | (data["g"] == "c")) * 1)
    with pytest.raises(gk.GofkitError, match=r"separation.*'r2'.*g\[T.c\]"):
        gk.fit("s ~ x + g", partly, family="binomial", link=link)


@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_a_level_with_no_counts_is_separation_too(data, family):
    data.loc[data["g"] == "b", "count"] = 0
    with pytest.raises(gk.GofkitError, match=r"separation.*g\[T.b\]"):
        gk.fit("count ~ x + g", data, family=family)


def test_extreme_but_finite_probabilities_are_not_separation():
    rng = np.random.default_rng(1)
    x = np.r_[rng.normal(size=80), 30, -30]
    table = pd.DataFrame({"x": x, "y": (x + rng.normal(size=82) > 0) * 1})
    for link in ("logit", "probit", "cloglog"):
        whole = gk.fit("y ~ x", table, family="binomial", link=link)
        middle = gk.fit("y ~ x", table[:80], family="binomial", link=link)
        assert_allclose(whole.params, middle.params, atol=1e-6)


def changed(column, value):
    def change(data):
        data = data.astype({column: object if isinstance(value, str) else float})
        data.loc["r5", column] = value
        return data

    return change


POISSON, BINOMIAL = {"family": "poisson"}, {"family": "binomial", "trials": "m"}


@pytest.mark.parametrize(
    ("formula", "options", "change", "message"),
    [
        ("y ~ x + z + I(2*x - z)", {}, None, r"collinear with 'x' and 'z'"),
        ("y ~ x + t", {}, lambda d: d.assign(t=d["x"] + 1e9), r"'t' is collinear with 'x'"),
        ("y ~ x + t", {}, lambda d: d.assign(t=3.0), r"'t' is constant"),
        ("y ~ x + t", {}, lambda d: d.assign(t="a"), r"'t' is 'a' in all"),
        ("t ~ x", {}, lambda d: d.assign(t=3.0), r"'t' is constant"),
        ("t ~ x", POISSON, lambda d: d.assign(t=0), r"'t' is constant"),
        ("m ~ x", BINOMIAL, None, r"'m' is constant"),
        ("t ~ x", {}, lambda d: d.assign(t=1 + 2 * d["x"]), "perfectly"),
        ("t ~ x", {"family": "gamma"}, lambda d: d.assign(t=np.exp(d["x"])), "perfectly"),
        ("count ~ x", POISSON, changed("count", -1), r"negative in row 'r5'"),
        ("count ~ x", POISSON, changed("count", 1.5), r"fractional in row 'r5'"),
        ("wins ~ x", BINOMIAL, changed("wins", 99), r"above the number of trials in row 'r5'"),
        ("wins ~ x", BINOMIAL, changed("m", 0), r"trials must be whole.*'r5'"),
        ("wins ~ x", {"family": "binomial"}, None, "give the trials"),
        ("hit ~ x", {"family": "beta_binomial"}, None, "needs trials"),
        ("count ~ x", {**POISSON, "trials": "m"}, None, "trials is for the binomial"),
        ("y ~ x", {"family": "gamma"}, changed("y", 0), r"zero or negative in row 'r5'"),
        ("y ~ x", {"family": "lognormal"}, changed("y", -2), r"zero or negative in row 'r5'"),
        ("y ~ x", {}, changed("y", np.inf), r"inf in row 'r5'"),
        ("y ~ x", {}, changed("x", np.inf), r"'x' is infinite.*'r5'"),
        ("y ~ log(z)", {}, changed("z", -1), r"'log\(z\)' is infinite or undefined in row 'r5'"),
        ("y ~ x", {}, changed("x", "n.d."), r"'x' holds numbers, but row 'r5' has 'n.d.'"),
        ("y ~ log(z)", {}, changed("z", "n.d."), r"'z' holds numbers, but row 'r5'"),
        ("y ~ x", {}, changed("y", "n.d."), r"'n.d.' in row 'r5'"),
        ("y ~ x", {}, lambda d: d.astype({"x": str}), "numbers stored as text"),
        ("g ~ x", {"family": "binomial"}, None, "holds the labels"),
        ("y ~ x + z", {}, lambda d: d[:3], "too few rows.*at least 4"),
        ("y ~ x", {}, lambda d: d[:0], "no rows"),
        ("y ~ x", {}, lambda d: d.assign(x=np.nan), "'x' is empty"),
        ("y ~ x", {}, lambda d: d.assign(x=pd.Timestamp("2020-01-01")), "Convert it to numbers"),
        ("y ~ x", {}, lambda d: d.rename(columns={"z": "x"}), "several columns named 'x'"),
        ("y ~ x", {}, lambda d: d.to_numpy(), "must be a pandas DataFrame"),
        ("y ~ cuont", {}, None, "Did you mean 'count'"),
        ("y ~ log(cuont)", {}, None, "Did you mean 'count'"),
        ("y ~ nothing(x)", {}, None, "cannot be evaluated"),
        ("y ~ x +", {}, None, "cannot be read"),
        ("y ~ x | g", {}, None, "not supported"),
        ("y", {}, None, "no '~'"),
        ("~ x", {}, None, "formula"),
        ("y ~ 0", {}, None, "no terms"),
        ("y ~ x + y", {}, None, "both sides"),
        ("y + z ~ x", {}, None, "takes one response"),
        ("y ~ x", {"family": "poison"}, None, "Did you mean 'poisson'"),
        ("y ~ x", {"family": "gaussian"}, None, "Did you mean 'normal'"),
        ("y ~ x", {"link": "logit"}, None, "does not take the logit link"),
        ("y ~ x", {"exposure": "z"}, None, "needs the log link"),
        ("count ~ x", {**POISSON, "exposure": "z"}, changed("z", 0), r"positive.*'r5'"),
        ("count ~ x", {**POISSON, "offset": [1, 2]}, None, "offset has 2 values"),
        ("count ~ x", {**POISSON, "offset": pd.Series(range(40))}, None, "row labels of offset"),
        ("y + z + I(y - z) ~ 1", {"family": "multivariate_normal"}, None, "singular covariance"),
        ("y + g ~ 1", {"family": "multivariate_normal"}, None, "'g' must hold finite numbers"),
        ("y + z ~ 1", {"family": "multivariate_normal", "offset": "x"}, None, "takes no offset"),
    ],
)
def test_bad_input_is_named(data, formula, options, change, message):
    with pytest.raises(gk.GofkitError, match=message):
        gk.fit(formula, change(data) if change else data, **options)


def test_a_model_is_unaffected_by_later_changes_to_the_table_and_can_be_pickled(data):
    model = gk.fit("y ~ x", data, family="gamma", offset="z")
    before = ios(model)
    data.loc["r0", ["x", "y", "z"]] = 99.0
    assert_allclose(ios(pickle.loads(pickle.dumps(model))), before)


def test_names_stay_text_in_html(data):
    model = gk.fit("y ~ `<script>`", data.rename(columns={"x": "<script>"}))
    assert "<script>" not in model._repr_html_()
    assert "&lt;script&gt;" in model._repr_html_()
