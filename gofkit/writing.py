"""Writing a file so that a failure leaves the old one whole, and nothing else behind."""

import os
import secrets
import stat
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then move, so that a full disk cannot leave half of it."""
    target = Path(os.path.realpath(path))  # so that a link to the file stays a link
    draft = _draft_in(target.parent)
    try:
        draft.write_bytes(content)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        if os.path.exists(draft):
            draft.chmod(stat.S_IWRITE)  # Windows will not delete a read-only file
            draft.unlink()


def can_write_in(folder: Path) -> bool:
    """Found by one try. On Windows, `os.access` ignores permissions, and `tempfile` believes it:
    it takes each refusal for a name in use, and tries two thousand million more.
    """
    draft = _draft_in(folder)
    try:
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError:
        return False
    return True


def _draft_in(folder: Path) -> Path:
    return folder / f".gofkit-{secrets.token_hex(4)}.part"
