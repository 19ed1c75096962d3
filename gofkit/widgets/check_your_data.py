"""Upload a file, choose a model from menus, and read the report."""

from typing import Any

from gofkit.widgets.mechanism.dashboard import Page


def build() -> Any:
    from gofkit.widgets._own_data_form import Form

    return Form().widget


dashboard = Page(
    title="Check your own data",
    summary="Upload a file, choose a model from menus, and read and download the report.",
    build=build,
)
