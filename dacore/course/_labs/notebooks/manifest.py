"""What a released lab held, so that a student's copy can be compared with it.

A student works in the released notebook itself, so `dacore release` keeps this record beside it,
as ``labs/manifests/<lab>.json``. Those of earlier editions move to
``labs/manifests/<lab>/``. None holds anything that its student version did not.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from dacore.course._shared.tools import CourseError

FOLDER = "manifests"
STUDENT_ID = "student-id"  # the grade id of the answer cell that is no exercise
STAMP = "dacore_edition"  # in the metadata of each answer cell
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


@dataclass(frozen=True)
class Edition:
    """``answers_hold`` vouches that a right answer to it is right in the next edition too."""

    number: int
    cells: list[ReleasedCell]
    answers_hold: bool = False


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


def fingerprint(cells: Sequence[ReleasedCell]) -> str:
    """What `release` stamps on an edition's answer cells."""
    content = [(cell.id, cell.role, float(cell.points), cell.source) for cell in cells]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


def make_manifest(notebook: Any) -> bytes:
    lines = ",\n".join(json.dumps(asdict(c), ensure_ascii=False) for c in released_cells(notebook))
    return f'{{"format": {_FORMAT}, "cells": [\n{lines}\n]}}\n'.encode()


def read_edition(path: Path, number: int) -> Edition:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != _FORMAT:
            raise CourseError(f"{path} comes from a newer course. Update dacore")
        cells = [ReleasedCell(**cell) for cell in content["cells"]]
        return Edition(number, cells, content.get("answers_hold", False))
    except (ValueError, KeyError, TypeError):
        raise CourseError(f"{path} is damaged. Replace it with the course's own copy") from None


def read_manifest(path: Path) -> list[ReleasedCell]:
    return read_edition(path, 0).cells


def manifest_path(lab: str, edition: int | None = None) -> Path:
    """Inside labs/: the lab's manifest, or the one kept of an earlier edition."""
    return Path(FOLDER, lab, f"edition-{edition}.json") if edition else Path(FOLDER, f"{lab}.json")


def kept_editions(course: Path, lab: str) -> list[Edition]:
    """The editions that `release` has replaced, oldest first."""
    paths = (course / "labs" / FOLDER / lab).glob("*.json")
    found = {int(m[1]): p for p in paths if (m := re.fullmatch(r"edition-(\d+)", p.stem))}
    return [read_edition(found[number], number) for number in sorted(found)]


def read_editions(course: Path, lab: str) -> list[Edition]:
    """Every edition of a lab that a course folder knows, oldest first."""
    editions, path = kept_editions(course, lab), course / "labs" / manifest_path(lab)
    return followed_by(editions, read_manifest(path)) if path.is_file() else editions


def read_labs(course: Path) -> dict[str, list[Edition]]:
    paths = sorted((course / "labs" / FOLDER).glob("[!.]*.json"))
    return {path.stem: read_editions(course, path.stem) for path in paths}


def followed_by(editions: Sequence[Edition], cells: list[ReleasedCell]) -> list[Edition]:
    """``editions``, ending in one that has these cells."""
    if not editions:
        return [Edition(1, cells)]
    last = editions[-1]
    if not is_same(last.cells, cells):
        return [*editions, Edition(last.number + 1, cells)]
    if cells == _without_prose(cells):
        return list(editions)
    return [*editions[:-1], replace(last, cells=cells)]


def is_same(first: list[ReleasedCell], second: list[ReleasedCell]) -> bool:
    return first in (second, _without_prose(second)) or _without_prose(first) == second


def _without_prose(cells: Sequence[ReleasedCell]) -> list[ReleasedCell]:
    """The manifests in folders made by dacore 0.1.0 leave the text cells empty."""
    return [replace(cell, source="") if cell.role == "text" else cell for cell in cells]


def full_name(given: str, names: Sequence[str]) -> str | None:
    """The one lab with this name, or with this start to its name (`lab2`)."""
    given = given.removesuffix(".ipynb")
    matches = [given] if given in names else [name for name in names if name.split("-")[0] == given]
    return matches[0] if len(matches) == 1 else None
