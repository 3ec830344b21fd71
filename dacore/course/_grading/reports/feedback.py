"""A feedback page for each student, as a single file."""

from collections.abc import Sequence
from pathlib import Path

from dacore.course._grading.marks.results import Result
from dacore.course._grading.reports.pages import write_page
from dacore.course._labs.lab import Lab


def write_feedback(root: Path, lab: Lab, results: Sequence[Result]) -> None:
    answers = [cell.id for cell in lab.released if cell.role in ("answer", "written")]
    for result in results:
        path = root / "feedback" / lab.name / f"{result.record.student}.html"
        write_page("feedback.html", path, lab=lab.name, result=result, answers=answers)
