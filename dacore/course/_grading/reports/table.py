"""grades.csv, with a row for each student and lab, and history.csv, with one for each version."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from dacore.course._grading.intake.times import shown
from dacore.course._grading.marks import history
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.record import Version
from dacore.course._grading.marks.results import Result
from dacore.course._grading.reports.sheets import as_text, table, write_rows

_FIRST = (
    *("student", "lab", "status"),
    *("auto_score", "auto_max", "manual_score", "manual_max", "notes"),
)
_LAST = (  # after the columns of the exercises
    *("name", "id", "email", "version", "handed_in", "days_late"),
    *("score_before_penalty", "late_penalty", "final_score", "final_max"),
)
_HISTORY = (
    *("student", "lab", "version", "counts", "file", "download", "handed_in"),
    *("auto_score", "auto_max", "manual_score", "notes", "kept_as"),
)
_LONGEST_NOTES = 30_000  # Excel splits a row at a cell of 32,767 characters


def write_table(folder: Folder, results: Mapping[str, Sequence[Result]]) -> Path:
    exercises = [f"{lab}/{e.id}" for lab in results for e in folder.exercises(lab)]
    rows = (_row(lab, result) for lab in results for result in results[lab])
    return write_rows(folder.root, "grades.csv", table([*_FIRST, *exercises, *_LAST], rows))


def write_history(folder: Folder, results: Mapping[str, Sequence[Result]]) -> Path:
    rows = (row for lab in results for one in results[lab] for row in version_rows(lab, one))
    escaped = ({column: as_text(text) for column, text in row.items()} for row in rows)
    return write_rows(folder.root, "history.csv", table(_HISTORY, escaped))


def version_rows(lab: str, result: Result) -> Iterator[dict[str, str]]:
    record = result.record
    counting = history.counting(record)
    for version in record.versions:
        attempt = history.attempt_of(record, version)
        yield {
            "student": record.student,
            "lab": lab,
            "version": str(version.number),
            "counts": "yes" if version is counting else "no",
            "file": version.name,
            "download": attempt.download,
            "handed_in": shown(attempt.time) if attempt.time else "",
            "auto_score": number(version.score),
            "auto_max": number(version.maximum),
            "manual_score": number(_written(result, version)),
            "notes": version.fault or version.reason,
            "kept_as": "".join(f"history/{lab}/{record.student}/{f}" for f in version.files[:1]),
        }


def who(result: Result) -> dict[str, str]:
    """The roster's words for the student, or else the platform's."""
    identity, people = result.record.identity, result.people
    return {
        "name": as_text(" & ".join(person.name for person in people) or identity.name),
        "id": as_text(" & ".join(person.id for person in people if person.id)),
        "email": as_text(" & ".join(person.email for person in people if person.email)),
    }


def number(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def _row(lab: str, result: Result) -> dict[str, str]:
    record, late = result.record, result.lateness
    version = history.counting(record)
    stated = history.attempt_of(record, version).time if version else ""
    time = late.time if late and late.time else stated
    is_timed = late is not None and late.days is not None and not result.reason
    return {
        "student": as_text(record.student),
        "lab": lab,
        "status": result.status,
        "auto_score": number(result.total(manual=False)),
        "auto_max": number(result.maximum(manual=False)),
        "manual_score": number(result.total(manual=True)),
        "manual_max": number(result.maximum(manual=True)),
        "notes": as_text(" ".join(result.notes)[:_LONGEST_NOTES]),
        **{f"{lab}/{e.id}": number(result.score(e)) for e in result.exercises},
        **who(result),
        "version": str(version.number) if version else "",
        "handed_in": shown(time) if time else "",
        "days_late": number(late.days if late else None),
        "score_before_penalty": number(result.earned()),
        "late_penalty": number(result.penalty if is_timed else None),
        "final_score": number(result.final()),
        "final_max": number(result.out_of()),
    }


def _written(result: Result, version: Version) -> float | None:
    """The marks for a version's written answers, as they stood when it last counted."""
    if version.number == result.record.counted:
        return result.total(manual=True)
    given = [version.given.get(e.id) for e in result.exercises if e.is_manual]
    if not given or any(mark is None or mark.score is None for mark in given):
        return None
    return sum((mark.score or 0) + (mark.extra or 0) for mark in given if mark)
