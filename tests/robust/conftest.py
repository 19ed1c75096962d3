from pathlib import Path

import pandas as pd
import pytest

import gofkit as gk


@pytest.fixture
def data():
    """A hundred rows with clustered, unequal, heavy-tailed errors. reference.R made them."""
    return pd.read_csv(Path(__file__).with_name("simulated.csv"))


@pytest.fixture
def model(data):
    return gk.fit("y ~ x + z + g", data)


@pytest.fixture
def lonely(data):
    """A model in which the row 'odd one' has a factor level to itself."""
    data.loc[99, "g"] = "rare"
    return gk.fit("y ~ x + g", data.rename({99: "odd one"}))
