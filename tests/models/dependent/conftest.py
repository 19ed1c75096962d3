from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def d():
    """Shuffled rows: 30 clusters `g` of 1 to 11 visits, which are also one series in `t`."""
    return pd.read_csv(Path(__file__).with_name("simulated.csv"))
