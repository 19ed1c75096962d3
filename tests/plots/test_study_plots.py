import pandas as pd
import pytest
from matplotlib.figure import Figure

import gofkit as gk
from gofkit.plots.studies import plot_power, plot_pvalues


@pytest.fixture
def ax():
    return Figure().subplots()


def uniform(n, rng):
    return rng.random()


def test_curves_hold_the_rates_in_order_of_size(ax):
    table = gk.power_study(uniform, {"$a^$": lambda u: u / 9}, n=[30, 10], n_simulations=40, rng=1)
    curve = plot_power(table, ax=ax).lines[0]
    assert curve.get_xydata().tolist() == table[["n", "rejection_rate"]].values[::-1].tolist()
    ax.figure.draw_without_rendering()  # A name that is not valid mathematics still draws.


def test_a_stored_study_shows_the_published_rates(ax):
    table = gk.studies.stored("presnell_boos_table3").query("test == 'IOS'")
    ours, published = plot_power(table, "strength", ax=ax).lines[:2]
    assert sorted(ours.get_ydata()) == sorted(table["value"])
    assert list(published.get_ydata()) == [0.049, 0.478, 0.982]


def test_several_levels_are_not_joined_into_one_curve(ax):
    table = gk.power_study(uniform, lambda u: u, levels=[0.01, 0.05], n_simulations=2)
    with pytest.raises(gk.GofkitError, match="several rows"):
        plot_power(table, ax=ax)


def test_the_first_bar_holds_the_rejections(ax):
    runs = pd.DataFrame({"test": "t", "pvalue": [0, 0.05, 0.051, 1, None]})
    heights = plot_pvalues(runs, ax=ax).patches[0].get_data().values
    assert heights.tolist() == [2, 1, *[0] * 17, 1]
