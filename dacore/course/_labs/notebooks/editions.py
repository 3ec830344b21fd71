"""Tell which edition of a lab a notebook is, and rebuild it to be marked with today's tests."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from dacore.course._labs.notebooks.inspection import rebuild
from dacore.course._labs.notebooks.manifest import STUDENT_ID, Edition, ReleasedCell, fingerprint
from dacore.course._labs.notebooks.marked import MarkedCell, Rebuilt
from dacore.course._labs.notebooks.reading import Cell
from dacore.course._labs.notebooks.recognition import identify
from dacore.course._labs.notebooks.syntax import defined

# Numbers that say nothing about the answer: points, and those of exercises, figures and the like.
_LABELS = re.compile(
    r"[\d.]+ (points?|from tests)\b|\b(Exercises?|Figure|Chapter|Lab|Hint) L?[\d.]+|\bL\d+\.\d+"
)
_NUMBER = re.compile(r"-?\d*\.?\d+(?:e-?\d+)?")


def identify_lab(cells: Sequence[Cell], labs: Mapping[str, Sequence[Edition]]) -> str | None:
    """Which lab the notebook is, in whichever edition."""
    return identify(cells, {name: find_edition(cells, e).cells for name, e in labs.items() if e})


def find_edition(cells: Sequence[Cell], editions: Sequence[Edition]) -> Edition:
    """The edition with most in common with the notebook; in a tie, the newest.

    Only what is there counts, so deleting cells can never make a notebook look older.
    """
    return max(reversed(editions), key=lambda edition: evidence(cells, edition))


def evidence(cells: Sequence[Cell], edition: Edition) -> int:
    """How many of an edition's cells are here word for word. Its stamp counts as one more."""
    common = _texts(cells) & _texts(edition.cells)
    return len(common) + (1 if fingerprint(edition.cells) in _stamps(cells) else 0)


def rebuild_edition(cells: Sequence[Cell], editions: Sequence[Edition]) -> Rebuilt:
    """The notebook, with its own edition's questions and given cells and the last one's tests."""
    edition, latest = find_edition(cells, editions), editions[-1]
    unclear = _unclear(cells, edition, editions)
    if edition is latest:
        return replace(rebuild(cells, edition.cells), edition=edition.number, unclear=unclear)

    had = {(cell.id, cell.role) for cell in edition.cells}
    today = {cell.id: cell for cell in latest.cells if (cell.id, cell.role) in had}
    repriced = [
        replace(c, points=today[c.id].points if c.id in today else 0) for c in edition.cells
    ]
    rebuilt = rebuild(cells, repriced)
    marked = [
        replace(cell, source=today[cell.id].source) if cell.role == "test" else cell
        for cell in rebuilt.cells
        if cell.role != "test" or cell.id in today
    ]
    if STUDENT_ID not in today and any(cell.id == STUDENT_ID for cell in latest.cells):
        marked = list(_with_no_id(marked))
    lacks = [cell for cell in latest.cells if _is_graded(cell) and cell.id not in today]
    later = editions[editions.index(edition) :]
    changed = {test for old, new in pairwise(later) for test in _changed_questions(old, new)}
    note = _note(edition, latest, lacks, sorted(changed & set(today)))
    return replace(
        rebuilt,
        cells=marked,
        notes=[note, *rebuilt.notes],
        edition=edition.number,
        edition_note=note,
        lacks=frozenset(cell.id for cell in lacks),
        changed=frozenset(changed & set(today)),
        unclear=unclear,
    )


def _note(edition: Edition, latest: Edition, lacks: list[ReleasedCell], changed: list[str]) -> str:
    note = (
        f"This notebook is edition {edition.number} of the lab, which is now at edition "
        f"{latest.number}. It is marked with today's tests"
    )
    if lacks:
        total = sum(cell.points for cell in latest.cells)
        own = total - sum(cell.points for cell in lacks)
        note += (
            f", out of the {own:g} of {total:g} points that it has exercises for (it has no "
            f"{_listed([cell.id for cell in lacks])})"
        )
    if changed:
        note += f". Numbers have since changed in the question for {_listed(changed)}"
    return f"{note}."


def _unclear(cells: Sequence[Cell], edition: Edition, editions: Sequence[Edition]) -> str:
    stamps = _stamps(cells)
    if stamps & {fingerprint(known.cells) for known in editions}:
        return ""
    if stamps:
        return (
            "This notebook is from an edition of the lab that is not on record here. It is marked "
            f"as edition {edition.number}, which is the most like it."
        )
    graded = {cell.id for cell in edition.cells if _is_graded(cell)}
    labels = {label for cell in cells for label in cell.labels}
    for older in reversed(editions[: editions.index(edition)]):
        new = graded - {cell.id for cell in older.cells}
        if new and not new & labels and evidence(cells, older) == evidence(cells, edition):
            return (
                f"This notebook is either edition {older.number} of the lab, or edition "
                f"{edition.number} with {_listed(sorted(new))} deleted. It is marked as the latter."
            )
    return ""


def _with_no_id(cells: Sequence[MarkedCell]) -> Iterator[MarkedCell]:
    """This edition gave everyone the same numbers, even one who signed it with a STUDENT_ID."""
    is_signed = any(cell.is_own_code and "STUDENT_ID" in defined(cell.source) for cell in cells)
    for cell in cells:
        if is_signed and cell.role == "test":
            yield MarkedCell("no-student-id", "given", "code", 'STUDENT_ID = ""')
        yield cell


def _changed_questions(old: Edition, new: Edition) -> list[str]:
    if old.answers_hold:
        return []
    has_prose = any(cell.source for cell in old.cells if cell.role == "text")
    roles = ("text", "given", "answer") if has_prose else ("given", "answer")
    shared = {cell.id for cell in old.cells} & {cell.id for cell in new.cells}
    before, after = (_numbers([c for c in e.cells if c.id in shared], roles) for e in (old, new))
    return [test for test in before if before[test] != after.get(test)]


def _numbers(cells: Sequence[ReleasedCell], roles: Sequence[str]) -> dict[str, list[str]]:
    """For each test, the numbers in the cells that lead up to it from the exercise before."""
    found: dict[str, list[str]] = {}
    question: list[str] = []
    is_over = False
    for cell in cells:
        if is_over and not _is_graded(cell):
            question = []
        is_over = _is_graded(cell)
        if cell.role == "test":
            found[cell.id] = question
        elif cell.role in roles:
            question = question + _NUMBER.findall(_LABELS.sub("", cell.source))
    return found


def _is_graded(cell: ReleasedCell) -> bool:
    return cell.role == "test" or cell.points > 0


def _texts(cells: Sequence[Cell | ReleasedCell]) -> set[str]:
    return {" ".join(cell.source.split()) for cell in cells} - {""}


def _stamps(cells: Sequence[Cell]) -> set[str]:
    return {cell.stamp for cell in cells} - {""}


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
