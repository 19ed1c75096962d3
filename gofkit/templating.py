"""The one way in which pages are filled in: text among the values stays text."""

import jinja2


def templates(package: str, folder: str = "templates") -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package, folder),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
