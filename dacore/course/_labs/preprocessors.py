"""The course's changes to nbgrader's steps. `nbgrader_config.py` puts them in place."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from nbformat import v4
from nbgrader import preprocessors, utils
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory

from dacore.course._labs.notebooks.editions import find_edition, rebuild_edition
from dacore.course._labs.notebooks.manifest import (
    STAMP,
    STUDENT_ID,
    ReleasedCell,
    fingerprint,
    grade_id,
    read_editions,
    released_cells,
)
from dacore.course._labs.notebooks.marked import MarkedCell
from dacore.course._labs.notebooks.reading import read_cells


class ClearSolutions(preprocessors.ClearSolutions):
    """Leaves the cell of the student's id as it is: a stub's `raise` would stop self-study."""

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> tuple[Any, Any]:
        if grade_id(cell) == STUDENT_ID:
            return cell, resources
        return super().preprocess_cell(cell, resources, cell_index)


class ClearLeftovers(preprocessors.NbGraderPreprocessor):
    """Removes what nbgrader leaves of the answers: their pictures, and the state of sliders."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        nb.metadata.pop("widgets", None)
        for cell in nb.cells:
            text = unquote(cell.source)
            attachments = cell.pop("attachments", {})
            shown = {
                name: data for name, data in attachments.items() if f"attachment:{name}" in text
            }
            if shown:
                cell["attachments"] = shown
        return nb, resources


class StampEdition(preprocessors.NbGraderPreprocessor):
    """Stamps the answer cells, which tells an older notebook from one with cells deleted."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        stamp = fingerprint(released_cells(nb))
        for cell in filter(utils.is_solution, nb.cells):
            cell.metadata[STAMP] = stamp
        return nb, resources


class OverwriteCells(preprocessors.OverwriteCells):
    """Rebuilds a notebook of an earlier edition as `dacore grade` does.

    nbgrader itself would put today's given cells into it, or fail on the cells that it lacks.
    """

    add_missing_cells: Any

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        course = Path(CourseDirectory(config=self.config).root)
        editions = read_editions(course, resources["nbgrader"]["notebook"])
        cells = read_cells(json.dumps(nb).encode())
        if not editions or find_edition(cells, editions) is editions[-1]:
            return super().preprocess(nb, resources)
        rebuilt = rebuild_edition(cells, editions)
        self.log.warning("%s nbgrader's own maximum is still today's.", rebuilt.edition_note)
        today = {cell.id: cell for cell in editions[-1].cells}
        nb.cells = [_node(cell, today.get(cell.id)) for cell in rebuilt.cells]
        nb.nbformat_minor = 5  # the first with cell ids
        adds, self.add_missing_cells = self.add_missing_cells, False
        try:
            return super().preprocess(nb, resources)
        finally:
            self.add_missing_cells = adds


def _node(cell: MarkedCell, today: ReleasedCell | None) -> Any:
    """Only what is marked is labelled, so nbgrader leaves the edition's own given cells alone."""
    new = v4.new_code_cell if cell.cell_type == "code" else v4.new_markdown_cell
    node = new(cell.source)
    if cell.attachments and cell.cell_type == "markdown":
        node.attachments = cell.attachments
    if today and today.role == cell.role and cell.role in ("answer", "written", "test"):
        is_test, is_graded = cell.role == "test", cell.role != "answer"
        marks = {"grade_id": cell.id, "grade": is_graded, "solution": not is_test}
        marks |= {"locked": is_test, "task": False, "schema_version": 3}
        node.metadata["nbgrader"] = marks | ({"points": today.points} if is_graded else {})
    return node


def _with_ours(steps: Any) -> list[Any]:
    ours = {
        preprocessors.ClearSolutions: ClearSolutions,
        preprocessors.OverwriteCells: OverwriteCells,
    }
    return [ours.get(step, step) for step in steps.default()]


GENERATE = [*_with_ours(GenerateAssignment.preprocessors), ClearLeftovers, StampEdition]
SANITIZE = _with_ours(Autograde.sanitize_preprocessors)
