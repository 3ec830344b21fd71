"""Turn a run into nbgrader's graded notebook, and into messages that a student may see."""

import copy
import re
from collections.abc import Mapping
from typing import Any

import nbformat
from nbgrader.utils import determine_grade

from dacore.course._labs.lab import Lab
from dacore.course._labs.notebooks.manifest import grade_id
from dacore.course._labs.notebooks.marked import MarkedCell, Rebuilt
from dacore.course._labs.notebooks.syntax import strings
from dacore.course._labs.running.execution import Run, complaint, returned_score, shortfall
from dacore.course._labs.running.kernel import Outcome

HIDDEN_FAILURE = "The visible tests pass, but a hidden test, with other sizes or values, does not."
_LONGEST_MESSAGE = 2000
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
    """nbgrader's mark for each test that the notebook's edition has."""
    cells = {grade_id(cell): cell for cell in notebook.cells}
    tests = [name for name in lab.full_tests if name in cells]
    return {name: determine_grade(cells[name])[0] or 0.0 for name in tests}


def messages(run: Run, lab: Lab) -> dict[str, str]:
    """Why each test fell short, in words that give none of its hidden part away."""
    found, secrets = {}, _hidden_lines(run, lab)
    for index, outcome in run.outcomes.items():
        cell = run.cells[index]
        if cell.role == "test" and (message := shortfall(outcome)):
            if index in run.visible:
                message = shortfall(run.visible[index]) or HIDDEN_FAILURE
            if any(line in message for line in secrets):
                message = "your code raised an error whose text quotes a hidden test."
            found[cell.id] = message[:_LONGEST_MESSAGE]
    return found


def named_mistakes(message: str, test_source: str) -> list[str]:
    """The sentences of a message that the lab's author wrote, rather than the checker."""
    written = strings(test_source)
    sentences = [text for text in written if text.endswith((".", "?")) and " " in text]
    found = [text for text in sentences if f": {text}\n" in f": {message}\n".replace("\n", "\n: ")]
    return [message] if message in written else sorted(found, key=message.find)


def doubts(rebuilt: Rebuilt, earned: Mapping[str, float], lab: Lab) -> list[str]:
    """Why marks that were lost may be the edition's doing, and not the student's."""
    lost = [test for test in lab.exercises if earned.get(test.id, test.points) < test.points]
    found = [rebuilt.unclear] if rebuilt.unclear and lost else []
    return found + [
        f"`{test.id}` lost marks, but its question had other numbers in this notebook's edition "
        f"({rebuilt.edition}). The answer may be right for those."
        for test in lost
        if test.id in rebuilt.changed
    ]


def _hidden_lines(run: Run, lab: Lab) -> set[str]:
    """The lines of the tests that this student has not seen, or written."""
    seen = "\n".join(cell.source for cell in run.cells)
    lines = (line.strip() for source in lab.full_tests.values() for line in source.splitlines())
    return {line for line in lines if len(line) > 10 and line not in seen}


def _cell(marked: MarkedCell, lab: Lab) -> Any:
    if any((marked.id, marked.role) == (today.id, today.role) for today in lab.released):
        cell = copy.deepcopy(lab.cells[marked.id])
    else:  # the student's own, or only in an earlier edition
        cell = nbformat.from_dict({"cell_type": marked.cell_type, "metadata": {}})
    if marked.role != "test":
        cell.source = marked.source
    if marked.role in ("added", "written") and marked.cell_type == "markdown":
        cell.source = _ACTIVE.sub(" ", marked.source)  # or Formgrader would run a script in it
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
