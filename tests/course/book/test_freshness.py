"""A change to dacore reaches the book and nbval. Each test edits a private copy of the package."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from dacore.course._book.execution import cores
from dacore.course._shared.tools import environment
from places import ROOT

GAIN = "K = cho_solve("


@pytest.fixture
def course(tmp_path):
    shutil.copytree(ROOT / "dacore", tmp_path / "dacore", ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copytree(ROOT / "book", tmp_path / "book")
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    return tmp_path


def python(course, *arguments):
    variables = {**os.environ, "PYTHONPATH": str(course)}
    command = [sys.executable, "-m", *arguments]
    return subprocess.run(command, cwd=course, env=variables, capture_output=True, text=True)


def break_the_gain(course):
    module = course / "dacore" / "sequential" / "_update.py"
    source = module.read_text(encoding="utf-8")
    assert source.count(GAIN) == 1
    module.write_text(source.replace(GAIN, "K = 0.9 * cho_solve("), encoding="utf-8")


def write_page(course, code, name="page"):
    cells = [nbformat.v4.new_markdown_cell("# Page"), nbformat.v4.new_code_cell(code)]
    metadata = nbformat.read(ROOT / "book" / "welcome.ipynb", 4).metadata
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    nbformat.write(notebook, course / "book" / f"{name}.ipynb")


def test_a_page_is_run_again_when_dacore_changes_and_only_then(course):
    def build():
        result = python(course, "dacore.course", "book")
        assert result.returncode == 0, result.stdout + result.stderr
        return (course / "_build/html/book/page.html").read_text(encoding="utf-8")

    write_page(
        course,
        "import dacore, time\n"
        "print(f'gain is {dacore.blue(0, 1, 1, 1, 1).gain.item():.2f}', time.time())",
    )
    first = build()
    assert "gain is 0.50" in first and build() == first
    break_the_gain(course)
    assert "gain is 0.45" in build()


@pytest.mark.parametrize("code", ["1 / 0", "import warnings; warnings.warn('careful')"])
def test_a_faulty_page_fails_the_second_build_too(course, code):
    write_page(course, code)
    assert [python(course, "dacore.course", "book").returncode for _ in range(2)] == [1, 1]


MEET = """import os, pathlib, time
assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
pathlib.Path(f"{os.getpid()}.here").touch()
for _ in range(1200):
    if len(list(pathlib.Path().glob("*.here"))) == 2:
        break
    time.sleep(0.1)
else:
    raise TimeoutError("the other page never started")"""


@pytest.mark.skipif(cores() < 2, reason="needs two cores")
def test_plain_jupyter_book_runs_pages_side_by_side_and_once_each(course):
    for name in ("page", "other"):
        write_page(course, MEET, name)
    toc = "format: jb-book\nroot: book/page\nchapters:\n- file: book/other\n"
    (course / "_toc.yml").write_text(toc)
    command = [shutil.which("jupyter-book", path=environment()["PATH"]), "build", ".", "-W"]
    result = subprocess.run(command, cwd=course, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert len(list(course.glob("book/*.here"))) == 2


def test_a_lab_that_a_student_has_run_does_not_fail_the_build(course):
    lab = course / "labs" / "lab" / "lab.ipynb"
    write_page(course, "1 / 0")
    notebook = nbformat.read(course / "book" / "page.ipynb", 4)
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", name="stderr", text="my output")]
    lab.parent.mkdir(parents=True)
    nbformat.write(notebook, lab)
    (course / "_toc.yml").write_text("format: jb-book\nroot: labs/lab/lab\n")
    assert python(course, "dacore.course", "book").returncode == 0
    assert "my output" not in (course / "_build/html/labs/lab/lab.html").read_text(encoding="utf-8")


def test_nbval_fails_when_the_gain_is_wrong(course):
    break_the_gain(course)
    result = python(course, "pytest", "--nbval-lax", "-x", "book/estimation/03-scalar-blue.ipynb")
    assert result.returncode == 1 and "AssertionError" in result.stdout
