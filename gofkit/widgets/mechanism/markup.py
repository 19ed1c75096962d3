"""The HTML and CSS kept in `templates`."""

import base64

import jinja2

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("gofkit.widgets.mechanism"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)


def render(name: str, /, **values: object) -> str:
    """Fill in a template. Text among the values stays text."""
    return TEMPLATES.get_template(name).render(values)


def data_address(png: bytes) -> str:
    """An address that holds the picture itself, so that a page needs no other file."""
    return "data:image/png;base64," + base64.b64encode(png).decode()
