"""Each student's result, from the record of the run and the marks in the gradebook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dacore.course._grading.marks.folder import Folder, Record
from dacore.course._grading.marks.gradebook import Mark, read_marks
from dacore.course._labs.lab import Exercise


@dataclass(frozen=True)
class Result:
    record: Record
    exercises: Sequence[Exercise]
    marks: dict[str, Mark]
    comments: dict[str, str]

    @property
    def reason(self) -> str:
        """Why there is no mark, or nothing if there is one."""
        tests = [self.marks.get(e.id, Mark(None)) for e in self.exercises if not e.is_manual]
        if not self.record.reason and any(mark.score is None for mark in tests):
            return "The gradebook lacks its marks. Grade this lab again."
        return self.record.reason

    def score(self, exercise: Exercise) -> float | None:
        return None if self.reason else self.marks.get(exercise.id, Mark(None)).score

    def total(self, *, manual: bool) -> float | None:
        """None until every part has its mark: a partial sum would pass for a low one."""
        scores = [self.score(e) for e in self.exercises if e.is_manual == manual]
        return None if self.reason or None in scores else sum(filter(None, scores))

    def maximum(self, *, manual: bool) -> float:
        return sum(e.points for e in self.exercises if e.is_manual == manual)

    @property
    def student_notes(self) -> list[str]:
        record = self.record
        notes = [self.reason, *record.file_notes, *record.run_notes, *record.repair_notes]
        return [note for note in notes if note]

    @property
    def notes(self) -> list[str]:
        return [*self._marker_notes(), *self.student_notes]

    def _marker_notes(self) -> Iterator[str]:
        by_hand = [e for e in self.exercises if self.marks.get(e.id, Mark(None)).by_hand]
        if self.reason:
            if self.marks:
                yield "The gradebook still holds the marks of an earlier run."
            return
        if self.record.tampered:
            yield "REVIEW: the code changes the answer checker, so the marks may be false."
        for exercise in self.exercises:
            mark = self.marks.get(exercise.id, Mark(None))
            if mark.stale is not None:
                yield (
                    f"REVIEW: `{exercise.id}` has changed since it was given {mark.stale:g} by "
                    "hand. That mark counts again once it is resolved in Formgrader."
                )
            elif mark.by_hand and not exercise.is_manual:
                yield f"The mark of `{exercise.id}` was set by hand."
            if (mark.score or 0) > exercise.points:
                yield f"`{exercise.id}` has more than its {exercise.points:g} points."
        if self.record.resubmitted:
            kept = " Marks given by hand to unchanged answers were kept." if by_hand else ""
            yield f"This replaces an earlier submission.{kept}"


def read_results(
    folder: Folder, gradebook: Any, lab: str, exercises: Sequence[Exercise]
) -> list[Result]:
    records = filter(None, (folder.load(lab, student) for student in folder.students(lab)))
    return [Result(r, exercises, *read_marks(gradebook, lab, r.student)) for r in records]
