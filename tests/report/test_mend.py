"""`mend`, and whether a cure mattered."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import gofkit as gk


def mend(model, **options):
    return gk.mend(model, **{"n_resamples": 199, "rng": 1, **options})


def run(code, **names):
    exec(code, names)
    return names["mended"]


@pytest.fixture
def table(table):
    noise = table.normal - table.x - table.z
    return table.assign(twice=3 * table.z**2 + np.exp(table.x / 2) * noise)


@pytest.mark.parametrize("way", ["formula", "statsmodels", "arrays"])
def test_two_faults_take_two_steps_and_the_code_gives_the_last_model(table, way):
    model = {
        "formula": lambda: gk.fit("twice ~ x + z", table),
        "statsmodels": lambda: smf.ols("twice ~ x + z", table.head(290)).fit(),
        "arrays": lambda: sm.OLS(table.twice, sm.add_constant(table[["x", "z"]])).fit(),
    }[way]()
    mending = mend(model)
    assert {step.finding.aspect for step in mending.steps} == {"mean", "variance"}
    assert mending.report.findings == ()
    assert mending.model is mending.steps[-1].model
    assert run(mending.code, model=model, data=table).aic == pytest.approx(mending.model.aic)
    aics = [mending.steps[0].report.model.aic, *(step.model.aic for step in mending.steps)]
    assert aics == sorted(aics, reverse=True)
    for text in (str(mending), mending._repr_html_(), mending.report.notes[-1]):
        assert "do not allow for the selection" in " ".join(text.split())


def test_a_clean_model_comes_back_unchanged(table):
    model = gk.fit("normal ~ x + z", table)
    mending = mend(model)
    assert (mending.steps, mending.model, mending.change) == ((), model, None)
    assert "Nothing was changed" in mending.conclusion
    assert "selection" not in str(mending)
    assert run(mending.code, data=table).aic == model.aic


def test_no_row_is_dropped(table):
    assert mend(gk.fit("outlier ~ x", table)).model.nobs == len(table)
    counts = table.assign(y=table.binary + 2 + 40 * (table.index == "r7"))
    assert mend(gk.fit("y ~ x", counts, family="poisson")).model.nobs == len(table)


def test_it_stops_at_the_limit_at_a_trivial_fault_and_where_it_knows_no_cure(table):
    assert "max_steps=1" in mend(gk.fit("twice ~ x + z", table), max_steps=1).conclusion
    mending = mend(gk.fit("light ~ x", table))
    assert mending.steps == ()
    assert "can fit no cure" in mending.conclusion
    counts = np.random.default_rng(2).negative_binomial(50, 50 / 53, 50_000)
    mending = mend(gk.fit("y ~ 1", {"y": counts}, family="poisson"), n_resamples=59)
    assert mending.steps == ()
    assert "too small to be worth a cure" in mending.conclusion
    with pytest.raises(gk.GofkitError, match="max_steps"):
        mend(mending.model, max_steps=-1)


def test_clusters_given_as_values_are_tested_at_every_step(table):
    groups = np.arange(300) // 6
    y = table.curved + np.random.default_rng(1).normal(size=50)[groups]
    model = gk.fit("y ~ x + z", table.assign(y=y))
    mending = mend(model, cluster=groups)
    assert {step.finding.aspect for step in mending.steps} == {"mean", "dependence"}
    assert run(mending.code, model=model, cluster=groups).aic == pytest.approx(mending.model.aic)


def test_coefficients_that_keep_their_meaning_are_compared_as_they_are(table):
    change = gk.check(gk.fit("overdispersed ~ x + z", table, family="poisson"), rng=1).change
    before = smf.poisson("overdispersed ~ x + z", table).fit(disp=0)
    after = smf.negativebinomial("overdispersed ~ x + z", table).fit(
        disp=0, gtol=1e-10, maxiter=200
    )
    assert change.of == "coefficients"
    np.testing.assert_allclose(change.table.iloc[:, 1:3], before.conf_int().iloc[1:], atol=1e-5)
    np.testing.assert_allclose(change.table["after"], after.params.iloc[1:3], atol=1e-4)
    ratio = np.median((after.bse / before.bse)[["x", "z"]])
    assert float(change.sentence.split()[-4]) == pytest.approx(ratio, abs=0.06)


def test_otherwise_average_effects_are_compared(table):
    change = gk.check(gk.fit("curved ~ x + z + group", table), n_resamples=99, rng=1).change
    low, high = table.z.quantile([0.25, 0.75], interpolation="nearest")
    after = smf.ols("curved ~ x + z + group + I(z**2)", table).fit()
    wanted = after.t_test(f"{high - low:.12f} * z + {high**2 - low**2:.12f} * I(z ** 2) = 0")
    assert change.of == "average effects"
    assert change.table.index.str.startswith("group").sum() == 2
    ours = change.table.loc[f"z: {low:.4g} to {high:.4g}", ["after_low", "after_high"]]
    np.testing.assert_allclose(ours.to_numpy(), wanted.conf_int()[0], atol=1e-5)


@pytest.mark.parametrize("term", ["C(z2)", "factor(z2)", "C(`z 2`)"])
def test_numbers_used_as_a_factor_are_told_from_a_covariate_of_like_name(table, term):
    table = table.assign(**dict.fromkeys(["z2", "z 2"], np.arange(len(table)) % 3))
    change = gk.check(gk.fit(f"curved ~ x + z + {term}", table), n_resamples=99, rng=1).change
    names = [label.split(":")[0].replace(" ", "") for label in change.table.index]
    assert sorted(names) == ["x", "z", "z2", "z2"]


def test_a_transformed_response_s_effects_are_turned_back(table):
    change = gk.check(gk.fit("logged ~ x", table), n_resamples=99, rng=1).change
    ends = table.x.quantile([0.25, 0.75], interpolation="nearest")
    low, high = np.exp(smf.ols("np.log(logged) ~ x", table).fit().predict(ends.to_frame("x")))
    assert change.table["after"].item() == pytest.approx(high - low)


def test_a_conclusion_that_the_cure_overturns_is_named():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 3, 300)
    data = {"x": x, "proxy": (x - 1.5) ** 2 + rng.normal(size=300), "y": rng.normal(2 * x**2)}
    change = gk.check(gk.fit("y ~ x + proxy", data), n_resamples=99, rng=1).change
    assert "the interval now includes 0 for 'proxy" in change.sentence


def test_the_stored_coverage_is_better_after_mending():
    rates = gk.report.diagnosis_rates().query("study == 'mending'")
    coverage = rates.groupby("test")["rate"].mean()
    assert coverage["before"] < 0.9 < coverage["after"]
