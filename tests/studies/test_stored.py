"""The results that come with gofkit are what today's code gives."""

import re
from pathlib import Path

import pytest

import gofkit as gk
from gofkit.studies import catalogue, reproduction
from gofkit.studies.published import Cell, Example

pytestmark = pytest.mark.filterwarnings("ignore::gofkit.errors.GofkitWarning")

STUDIES = catalogue.find_studies(None)
SCENARIOS = catalogue.declared("SCENARIOS")
each_study = pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)


def stored_cells(study):
    return reproduction.read_cells(reproduction.PACKAGED / f"{study.name}.csv")


def cells_to_check(study):
    """Every quick example, and the smallest sample size of every scenario and strength."""
    smallest = {}
    for cell in study.cells:
        if isinstance(cell, Example):
            yield cell
        else:
            key = cell.scenario.name, cell.scenario.strength
            smallest[key] = min(smallest.get(key, cell), cell, key=lambda one: one.n)
    yield from smallest.values()


@pytest.mark.parametrize(
    ("study", "cell"),
    [(study, cell) for study in STUDIES for cell in cells_to_check(study)],
    ids=lambda item: item.name,
)
def test_a_slice_recomputes(study, cell, request):
    if isinstance(cell, Example) and cell.dataset:
        request.getfixturevalue("dataset")(cell.dataset)
    assert reproduction.is_current(study, cell, stored_cells(study).get(cell.name)), (
        f"Out of date. Run: gofkit reproduce {study.name} --folder gofkit/studies/results"
    )


@each_study
def test_every_cell_is_stored_at_its_published_size(study):
    cells = stored_cells(study)
    assert list(cells) == [cell.name for cell in study.cells]
    for cell in study.cells:
        assert set(cells[cell.name]["seed"]) == {study.seed(cell)}
        if isinstance(cell, Cell):
            assert set(cells[cell.name]["n_simulations"]) == {cell.n_simulations}


@each_study
def test_every_published_number_gets_a_verdict(study):
    table = gk.studies.stored(study.name)
    entries = [entry for cell in study.cells for entry in cell.printed().values()]
    assert (table["verdict"] != "").sum() == sum(entry.counted for entry in entries)
    assert table["default_value"].count() == sum(bool(entry.default) for entry in entries)
    assert table["value"].notna().all()


def test_the_tolerance_shown_is_the_one_that_decides():
    table = gk.studies.stored().query("verdict != ''")
    difference = (table["value"] - table["corrected"].fillna(table["published"])).abs()
    met = table["verdict"].isin(["match", "variant only", "misprint"])
    assert (met == (difference <= table["tolerance"])).all()
    assert (table.loc[table["corrected"].notna(), "verdict"] == "misprint").all()
    assert (table.loc[~met, "note"] != "").all()


def test_the_readme_counts_the_stored_verdicts():
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    (row,) = [line for line in readme.splitlines() if "Published numbers reproduced" in line]
    counts = gk.studies.stored()["verdict"].value_counts().drop("")
    rest = counts[["variant only", "misprint", "explained", "unexplained", "not reproduced"]]
    assert list(map(int, re.findall(r"\d+", row))) == [counts["match"], counts.sum(), *rest]


def test_no_results_file_is_left_over():
    assert {path.stem for path in reproduction.PACKAGED.glob("*.csv")} == {s.name for s in STUDIES}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_named_scenario_is_described_and_draws_its_size(name):
    scenario = gk.studies.scenario(name)
    assert scenario.description.endswith(".")
    assert scenario.model_is_true in (True, False)
    assert scenario.sample(rng=1).nobs == scenario.n


@pytest.mark.parametrize(
    ("name", "strength", "message"),
    [
        ("presnell_boos_free_throws", 1, "correlation of two throws must be below 1"),
        ("surjanovic_quadratic", 0, "J must be positive"),
        ("yin_ma_linear_t", 0, "degrees of freedom must be positive"),
        ("yin_ma_negative_binomial", -1, "shape r must be positive"),
    ],
)
def test_a_strength_that_cannot_be_drawn_is_explained(name, strength, message):
    with pytest.raises(gk.GofkitError, match=message):
        gk.studies.scenario(name, strength=strength).sample(rng=1)
