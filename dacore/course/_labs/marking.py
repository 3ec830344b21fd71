"""Turn a run into nbgrader's graded notebook, and into messages that a student may see."""

import copy
import re
from typing import Any

import nbformat
from nbgrader.utils import determine_grade

from dacore.course._labs.lab import Lab
from dacore.course._labs.notebooks.inspection import MarkedCell
from dacore.course._labs.notebooks.syntax import strings
from dacore.course._labs.running.execution import Run, complaint, returned_score
from dacore.course._labs.running.kernel import Outcome

HIDDEN_FAILURE = "The visible tests pass, but a hidden test, with other sizes or values, does not."
_LONGEST_MESSAGE = 500
# The place just inside an HTML tag, a link or a TeX link. Embedded pictures are let through.
_ACTIVE = re.compile(
    r"(?<=<)(?=[A-Za-z/!?])|(?<=\])(?=:|\((?!attachment:|data:image/(?:png|jpeg);))|(?<=\\)(?=href)"
)


def graded_notebook(run: Run, lab: Lab) -> Any:
    """What Formgrader shows, and what nbgrader reads the marks from."""
    cells = []
    for index, marked in enumerate(run.cells):
        cell = _cell(marked, lab)
        cell.id = f"cell-{index}"
        if marked.cell_type == "code":
            outcome = run.outcomes[index]
            outputs = _test_outputs(outcome, cell) if marked.role == "test" else outcome.outputs
            cell.outputs = nbformat.from_dict([*outputs, *_errors(outcome)])
        cells.append(cell)
    metadata = copy.deepcopy(lab.master.metadata)
    return nbformat.from_dict(
        {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    )


def scores(notebook: Any, lab: Lab) -> dict[str, float]:
    """nbgrader's mark for each test."""
    cells = {cell.metadata.get("nbgrader", {}).get("grade_id"): cell for cell in notebook.cells}
    return {name: determine_grade(cells[name])[0] or 0.0 for name in lab.full_tests}


def messages(run: Run, lab: Lab) -> dict[str, str]:
    """Why each failed test failed, in words that come from its visible part only."""
    found = {}
    for index, outcome in run.outcomes.items():
        cell = run.cells[index]
        if cell.role == "test" and (message := complaint(outcome)):
            if index in run.visible:
                message = complaint(run.visible[index]) or HIDDEN_FAILURE
            if _quotes_a_hidden_test(message, lab):
                message = "your code raised an error. `dacore check` shows it."
            found[cell.id] = message[:_LONGEST_MESSAGE]
    return found


def is_named_mistake(message: str, test_source: str) -> bool:
    """Is this a message that the lab's author wrote, rather than one of the checker's own?"""
    return message in strings(test_source)


def _quotes_a_hidden_test(message: str, lab: Lab) -> bool:
    public = "\n".join(cell.source for cell in lab.released)
    lines = (line.strip() for source in lab.full_tests.values() for line in source.splitlines())
    return any(len(line) > 10 and line in message and line not in public for line in lines)


def _cell(marked: MarkedCell, lab: Lab) -> Any:
    if marked.role == "added":
        cell = nbformat.from_dict({"cell_type": marked.cell_type, "metadata": {}})
    else:
        cell = copy.deepcopy(lab.cells[marked.id])
    if marked.role in ("added", "answer", "written"):
        cell.source = marked.source
        if marked.cell_type == "markdown":  # Formgrader would run a script with the marker's rights
            cell.source = _ACTIVE.sub(" ", marked.source)
            cell.attachments = marked.attachments
    if marked.cell_type == "code":
        cell.execution_count = None
    return cell


def _test_outputs(outcome: Outcome, cell: Any) -> list[dict[str, Any]]:
    """nbgrader stops at the first result, so keep only a true score, and put it last."""
    outputs = [out for out in outcome.outputs if out["output_type"] != "execute_result"]
    score = returned_score(outcome, cell.metadata.nbgrader.points)
    if score is None or complaint(outcome):
        return outputs
    return [*outputs, nbformat.v4.new_output("execute_result", {"text/plain": str(float(score))})]


def _errors(outcome: Outcome) -> list[dict[str, Any]]:
    if outcome.fault:
        text = f"This cell {outcome.fault}."
        return [{"output_type": "error", "ename": "Stopped", "evalue": text, "traceback": [text]}]
    return [outcome.error] if outcome.error else []
