"""Other people's files: fetched once, checked against their SHA-256, and kept.

They are not ours to give away, so gofkit holds only their addresses, in downloads.csv.
"""

import csv
import hashlib
import os
from functools import cache
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from gofkit.errors import GofkitError

SECONDS_TO_CONNECT, SECONDS_TO_READ = 5, 30


class Source(NamedTuple):
    url: str
    sha256: str


@cache
def sources() -> dict[str, Source]:
    lines = resources.files(__package__).joinpath("downloads.csv").read_text().splitlines()
    return {row["file"]: Source(row["url"], row["sha256"]) for row in csv.DictReader(lines)}


def folder() -> Path:
    """Where the files are kept: GOFKIT_DATA if it is set, or else the user's cache."""
    if chosen := os.environ.get("GOFKIT_DATA"):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("gofkit"))


def is_cached(file: str) -> bool:
    path = folder() / file
    return (
        path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sources()[file].sha256
    )


def fetch(file: str) -> Path:
    """The path of a checked copy of the file, downloaded if it is not here."""
    path, source = folder() / file, sources()[file]
    if is_cached(file):
        return path
    by_hand = (
        f"Download {source.url} and save it, unchanged, as {path}. To keep the files in another "
        "folder, name it in the environment variable GOFKIT_DATA."
    )
    if path.exists():  # it may be the user's own work, so it is not replaced
        raise GofkitError(
            f"{path} is not the file that gofkit expects: its checksum differs. Move it away, "
            f"and gofkit will fetch the right one. Or fetch it yourself. {by_hand}"
        )
    try:
        _download(source, path)
    except OSError as error:
        raise GofkitError(f"{_what_failed(file, error)}. {by_hand}") from None
    except ValueError:
        raise GofkitError(
            f"The copy of {file} that arrived has the wrong checksum, so it was not kept. A proxy "
            f"or a network's sign-in page may have changed it. {by_hand}"
        ) from None
    return path


def _what_failed(file: str, error: OSError) -> str:
    if not hasattr(error, "response"):  # which every error from the network has
        return f"Could not save {file}: {error.strerror or error}"
    if error.response is None:
        return f"Could not fetch {file}: the connection failed"
    return f"Could not fetch {file}: the server answered {error.response.status_code}"


def _download(source: Source, path: Path) -> None:
    import pooch

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")  # its notices would land in notebooks' outputs
    try:
        downloader = pooch.HTTPDownloader(timeout=(SECONDS_TO_CONNECT, SECONDS_TO_READ))
        pooch.retrieve(source.url, source.sha256, path.name, path.parent, downloader=downloader)
    finally:
        logger.setLevel(level)
