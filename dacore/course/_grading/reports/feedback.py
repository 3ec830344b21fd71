"""A feedback page for each student, as a single file that needs no network and runs no script."""

from collections.abc import Sequence
from dataclasses import replace

from dacore.course._grading.answers.notebooks import (
    STUDENT_ID,
    Cell,
    solution_cells,
    student_cells,
)
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.results import Result
from dacore.course._grading.reports.pages import write_page
from dacore.course._labs.lab import Exercise
from dacore.course._labs.notebooks.headings import located


def write_feedback(folder: Folder, lab: str, results: Sequence[Result]) -> None:
    solution = solution_cells(folder, lab)
    headings = {cell.id: cell.title for cell in solution}
    for result in results:
        cells = [] if result.reason else student_cells(folder, lab, result.record)
        # No output of the marking run is shown: the student's code could draw the hidden tests.
        answers = [replace(c, plots=[]) for c in cells if c.is_answer and c.id != STUDENT_ID]
        write_page(
            "feedback.html",
            folder.root / "feedback" / lab / f"{result.record.student}.html",
            lab=lab,
            result=result,
            answers=answers,
            notes=[located(note, headings) for note in result.student_notes],
            titles=_titles([*cells, *solution], result.exercises),
        )


def _titles(cells: Sequence[Cell], exercises: Sequence[Exercise]) -> dict[str, str]:
    """By grade id. A test that calls itself "Exercise 2" takes the rest of that heading."""
    titles = {cell.id: cell.title or cell.id for cell in cells}
    for exercise in exercises:
        heading = titles.get(exercise.id, "")
        is_fuller = heading.startswith(f"{exercise.title}:") or exercise.title == exercise.id
        titles[exercise.id] = heading if heading and is_fuller else exercise.title
    return titles
