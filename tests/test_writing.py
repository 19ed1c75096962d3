"""Writing files, with Windows' refusals stood in for."""

import os
import stat
from pathlib import Path

import pytest

from gofkit.writing import can_write_in, write_whole


def test_a_read_only_file_that_cannot_be_replaced_leaves_no_draft(tmp_path, monkeypatch):
    def refusing_read_only(action):
        def act(*paths):
            if paths[-1].exists() and not paths[-1].stat().st_mode & stat.S_IWRITE:
                raise PermissionError(13, "Access is denied")
            action(*paths)

        return act

    (report := tmp_path / "report.html").write_text("old")
    report.chmod(stat.S_IREAD)
    monkeypatch.setattr(Path, "replace", refusing_read_only(os.replace))
    monkeypatch.setattr(Path, "unlink", refusing_read_only(os.unlink))
    with pytest.raises(PermissionError):
        write_whole(report, b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    write_whole(tmp_path / "other.html", b"new")
    assert (tmp_path / "other.html").read_text() == "new"


def test_a_folder_is_tried_once_and_left_as_it_was(tmp_path, monkeypatch):
    assert can_write_in(tmp_path) and not os.listdir(tmp_path)
    tries = []

    def refuse(path, **_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "touch", refuse)
    assert not can_write_in(tmp_path) and len(tries) == 1
