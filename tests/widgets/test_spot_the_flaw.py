"""The line-ups are fair, their flaws are the ones named, and only the picture tells."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from scipy import stats

import gofkit as gk
from gofkit.widgets._lineups import CASES, PANELS, VIEWS, X, line_up
from gofkit.widgets.spot_the_flaw import Rounds, deal, draw_panels, numbered_round

DRILL = gk.widgets.spot_the_flaw
# For each flaw, a number that it makes large, from a row of residuals for each panel.
SIGNS = {
    "A curved mean": lambda r: np.abs(r @ (X**2 - np.mean(X**2))),
    "A changing spread": lambda r: np.abs(np.abs(r) @ X),
    "An outlier": lambda r: np.abs(r).max(axis=1),
    "Skewed errors": lambda r: np.abs(stats.skew(r, axis=1)),
    "Heavy tails": lambda r: -np.abs(r).mean(axis=1),
    "Light tails": lambda r: -(r**4).mean(axis=1),
    "Positive correlation": lambda r: (r[:, 1:] * r[:, :-1]).sum(axis=1),
    "Negative correlation": lambda r: -(r[:, 1:] * r[:, :-1]).sum(axis=1),
    "Overdispersion": lambda r: r.var(axis=1),
    "Too many zeros": lambda r: -(r**3).mean(axis=1),
}
NAMES = [f"{view}: {flaw.name}" for view, flaw in CASES]


def rank(lineup, sign):
    """How many decoys look odder than the data."""
    values = sign(lineup.residuals)
    return int((values > values[lineup.position]).sum())


def is_uniform(places):
    return stats.chisquare(np.bincount(places, minlength=PANELS)).pvalue > 0.001


@pytest.mark.parametrize("family", ["normal", "poisson"])
def test_with_no_flaw_the_data_are_one_more_decoy_at_a_uniform_place(family):
    rng = np.random.default_rng(1)
    cases = [case for case in CASES if VIEWS[case[0]].family == family]
    lineups = [line_up(*cases[turn % len(cases)], 0, rng) for turn in range(360)]
    assert is_uniform([each.position for each in lineups])
    # The last is small after a fit, so it tells decoys that were not refitted.
    for name, sign in {**SIGNS, "slope": lambda r: np.abs(r @ X)}.items():
        assert is_uniform([rank(each, sign) for each in lineups]), name


@pytest.mark.parametrize(("view", "flaw"), CASES, ids=NAMES)
def test_an_easy_flaw_stands_out_as_named_and_its_test_sees_it(view, flaw):
    rng = np.random.default_rng(2)
    lineups = [line_up(view, flaw, flaw.strengths[0], rng) for _ in range(10)]
    assert sum(rank(each, SIGNS[flaw.name]) == 0 for each in lineups) >= 9
    assert abs(flaw.strengths[0]) > abs(flaw.strengths[1]) > abs(flaw.strengths[2]) > 0

    dealt = deal(view, flaw, "easy", np.random.default_rng(2))
    assert dealt.panel == lineups[0].position + 1
    assert dealt.verdict.startswith("sees it")
    assert eval(dealt.call, {"gk": gk, "model": lineups[0].model}).pvalue < 0.05


def test_the_answer_admits_that_a_test_has_missed():
    view, flaw = CASES[0]
    dealt = deal(view, flaw._replace(strengths=(0, 0, 0)), "hard", np.random.default_rng(1))
    assert "misses it" in dealt.verdict


@pytest.mark.parametrize("view", VIEWS)
def test_panels_share_one_scale_wherever_they_stand(view):
    row = np.random.default_rng(1).normal(size=len(X))
    narrow, wide = draw_panels(view, np.array([row, 2 * row]))
    assert draw_panels(view, np.array([2 * row, row])) == [wide, narrow]

    def height(png):
        red, _, blue = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=int).T
        return np.ptp(np.nonzero(blue - red > 100)[1])

    assert height(narrow) / height(wide) == pytest.approx(0.5, abs=0.05)


def test_the_questions_are_the_same_markup_whatever_the_answer():
    dealt = numbered_round(1, "easy")
    other = replace(dealt, panel=dealt.panel % PANELS + 1, flaw=dealt.flaw._replace(name="Other"))
    pages = [BeautifulSoup(Rounds((each,))._repr_html_(), "html.parser") for each in (dealt, other)]
    assert pages[0].select("fieldset") == pages[1].select("fieldset")
    assert pages[0].details != pages[1].details
    labels = [re.sub(r"base64,[^\"]*|\d+", "", str(each)) for each in pages[0].select("label")]
    assert len(set(labels[:PANELS])) == 1


def test_the_seed_decides_the_rounds_which_grow_harder():
    first, again, other = (DRILL.rounds(3, seed=seed) for seed in (1, 1, 2))
    assert first._repr_html_() == again._repr_html_() != other._repr_html_()
    assert [each.level for each in first.rounds] == ["easy", "medium", "hard"]
    assert DRILL.rounds(1, level="hard").rounds[0].level == "hard"


@pytest.mark.parametrize("mistake", [{"count": 0}, {"level": "impossible"}, {"seed": -1}])
def test_a_wrong_option_is_refused_by_name(mistake):
    with pytest.raises(gk.GofkitError, match=next(iter(mistake))):
        DRILL.rounds(**mistake)
