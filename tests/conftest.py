"""Fixtures for every test. The rules on skipping are in the top-level conftest.py."""

import matplotlib
import pytest

import gofkit as gk

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def dataset():
    """`dataset(name)` loads a data set, or skips the test if that would need the network."""

    def load(name):
        if not gk.datasets.is_available(name):
            pytest.skip(f"the {name} data are not here: run `gofkit datasets --download`")
        return gk.datasets.load(name)

    return load


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
