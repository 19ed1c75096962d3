"""The HTML and CSS kept in `templates`."""

import base64

from gofkit.templating import templates

TEMPLATES = templates("gofkit.widgets.mechanism")


def render(name: str, /, **values: object) -> str:
    """Fill in a template. Text among the values stays text."""
    return TEMPLATES.get_template(name).render(values)


def data_address(png: bytes) -> str:
    """An address that holds the picture itself, so that a page needs no other file."""
    return "data:image/png;base64," + base64.b64encode(png).decode()
