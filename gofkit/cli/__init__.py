"""The `gofkit` command. Each command imports what it needs, so that `--help` answers at once."""

from typing import Annotated

import typer

import gofkit as gk
from gofkit.cli import analysis, studies, teaching
from gofkit.cli.options import BAD_INPUT
from gofkit.console import plain_console, say
from gofkit.errors import GofkitError

__all__ = ["main"]

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(analysis.check, analysis.datasets, teaching.lecture, teaching.lab, teaching.notebooks),
    *(teaching.key, teaching.mark, teaching.nbgrader, studies.reproduce),
):
    app.command()(command)


def show_version(wanted: bool) -> None:
    if wanted:
        say(f"gofkit {gk.__version__}")
        raise typer.Exit


@app.callback()
def gofkit(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=show_version, is_eager=True),
    ] = False,
) -> None:
    """Does my regression model fit, and what do I do if it does not?"""


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit: with 0 if the command ran, and with 2 on bad input."""
    with plain_console():
        try:
            # On Windows, Click would otherwise read a formula's * and ~ as parts of a path.
            app(arguments, prog_name="gofkit", windows_expand_args=False)
        except (GofkitError, OSError) as error:
            say(f"Error: {error}", error=True)
            raise SystemExit(BAD_INPUT) from None
        except MemoryError:
            say("Error: Out of memory. Try fewer rows, terms or resamples.", error=True)
            raise SystemExit(BAD_INPUT) from None
