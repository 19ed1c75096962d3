"""Text for a terminal, whatever its encoding, and whatever a user's file has put in the text."""

import codecs
import io
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

IN_ASCII = {
    **dict.fromkeys("−–—─", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "×": "x",
    "±": "+/-",
    "²": "^2",
    "χ": "chi",
}
# A terminal obeys these, and they can arrive in a column's name.
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str, *, error: bool = False) -> None:
    """Print, with any control character spelt out."""
    text = CONTROL_CHARACTER.sub(lambda found: repr(found[0])[1:-1], text)
    print(text, file=sys.stderr if error else sys.stdout, flush=True)


@contextmanager
def plain_console() -> Iterator[None]:
    """Show warnings as plain lines, and spell in ASCII what the console cannot encode."""
    codecs.register_error("gofkit_ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="gofkit_ascii")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        yield


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"Warning: {message}", error=True)


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return IN_ASCII.get(character) or unaccented or ascii(character)[1:-1], error.start + 1
