"""nbgrader's gradebook, and the course folder around it that Formgrader needs."""

import errno
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

from nbgrader import api, utils
from sqlalchemy import URL
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import object_session

from dacore.course._grading.marks.folder import Folder, write
from dacore.course._grading.marks.record import Given, Record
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
        for left in folder.root.glob(f"{unfinished.name}*"):  # with its journal
            left.unlink()
        with _errors_of(path), patch.dict(os.environ, environment()):  # for `alembic`, on PATH
            _connect(unfinished, course_id).close()
        unfinished.rename(path)
    with _errors_of(path), _connect(path, course_id) as gradebook:
        _complete_all(folder, gradebook)
        _register(gradebook, lab)
        write(folder.root / "source" / lab.name / lab.path.name, lab.path.read_bytes())
        yield gradebook


@contextmanager
def existing_gradebook(folder: Folder) -> Iterator[api.Gradebook]:
    """The gradebook as it stands, for work that needs no lab from solutions/."""
    path = folder.root / "gradebook.db"
    if not path.exists():
        raise CourseError(f"{folder.root} holds no marks. Run `dacore grade` first")
    with _errors_of(path):
        with closing(sqlite3.connect(path)) as connection:
            (course_id,) = connection.execute("SELECT id FROM course").fetchone()
        with _connect(path, course_id) as gradebook:
            yield gradebook


def save_marks(folder: Folder, gradebook: api.Gradebook, lab: str, record: Record) -> None:
    """Make the change that is pending in a saved record. Making it twice does no harm."""
    if (pending := record.pending) is None:
        return
    gradebook.update_or_create_student(record.student)
    with gradebook.db.no_autoflush:  # or SQLAlchemy warns of how nbgrader adds a submission
        (notebook,) = gradebook.update_or_create_submission(lab, record.student).notebooks
    for grade in notebook.grades:
        grade.auto_score = pending.scores.get(grade.name)
        if given := pending.given.get(grade.name):
            grade.manual_score, grade.extra_credit = given.score, given.extra
            grade.needs_manual_grade = given.waits
        elif not _is_touched(grade):
            grade.needs_manual_grade = grade.auto_score is None and grade.name in record.points
    for comment in notebook.comments:
        comment.auto_comment = None if comment.name in pending.answered else "No response."
        if given := pending.given.get(comment.name):
            comment.manual_comment = given.comment
    gradebook.db.commit()
    record.pending, record.reason = None, ""
    folder.save(lab, record)


def marks_by_hand(gradebook: api.Gradebook, lab: str, record: Record) -> dict[str, Given]:
    try:
        notebook = gradebook.find_submission_notebook(lab, lab, record.student)
    except api.MissingEntry:
        return {}
    comments = {comment.name: comment.manual_comment for comment in notebook.comments}
    found = {}
    for grade in filter(_is_touched, notebook.grades):
        points = record.points.get(grade.name, grade.max_score)
        comment, waits = comments.get(grade.name), grade.needs_manual_grade
        found[grade.name] = Given(grade.manual_score, grade.extra_credit, comment, points, waits)
    return found


def auto_scores(gradebook: api.Gradebook, lab: str, student: str) -> dict[str, float]:
    """What the tests gave, whatever a person has made of it since."""
    try:
        notebook = gradebook.find_submission_notebook(lab, lab, student)
    except api.MissingEntry:
        return {}
    return {g.name: g.auto_score for g in notebook.grades if g.auto_score is not None}


def remove_marks(gradebook: api.Gradebook, lab: str, student: str) -> None:
    with suppress(api.MissingEntry):
        gradebook.remove_submission(lab, student)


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


def _complete_all(folder: Folder, gradebook: api.Gradebook) -> None:
    for lab in folder.labs():
        for record in folder.records(lab):
            save_marks(folder, gradebook, lab, record)


@contextmanager
def _errors_of(path: Path) -> Iterator[None]:
    try:
        yield
    except (DatabaseError, sqlite3.DatabaseError, api.InvalidEntry) as error:
        cause = str(getattr(error, "orig", error))
        if "disk is full" in cause:  # nbgrader keeps only the text of SQLite's error
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path)) from None
        raise CourseError(f"cannot use {path}: {cause}") from None


def _is_touched(grade: Any) -> bool:
    return grade.manual_score is not None or bool(grade.extra_credit)


def _mark(grade: Any) -> Mark:
    if not _is_touched(grade) or (grade.manual_score is None and grade.auto_score is None):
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
