"""Rebuild a student's notebook as it is marked, and say what that changed.

`dacore check` and `dacore grade` both run what `rebuild` returns, so one predicts the other.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from dacore.course._labs.notebooks.manifest import STUDENT_ID, ReleasedCell
from dacore.course._labs.notebooks.reading import Cell
from dacore.course._labs.notebooks.recognition import recognise, same_text, tested_copy
from dacore.course._labs.notebooks.syntax import additions, called, defined, used

_HAZARDS = {
    "waits for a keyboard; in marking, the cell stops there": (
        "input",
        "getpass",
        "getpass.getpass",
        "pdb.set_trace",
    ),
    "stops the cell there": ("exit", "quit", "sys.exit"),
}


@dataclass(frozen=True)
class MarkedCell:
    """A cell of the lab, or with the role "added" one of the student's own.

    ``number`` is its place in the student's file, if it was there.
    """

    id: str
    role: str
    cell_type: str
    source: str
    number: int | None = None
    attachments: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        if self.role == "added":
            return f"Cell {self.number}"
        return f"Cell {self.number} (`{self.id}`)" if self.number else f"Cell `{self.id}`"


@dataclass(frozen=True)
class Rebuilt:
    """``answered`` holds the ids of the answer cells, coded or written, that were filled in."""

    cells: list[MarkedCell]
    notes: list[str]
    answered: set[str]


def rebuild(cells: Sequence[Cell], released: Sequence[ReleasedCell]) -> Rebuilt:
    """The released cells in their order, with the student's answers and added cells."""
    return _Rebuilder(cells, released).result()


class _Rebuilder:
    def __init__(self, cells: Sequence[Cell], released: Sequence[ReleasedCell]) -> None:
        self.released = released
        self.matches = recognise(cells, released)
        self.notes: list[str] = []
        self.answered: set[str] = set()
        matched = {cell.number for copies in self.matches.values() for cell in copies}
        own = [cell for cell in cells if cell.number not in matched and cell.source.strip()]

        # One copy stands for each released cell. Other copies with work in them count as added.
        self.chosen: dict[str, Cell] = {}
        for original in released:
            if self.matches[original.id]:
                self.chosen[original.id], others = self._choose(original)
                own += others
        # Added cells go after the released cell that was above them; -1 is the very top.
        places = {
            self.chosen[c.id].number: i for i, c in enumerate(released) if c.id in self.chosen
        }
        self.own = sorted(own, key=lambda cell: cell.number)
        self.after: dict[int, list[Cell]] = defaultdict(list)
        for cell in self.own:
            above = max((number for number in places if number < cell.number), default=0)
            self.after[places.get(above, -1)].append(cell)

    def result(self) -> Rebuilt:
        self._note_order()
        versions = [self._versions(place, original) for place, original in enumerate(self.released)]
        cells = list(map(_added, self.after[-1]))
        for place, (original, version) in enumerate(zip(self.released, versions, strict=True)):
            cells += map(_added, self._needed_early(place, original))
            cells += [*version, *map(_added, self.after[place])]
        self.notes += _hazards(cells)
        return Rebuilt(cells, list(dict.fromkeys(self.notes)), self.answered)

    def _choose(self, original: ReleasedCell) -> tuple[Cell, list[Cell]]:
        copies = self.matches[original.id]
        changed = [cell for cell in copies if _is_changed(cell, original)]
        if len(copies) == 1:
            return copies[0], []
        if original.role == "text":
            return copies[0], [c for c in copies if not same_text(c.source, copies[0].source)]
        start = f"Cells {' and '.join(str(c.number) for c in copies)} are copies of `{original.id}`"
        if original.role in ("test", "given"):
            chosen = next((cell for cell in copies if cell not in changed), copies[0])
            self.notes.append(f"{start}. The original is run once.")
            return chosen, [cell for cell in changed if cell is not chosen]
        texts = list(dict.fromkeys(cell.source.strip() for cell in changed))
        if len(texts) < 2:
            self.notes.append(f"{start}, with at most one answer between them. That one counts.")
            return (changed or copies)[0], []
        if original.role == "written":
            self.notes.append(f"{start}, with different answers. The marker sees them all.")
            return _joined(changed), []
        chosen = tested_copy(changed, original, self.released, self.matches)
        self.notes.append(
            f"{start}, with different answers. Cell {chosen.number} counts: the rule is the last "
            "one above the test. The others run where they stand."
        )
        return chosen, [cell for cell in changed if cell is not chosen]

    def _note_order(self) -> None:
        code = [c.id for c in self.released if c.cell_type == "code" and c.id in self.chosen]
        numbers = [self.chosen[name].number for name in code]
        if numbers != sorted(numbers):
            self.notes.append("Some of the lab's cells were moved. They run in the lab's order.")
        if unlabelled := sum(name not in self.chosen[name].labels for name in code):
            self.notes.append(f"{unlabelled} cell(s) had no label, and were recognised by content.")
        for role in ("given", "test"):
            gone = [c.id for c in self.released if c.role == role and c.id not in self.chosen]
            if gone:
                names = ", ".join(f"`{name}`" for name in gone)
                self.notes.append(f"Deleted {role} cells are put back: {names}.")

    def _versions(self, place: int, original: ReleasedCell) -> list[MarkedCell]:
        """What is run for one released cell: itself, and anything rescued from an edit."""
        cell = self.chosen.get(original.id)
        number = cell.number if cell else None
        marked = MarkedCell(original.id, original.role, original.cell_type, original.source, number)
        if original.role == "written":
            return [self._written(place, original, marked)]
        if original.role == "answer":
            return [self._answer(original, marked)]
        if original.role == "text" or cell is None or not _is_changed(cell, original):
            return [marked]
        is_test = original.role == "test"
        extra = additions(cell.source, original.source, imports_only=is_test)
        kept = f", with the new {'imports' if is_test else 'names'} kept" if extra else ""
        cause = "was edited, or is from another version of the lab"
        self.notes.append(f"{marked.name} {cause}. The lab's own is run{kept}.")
        rescued = [_added(Cell(cell.number, "code", extra))] if extra else []
        return [*rescued, marked] if is_test else [marked, *rescued]

    def _answer(self, original: ReleasedCell, marked: MarkedCell) -> MarkedCell:
        cell = self.chosen.get(original.id)
        if cell is None:  # the unanswered version would undo an answer given in an added cell
            self.notes.append(f"The answer cell `{original.id}` is missing.")
            return replace(marked, source="# This answer cell is missing.")
        if _is_changed(cell, original) and original.id != STUDENT_ID:
            self.answered.add(original.id)
        if cell.cell_type != "code":
            self.notes.append(f"{marked.name} is no longer a code cell, but is run as one.")
        return replace(marked, source=cell.source)

    def _written(self, place: int, original: ReleasedCell, marked: MarkedCell) -> MarkedCell:
        cell = self.chosen.get(original.id)
        if not (cell and _is_changed(cell, original)) and (beside := self._take_text(place)):
            self.notes.append(
                f"The cell of the written answer `{original.id}` is "
                f"{'empty' if cell else 'missing or unlabelled'}. Any added text "
                "in that place is taken as the answer."
            )
            cell = _joined(beside)
        if not (cell and _is_changed(cell, original)):
            self.notes.append(
                f"The written answer `{original.id}`, worth {original.points:g} points, is empty."
            )
            return marked
        self.answered.add(original.id)
        return replace(marked, source=cell.source, attachments=cell.attachments)

    def _take_text(self, place: int) -> list[Cell]:
        """Remove and return the student's own text just above or below a released cell."""
        original, taken = self.released[place], []
        earlier = [i for i, cell in enumerate(self.released[:place]) if cell.id in self.chosen]
        for anchor in (max(earlier, default=-1), place):
            text = [cell for cell in self.after[anchor] if cell.cell_type == "markdown"]
            self.after[anchor] = [cell for cell in self.after[anchor] if cell not in text]
            taken += [cell for cell in text if _is_changed(cell, original)]
        return taken

    def _needed_early(self, place: int, original: ReleasedCell) -> list[Cell]:
        """Added cells that an answer uses, and that the lab's order would put below it."""
        answer = self.chosen.get(original.id)
        if original.role != "answer" or answer is None:
            return []
        late = {c.number for anchor, cells in self.after.items() if anchor >= place for c in cells}
        names, needed = used(answer.source), []
        for cell in reversed(self.own):
            if cell.cell_type == "code" and cell.number < answer.number and cell.number in late:
                provided = defined(cell.source)
                if provided & names or "*" in provided:
                    names |= used(cell.source)
                    needed.append(cell)
        return needed[::-1]


def _is_changed(cell: Cell, original: ReleasedCell) -> bool:
    return bool(cell.source.strip()) and not same_text(cell.source, original.source)


def _added(cell: Cell) -> MarkedCell:
    return MarkedCell("", "added", cell.cell_type, cell.source, cell.number, cell.attachments)


def _joined(cells: Sequence[Cell]) -> Cell:
    source = "\n\n".join(dict.fromkeys(cell.source.strip() for cell in cells))
    attachments = {name: data for cell in cells for name, data in cell.attachments.items()}
    return replace(cells[0], source=source, attachments=attachments)


def _hazards(cells: Sequence[MarkedCell]) -> Iterator[str]:
    for cell in cells:
        if cell.cell_type == "code" and cell.role in ("answer", "added"):
            calls = called(cell.source)
            for effect, names in _HAZARDS.items():
                for name in sorted(calls.intersection(names)):
                    yield f"{cell.name} calls {name}(), which {effect}."
