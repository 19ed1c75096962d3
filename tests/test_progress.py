"""A bar is made only for long work."""

import sys

import pytest

from gofkit import progress


@pytest.mark.parametrize(
    ("wait", "setting", "is_terminal", "is_shown"),
    [(0, "", True, True), (3600, "", True, False), (0, "0", True, False), (0, "", False, False)],
)
def test_a_bar_appears_when_it_is_due(wait, setting, is_terminal, is_shown, monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(progress, "SECONDS_BEFORE_SHOWING", wait)
    monkeypatch.setenv("GOFKIT_PROGRESS", setting)
    with progress.progress_bar(10, "Working") as work:
        work.update(3)
        work.update()
    assert (work.bar is not None) == is_shown
    assert ("3/10" in capsys.readouterr().err) == is_shown
    assert not is_shown or work.bar.n == 4
