"""Naming the cause by its cure."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special, stats

import gofkit as gk
from gofkit.diagnosis import accuracy, operating_rates
from gofkit.diagnosis.cures.shape import gain_of_free_shape
from gofkit.diagnosis.flawed_models import WORLDS
from gofkit.studies.reproduction import is_current, read_cells


def check(model, **options):
    return gk.check(model, **{"n_resamples": 199, "rng": 1, **options})


@pytest.fixture
def table(table):
    rng, noise = np.random.default_rng(3), table.normal - table.x - table.z
    size, rate = np.exp(1.5 * table.x), np.exp(0.3 + 0.3 * table.x)
    columns = {
        "size": size,
        "power_law": size**0.7 * np.exp(noise / 2),
        "squared": (5 + 1.3 * table.x + noise / 2) ** 2,
        "duration": 1 / (5 + 1.1 * table.x + noise / 3),
        "stepped": table.x + 2.5 * (table.z > 0.3) + noise,
        "skewed": table.x + rng.exponential(size=300),
        "twice": 3 * table.z**2 + np.exp(table.x / 2) * noise,
        "truncated": stats.poisson.ppf(rng.uniform(np.exp(-rate), 1), rate),
        "score": np.digitize(table.normal, [-0.5, 0.7]) + 1,
        "floored": np.maximum(table.normal, 0),
        "capped": np.minimum(table.normal, 0.5),
        "share": rng.beta(8 * special.expit(1.5 * table.x), 8 * special.expit(-1.5 * table.x)),
    }
    return table.assign(**columns)


@pytest.mark.parametrize(
    ("formula", "family", "headline", "code"),
    [
        ("power_law ~ size", "normal", "logarithms on both sides", "log(power_law) ~ log(size)"),
        ("squared ~ x", "normal", "wrong scale", "sqrt(squared) ~ x"),
        ("duration ~ x", "normal", "wrong scale", "I(1 / duration) ~ x"),
        ("log(duration) ~ x", "normal", "wrong scale", "I(1 / duration) ~ x"),
        ("stepped ~ x + z", "normal", "a step in z", "I(z > 0.3"),
        ("skewed ~ x", "normal", "skewed to the right", "huber"),
        ("truncated ~ x", "poisson", "no zeros at all", "truncated_poisson"),
        ("score ~ x", "normal", "a score with only 3 values", "diagnostics"),
        ("floored ~ x", "normal", "piles up at a floor", "diagnostics"),
        ("capped ~ x", "normal", "piles up at a ceiling", "diagnostics"),
        ("share ~ x", "normal", "is a proportion", '"beta"'),
        ("I(clumped / 12) ~ x", "normal", "is a proportion", "diagnostics"),
        ("overdispersed ~ x", "normal", "looks like a count", '"negative_binomial"'),
    ],
)
def test_one_fault_is_named_alone_with_its_customary_cure(table, formula, family, headline, code):
    report = check(gk.fit(formula, table, family=family))
    (cause,) = report.causes
    assert headline in cause.headline
    assert code in cause.remedies[0].code
    assert report.findings[0] is cause
    assert {each.explained_by for each in report.findings[1:]} <= {cause.aspect}
    assert set(report.flagged) <= {each.aspect for each in report.findings}
    assert "inverse_gaussian" not in "".join(each.code for each in cause.remedies)


def test_two_faults_stay_two(table):
    report = check(gk.fit("twice ~ x + z", table))
    assert {each.aspect for each in report.causes} == {"mean", "variance"}
    both = report.causes[1].remedies[0].apply()
    assert "I(z**2)" in both.formula
    assert both.part_formulas == {"dispersion": "~ x"}
    assert report.model.aic - both.aic == pytest.approx(report.causes[1].remedies[0].aic_gain)


def test_symptoms_are_folded_under_their_cause_in_every_format(table):
    report = check(gk.fit("overdispersed ~ x", table, family="poisson"))
    assert [each.explained_by for each in report.findings] == [None, *["variance"] * 3]
    assert "explains what other tests saw: there are too many zeros" in " ".join(
        str(report).split()
    )
    assert "Finding 2" not in report.to_html()
    record = json.loads(report.to_bytes(".json"))
    assert (record["causes"], record["findings"][1]["explained_by"]) == (["variance"], "variance")
    assert report.cures.index[0] == "overdispersion"


def test_a_transformation_s_gain_has_box_and_cox_s_jacobian(table):
    remedy = check(gk.fit("squared ~ x", table)).causes[0].remedies[0]
    plain, root = (smf.ols(f"{y} ~ x", table).fit().llf for y in ("squared", "np.sqrt(squared)"))
    jacobian = np.log(0.5 / np.sqrt(table.squared)).sum()
    assert remedy.aic_gain == pytest.approx(2 * (root + jacobian - plain), rel=1e-5)


def test_the_yardstick_for_shape_is_a_likelihood_ratio():
    half = np.random.default_rng(1).exponential(size=500)
    z = np.r_[-half, 0, half]
    laplace, normal = (d.logpdf(z, *d.fit(z)).sum() for d in (stats.laplace, stats.norm))
    assert gain_of_free_shape(z) == pytest.approx(2 * (laplace - normal) - 4)


def test_cures_that_the_data_cannot_tell_apart_are_both_given():
    model = gk.fit("steam ~ operating_days + temperature", gk.datasets.load("steam"))
    report = gk.check(model, rng=1)
    assert report.cures["score"].iloc[0] - report.cures["score"].iloc[1] < 4
    assert f"too close to call: {report.cures.index[1]}" in report.verdict


def test_an_interaction_is_of_variables_and_not_of_their_powers(table):
    report = check(gk.fit("y ~ x + I(x**2) + I(x**3) + z", table.assign(y=table.interacting)))
    assert report.causes[0].headline == "The effect of x depends on z"


def test_one_cell_of_a_table_of_large_counts_is_an_interaction():
    cells = pd.MultiIndex.from_product([list("ABCDEF"), ["f", "m"]], names=["dept", "sex"])
    data = cells.to_frame(index=False).assign(n=400)
    eta = np.repeat(np.linspace(1, -2, 6), 2) + 1.2 * ((data.dept == "A") & (data.sex == "f"))
    data["yes"] = np.random.default_rng(1).binomial(400, special.expit(eta))
    model = gk.fit("yes ~ sex + dept", data, family="binomial", trials="n")
    assert gk.interaction_test(model, n_resamples=199, rng=1).pvalue <= 0.01
    (cause,) = check(model).causes
    assert cause.headline == "The effect of sex depends on dept"
    assert "dept == 'A'" in cause.remedies[0].code


def test_a_remedy_is_still_three_things_and_says_when_it_has_no_model(table):
    cure, *_, keep = check(gk.fit("fanned ~ x + z", table)).causes[0].remedies
    advice, code, gain = pickle.loads(pickle.dumps(cure))
    assert (advice, code, gain) == (cure.advice, cure.code, cure.aic_gain)
    assert cure.apply().aic == pytest.approx(gk.fit("fanned ~ x + z", table).aic - gain)
    with pytest.raises(gk.NotApplicable, match=r"keeps the model.*coefficient_table"):
        keep.apply()


def test_huber_s_fit_is_offered_only_where_it_can_be_made():
    model = gk.fit("y ~ 1", {"y": [3.0] * 40 + [*np.linspace(-9, 14, 12)]})
    with pytest.raises(gk.GofkitError):
        gk.huber(model)
    codes = [remedy.code for each in check(model).findings for remedy in each.remedies]
    assert codes
    assert "gk.huber(model)" not in codes


def test_heavy_tails_rest_on_the_kurtosis(table):
    cause = check(gk.fit("heavy ~ x", table)).causes[0]
    kurtosis = stats.kurtosis(smf.ols("heavy ~ x", table).fit().resid, fisher=False)
    assert cause.effect.sentence.startswith(f"The residuals' kurtosis is {kurtosis:.1f} where")


def known_truths():
    rng, n = np.random.default_rng(4), 6000
    x, noise, group = rng.uniform(-1, 1, n), rng.normal(size=n), rng.integers(2, size=n)
    bend = (x**2 - 1 / 3) / np.sqrt(4 / 45)
    grid = np.linspace(-2, 2, 4001)
    gap = np.abs(stats.uniform(-(3**0.5), 12**0.5).cdf(grid) - stats.norm.cdf(grid)).max()
    share = 0.7 * np.exp(-3) + 0.3 - np.exp(-0.7 * 3)
    table = {"x": x, "group": group}
    for aspect, formula, family, y, truth in [
        ("mean", "y ~ x", "normal", 0.25 * bend + noise, 0.25 / np.hypot(1, 0.25)),
        ("variance", "y ~ group", "normal", noise * (1 + 0.6 * group), 1.6),
        ("variance", "y ~ x", "poisson", rng.negative_binomial(8, 2 / 3, n), 1.5),
        ("zeros", "y ~ 1", "poisson", rng.poisson(3, n) * (rng.random(n) > 0.3), share),
        ("shape", "y ~ 1", "normal", x, gap),
    ]:
        yield pytest.param(
            aspect, formula, family, table | {"y": y}, truth, id=f"{aspect} {family}"
        )


@pytest.mark.parametrize(("aspect", "formula", "family", "data", "truth"), list(known_truths()))
def test_an_effect_size_estimates_its_truth(aspect, formula, family, data, truth):
    findings = check(gk.fit(formula, data, family=family), n_resamples=59).findings
    (finding,) = [each for each in findings if each.aspect == aspect]
    assert finding.effect.value == pytest.approx(truth, rel=0.12 if truth < 1 else 0.05)


def test_the_size_of_influence_is_ios_over_its_usual_value(table):
    """With kurtosis k, a normal model's IOS tends to (k + 1) / 2: 2 if the model holds."""
    y = np.random.default_rng(1).laplace(size=6000)
    findings = check(gk.fit("y ~ 1", {"y": y}), n_resamples=59).findings
    (finding,) = [each for each in findings if each.aspect == "influence"]
    assert finding.effect.value == pytest.approx((stats.kurtosis(y, fisher=False) + 1) / 4, 0.04)


def test_the_stored_diagnoses_meet_their_targets():
    rates = gk.report.diagnosis_rates().query("study == 'causes'")
    rates = rates.pivot_table("rate", "scenario", "test")
    single = {name: world.at_fault[0] for name, world in WORLDS.items() if len(world.at_fault) == 1}
    assert np.mean([rates.loc[name, aspect] for name, aspect in single.items()]) >= 0.9
    assert rates["exactly"].mean() >= 0.8


@pytest.mark.filterwarnings("ignore::gofkit.errors.GofkitWarning")
@pytest.mark.parametrize("study", accuracy.studies(), ids=lambda study: study.name)
def test_the_stored_diagnoses_come_from_this_code(study):
    stored = read_cells(operating_rates.FOLDER / f"{study.name}.csv")
    stale = [cell.name for cell in study.cells if not is_current(study, cell, stored[cell.name])]
    assert stale == [], "run tools/power_map.py"
