"""Marks and comments in nbgrader's gradebook, read and saved as Formgrader does.

No lock on the folder is held, so `dacore grade`, Formgrader and other markers can work beside this.
A save therefore says what its marker was looking at, and is refused if that has changed.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nbgrader import api
from sqlalchemy import text

from dacore.course._grading.desk.questions import Question, is_ready, read_answer
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.gradebook import existing_gradebook
from dacore.course._grading.reports.table import number
from dacore.course._shared.tools import CourseError

LONGEST_COMMENT = 10_000  # characters
_NUMBER = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")


class Invalid(Exception):
    """What was typed cannot be saved. The message is for the marker."""


class Outdated(Exception):
    """The page no longer shows what the folder holds. The message is for the marker."""


@dataclass(frozen=True)
class Entry:
    """What the two boxes hold. An ``earlier`` mark judged something else, and does not count."""

    score: str = ""
    comment: str = ""
    earlier: str = ""
    extra: str = ""


@dataclass(frozen=True)
class Change:
    """``typed`` has the boxes that were edited, and ``seen`` what they held before."""

    student: str
    version: str
    typed: Mapping[str, str]
    seen: Mapping[str, str]


def read_entries(gradebook: Any, question: Question) -> dict[str, Entry]:
    grades = dict(_rows(gradebook, api.Grade, question).all())
    comments = dict(_rows(gradebook, api.Comment, question).all())
    return {student: _entry(grade, comments.get(student)) for student, grade in grades.items()}


def save(folder: Folder, question: Question, change: Change) -> Entry:
    """Store all of the change, or none of it."""
    with existing_gradebook(folder) as gradebook:
        gradebook.db.execute(text("BEGIN IMMEDIATE"))  # nobody else writes until the commit
        record = folder.load(question.lab, change.student)
        grade = _row(gradebook, api.Grade, question, change.student)
        comment = _row(gradebook, api.Comment, question, change.student)
        if record is None or grade is None or not is_ready(record):
            raise CourseError("this notebook is waiting for `dacore grade` to finish with it")
        answer = read_answer(folder, question, record)
        if answer.version != change.version or not question.is_set_for(record):
            raise Outdated("This answer, or its points, changed after the page was loaded.")
        typed = dict(change.typed)
        if "score" in typed:
            score = _score(typed["score"], answer.points)
            typed["score"] = number(score)
        _require_unchanged(_entry(grade, comment), typed, change.seen)
        if "score" in typed:
            grade.manual_score, grade.needs_manual_grade = score, score is None
        if "comment" in typed:
            _set_comment(comment, typed["comment"])
        saved = _entry(grade, comment)
        gradebook.db.commit()
    return saved


def _score(typed: str, points: float) -> float | None:
    typed = typed.strip()
    if not typed:
        return None
    score = float(typed.replace(",", ".")) if _NUMBER.fullmatch(typed) else math.inf
    if score > points:
        raise Invalid(f"The mark must be a number from 0 to {points:g}.")
    return score


def _set_comment(comment: Any, typed: str) -> None:
    if comment is None:
        raise Invalid("nbgrader keeps no comment for this kind of cell.")
    if len(typed) > LONGEST_COMMENT:
        raise Invalid(f"A comment can have at most {LONGEST_COMMENT:,} characters.")
    comment.manual_comment = _tidy(typed) or None


def _require_unchanged(held: Entry, typed: Mapping[str, str], seen: Mapping[str, str]) -> None:
    """A box may already hold what was typed, if the reply to a first try was lost."""
    for box, word in [("score", "mark"), ("comment", "comment")]:
        value = getattr(held, box)
        if box in typed and value not in (_tidy(seen.get(box, "")), _tidy(typed[box])):
            raise Outdated(f"The {word} was changed elsewhere, to “{value}”.")


def _tidy(comment: str) -> str:
    return comment.replace("\r\n", "\n").strip().encode(errors="replace").decode()


def _entry(grade: Any, comment: Any) -> Entry:
    written = _tidy(comment.manual_comment or "") if comment else ""
    score, extra = number(grade.manual_score), number(grade.extra_credit or None)
    if grade.needs_manual_grade:
        return Entry("", written, earlier=score, extra=extra)
    return Entry(score, written, extra=extra)


def _rows(gradebook: Any, kind: Any, question: Question) -> Any:
    """One query for the whole class: each student, with that student's grade or comment."""
    return (
        gradebook.db.query(api.SubmittedAssignment.student_id, kind)
        .select_from(kind)
        .join(api.BaseCell, api.BaseCell.id == kind.cell_id)
        .join(api.SubmittedNotebook, api.SubmittedNotebook.id == kind.notebook_id)
        .join(api.SubmittedNotebook.assignment)
        .join(api.SubmittedAssignment.assignment)
        .filter(api.Assignment.name == question.lab, api.BaseCell.name == question.id)
    )


def _row(gradebook: Any, kind: Any, question: Question, student: str) -> Any:
    rows = _rows(gradebook, kind, question).filter(api.SubmittedAssignment.student_id == student)
    return dict(rows.all()).get(student)
