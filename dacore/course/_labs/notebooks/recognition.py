"""Tell which released cell each cell of a student's notebook is, and which lab the notebook is."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

from dacore.course._labs.notebooks.manifest import ReleasedCell
from dacore.course._labs.notebooks.reading import Cell
from dacore.course._labs.notebooks.syntax import defined

_ALIKE = 0.8  # the share of words that an edited cell has in common with its original
_ENOUGH = 0.3  # the share of a lab's answer and test cells that makes a notebook that lab

Matches = dict[str, list[Cell]]


def same_text(first: str, second: str) -> bool:
    return first.split() == second.split()


def recognise(cells: Sequence[Cell], released: Sequence[ReleasedCell]) -> Matches:
    """The copies of each released cell: by grade id, then by cell id, then by content."""
    matches: Matches = {original.id: [] for original in released}
    free: list[Cell] = []
    for cell in cells:
        label = next((label for label in cell.labels if label in matches), None)
        (matches[label] if label else free).append(cell)

    # Written answers all start out alike, so only their place can tell them apart.
    wanted = [original for original in released if original.source and original.role != "written"]
    for find in (_identical, _similar, _defining):
        for original in wanted:
            if not matches[original.id]:
                candidates = [cell for cell in free if cell.cell_type == original.cell_type]
                if found := find(original, candidates):
                    chosen = found[0]
                    if original.role == "answer":
                        chosen = tested_copy(found, original, released, matches)
                    matches[original.id].append(chosen)
                    free.remove(chosen)
    return matches


def tested_copy(
    copies: Sequence[Cell], answer: ReleasedCell, released: Sequence[ReleasedCell], matches: Matches
) -> Cell:
    """The last copy above the answer's test: the one that the student saw being tested."""
    later = released[released.index(answer) + 1 :]
    test = next((matches[c.id][-1] for c in later if c.role == "test" and matches[c.id]), None)
    above = [cell for cell in copies if test is None or cell.number < test.number]
    return (above or copies)[-1]


def identify(cells: Sequence[Cell], labs: Mapping[str, Sequence[ReleasedCell]]) -> str | None:
    """The lab with the largest share of its answers and tests here; in a tie, the first."""
    best, largest = None, 0.0
    for name, released in labs.items():
        matches = recognise(cells, released)
        found = [bool(matches[cell.id]) for cell in released if cell.role in ("answer", "test")]
        found = found or [bool(copies) for copies in matches.values()]
        share = sum(found) / max(len(found), 1)
        if share == 1:
            return name
        if share >= _ENOUGH and share > largest:
            best, largest = name, share
    return best


def _identical(original: ReleasedCell, cells: Sequence[Cell]) -> list[Cell]:
    if original.role == "answer":  # an untouched copy must not displace an answered one
        return []
    return [cell for cell in cells if same_text(cell.source, original.source)]


def _similar(original: ReleasedCell, cells: Sequence[Cell]) -> list[Cell]:
    if original.role == "answer":
        return []
    matcher, scores = SequenceMatcher(b=original.source.split(), autojunk=False), {}
    for cell in cells:
        matcher.set_seq1(cell.source.split())
        if matcher.real_quick_ratio() >= _ALIKE and matcher.quick_ratio() >= _ALIKE:
            scores[cell.number] = matcher.ratio()
    alike = [cell for cell in cells if scores.get(cell.number, 0) >= _ALIKE]
    return sorted(alike, key=lambda cell: -scores[cell.number])


def _defining(original: ReleasedCell, cells: Sequence[Cell]) -> list[Cell]:
    names = defined(original.source) if original.role == "answer" else set()
    found = [cell for cell in cells if names and names <= defined(cell.source)]
    return [cell for cell in found if not same_text(cell.source, original.source)] or found
