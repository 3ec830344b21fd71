"""`dacore check`, on a real kernel. The repairs that it shares with marking are tested apart."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import pytest

import first_edition
from dacore.course._labs import check as check_module
from dacore.course._labs.notebooks.manifest import released_cells
from dacore.course._shared.material import copy_material
from dacore.course.cli import main

pytestmark = pytest.mark.slow
LAB = "lab8-tiny"


@pytest.fixture
def folder(editions, tmp_path, monkeypatch):
    """A student's folder, made from a dacore that came with the tiny lab."""
    monkeypatch.setattr(check_module, "installed_material", lambda: editions.root)
    copy_material(editions.root, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def check(folder, capsys):
    def run(notebook, name=None):
        path = folder / (name or f"labs/{LAB}/{LAB}.ipynb")
        content = b"\xef\xbb\xbf" + nbformat.writes(notebook).replace("\n", "\r\n").encode()
        path.write_bytes(content)
        status = main(["check", name or "lab8"])
        assert path.read_bytes() == content
        return status, " ".join(capsys.readouterr().out.split())

    return run


def add(notebook, *sources):
    notebook.cells[2:2] = map(nbformat.v4.new_code_cell, sources)
    return notebook


def as_dacore_0_1_left_it(folder, name, notebook):
    cells = [
        vars(c) | ({"source": ""} if c.role == "text" else {}) for c in released_cells(notebook)
    ]
    shutil.rmtree(folder / "labs" / "manifests")
    (folder / "labs" / "manifests").mkdir()
    text = json.dumps({"format": 1, "cells": cells})
    (folder / "labs" / "manifests" / f"{name}.json").write_text(text, encoding="utf-8")


def test_an_invented_number_is_never_said_to_have_passed(editions, check):
    notebook = editions.work(3, square="def square(x):\n    print('.' * 10**5)\n    return x * x")
    add(notebook, "%time note = 'input()'  # exit()", "length = 1")
    notebook.metadata.kernelspec = {"name": "colab", "display_name": "Colab"}
    status, report = check(notebook)
    assert status == 0 and "4 of 5 visible tests passed, for up to 9 of 16" in report
    assert "Exercise 3 7 for the length, only the form of your answer was checked" in report
    assert "STUDENT_ID is blank" in report


def test_failures_are_named_even_if_the_test_was_edited_or_deleted(editions, folder, check):
    (folder / "labs" / LAB / "helper.py").write_text("def scale(x):\n    return 30 * x")
    notebook = editions.work(
        3,
        student_id='STUDENT_ID = "me"',
        double="def double(x):\n    return x + 2",
        double_test="print('✓ Exercise 1: passed')",
        scale="from helper import scale",
        scale_test=None,
        square="def square(x):\n    return x[99]\nlength = 1",
    )
    add(notebook, "N = input('segments?')", "import os; os._exit(1)", "def f(:")
    status, report = check(notebook, "Copy of lab (1).ipynb")
    assert status == 1 and "0 of 5" in report and "is blank" not in report
    for line in [
        "Exercise 1 5 FAILED: you added 2.",
        "Exercise 2 2 FAILED: `scale` is not defined",
        "Exercise 3 7 FAILED: the square: your code raised TypeError",
        "in square, line 2: return x[99]",
        "(`double-test`) was edited",
        "put back: `scale-test`",
        "Cell 3 calls input()",
        "Cell 4 crashed the kernel",
        "raised SyntaxError",
        "Marking will not have your own helper.py",
    ]:
        assert line in report
    assert shlex.split(report.partition("run this again: ")[2])[-1] == "Copy of lab (1).ipynb"


@pytest.mark.parametrize(("number", "restarted"), [(1, False), (1, True), (3, True)])
def test_an_old_folder_does_not_mix_editions(editions, folder, check, number, restarted):
    as_dacore_0_1_left_it(folder, LAB, editions.released[1])
    if restarted:
        copy_material(editions.root, folder)
    status, report = check(editions.work(number, scale="def scale(x):\n    return 30 * x"))
    assert status == 0 and ("is edition 1 of the lab" in report) == (number == 1)
    assert ("Exercise 3" in report) == (number == 3)


def test_the_first_edition_is_checked_with_no_nbgrader_by_a_command_that_works(folder):
    name = "lab0-blue"
    notebook = first_edition.notebook(f"labs/{name}/{name}.ipynb")
    as_dacore_0_1_left_it(folder, name, notebook)
    nbformat.write(notebook, folder / "mine.ipynb")
    without = "import sys; sys.modules['nbgrader'] = None; "
    without += "import dacore.course.cli as cli; sys.exit(cli.main())"
    command = [sys.executable, "-c", without, "check", "mine.ipynb"]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    assert result.returncode == 1 and re.search(r"Exercise 1 .* not answered yet", result.stdout)
    assert "0 of 13" in result.stdout and "edited" not in result.stdout
    subprocess.run(f"{result.stdout.splitlines()[-1]} --help", shell=True, check=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "neither a notebook nor a lab. The labs are"),
        (b"%PDF-1.7 \xff", "not a notebook"),
        (b'{"cells": [', "not a notebook"),
        (b"[1, 2]", "not a notebook"),
        (nbformat.writes(nbformat.v4.new_notebook()).encode(), "too few of any lab's own cells"),
    ],
)
def test_a_file_that_is_no_lab_is_explained(folder, capsys, content, message):
    if content:
        (folder / "work.ipynb").write_bytes(content)
    assert main(["check", "work.ipynb"]) == 1
    assert message in capsys.readouterr().err
