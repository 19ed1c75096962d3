"""What a report says when no test rejects."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import gofkit as gk
from gofkit.report.figures import PANEL


@pytest.mark.parametrize(("response", "family"), [("normal", "Gaussian"), ("poisson", "Poisson")])
def test_the_movers_are_those_of_a_loop_over_the_rows(table, response, family):
    table, formula = table.head(40), f"{response} ~ x + z"

    def fitted(rows):
        return smf.glm(formula, rows, family=getattr(sm.families, family)()).fit()

    whole = fitted(table)
    shifts = {
        row: (fitted(table.drop(row)).params - whole.params) / whole.bse for row in table.index
    }
    largest = {row: max(each[["x", "z"]], key=abs) for row, each in shifts.items()}
    wanted = sorted(largest, key=lambda row: -abs(largest[row]))[:3]
    report = gk.check(gk.fit(formula, table, family=response), n_resamples=39, rng=1)
    assert report.movers.index.tolist() == wanted
    np.testing.assert_allclose(report.movers["shift"], [largest[row] for row in wanted], 1e-4)


def test_a_clean_report_has_the_panel_the_movers_and_the_sensitivity(table):
    report = gk.check(gk.fit("normal ~ x + z", table), n_resamples=199, rng=1)
    page, record = report.to_html(), json.loads(report.to_bytes(".json"))
    assert report.findings == ()
    assert PANEL in page
    assert repr(report.movers.index[0]) in str(report)
    assert all(words in page for words in report.sensitivity["description"])
    assert [row["flaw"] for row in record["sensitivity"]] == report.sensitivity.index.tolist()


def test_the_smallest_curve_is_what_a_noncentral_normal_predicts(table):
    """Power 0.8 needs the critical value and 0.84 more, and 15 tests put that near 2.9."""
    sizes = gk.check(gk.fit("normal ~ x + z", table), rng=1).sensitivity["size"]
    assert sizes["curve"] * np.sqrt(300) == pytest.approx(2.9 + stats.norm.ppf(0.8), rel=0.12)


def test_a_dispersion_of_the_stated_size_is_seen_four_times_in_five(table):
    table, rng = table.head(80), np.random.default_rng(1)
    model = gk.fit("poisson ~ x", table, family="poisson")
    dispersion = gk.check(model, rng=1).sensitivity.loc["overdispersion", "size"]
    draws = rng.negative_binomial(model.fitted / (dispersion - 1), 1 / dispersion, (100, 80))
    models = [gk.fit("y ~ x", table.assign(y=y), family="poisson") for y in draws]
    seen = [gk.check(each, n_resamples=399, rng=rng).pvalue <= 0.05 for each in models]
    assert 0.68 <= np.mean(seen) <= 0.92  # 0.8 and three standard errors


def test_a_flaw_that_so_few_rows_cannot_show_is_said_to_be_so(table):
    sensitivity = gk.check(gk.fit("normal ~ x", table.head(8)), n_resamples=99, rng=1).sensitivity
    assert sensitivity.loc["heavy tails", "size"] == np.inf
    assert sensitivity.loc["heavy tails", "description"].startswith("not even")


def test_the_stored_flaws_are_seen_as_often_as_stated():
    rates = gk.report.diagnosis_rates().query("study == 'sensitivity'")
    assert rates.groupby("test")["rate"].mean().between(0.7, 0.9).all()
