"""The questions that a person marks, and each student's answer to one of them."""

from dataclasses import dataclass
from itertools import takewhile

from dacore.course._grading.answers.notebooks import Cell, solution_cells, student_cells
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.record import Record
from dacore.course._labs.lab import digest
from dacore.course._shared.tools import CourseError

_KEY_LENGTH = 16


@dataclass(frozen=True)
class Question:
    """``model`` is the solution's cell, with the rubric in it and the question above it."""

    lab: str
    id: str
    points: float
    model: Cell

    @property
    def key(self) -> str:
        return f"{self.lab}/{self.id}"

    @property
    def title(self) -> str:
        return self.model.title or self.id

    def key_of(self, student: str) -> str:
        """Stands for a student in the page, so that a hidden name is not sent at all."""
        return digest(self.key, student)[:_KEY_LENGTH]

    def is_set_for(self, record: Record) -> bool:
        """An earlier edition of the lab may lack the question."""
        return not record.points or self.id in record.points


@dataclass(frozen=True)
class Answer:
    """``cells`` are the answer's own and any added under it. ``asked`` is in its own edition."""

    student: str
    points: float
    cells: list[Cell]
    asked: str
    notes: list[str]

    @property
    def version(self) -> str:
        """Changes with what a mark is a judgement of, and not when the notebook only runs again."""
        return digest([(cell.source, cell.attachments) for cell in self.cells], self.points)


def read_questions(folder: Folder) -> list[Question]:
    questions = []
    for lab in folder.labs():
        cells = {cell.id: cell for cell in solution_cells(folder, lab)}
        for exercise in folder.exercises(lab):
            if not exercise.is_manual:
                continue
            if exercise.id not in cells:
                source = folder.root / "source" / lab
                raise CourseError(f"the model answers in {source} are lost. Grade {lab} again")
            questions.append(Question(lab, exercise.id, exercise.points, cells[exercise.id]))
    return questions


def is_ready(record: Record) -> bool:
    """Are the record, the notebook and the gradebook all about the same version of the work?"""
    return not record.reason and record.pending is None


def read_answer(folder: Folder, question: Question, record: Record) -> Answer:
    cells = student_cells(folder, question.lab, record)
    shown, asked = [], ""
    for place, cell in enumerate(cells):
        if cell.id == question.id:
            own = [cell] if cell.is_answer else []  # a task of nbgrader's has no answer cell
            shown = [*own, *takewhile(lambda below: not below.id, cells[place + 1 :])]
            asked = cell.question
    return Answer(
        record.student,
        record.points.get(question.id, question.points),
        [cell for cell in shown if cell.source.strip()],
        asked,
        [note for note in record.repair_notes if f"`{question.id}`" in note],
    )
