"""Names, labels and slips from users' files, on their way through a formula."""

import io

import numpy as np
import pandas as pd
import pytest

import gofkit as gk
from gofkit.models.formulas.names import quote

RNG = np.random.default_rng(1)
X, Y = RNG.normal(5, 1, 60), RNG.normal(9, 1, 60)
NAMES = ["my x", "größe", "class", "None", "log", "C", "1", ".", "a.b", "a:b", "a|b", "a~b", "µg"]
NAMES += ["x²", 'it\'s "so"', "a\\", "`a``", "<b>$x$", "_column0_"]


def estimates(formula, **columns):
    return gk.fit(formula, pd.DataFrame(columns)).params


@pytest.mark.parametrize("name", NAMES)
def test_a_name_changes_nothing_but_the_labels(name):
    for formula in ["y ~ {0} + log({0})", "{0} ~ y"]:
        found = estimates(formula.format(quote(name)), y=Y, **{name: X})
        np.testing.assert_allclose(found, estimates(formula.format("x"), y=Y, x=X))
    labels = estimates(f"y ~ . + log({quote(name)})", y=Y, **{name: X}).index
    assert list(labels) == ["Intercept", name, f"log({quote(name)})", "sigma"]


def test_other_ways_to_write_a_name():
    expected = estimates("y ~ x + log(x)", y=Y, x=X)
    for name, spelt in [("a.b", "a.b"), ("a b", "Q('a b')"), ("µg", "µg")]:
        np.testing.assert_allclose(
            estimates(f"y ~ {spelt} + log({spelt})", y=Y, **{name: X}), expected
        )
    with pytest.raises(gk.GofkitError, match=r"no column 'my z'.*Did you mean 'my x'"):
        estimates("y ~ log(`my z`)", y=Y, **{"my x": X})
    with pytest.raises(gk.GofkitError, match="its own 'Intercept'"):
        estimates("y ~ .", y=Y, Intercept=X)


@pytest.mark.parametrize("name", ["print('ran').real()", "y` + I(print('ran').real()) + `y"])
def test_a_name_is_never_run(name, capsys):
    for formula in ["y ~ {}", "{} ~ y", "y ~ center({})", "y ~ ."]:
        assert len(estimates(formula.format(quote(name)), y=Y, **{name: X})) == 3
    assert capsys.readouterr().out == ""


def from_file(**columns):
    return gk.read_table(io.StringIO(pd.DataFrame(columns).to_csv(index=False)), number_rows=True)


@pytest.mark.parametrize(
    ("yes", "no", "shown"),
    [
        ("yes", "no", "'yes'"),
        ("TRUE", "FALSE", "True"),
        ("Ja", "Nein", "'Ja'"),
        ("dead", "alive", "'dead'"),
    ],
)
def test_a_response_in_words_says_which_is_the_success(yes, no, shown):
    words = np.where(Y > 9, yes, no).astype(object)
    words[0], words[-1] = "", words[-1].swapcase()
    model = gk.fit("y ~ x", from_file(y=words, x=X), family="binomial")
    expected = gk.fit("y ~ x", {"y": 1 * (Y > 9)[1:], "x": X[1:]}, family="binomial")
    np.testing.assert_allclose(model.params, expected.params)
    assert f"{shown} is the success" in model.remarks[-1]


def test_a_third_label_in_a_binary_response_is_found():
    words = np.where(Y > 9, "yes", "no")
    words[5] = "yse"
    with pytest.raises(gk.GofkitError, match="The rarest, 'yse', is in row 7"):
        gk.fit("y ~ x", from_file(y=words, x=X), family="binomial")


@pytest.fixture(scope="module")
def with_a_stray_word():
    with pytest.warns(gk.GofkitWarning, match="row 12 of the file"):
        return from_file(y=Y, x=[*X[:10], "lost", *X[11:]], z=X)


@pytest.mark.parametrize(
    "formula", ["y ~ x", "y ~ z:x", "y ~ log(x)", "y ~ I(x * 2)", "y ~ .", "x ~ z"]
)
def test_a_stray_word_is_named_by_its_cell(with_a_stray_word, formula):
    with pytest.raises(gk.GofkitError, match=r"'x'.*(row 12 has 'lost'|'lost' in row 12)"):
        gk.fit(formula, with_a_stray_word)


def test_a_stray_word_in_another_column_is_no_obstacle(with_a_stray_word):
    assert gk.fit("y ~ z", with_a_stray_word).nobs == 60


@pytest.mark.parametrize(
    "values",
    [
        [f"{x:.2f} kg" for x in X],
        [f"{x:.0f},5" for x in X],
        [f"2024-{1 + i % 12:02}-{1 + i % 28:02}" for i in range(60)],
        ["<0.5"] * 40 + [f"{x:.2f}" for x in X[:20]],
    ],
)
def test_numbers_in_disguise_become_categories_only_on_request(values):
    with pytest.raises(gk.GofkitError, match=r"holds numbers.*or write C\(x\)"):
        estimates("y ~ x", y=Y, x=values)
    twice = estimates("y ~ C(x)", y=[*Y, *X], x=values * 2)
    assert len(twice) == len(set(values)) + 1


def test_labels_that_start_with_a_digit_are_categories():
    assert len(estimates("y ~ age", y=Y, age=["18-24", "25-64", "65+"] * 20)) == 4
