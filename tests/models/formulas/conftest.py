from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def data():
    """Made-up data, from reference.R."""
    return pd.read_csv(Path(__file__).with_name("data.csv"))
