"""Surjanovic, Lockhart and Loughin: Table 4, the designs, and the sizes and powers they report."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import gofkit as gk
from gofkit.checks.brownian import squared_brownian_tail
from gofkit.models import fit_arrays
from gofkit.studies import surjanovic

TABLE_4 = {  # generalized and naive at G = 10, then at G = 18
    1: [0.433, 0.675, 0.065, 0.118],
    2: [0.025, 0.275, 0.004, 0.035],
    3: [0.050, 0.048, 0.031, 0.029],
}


@pytest.fixture
def alcohol(dataset):
    return {
        case: gk.fit(formula, dataset("alcohol"), family="poisson", link=link)
        for case, (formula, link) in surjanovic.ALCOHOL_CASES.items()
    }


def test_the_twelve_grouped_pvalues_of_table_4(alcohol):
    for case, printed in TABLE_4.items():
        ours = [
            gk.hosmer_lemeshow_test(alcohol[case], groups=groups, method=method).pvalue
            for groups in (10, 18)
            for method in ("generalized", "naive")
        ]
        assert_allclose(ours, printed, atol=0.001)


def test_the_stute_zhu_pvalues_of_table_4(alcohol):
    results = [gk.stute_zhu_test(model) for model in alcohol.values()]
    assert [result.upper_quantile for result in results] == [0.85, 0.85, 0.9]
    assert round(gk.stute_zhu_test(alcohol[1], upper_quantile=0.8).pvalue, 3) == 0.101
    assert round(results[1].pvalue, 2) == 0.99
    assert round(results[2].pvalue, 3) == 0.002


def test_in_raw_units_only_case_1_is_too_ill_conditioned_for_r_at_085(alcohol):
    """The evidence for the note on the one p-value that our default does not meet."""

    def condition(model):
        order = np.argsort(model.fitted.to_numpy())
        eta, weights = model.fits.eta[0, order], model.fits.working_weights[0, order]
        kernel = special.softmax(-0.5 * ((eta[:, None] - eta) * np.sqrt(89) / 0.5) ** 2, axis=1)
        top = (kernel @ model.design.matrix[order] * np.sqrt(weights)[:, None])[int(88 * 0.85) :]
        inverse = np.linalg.pinv(top, 0)
        return np.linalg.norm(top.T @ top, 1) * np.linalg.norm(inverse @ inverse.T, 1)

    assert condition(alcohol[1]) > 1 / np.finfo(float).eps > condition(alcohol[2])


def test_a_printed_table_gives_the_stute_zhu_pvalue_of_case_2(alcohol):
    steps = np.arange(1, 10) / 100
    statistic = gk.stute_zhu_test(alcohol[2]).statistic
    read = np.interp(statistic, steps, [squared_brownian_tail(step) for step in steps])
    assert round(read, 3) == 0.988


def test_rs_stopping_rule_gives_the_naive_pvalue_of_case_2(alcohol):
    x, y = alcohol[2].design.matrix, alcohol[2].response
    mean, deviances = alcohol[1].fitted.to_numpy(), [np.inf]
    while True:
        deviances.append(2 * special.kl_div(y, mean).sum())
        if abs(deviances[-1] - deviances[-2]) < 1e-8 * (deviances[-1] + 0.1):
            break
        # Under the square-root link, every row has the same working weight.
        working = np.sqrt(mean) + (y - mean) / (2 * np.sqrt(mean))
        mean = (x @ np.linalg.lstsq(x, working)[0]) ** 2
    groups = gk.hosmer_lemeshow_test(alcohol[2], groups=18).labels.to_numpy() - 1
    statistic = (np.bincount(groups, y - mean) ** 2 / np.bincount(groups, mean)).sum()
    assert round(stats.chi2(16).sf(statistic), 5) == 0.03548


def test_the_quadratic_design_has_table_8s_coefficients():
    sample = gk.studies.scenario("surjanovic_quadratic", strength=10).sample(40_000, rng=1)
    x = sample.design.matrix[:, 1]
    full = fit_arrays(sample.response, np.column_stack([x, x**2]), family="poisson")
    assert_allclose(
        full.params, [1.61, 0.347 - np.log(10) / 6, np.log(10) / 18 - 0.0633], atol=0.01
    )


def test_the_interaction_design_has_the_means_of_section_7_1():
    sample = gk.studies.scenario("surjanovic_interaction", strength=16).sample(40_000, rng=1)
    _, x, b = sample.design.matrix.T
    full = fit_arrays(sample.response, np.column_stack([x, b, x * b]), family="poisson")
    corners = np.array([[1, x, b, x * b] for x in (-3, 3) for b in (0, 1)])
    assert_allclose(np.exp(corners @ full.params), [5, 5, 7, 16], rtol=0.03)


def test_the_overdispersed_design_has_its_variance():
    sample = gk.studies.scenario("surjanovic_overdispersion").sample(20_000, rng=1)
    full = fit_arrays(sample.response, sample.design.matrix[:, 1], family="negative_binomial")
    assert_allclose(full.params, [1.61, 0.157, 0.25], atol=0.015)


def test_all_four_tests_hold_their_size_afresh():
    runs = gk.studies.simulate("surjanovic_null_2", surjanovic.TESTS, n_simulations=400, rng=1)
    pvalues = runs.pivot(index="simulation", columns="test", values="pvalue")
    assert (pvalues <= 0.05).mean().between(0.017, 0.083).all()  # three standard errors
    assert pvalues.mean().between(0.43, 0.57).all()


@pytest.mark.parametrize("study", ["table2", "table4", "table9", "figure2"])
def test_no_published_number_is_unexplained(study):
    verdicts = gk.studies.stored(f"surjanovic_{study}")["verdict"]
    assert not {"unexplained", "not reproduced"} & set(verdicts)
    assert "match" in set(verdicts)


def test_only_the_naive_statistic_sinks_as_coefficients_are_added():
    means = gk.studies.stored("surjanovic_figure2").query("measure == 'mean' and n == 100")
    means = means.pivot(index="strength", columns="test", values="value")
    assert_allclose(means["generalized HL"], 9, atol=0.3)
    assert means["naive HL"].is_monotonic_decreasing
    assert means["naive HL"].iloc[-1] < 5


def test_figure_1_ranks_the_tests_as_section_5_1_does():
    power = gk.studies.stored("surjanovic_figure1").pivot(
        index=["scenario", "strength"], columns="test", values="value"
    )
    best = power.idxmax(axis=1)
    assert (best["surjanovic_quadratic"] == "Stute-Zhu").all()
    # The paper claims a lead over the naive test only from J = 1/8.
    assert (best["surjanovic_overdispersion"].loc[1 / 8 :] == "generalized HL").all()
    assert (best["surjanovic_interaction"].loc[12:] == "Stute-Zhu").all()
    strong = power.loc["surjanovic_interaction"].loc[16:]
    assert (strong["generalized HL"] > strong["Su-Wei"]).all()
