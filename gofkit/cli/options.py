"""What the commands share."""

from typing import Any

import typer

BAD_INPUT, INTERRUPTED = 2, 130


def option(metavar: str, text: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, **limits)
