"""`dacore check`, on a real kernel. tests/course/grading/ covers the repairs that it shares."""

import shutil

import nbformat
import pytest

from bank import Right, answers
from dacore.course._labs.notebooks.manifest import read_manifest
from dacore.course.cli import main
from places import ROOT

LAB = "lab1-string"
RELEASED = read_manifest(ROOT / "labs" / "manifests" / f"{LAB}.json")


@pytest.fixture
def notebook():
    """The lab, rightly answered."""
    notebook = nbformat.read(ROOT / "solutions" / LAB / f"{LAB}.ipynb", 4)
    for cell, released in zip(notebook.cells, RELEASED, strict=True):
        if released.role == "answer":
            cell.source = next(a for a in answers(LAB)[cell.id] if isinstance(a, Right)).cell(
                cell.source
            )
        elif released.role == "test":
            cell.source = released.source
    return notebook


@pytest.fixture
def course(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "labs" / "manifests", tmp_path / "labs" / "manifests")
    for name in ["_toc.yml", "book/welcome.ipynb", f"labs/{LAB}/{LAB}.ipynb"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def check(course, capsys, monkeypatch, tmp_path_factory):
    # The kernels share their compiled modules, to start sooner.
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "compiled"))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)

    def run(notebook, name=None):
        path = course / (name or f"labs/{LAB}/{LAB}.ipynb")
        content = b"\xef\xbb\xbf" + nbformat.writes(notebook).replace("\n", "\r\n").encode()
        path.write_bytes(content)
        status = main(["check", name or "lab1"])
        assert path.read_bytes() == content
        return status, " ".join(capsys.readouterr().out.split())

    return run


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def add(notebook, source, after):
    position = notebook.cells.index(cell(notebook, after)) + 1
    notebook.cells.insert(position, nbformat.v4.new_code_cell(source))


def test_a_finished_lab_passes_whatever_kernel_it_was_saved_with(notebook, check):
    notebook.metadata.kernelspec.name = "colab"
    add(notebook, "%time note = 'input()'  # exit()", after="setup")
    status, report = check(notebook)
    assert status == 0 and "12 of 12 visible tests passed, for up to 86 of 86" in report


def test_failures_are_named_even_if_the_test_was_edited_or_deleted(notebook, check):
    cell(notebook, "acceleration").source = "def acceleration(u, h):\n    return [8, -20, 0]"
    cell(notebook, "acceleration-test").source = "print('✓ Exercise 1: passed')"
    cell(notebook, "courant-limit").source = "def courant_limit(N:"
    notebook.cells.remove(cell(notebook, "courant-limit-test"))
    cell(notebook, "normal-modes").source = "def normal_modes(alpha, x, t):\n    return x[99]"
    add(notebook, "import os; os._exit(1)", after="setup")
    add(notebook, "N = input('segments?')", after="setup")
    status, report = check(notebook, "Copy of lab (1).ipynb")
    assert status == 1 and "9 of 12" in report
    for line in [
        "Exercise 1 8 FAILED: you divided by h once",
        "Exercise 2 12 passed",
        "in normal_modes, line 2: return x[99]",
        "Exercise 4 8 FAILED: `courant_limit` is not defined",
        "(`acceleration-test`) was edited",
        "put back: `courant-limit-test`",
        "Cell 3 calls input()",
        "raised SyntaxError",
        "Cell 4 crashed the kernel",
    ]:
        assert line in report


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
def test_a_file_that_is_no_lab_is_explained(course, capsys, content, message):
    if content:
        (course / "work.ipynb").write_bytes(content)
    assert main(["check", "work.ipynb"]) == 1
    assert message in capsys.readouterr().err
