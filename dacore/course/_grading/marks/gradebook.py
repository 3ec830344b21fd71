"""nbgrader's gradebook, and the course folder around it that Formgrader needs."""

import json
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

from nbgrader import api, utils
from sqlalchemy import URL
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import object_session

from dacore.course._grading.marks.folder import Folder, write
from dacore.course._labs.lab import Lab
from dacore.course._shared.tools import CourseError, environment

_CONFIG = '''"""Lets Formgrader open this folder. Written once by `dacore grade`."""

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = {course_id!r}
# nbgrader's own feedback pages show the hidden tests. Keep them apart from those in feedback/.
c.CourseDirectory.feedback_directory = "feedback-with-hidden-tests"
'''


@dataclass(frozen=True)
class Mark:
    """``stale`` is a mark given by hand to work that has since changed. It does not count."""

    score: float | None
    by_hand: bool = False
    stale: float | None = None


@contextmanager
def open_gradebook(folder: Folder, lab: Lab) -> Iterator[api.Gradebook]:
    course_id = lab.config.CourseDirectory.get("course_id", "default_course")
    path, config = folder.root / "gradebook.db", folder.root / "nbgrader_config.py"
    if not config.exists():
        write(config, _CONFIG.format(course_id=course_id).encode())
    if not path.exists():
        unfinished = path.with_name(".gradebook.writing")
        unfinished.unlink(missing_ok=True)
        with patch.dict(os.environ, environment()):  # nbgrader looks for `alembic` on PATH
            _connect(unfinished, course_id).close()
        unfinished.rename(path)
    try:
        with _connect(path, course_id) as gradebook:
            _register(gradebook, lab)
            write(folder.root / "source" / lab.name / lab.path.name, lab.path.read_bytes())
            yield gradebook
    except DatabaseError as error:
        raise CourseError(f"cannot use {path}: {error.orig}") from None


def save_marks(
    gradebook: api.Gradebook,
    lab: Lab,
    student: str,
    scores: Mapping[str, float],
    answered: Collection[str],
    changed: Collection[str],
) -> None:
    """Store the tests' scores. A manual mark stays, but waits for review if its work changed."""
    gradebook.update_or_create_student(student)
    with gradebook.db.no_autoflush:  # or SQLAlchemy warns of how nbgrader adds a submission
        (notebook,) = gradebook.update_or_create_submission(lab.name, student).notebooks
    for grade in notebook.grades:
        grade.auto_score = scores.get(grade.name)
        if grade.manual_score is None and not grade.extra_credit:
            grade.needs_manual_grade = grade.auto_score is None
        elif grade.name in changed:
            grade.needs_manual_grade = True
    for comment in notebook.comments:
        comment.auto_comment = None if comment.name in answered else "No response."
    gradebook.db.commit()


def students_in(gradebook: api.Gradebook, lab: str) -> set[str]:
    return {submission.student_id for submission in gradebook.assignment_submissions(lab)}


def read_marks(
    gradebook: api.Gradebook, lab: str, student: str
) -> tuple[dict[str, Mark], dict[str, str]]:
    """The marks and the marker's comments, by cell. Both are empty for an unknown student."""
    try:
        notebook = gradebook.find_submission_notebook(lab, lab, student)
    except api.MissingEntry:
        return {}, {}
    comments = {c.name: c.manual_comment for c in notebook.comments if c.manual_comment}
    return {grade.name: _mark(grade) for grade in notebook.grades}, comments


def _mark(grade: Any) -> Mark:
    is_touched = grade.manual_score is not None or bool(grade.extra_credit)
    if not is_touched or (grade.manual_score is None and grade.auto_score is None):
        return Mark(grade.auto_score)
    if grade.needs_manual_grade:
        return Mark(grade.auto_score, stale=grade.score)
    return Mark(grade.score, by_hand=True)


def _connect(path: Path, course_id: str) -> api.Gradebook:
    url: Any = URL.create("sqlite", database=str(path))  # as text, a ? or % would be misread
    return api.Gradebook(url, course_id)


def _register(gradebook: api.Gradebook, lab: Lab) -> None:
    """Record the lab's cells. nbgrader's `SaveCells` would refuse a lab that has gained one."""
    where = (lab.name, lab.name)
    gradebook.update_or_create_assignment(lab.name)
    kernelspec = json.dumps(lab.master.metadata.get("kernelspec", {}))
    notebook = gradebook.update_or_create_notebook(*where, kernelspec=kernelspec)
    recorded = {(c.name, c.cell_type) for c in [*notebook.grade_cells, *notebook.task_cells]}
    if gone := recorded - {(e.id, lab.cells[e.id].cell_type) for e in lab.exercises}:
        if notebook.submissions:
            raise CourseError(
                f"{lab.name} has lost {', '.join(sorted(name for name, _ in gone))} since it was "
                "graded into this folder. Put that back, with 0 points if need be, or name a new "
                "folder for --out"
            )
        gradebook.remove_notebook(*where)
        notebook = gradebook.add_notebook(*where, kernelspec=kernelspec)

    for name, cell in lab.cells.items():
        worth = {"max_score": cell.metadata.nbgrader.get("points"), "cell_type": cell.cell_type}
        if utils.is_grade(cell):
            _add_rows(api.Grade, gradebook.update_or_create_grade_cell(name, *where, **worth))
        if utils.is_solution(cell):
            _add_rows(api.Comment, gradebook.update_or_create_solution_cell(name, *where))
        if utils.is_task(cell):
            task = gradebook.update_or_create_task_cell(name, *where, **worth)
            _add_rows(api.Grade, task)
            _add_rows(api.Comment, task)
    gradebook.db.commit()


def _add_rows(kind: Any, cell: Any) -> None:
    """Give a cell that is new to the lab a grade, or a comment, in every earlier submission."""
    session: Any = object_session(cell)
    present = {row for (row,) in session.query(kind.notebook_id).filter(kind.cell_id == cell.id)}
    for submission in cell.notebook.submissions:
        if submission.id not in present:
            session.add(kind(cell_id=cell.id, notebook_id=submission.id))
