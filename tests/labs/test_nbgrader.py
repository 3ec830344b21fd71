"""Every lab, through real nbgrader on a real kernel."""

import shutil
import subprocess
import sys

import nbformat
import pytest
from nbgrader.api import Gradebook

from bank import Right, answers, noisily
from dacore.course._shared.tools import environment
from places import ROOT, SOLUTIONS


@pytest.fixture(scope="module", params=SOLUTIONS, ids=lambda path: path.stem)
def graded(request, tmp_path_factory):
    """A course folder in which the solution, other right answers and no answers were graded."""
    source, course = request.param, tmp_path_factory.mktemp("course")
    lab = source.stem
    shutil.copytree(source.parent, course / "solutions" / lab)
    shutil.copy(ROOT / "nbgrader_config.py", course)

    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        subprocess.run(command, cwd=course, env=environment(), check=True)

    nbgrader("generate_assignment", lab)
    shutil.copytree(course / "labs" / lab, course / "submitted" / "untouched" / lab)
    for student in ("solved", "different"):
        # Only the answers are filled in: nbgrader has to put the hidden tests back itself.
        notebook = nbformat.read(course / "labs" / lab / source.name, 4)
        for cell, original in zip(notebook.cells, nbformat.read(source, 4).cells, strict=True):
            role = cell.metadata.nbgrader
            if role.solution and student == "solved":
                cell.source = original.source
            elif role.solution and cell.cell_type == "code":
                right = next(a for a in answers(lab)[role.grade_id] if isinstance(a, Right))
                cell.source = noisily(right.cell(original.source))
        (course / "submitted" / student / lab).mkdir(parents=True)
        nbformat.write(notebook, course / "submitted" / student / lab / source.name)
    nbgrader("autograde", lab)
    return course, lab


def marks(graded, student):
    course, lab = graded
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "data-assimilation") as gradebook:
        submission = gradebook.find_submission(lab, student)
        return submission.code_score, submission.max_code_score, submission.max_score


def cells(graded, *folder):
    course, lab = graded
    return nbformat.read(course.joinpath(*folder, lab, f"{lab}.ipynb"), 4).cells


def pictures(graded, student):
    """What each slider of the graded notebook ended up showing."""
    course, lab = graded
    notebook = nbformat.read(course / "autograded" / student / lab / f"{lab}.ipynb", 4)
    widgets = notebook.metadata.widgets["application/vnd.jupyter.widget-state+json"].state
    return [w.state.value for w in widgets.values() if w.model_name == "HTMLModel"]


@pytest.mark.parametrize("student", ["solved", "different"])
def test_right_answers_earn_every_automatic_point(graded, student):
    score, automatic, total = marks(graded, student)
    assert score == automatic >= 80 and total == 100


def test_the_untouched_version_earns_nothing(graded):
    assert marks(graded, "untouched")[0] == 0


@pytest.mark.parametrize("student", ["solved", "different"])
def test_every_slider_works_once_the_lab_is_solved(graded, student):
    shown = pictures(graded, student)
    assert shown and all(html.startswith("<img") for html in shown)


def test_before_that_sliders_wait_and_only_exercises_fail(graded):
    waiting = [html for html in pictures(graded, "untouched") if not html.startswith("<img")]
    assert waiting and all("Waiting for Exercise" in html for html in waiting)
    for cell in cells(graded, "autograded", "untouched"):
        errors = [out.ename for out in cell.get("outputs", []) if out.output_type == "error"]
        role = cell.metadata.nbgrader
        if cell.cell_type == "code" and role.solution:
            assert errors in ([], ["NotImplementedError"]), role.grade_id
        elif cell.cell_type == "code":
            assert errors == ["CheckFailed"] * role.grade, role.grade_id


def test_the_student_version_holds_no_answers(graded):
    for released, source in zip(cells(graded, "labs"), cells(graded, "solutions"), strict=True):
        for secret in ["BEGIN SOLUTION", "HIDDEN TESTS", "Model answer", "Rubric"]:
            assert secret not in released.source
        role = source.metadata.nbgrader
        if role.grade and role.solution:
            assert "Model answer" in source.source and "Rubric" in source.source
        elif role.grade:
            assert "BEGIN HIDDEN TESTS" in source.source, role.grade_id
