"""What `dacore release` looks for in a lab: points that disagree, and answers left on show."""

import re
from collections.abc import Iterator
from math import isclose
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from dacore.course._labs.notebooks.manifest import STUDENT_ID, grade_id
from dacore.course._labs.notebooks.syntax import assigned_text, part_points

_NUMBER = r"(\d+(?:\.\d+)?)"
_HEADING = re.compile(rf"^(#+) (.*?)\s*\({_NUMBER} points?\)[ \t]*$", re.MULTILINE)
_MODEL_ANSWER = re.compile(r"^(?:\*\*|#+ )(Model answer|Rubric)\b", re.MULTILINE)
_EXPORTS = (".ipynb", ".html", ".pdf", ".py", ".md", ".tex")


def faults(source: Any, student: Any) -> Iterator[str]:
    """Reasons not to release a lab, given its source and its student version."""
    yield from _heading_faults(source.cells)
    for cell in source.cells:
        if cell.cell_type == "code" and _marks(cell).get("grade"):
            yield from _part_faults(cell)
    for number, cell in enumerate(student.cells, 1):
        if found := _MODEL_ANSWER.search(cell.source):
            yield (
                f'{_name(cell, number)} would show students "{found[1]}". Move that text into '
                "the cell of the written answer."
            )
        if grade_id(cell) == STUDENT_ID and assigned_text(cell.source, "STUDENT_ID") != "":
            yield f'`{STUDENT_ID}` must hold STUDENT_ID = "", as it is released unchanged.'


def remarks(source: Any) -> Iterator[str]:
    """Points quoted in prose that look out of date. Prose varies, so these stop nothing."""
    total = sum(map(_points, source.cells))
    tests = sum(_points(cell) for cell in source.cells if cell.cell_type == "code")
    for cell in source.cells[:1]:
        for pattern, actual in [
            (f"worth {_NUMBER} points", total),
            (f"{_NUMBER} from tests", tests),
        ]:
            found = re.search(pattern, cell.source)
            if found and not isclose(float(found[1]), actual):
                yield f'{_name(cell, 1)} says "{found[0]}", but the cells give {actual:g}.'
    for cell in source.cells:
        rubric = cell.source.partition("**Rubric")[2]
        stated = sum(map(float, re.findall(rf"^[-*] {_NUMBER} points?\b", rubric, re.MULTILINE)))
        if stated and not isclose(stated, _points(cell)):
            yield (
                f"the rubric of `{grade_id(cell)}` adds up to {stated:g} points, but the cell is "
                f"worth {_points(cell):g}."
            )


def is_secret(path: Path, content: bytes, source: Any, student: Any) -> bool:
    """Is this file, which lies beside a lab's source, part of its answers?

    It is if only a model answer or a hidden test names it, or if it is an export of the source.
    """
    if any(path.name in unquote(cell.source) for cell in student.cells):
        return False
    graded = [
        cell for cell in source.cells if _marks(cell).get("grade") or _marks(cell).get("task")
    ]
    is_named = any(path.name in unquote(cell.source) for cell in graded)
    is_export = path.name.startswith(path.parts[0]) and path.suffix in _EXPORTS
    return is_named or is_export or b"BEGIN SOLUTION" in content


def _heading_faults(cells: list[Any]) -> Iterator[str]:
    """A heading's points cover every cell down to the next such heading of its level or above."""
    headings = [
        (place, heading)
        for place, cell in enumerate(cells)
        if cell.cell_type == "markdown" and not _marks(cell).get("solution")
        for heading in _HEADING.finditer(cell.source)
    ]
    for index, (place, heading) in enumerate(headings):
        level, title, stated = heading.groups()
        ends = (start for start, later in headings[index + 1 :] if len(later[1]) <= len(level))
        covered = [cell for cell in cells[place : next(ends, None)] if _points(cell)]
        if not isclose(float(stated), sum(map(_points, covered))):
            worth = " and ".join(f"`{grade_id(c)}` is worth {_points(c):g}" for c in covered)
            yield (
                f'the heading "{title}" in {_name(cells[place], place + 1)} says {stated} points, '
                f"but {worth or 'no cell under it has any'}."
            )


def _part_faults(test: Any) -> Iterator[str]:
    parts = part_points(test.source)
    total = sum(filter(None, parts))
    if None in parts:
        yield f"the points of each `check.part` in `{grade_id(test)}` must be a plain number."
    elif parts and not isclose(total, _points(test)):
        yield (
            f"the parts of `{grade_id(test)}` add up to {total:g} points, but the cell is worth "
            f"{_points(test):g}. Each `check.part` counts once, even in a loop."
        )


def _marks(cell: Any) -> Any:
    return cell.metadata.get("nbgrader", {})


def _points(cell: Any) -> float:
    marks = _marks(cell)
    return marks.get("points", 0) if marks.get("grade") or marks.get("task") else 0


def _name(cell: Any, number: int) -> str:
    return f"`{grade_id(cell)}`" if grade_id(cell) else f"cell {number}"
