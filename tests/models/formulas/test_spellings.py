"""patsy's spellings, the names of coefficients, and notes on terms that the algebra swallows."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import gofkit as gk
from gofkit.tables.rows import Rows

PATSY = """
C(dose); C(flag):x; flag:x; flag - 1; x:z + a:x; C(a, Treatment('q')); C(a, Treatment(1))
C(dose, Treatment(reference=4)); C(a, Sum) * C(b, Sum); C(a, Helmert); C(a, Diff); C(dose, Poly)
C(a, levels=['r', 'q', 'p']); C(a, [[1], [0], [-1]]); C(x > 3); C(k // 3); C(np.round(x))
np.power(k, 2); np.where(x > 3, 1, 0); np.where(flag, 'u', 'v'); np.clip(x, 2, 4); pow(x, 2)
center(x):center(z); standardize(x) - 1; I(x - x.mean()) - 1; flag.astype(int); I(~flag)
I(a.isin(['p', 'q'])); I(dose.map({1:2, 2:3, 4:9})); I((x > 2) & (z < 0)); I(x > 3):z
Q('body.mass'):a; bs(x, 5, degree=2); bs(x, knots=(2, 3), degree=1); cr(x, df=4); cc(x, df=4)
cr(x, df=3, constraints='center'); np.vander(x, 3) - 1; (a + b + x)**2; C(np.digitize(x, [2, 3]))
"""


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("terms", PATSY.strip().replace("\n", "; ").split("; "))
def test_patsys_spellings(terms, data):
    theirs = smf.ols(f"y ~ {terms}", data).fit()
    assert_allclose(gk.fit(f"y ~ {terms}", data).fitted, theirs.fittedvalues)


def test_successes_plus_failures(data):
    theirs = smf.glm("k + I(m - k) ~ x", data, family=sm.families.Binomial()).fit()
    assert_allclose(gk.fit("k + I(m - k) ~ x", data, family="binomial").params, theirs.params)


def test_several_responses(data):
    for left in ("post + pre", "cbind(post, pre)"):
        params = gk.fit(f"{left} ~ x", data, family="multivariate_normal").params
        assert params["pre: x"] == pytest.approx(gk.fit("pre ~ x", data).params["x"])


@pytest.mark.parametrize(
    ("terms", "names"),
    [
        ("flag * x", "flag; x; flag:x"),
        ("I(x**2) + np.log(x)", "I(x ** 2); np.log(x)"),
        ("I(x^2) + {x + z}", "I(x ** 2); x + z"),
        ("C(dose * 2)", "C(dose * 2)[T.4]; C(dose * 2)[T.8]"),
        ("b + b:x", "b[T.m]; b[f]:x; b[m]:x"),
        ("b + x %in% b", "b[T.m]; b[f]:x; b[m]:x"),
        ("relevel(a, 'r')", "relevel(a, 'r')[T.p]; relevel(a, 'r')[T.q]"),
        ("C(b, Treatment(1))", "C(b, Treatment(1))[T.f]"),
    ],
)
def test_names_of_coefficients(terms, names, data):
    assert "; ".join(gk.fit(f"y ~ {terms}", data).coefficients.index[1:]) == names


@pytest.mark.parametrize("term", ["I(x^2)", "as.factor(dose)", "z:as.factor(dose)"])
def test_a_term_is_tested_under_the_name_that_it_was_given(term, data):
    model = gk.fit("y ~ I(x^2) + as.factor(dose) * z", data)
    as_shown = {"I(x^2)": "I(x ** 2)", "z:as.factor(dose)": "factor(dose):z"}
    expected = gk.wald_test(model, as_shown.get(term, "factor(dose)"))
    assert gk.wald_test(model, term).tested == expected.tested


@pytest.mark.parametrize(
    ("terms", "meant"),
    [
        ("x + x**2", "I(x**2)"),
        ("x + x^2", "I(x^2)"),
        ("a * (x + x^2)", "I(x^2)"),
        ("log(x)^2", "I(log(x)^2)"),
        ("x + x*x", "I(x*x)"),
        ("1/x", "I(1/x)"),
        ("x + 1/x", "I(1/x)"),
        ("x + 1/(x + pre)", "I(1/(x + pre))"),
        ("x/(pre + post)", "I(x/(pre + post))"),
        ("post - pre", "I(post - pre)"),
        ("(x - 3)^2", "I((x - 3)^2)"),
    ],
)
def test_a_swallowed_term_earns_a_note_whose_spelling_works(terms, meant, data):
    assert f"write {meant}." in gk.fit(f"y ~ {terms}", data).notes[-1]
    model = gk.fit(f"y ~ {meant}", data)
    assert_allclose(model.design.matrix[:, 1], by_hand(meant, data))
    assert not model.notes


def by_hand(code, data):
    return eval(code[1:].replace("^", "**"), {"log": np.log}, dict(data.items()))


@pytest.mark.parametrize(
    "terms",
    [
        *["(a + b)^2", "(x + z)^2", "(x + z + b)**3 - x:z:b", ". - x", "x - 1", "-1 + x", "0 + x"],
        *["a/b", "a/x", "a:b/x", "x * z", "x * z - x:z", "z - 1 + x", "I(x^2) + I(1/x)"],
    ],
)
def test_algebra_that_does_something_earns_no_note(terms, data):
    assert gk.fit(f"y ~ {terms}", data[["y", "x", "z", "a", "b"]]).notes == ()


@pytest.mark.parametrize(
    ("terms", "note"),
    [
        ("a * sparse", "No row has a = 'r' with sparse = 'm'"),
        ("a + inner", "Each level of 'inner' lies within one level of 'a'"),
        ("factor(dose, levels=1:4)", "= 3: there is no such estimate"),
    ],
)
def test_what_cannot_be_estimated_is_named_and_the_rest_can_be_checked(terms, note, data):
    report = gk.check(gk.fit(f"y ~ {terms}", data), n_resamples=39, rng=1)
    assert note in " ".join(report.notes)
    assert report.n_failed == 0


@pytest.mark.parametrize(
    ("row", "message"),
    [({"a": "r", "sparse": "m"}, "combination"), ({"a": "s", "sparse": "f"}, "not seen")],
)
def test_new_rows_beyond_the_estimates_are_refused(row, message, data):
    design = gk.fit("y ~ a * sparse", data).design
    with pytest.raises(gk.GofkitError, match=message):
        design.for_new_rows(Rows.all_of(data.head(1).assign(**row)))
