"""Records of format 1, which knew a student by a name and kept only the last notebook."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from dacore.course._grading.intake.names import own_words
from dacore.course._grading.intake.platforms import Identity, named
from dacore.course._grading.intake.students import unnamed_key
from dacore.course._grading.marks.record import Attempt, Record, Version

_LATE = "Canvas marked this submission as late."
_KEPT = ("student", "reason", "repair_notes", "run_notes", "tampered", "answers", "messages")


def upgraded(
    fields: dict[str, Any], copy: bytes | None, points: Mapping[str, float], labs: Sequence[str]
) -> Record:
    """The ``copy`` of the notebook becomes version 1. The gradebook needs no change."""
    identity = identity_from_row(fields["student"], labs, copy or b"")
    record = Record(identity=identity, points=dict(points), **{key: fields[key] for key in _KEPT})
    record.has_gaps = fields["resubmitted"]
    if copy is not None:
        version = Version(1, f"{record.student}.ipynb", [kept_name(1, copy, ".ipynb")])
        notes = [note for note in fields["file_notes"] if note != _LATE]
        record.versions = [version]
        record.attempts = [
            Attempt([1], is_late=_LATE in fields["file_notes"], notes=notes, is_inherited=True)
        ]
        # With a reason, any marks in the gradebook are those of a notebook that was not kept.
        record.counted = 0 if record.reason else 1
    return record


def identity_from_row(student: str, labs: Sequence[str], content: bytes = b"") -> Identity:
    """A row was called `NAME (NUMBER)` on Moodle and on Canvas alike."""
    if not own_words(student, labs):
        return Identity(student, [*named(student).keys, unnamed_key(student, content)])
    if match := re.fullmatch(r"(.+) \((\d{2,})\)", student):
        return Identity(match[1], [*named(student).keys, f"number:{match[2]}"], id=match[2])
    return named(student)


def kept_name(number: int, content: bytes, ending: str) -> str:
    """The digest keeps a file from being overwritten, even if its record is lost."""
    return f"{number}-{hashlib.sha256(content).hexdigest()[:8]}{ending}"
