"""The R demo in section 7 of Katsevich's notes, to every digit printed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import gofkit as gk


@pytest.fixture(scope="module")
def crime(dataset):
    return gk.fit("crime_rate ~ metro + high_school + poverty", dataset("crime").set_index("state"))


@pytest.fixture(scope="module")
def wages(dataset):
    return gk.fit("wage ~ educ + exper + metro", dataset("cps_wages"))


def assert_printed_as(values, printed):
    """Each value is within half a unit of the last digit printed."""
    for value, text in zip(np.ravel(values), printed.split(), strict=True):
        digits, _, exponent = text.partition("e")
        unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        assert abs(value - float(text)) <= unit / 2, f"{value} is not {text}"


def test_the_influence_table(crime):
    table = gk.influence(crime)
    assert_printed_as(
        table[["std_residual", "fitted", "leverage", "cooks_distance"]].head(10),
        """ 2.17   0.000227  0.0463 0.0574
           -0.422  0.000200  0.0769 0.00371
            1.10  -0.000132  0.153  0.0547
           -1.02   0.000344  0.0568 0.0156
           -0.264  0.0000839 0.114  0.00224
           -0.383  0.000163  0.0405 0.00155
           -0.175  0.000134  0.0561 0.000456
            2.81  -0.0000888 0.0754 0.161
           -0.804  0.000252  0.0452 0.00764
           -0.599  0.000207  0.0232 0.00213""",
    )
    assert list(table.index[table["cooks_distance"] > 1]) == ["DC"]


def test_the_huber_fit_with_the_stopping_rule_of_rlm(crime):
    fit = gk.huber(crime, tolerance=1e-4)
    assert_printed_as(
        fit.table[["estimate", "std_error", "t"]],
        """-8.538466e-04 3.784466e-04 -2.256188
           -8.639252e-07 6.664623e-07 -1.296285
            1.037849e-05 3.915573e-06  2.650568
            1.252839e-05 4.548172e-06  2.754600""",
    )
    assert_printed_as(fit.scale, "6.048e-05")
    quartiles = np.quantile(crime.response - fit.fitted, [0, 0.25, 0.5, 0.75, 1])
    assert_printed_as(quartiles, "-8.297e-05 -3.787e-05 -2.249e-05 4.407e-05 2.063e-03")
    # Running on to convergence moves no estimate by a thousandth of its standard error.
    assert ((gk.huber(crime).params - fit.params).abs() < fit.table["std_error"] / 1000).all()


def test_the_printed_huber_pvalues_are_densities_and_too_large(crime):
    table = gk.huber(crime, tolerance=1e-4).table
    densities = 2 * stats.norm.pdf(table["t"])
    assert_printed_as(densities, "0.06260042 0.34439400 0.02378865 0.01795833")
    assert_allclose(table["pvalue"], 2 * stats.t.sf(table["t"].abs(), 47))
    assert (table["pvalue"] < densities).all()


def test_the_usual_and_sandwich_covariances(wages):
    upper = np.triu_indices(4)
    assert_printed_as(
        gk.covariance(wages).to_numpy()[upper],
        """1.484328645 -0.0967891868 -0.0096871141 -0.1218518012
           0.0070467982 0.0004037764 0.0018334348 0.0002517826 0.0008369831 0.1197713348""",
    )
    assert_printed_as(
        gk.covariance(wages, "classical").to_numpy()[upper],
        """1.157049852 -0.0671656102 -0.0070323974 -0.1287058354
           0.0048945781 0.0001924359 -0.0018227782 0.0002320022 0.0001471354 0.1858394060""",
    )


def test_the_robust_tests_and_intervals(wages):
    table = gk.coefficient_table(wages)
    assert_printed_as(table.loc["educ"].iloc[:3], "1.233964 0.083945 14.6996")
    assert_printed_as(
        table[["ci_low", "ci_high"]],
        "-12.3047729 -7.5231954 1.0692342 1.3986938 0.1021058 0.1643816 0.8449747 2.2032337",
    )
    result = gk.wald_test(wages, ["exper", "metro"])
    assert_printed_as(result.statistic, "40.252")
    assert result.df == (2, 996)
    assert result.pvalue < 2.2e-16


def test_the_pairs_bootstrap_within_simulation_error(wages):
    ours = np.diag(gk.bootstrap(wages, n_resamples=5000, rng=1).covariance)
    # A variance from B draws has relative error sqrt(2 / (B - 1)), and vcovBS makes 250 draws.
    error = np.sqrt(2 / 249 + 2 / 4999)
    assert_allclose([1.29, 0.00624, 0.000219, 0.107], ours, rtol=3 * error)
