"""Rules shared by the tests, the docstring examples and the notebooks."""

import functools
import json
import os
import re

import matplotlib
import pytest

import gofkit as gk

matplotlib.use("Agg")


def skip_without(name):
    if not gk.datasets.is_available(name):
        pytest.skip(f"the {name} data are not here: run `gofkit datasets --download`")


@pytest.fixture(scope="session")
def dataset():
    """`dataset(name)` loads a data set, or skips the test if that would need the network."""

    def load(name):
        skip_without(name)
        return gk.datasets.load(name)

    return load


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


def pytest_configure(config):
    if config.getoption("nbval", False):
        # The kernels inherit this environment, and must draw as they did for the stored outputs.
        os.environ["GOFKIT_PROGRESS"] = "0"
        os.environ.pop("MPLBACKEND", None)


@functools.cache
def data_sets_named_in(notebook):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return sorted(set(re.findall(r"""["'](\w+)["']""", code)) & set(gk.datasets.names()))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if item.path.suffix == ".ipynb":
        for name in data_sets_named_in(item.path):
            skip_without(name)


def forbid_skip_in_ci(report):
    """CI has the browser and all the data, so there a skip can only hide a fault."""
    if os.environ.get("CI") == "true" and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return forbid_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return forbid_skip_in_ci((yield))
