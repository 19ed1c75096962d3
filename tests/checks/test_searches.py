"""The statistics that `check` alone runs, each against least squares; and rounding."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import gofkit as gk
from gofkit.checks.rounding import find_rounding


def check(formula, data, n_resamples=39, **options):
    return gk.check(gk.fit(formula, data, **options), n_resamples=n_resamples, rng=1)


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    columns = {"x": np.repeat(np.arange(20.0), 6), "z": rng.normal(size=120)}
    return pd.DataFrame(columns | {"g": rng.choice(list("abc"), 120), "e": rng.normal(size=120)})


def likelihood_ratio(data, formula, more):
    return smf.ols(f"{formula} + {more}", data).fit().compare_lr_test(smf.ols(formula, data).fit())


def test_a_step_is_a_likelihood_ratio_that_counts_as_five_tests(data):
    data["y"] = data.e + 4 * (data.x > 11)
    pvalue = likelihood_ratio(data, "y ~ x + g", "I(x > 11)")[1]
    ours = check("y ~ x + g", data).table.loc["Waves and steps", "statistic"]
    assert ours == pytest.approx(-np.log10(5 * pvalue))


def test_a_wave_is_the_likelihood_ratio_of_its_cosines(data):
    data["u"] = np.pi * (data.x + 0.5) / 20
    data["y"] = data.e + 2 * np.cos(6 * data.u)
    cosines = " + ".join(f"np.cos({k} * u)" for k in range(1, 7))
    pvalue = likelihood_ratio(data, "y ~ x + g", cosines)[1]
    assert check("y ~ x + g", data).table["statistic"]["Waves and steps"] == pytest.approx(
        -np.log10(pvalue)
    )


def test_the_strongest_interaction_may_be_with_the_reference_level(data):
    data["y"] = data.e + data.z * (data.g == "a")
    fits = [smf.ols(f"y ~ z + g{more}", data).fit() for more in ("", " + I(z * (g == 'a'))")]
    ours = check("y ~ z + g", data).table.loc["Strongest interaction", "statistic"]
    assert ours == pytest.approx(120 * (1 - fits[1].ssr / fits[0].ssr))


def test_lack_of_fit_is_the_f_test_and_sees_a_zigzag(data):
    data["y"] = data.e + 0.8 * (-1) ** data.x
    report = check("y ~ x", data, 199)
    wanted = smf.ols("y ~ C(x)", data).fit().compare_f_test(smf.ols("y ~ x", data).fit())[0]
    assert report.table.loc["Lack of fit", "statistic"] == pytest.approx(wanted)
    assert report.causes[0].aspect == "mean"
    assert "Lack of fit" in check("y ~ z", data).not_run


def test_too_few_zeros_are_counted_against_scipy():
    y = np.random.default_rng(1).poisson(1.5, 200) + 1
    zero = stats.poisson.pmf(0, y.mean())
    ours = check("y ~ 1", {"y": y}, family="poisson").table.loc["Too few zeros", "statistic"]
    assert ours == pytest.approx(np.sqrt(200 * zero / (1 - zero)))


@pytest.mark.parametrize(
    ("response", "record"), [("y", np.positive), ("log(y)", lambda z: np.exp(2 + z / 5))]
)
def test_rounding_alone_is_no_finding(response, record):
    rng = np.random.default_rng(1)
    group = np.arange(400) % 2
    samples = record(group / 2 + rng.normal(size=(100, 400))).round()
    reports = [check(f"{response} ~ group", {"y": y, "group": group}) for y in samples]
    assert np.mean([each.pvalue <= 0.05 for each in reports]) <= 0.11  # 5% and 3 standard errors
    assert "rounded to steps of 1," in reports[0].notes[0]


def test_rounding_hides_no_real_fault_and_is_not_seen_where_there_is_none(data):
    assert check("y ~ 1", {"y": (2 * np.exp(data.e / 2)).round() + 3.5}, 199).findings
    assert find_rounding(gk.fit("e ~ x", data)) is None
    assert find_rounding(gk.fit("x ~ z", data, family="poisson")) is None
