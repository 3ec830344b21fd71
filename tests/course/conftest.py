"""A tiny course with two labs, and ways to write what its students hand in."""

import copy
import csv
import json
import shutil

import nbformat
import pytest

from dacore.course._grading.samples import sample_notebook
from dacore.course._labs.lab import load_lab
from dacore.course._labs.notebooks.manifest import make_manifest
from dacore.course.cli import main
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
            return main(["grade", lab, source, "--out", out, *arguments])

    def rows(self, lab="lab8-tiny", name="marks/grades.csv"):
        with (self.root / name).open(encoding="utf-8-sig", newline="") as file:
            return {row["student"]: row for row in csv.DictReader(file) if row["lab"] == lab}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    return Course(tmp_path_factory.mktemp("grading") / "course")
