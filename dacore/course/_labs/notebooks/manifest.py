"""What a released lab held, so that a student's copy can be compared with it.

A student works in the released notebook itself, so `dacore release` keeps this record beside it,
as ``labs/manifests/<lab>.json``. It holds nothing that the student version does not.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from dacore.course._shared.tools import CourseError

FOLDER = "manifests"
_FORMAT = 1


@dataclass(frozen=True)
class ReleasedCell:
    """``role`` is "answer", "written", "test", "given" (read-only code) or "text"."""

    id: str
    role: str
    points: float
    source: str

    @property
    def cell_type(self) -> str:
        return "markdown" if self.role in ("written", "text") else "code"


def grade_id(cell: Any) -> str | None:
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def released_cells(notebook: Any) -> list[ReleasedCell]:
    cells = []
    for cell in filter(grade_id, notebook.cells):
        marks = cell.metadata.nbgrader
        if cell.cell_type == "code":
            role = "answer" if marks.solution else "test" if marks.grade else "given"
        else:
            role = "written" if marks.solution else "text"
        cells.append(ReleasedCell(marks.grade_id, role, marks.get("points", 0), cell.source))
    return cells


def make_manifest(notebook: Any) -> bytes:
    cells = [replace(c, source="") if c.role == "text" else c for c in released_cells(notebook)]
    lines = ",\n".join(json.dumps(asdict(cell), ensure_ascii=False) for cell in cells)
    return f'{{"format": {_FORMAT}, "cells": [\n{lines}\n]}}\n'.encode()


def read_manifest(path: Path) -> list[ReleasedCell]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format"] != _FORMAT:
            raise CourseError(f"{path} comes from a newer course. Update dacore")
        return [ReleasedCell(**cell) for cell in content["cells"]]
    except (ValueError, KeyError, TypeError):
        raise CourseError(f"{path} is damaged. Replace it with the course's own copy") from None


def read_manifests(course: Path) -> dict[str, list[ReleasedCell]]:
    paths = sorted((course / "labs" / FOLDER).glob("*.json"))
    return {path.stem: read_manifest(path) for path in paths}


def full_name(given: str, names: Sequence[str]) -> str | None:
    """The one lab with this name, or with this start to its name (`lab2`)."""
    given = given.removesuffix(".ipynb")
    matches = [given] if given in names else [name for name in names if name.split("-")[0] == given]
    return matches[0] if len(matches) == 1 else None
