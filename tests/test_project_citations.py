"""A citation finds its entry in the bibliography by its authors and year."""

import runpy
from pathlib import Path

import pytest
from pybtex.database import parse_file
from sphinx.cmd.build import build_main

ROOT = Path(__file__).parents[1]
EXTENSION = runpy.run_path(str(ROOT / "book/_ext/gofkit_book/citations.py"))
ENTRIES = parse_file(ROOT / "book/references.bib", encoding="utf-8").entries


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("White (1982)", ["white1982"]),
        ("Breusch (1978)", ["breusch1978"]),
        ("Breusch and Pagan, 1980", ["breusch1980"]),
        ("Belsley, Kuh and Welsch (1980)", ["belsley1980"]),
        ("Slaton et al. (2000)", ["slaton2000"]),
        ("DeHart and colleagues (2008)", ["dehart2008"]),
        ("Stone's (1977)", ["stone1977"]),
        ("Künsch (1989)", ["kunsch1989"]),
        ("White (1981)", []),
        ("Breusch (1979)", []),
    ],
)
def test_authors_and_year_pick_the_entry(text, keys):
    assert EXTENSION["matching_keys"](EXTENSION["CITATION"].match(text), ENTRIES) == keys


def test_a_citation_with_no_entry_fails_a_strict_build(tmp_path, capsys, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book/_ext")
    page = "book/reference/bibliography.md"
    (tmp_path / page).parent.mkdir(parents=True)
    (tmp_path / page).write_text("---\norphan: true\n---\n# Bibliography")
    (tmp_path / "index.md").write_text(f"# A page\n[Nobody (1999)]({page}), [the list]({page})")
    (tmp_path / "conf.py").write_text(
        "extensions = ['myst_parser', 'sphinxcontrib.bibtex', 'gofkit_book.citations']\n"
        "bibtex_bibfiles = []"
    )
    options = ["-qW", "--keep-going", "-b", "dummy"]
    assert build_main([*options, str(tmp_path), str(tmp_path / "out")]) == 1
    (warning,) = [line for line in capsys.readouterr().err.splitlines() if "WARNING" in line]
    assert "'Nobody (1999)' matches 0 entries" in warning
