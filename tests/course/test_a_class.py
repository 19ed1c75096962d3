"""A class of 120, from handout to gradebook, by the commands on the page for instructors."""

import csv
import re
import shlex
from pathlib import Path

import nbformat
import openpyxl
import pytest
from nbclient import NotebookClient

from gofkit.cli import main
from gofkit.course.sources import book_folder

IDS = [f"{number:05}" for number in range(701, 821)]
HOSTILE = "<script>alert(1)</script> =1+1 {{ 7 * 7 }}"


def gofkit(start):
    """Run the page's one command that starts so."""
    page = (book_folder() / "reference/instructors.md").read_text("utf-8")
    (line,) = re.findall(rf"(?m)^gofkit ({start}.*)", page)
    with pytest.raises(SystemExit) as stop:
        main(shlex.split(line))
    assert not stop.value.code


def test_a_class_gets_the_marks_that_it_should(tmp_path, monkeypatch, capsys, fill_in, run):
    monkeypatch.chdir(tmp_path)
    rows = [f"=Student {who},{who}" for who in IDS]
    Path("class.csv").write_text("\n".join(["Name,Student ID", *rows]))
    gofkit("notebooks week2 --student")
    handout, folder = Path("week2/06_rents.ipynb"), Path("submissions")
    assert 'COURSE = \\"spring\\"' in handout.read_text("utf-8")
    (folder / ".ipynb_checkpoints").mkdir(parents=True)

    def work(who, course="spring", **answers):
        return fill_in(handout, "rents", who, course=course, seed=int(who), **answers)

    def hand_in(who, notebook, name="{}_06_rents.ipynb"):
        nbformat.write(notebook, folder / name.format(who))

    due, students = {}, iter(IDS)

    def some(count, status, points):
        chosen = [next(students) for _ in range(count)]
        due.update(dict.fromkeys(chosen, (status, points)))
        return chosen

    (in_jupyter,) = some(1, "ok", 14)
    hand_in(in_jupyter, NotebookClient(work(in_jupyter, text=HOSTILE)).execute())
    for who in some(54, "ok", 14):
        hand_in(who, run(work(who.lstrip("0"), text=f"The advice of {who}.")))
    for who in some(15, "ok", 10):
        hand_in(who, run(work(who, variance_ratio="1.02 * ratio", doubled_error="usual / 2")))
    for who in some(10, "ok", 12):
        hand_in(who, run(work(who, flaw="...", mended='"rent ~ 1"')))
    for who in some(5, "ok", 14):
        hand_in(who, run(work(who, building_f='float(f"{f:.3g}")')))
    for who in some(5, "blank", 0):
        blank = nbformat.reads(handout.read_text("utf-8").replace("example", who), 4)
        hand_in(who, run(blank))
    for who in some(5, "not run", 0):
        hand_in(who, work(who))
    for who in some(5, "broken", 0):
        (folder / f"{who}_06_rents.ipynb").write_text(nbformat.writes(work(who))[:900])
    for who in some(4, "duplicate", 14):
        hand_in(who, run(work(who)))
        hand_in(who, run(work(who, error_ratio="...")), "{}_06_rents (1).ipynb")
    for number, who in enumerate(some(4, "renamed", 14)):
        hand_in(number, run(work(who)), "Untitled{}.ipynb")
    for who in some(5, "mismatch", 0):
        hand_in(who, run(work(who, course="Spring")))
    for who in some(2, "mismatch", 0):
        hand_in(who, run(work(IDS[1])))  # a neighbour's notebook
    for who in some(5, "missing", 0):
        hand_in(who, run(work(who)), ".ipynb_checkpoints/{}.ipynb")
    hand_in("99", run(work("99")))
    assert list(due) == IDS

    gofkit("mark")
    with open("grades.csv", encoding="utf-8", newline="") as file:
        grades = {row["id"]: row for row in csv.DictReader(file)}
    assert {k: (v["rents_status"], float(v["rents_points"])) for k, v in grades.items()} == due
    assert grades[IDS[0]]["Name"] == f"'=Student {IDS[0]}"
    said = capsys.readouterr().out
    assert said.count("course code, 'Spring'. Against those data it would earn 14") == 5
    assert "Its ID, '99', is not on the class list" in said

    assert sorted(path.stem for path in Path("grades-feedback").iterdir()) == IDS
    written = Path("grades-written.html").read_text("utf-8")
    assert written.count(f"The advice of {IDS[1]}.") == 6
    for page in (written, Path(f"grades-feedback/{in_jupyter}.html").read_text("utf-8")):
        assert "&lt;script&gt;alert(1)&lt;/script&gt; =1+1 {{ 7 * 7 }}" in page
        assert "<script" not in page
    assert not any(
        "spring" in page.read_text("utf-8") for page in Path("grades-feedback").iterdir()
    )
    assert "Accepted" not in Path(f"grades-feedback/{IDS[-1]}.html").read_text("utf-8")

    gofkit("key")
    names, *key = openpyxl.load_workbook("key.xlsx").active.iter_rows()
    assert [row[0].value for row in key] == IDS
    assert (key[0][1].value, key[0][1].data_type) == (f"=Student {IDS[0]}", "s")
    for column in (j for j, name in enumerate(names) if re.search("_p$|ratio$|_f$", name.value)):
        assert {row[column].data_type for row in key} == {"n"}
