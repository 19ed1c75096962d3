"""The pages on data, files and the command line keep in step with the code."""

import inspect
import re

import pytest
import typer

import gofkit as gk
from gofkit.cli import app
from gofkit.course.sources import book_folder
from gofkit.tables import cells


def page(name):
    return (book_folder() / "reference" / f"{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", gk.datasets.names())
def test_a_data_sets_credits_are_those_of_the_catalogue(name):
    about = gk.datasets.describe(name)
    overview, *sections = page("data").split("\n### ")
    section = dict(zip(gk.datasets.names(), sections, strict=True))[name]
    assert f"(#{name}) | {about.rows:,} | {about.title} |" in overview
    facts = [name, about.title, about.note, about.credit, about.copy, about.licence, *about.urls]
    assert [fact for fact in facts if fact not in section] == []
    assert dict(re.findall(r"\| `(\w+)` \| (.*) \|", section)) == about.columns


def test_the_files_page_has_every_option_code_and_limit():
    facts = [f"`{name}=" for name in list(inspect.signature(gk.read_table).parameters)[1:]]
    facts += [f"`{code}`" for code in cells.MISSING if code]
    facts += [f"| {cells.MOST_BYTES // 10**6} MB", f"| {cells.MOST_CELLS // 10**6} million"]
    facts += [f"| {cells.MOST_COLUMNS:,} |"]
    assert [fact for fact in facts if fact not in page("files")] == []


def test_the_command_line_page_has_every_command_and_option_and_no_other():
    group = typer.main.get_command(app)
    commands = [group, *group.commands.values()]
    options = {name for command in commands for each in command.params for name in each.opts}
    text = page("command_line")
    assert set(re.findall(r"\| `gofkit (\w+)", text)) == set(group.commands)
    long_options = {name for name in options if name.startswith("--")} | {"--help"}
    assert set(re.findall(r"--[a-z][a-z-]+", text)) == long_options
