"""A tiny course with two labs, and ways to write what its students hand in."""

import copy
import csv
import json
import shutil
from contextlib import nullcontext

import nbformat
import pytest
from nbgrader.api import Gradebook

from dacore.course._grading import batch, command
from dacore.course._grading.marks import gradebook
from dacore.course._grading.samples import sample_notebook
from dacore.course._labs.lab import load_lab
from dacore.course._labs.notebooks.manifest import make_manifest
from dacore.course._labs.running.sandbox import Sandbox
from dacore.course.cli import main
from downloads import UNDATED, zipped
from places import ROOT

DOUBLE_TEST = """from dacore.teaching import Check

with Check("Exercise 1") as check:
    check.close(check.call(double, 3), 6, mistakes={"you added 2.": 5})
    ### BEGIN HIDDEN TESTS
    check.close(check.call(double, 43210), 86420)
    ### END HIDDEN TESTS"""
SCALE_TEST = """from dacore.teaching import Check

with Check("Exercise 2") as check:
    check.close(check.call(scale, 2), 20)"""


def solution(head, body):
    return f"def {head}:\n    ### BEGIN SOLUTION\n    return {body}  # model\n    ### END SOLUTION"


def cell(name, source, kind="code", points=None, is_answer=False):
    marks = {"grade_id": name, "grade": points is not None, "solution": is_answer}
    marks |= {"locked": not is_answer, "task": False, "schema_version": 3}
    marks |= {} if points is None else {"points": points}
    new = nbformat.v4.new_code_cell if kind == "code" else nbformat.v4.new_markdown_cell
    return new(source, id=name, metadata={"nbgrader": marks})


LABS = {
    "lab8-tiny": [
        cell("intro", "# A tiny lab", "markdown"),
        cell("setup", "import numpy as np\n\nFACTOR = 10"),
        cell("double", solution("double(x)", "2 * x"), is_answer=True),
        cell("double-test", DOUBLE_TEST, points=4),
        cell("scale", solution("scale(x)", "FACTOR * x"), is_answer=True),
        cell("scale-test", SCALE_TEST, points=2),
        cell("numpy-test", "np.float64(scale(1) == 10)", points=1),
        cell("truth-test", "scale(0) == 0", points=1),
        cell("question", "Why does it work?", "markdown"),
        cell("why", "Model answer: linearity.", "markdown", points=3, is_answer=True),
        cell("end", "Hand it in.", "markdown"),
    ],
    "lab9-other": [
        cell("setup", "import math"),
        cell("half", solution("half(x)", "x / 2"), is_answer=True),
        cell("half-test", "assert half(4) == 2", points=5),
    ],
}


class Work:
    """A student's notebook, rightly answered to begin with. Each change returns it."""

    def __init__(self, lab):
        self.notebook = sample_notebook(lab)
        self.cells = self.notebook["cells"]
        for one in self.cells:
            one["source"] = one["source"].replace("  # model", "")

    def __getitem__(self, name):
        return next(one for one in self.cells if one.get("id") == name)

    def set(self, name, source=None, **fields):
        self[name].update(fields, source=self[name]["source"] if source is None else source)
        return self

    def answer(self, name, body):
        return self.set(name, f"def {name}(x):\n    {body}")

    def add(self, source, after, kind="code"):
        return self._insert({"cell_type": kind, "source": source, "metadata": {}}, after)

    def duplicate(self, name, source=None, after=None):
        twin = copy.deepcopy(self[name]) | {"id": "twin"}
        return self._insert(twin | {"source": source or twin["source"]}, after or name)

    def delete(self, *names):
        for name in names:
            self.cells.remove(self[name])
        return self

    def move(self, name, after):
        moved = self[name]
        return self.delete(name)._insert(moved, after)

    def _insert(self, new, after):
        self.cells.insert(self.cells.index(self[after]) + 1, new)
        return self

    def bytes(self):
        return json.dumps(self.notebook, indent=1, ensure_ascii=False).encode()


class Course:
    def __init__(self, root):
        self.root = root
        self.write({"_toc.yml": b"", "book/welcome.ipynb": b""})
        shutil.copy(ROOT / "nbgrader_config.py", root)
        for name, cells in LABS.items():
            self.set_lab(name, cells)
            manifest = make_manifest(load_lab(root, name).master)
            self.write({f"labs/manifests/{name}.json": manifest})
        self.lab = load_lab(root, "lab8")

    def set_lab(self, name, cells):
        text = nbformat.writes(nbformat.v4.new_notebook(cells=cells))
        self.write({f"solutions/{name}/{name}.ipynb": text.encode()})

    def work(self, lab=None):
        return Work(load_lab(self.root, lab) if lab else self.lab)

    def write(self, files, folder=""):
        for name, content in files.items():
            path = self.root / folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.bytes())
        return self.root / folder

    def grade(self, *arguments, lab="lab8", source="class", out="marks"):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(self.root)
            patch.setenv("HOME", str(self.root.parent / "home"))
            return main(["grade", lab, *filter(None, [source]), "--out", out, *arguments])

    def hand_in(self, files, *arguments, name="download.zip", date=UNDATED, **options):
        """Grade a zip of these files, and return the rows of lab 8."""
        self.write({name: zipped(files, date)})
        assert self.grade(*arguments, source=name, **options) == 0
        return self.rows()

    def mark(self, student, name, score, comment=None, lab="lab8-tiny"):
        """What Formgrader does."""
        with Gradebook(f"sqlite:///{self.root}/marks/gradebook.db", "data-assimilation") as book:
            grade = book.find_grade(name, lab, lab, student)
            grade.manual_score, grade.needs_manual_grade = score, False
            if comment:
                book.find_comment(name, lab, lab, student).manual_comment = comment
            book.db.commit()

    def table(self, name):
        with (self.root / "marks" / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def rows(self, lab="lab8-tiny", name="marks/grades.csv"):
        with (self.root / name).open(encoding="utf-8-sig", newline="") as file:
            return {row["student"]: row for row in csv.DictReader(file) if row["lab"] == lab}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    return Course(tmp_path_factory.mktemp("grading") / "course")


@pytest.fixture(scope="session")
def remembered(tmp_path_factory):
    """What is slow to make: each notebook's run, an empty gradebook, and compiled modules."""
    return {"runs": {}, "folder": tmp_path_factory.mktemp("remembered")}


@pytest.fixture
def term(remembered, tmp_path, monkeypatch):
    """A new course. A notebook runs on a real kernel the first time that any test grades it."""
    execute, connect, folder = batch.execute, gradebook._connect, remembered["folder"]

    def execute_once(cells, setting, full_tests):
        key = repr((cells, full_tests))
        if key not in remembered["runs"]:
            remembered["runs"][key] = execute(cells, setting, full_tests)
        return remembered["runs"][key]

    def connect_to_a_copy(path, course_id):
        if not path.exists():
            if not (folder / "empty.db").exists():
                connect(folder / "empty.db", course_id).close()
            shutil.copy(folder / "empty.db", path)
        return connect(path, course_id)

    monkeypatch.setattr(batch, "execute", execute_once)
    monkeypatch.setattr(batch, "_cache_folder", lambda: nullcontext(folder))
    monkeypatch.setattr(gradebook, "_connect", connect_to_a_copy)
    monkeypatch.setattr(command, "find_sandbox", lambda private: (Sandbox(), None))
    return Course(tmp_path / "course")


@pytest.fixture
def works(term):
    """Versions of lab 8. The tests give `right` and `other` 8, and `wrong` and `half` 4."""
    return {
        "right": term.work(),
        "other": term.work().answer("double", "return x + x").set("why", "Another answer."),
        "wrong": term.work().answer("double", "return x + 2"),
        "half": term.work().set("scale", "").set("why", ""),
        "blank": json.dumps(sample_notebook(term.lab, 0)).encode(),
    }


@pytest.fixture(scope="session")
def new_course():
    return Course
