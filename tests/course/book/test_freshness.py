"""A change to dacore reaches the book and nbval. Each test edits a private copy of the package."""

import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import dacore
from dacore.course._book.execution import cores
from dacore.course._shared.tools import environment
from places import ROOT

# Added to the file that defines `blue`. With B = R = 1, the gain falls from 0.5 to 0.45.
WRONG_GAIN = """
def blue(xb, B, y, H, R, right=blue):
    import numpy
    return right(xb, B, y, H, numpy.multiply(R, 11 / 9))
"""
# Each page waits for the other to start, so the build ends only if they run side by side.
MEET = """import os, pathlib, time
assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
pathlib.Path(f"{os.getpid()}.here").touch()
for _ in range(1200):
    if len(list(pathlib.Path().glob("*.here"))) >= PAGES:
        break
    time.sleep(0.1)
else:
    raise TimeoutError("the other page never started")
""".replace("PAGES", str(min(cores(), 2)))
SHOW_GAIN = "import dacore; print(f'gain is {dacore.blue(0, 1, 1, 1, 1).gain.item():.2f}')"


@pytest.fixture
def course(tmp_path):
    shutil.copytree(ROOT / "dacore", tmp_path / "dacore", ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copytree(ROOT / "book", tmp_path / "book")
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    return tmp_path


def run(course, *command):
    variables = {**os.environ, "PYTHONPATH": str(course)}
    return subprocess.run(command, cwd=course, env=variables, capture_output=True, text=True)


def python(course, *arguments):
    return run(course, sys.executable, "-m", *arguments)


def break_the_gain(course):
    module = course / Path(inspect.getsourcefile(dacore.blue)).relative_to(ROOT)
    module.write_text(module.read_text(encoding="utf-8") + WRONG_GAIN, encoding="utf-8")


def write_page(course, code, name="page"):
    cells = [nbformat.v4.new_markdown_cell("# Page"), nbformat.v4.new_code_cell(code)]
    metadata = nbformat.read(ROOT / "book" / "welcome.ipynb", 4).metadata
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    nbformat.write(notebook, course / "book" / f"{name}.ipynb")


def write_lab_that_a_student_has_run(course):
    write_page(course, "1 / 0")
    notebook = nbformat.read(course / "book" / "page.ipynb", 4)
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", name="stderr", text="my output")]
    (course / "labs" / "lab").mkdir(parents=True)
    nbformat.write(notebook, course / "labs" / "lab" / "lab.ipynb")


def test_pages_run_side_by_side_once_and_again_only_when_dacore_changes(course):
    def succeed(result):
        assert result.returncode == 0, result.stdout + result.stderr

    def html(name):
        return (course / "_build" / "html" / f"{name}.html").read_text(encoding="utf-8")

    def runs():
        return len(list(course.glob("book/*.here")))

    write_lab_that_a_student_has_run(course)
    write_page(course, MEET + SHOW_GAIN)
    write_page(course, MEET, "other")
    toc = "format: jb-book\nroot: book/page\nchapters:\n- file: book/other\n- file: labs/lab/lab\n"
    (course / "_toc.yml").write_text(toc)

    plain = shutil.which("jupyter-book", path=environment()["PATH"])
    succeed(run(course, plain, "build", ".", "-W"))
    assert runs() == 2 and "gain is 0.50" in html("book/page")
    assert "my output" not in html("labs/lab/lab")

    succeed(python(course, "dacore.course", "book"))
    assert runs() == 2

    break_the_gain(course)
    succeed(python(course, "dacore.course", "book"))
    assert runs() == 4 and "gain is 0.45" in html("book/page")


@pytest.mark.parametrize("code", ["1 / 0", "import warnings; warnings.warn('careful')"])
def test_a_faulty_page_fails_the_second_build_too(course, code):
    write_page(course, code)
    assert [python(course, "dacore.course", "book").returncode for _ in range(2)] == [1, 1]


def test_nbval_fails_when_the_gain_is_wrong(course, monkeypatch):
    monkeypatch.setenv("DACORE_SLIDERS", "off")
    break_the_gain(course)
    result = python(course, "pytest", "--nbval-lax", "-x", "book/estimation/03-scalar-blue.ipynb")
    assert result.returncode == 1 and "AssertionError" in result.stdout
