"""The lab's questions and a student's answers, read from the notebooks in the marks folder."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from markupsafe import Markup

from dacore.course._grading.answers.markdown import Attachments, Locate, embed, image, render
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.record import Record
from dacore.course._labs.notebooks.headings import HEADING
from dacore.course._labs.notebooks.reading import pictures

STUDENT_ID = "student-id"
_HINT = re.compile(r"<details>\s*<summary>(.*?)</summary>\s*")
_LONGEST_CODE = 20_000  # characters
_MOST_PLOTS = 4


@dataclass(frozen=True)
class Cell:
    """``id`` is empty for a cell that the student added.

    ``title`` is the last subheading above the cell, and ``question`` the text from there on.
    """

    id: str
    is_code: bool
    is_answer: bool
    source: str
    title: str = ""
    question: str = ""
    attachments: Attachments = field(default_factory=dict)
    plots: list[str] = field(default_factory=list)

    def html(self, locate: Locate = embed) -> Markup:
        if not self.is_code:
            return render(self.source, self.attachments, locate)
        code = self.source[:_LONGEST_CODE]
        if len(self.source) > _LONGEST_CODE:
            code += "\n[The rest is too long to show.]"
        plots = (image(plot, "A figure that this code drew", locate) for plot in self.plots)
        return Markup("<pre>{}</pre>").format(code) + Markup().join(plots)


def solution_cells(folder: Folder, lab: str) -> list[Cell]:
    """The lab as it was when it was last graded into this folder, with its model answers."""
    return _read(folder.root / "source" / lab / f"{lab}.ipynb")


def student_cells(folder: Folder, lab: str, record: Record) -> list[Cell]:
    """The notebook as it was marked, in its own edition. An unanswered cell has no source."""
    cells = _read(folder.notebook_path(lab, record.student))
    if not cells:  # the notebook is lost, but the record still has the text of the answers
        model = solution_cells(folder, lab)
        cells = [replace(cell, attachments={}, plots=[]) for cell in model if cell.is_answer]
    # The record has the text as it was typed: the notebook's is altered for Formgrader.
    return [
        replace(cell, source=record.answers.get(cell.id, ""))
        if cell.is_answer and cell.id != STUDENT_ID
        else cell
        for cell in cells
    ]


def _read(path: Path) -> list[Cell]:
    try:
        return list(_cells(json.loads(path.read_bytes())["cells"]))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []


def _cells(stored: list[dict[str, Any]]) -> Iterator[Cell]:
    title, question = "", ""
    for cell in stored:
        marks = cell["metadata"].get("nbgrader", {})
        name, source = marks.get("grade_id", ""), "".join(cell["source"])
        is_code, is_answer = cell["cell_type"] == "code", bool(marks.get("solution"))
        if name and not is_code and not is_answer:
            # HTML is shown as text, so the lab's folded hints are unfolded.
            source = _HINT.sub(r"*\1:* ", source).replace("</details>", "")
            question += f"\n\n{source}"
            for heading in HEADING.finditer(source):
                title, question = heading[1], source[heading.end() :]
        attached = {key: pictures(bundle) for key, bundle in cell.get("attachments", {}).items()}
        drawn = [pictures(output.get("data")) for output in cell.get("outputs", [])]
        plots = [data for bundle in drawn for data in bundle.values()][:_MOST_PLOTS]
        yield Cell(name, is_code, is_answer, source, title, question.strip(), attached, plots)
        if is_answer and not is_code:
            question = ""
