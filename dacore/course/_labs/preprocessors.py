"""The course's changes to nbgrader's steps. `nbgrader_config.py` puts them in place."""

from typing import Any
from urllib.parse import unquote

from nbgrader import preprocessors, utils
from nbgrader.converters import GenerateAssignment

from dacore.course._labs.notebooks.manifest import (
    STAMP,
    STUDENT_ID,
    fingerprint,
    grade_id,
    released_cells,
)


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


def _with_ours(steps: Any) -> list[Any]:
    ours = {preprocessors.ClearSolutions: ClearSolutions}
    return [ours.get(step, step) for step in steps.default()]


GENERATE = [*_with_ours(GenerateAssignment.preprocessors), ClearLeftovers, StampEdition]
