"""Rebuild a student's notebook as it is marked, and say what that changed.

`dacore check` and `dacore grade` both run what `rebuild` returns, so one predicts the other.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from dacore.course._labs.notebooks.manifest import STUDENT_ID, ReleasedCell
from dacore.course._labs.notebooks.marked import MarkedCell, Rebuilt, added
from dacore.course._labs.notebooks.order import repair_order
from dacore.course._labs.notebooks.reading import Cell
from dacore.course._labs.notebooks.recognition import recognise, same_text, tested_copy
from dacore.course._labs.notebooks.stubs import repair_stubs
from dacore.course._labs.notebooks.surroundings import repair_surroundings
from dacore.course._labs.notebooks.syntax import additions, assigned_text, defined, used
from dacore.course._labs.notebooks.written import as_text, is_prose, joined, typed_into

_MISSING = "# This answer cell is missing."


def rebuild(cells: Sequence[Cell], released: Sequence[ReleasedCell]) -> Rebuilt:
    """The released cells in their order, with the student's answers and added cells."""
    return _Rebuilder(cells, released).result()


class _Rebuilder:
    def __init__(self, cells: Sequence[Cell], released: Sequence[ReleasedCell]) -> None:
        self.released = released
        self.matches = recognise(cells, released)
        self.notes: list[str] = []
        self.empty: list[ReleasedCell] = []  # the written answers that were not found
        self.searched: set[str] = set()  # the text cells that one of them has been looked for in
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
        cells = list(map(added, self.after[-1]))
        for place, (original, version) in enumerate(zip(self.released, versions, strict=True)):
            cells += map(added, self._needed_early(place, original))
            cells += [*version, *map(added, self.after[place])]
        self._note_empty(cells)
        cells = repair_surroundings(cells, self.notes)
        cells = repair_stubs(cells, self.released, self.notes)
        cells = repair_order(cells, self.released, self.notes)
        notes = list(dict.fromkeys(self.notes))
        return Rebuilt(cells, notes, self._answered(cells), _student_id(cells))

    def _answered(self, cells: Sequence[MarkedCell]) -> set[str]:
        stubs = {cell.id: cell.source for cell in self.released}
        return {
            cell.id
            for cell in cells
            if cell.role in ("answer", "written")
            and cell.id != STUDENT_ID
            and cell.source.strip() not in ("", _MISSING)
            and not same_text(cell.source, stubs[cell.id])
        }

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
            return joined(changed), []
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
        rescued = [added(Cell(cell.number, "code", extra))] if extra else []
        return [*rescued, marked] if is_test else [marked, *rescued]

    def _answer(self, original: ReleasedCell, marked: MarkedCell) -> MarkedCell:
        cell = self.chosen.get(original.id)
        if cell is None:  # the unanswered version would undo an answer given in an added cell
            self.notes.append(f"The answer cell `{original.id}` is missing.")
            return replace(marked, source=_MISSING)
        if cell.cell_type != "code":
            self.notes.append(f"{marked.name} is no longer a code cell, but is run as one.")
        return replace(marked, source=cell.source)

    def _written(self, place: int, original: ReleasedCell, marked: MarkedCell) -> MarkedCell:
        cell = self.chosen.get(original.id)
        inside = [cell] if cell and _is_changed(cell, original) else []
        above, below = self._take_text(place)
        if not (parts := above + inside + below):
            self.empty.append(original)
            return marked
        if outside := above + below:
            numbers = " and ".join(str(part.number) for part in outside)
            if inside:
                note = f"The written answer `{original.id}` goes on in cell {numbers}."
                self.notes.append(f"{note} The marker sees all of it.")
            else:
                self.notes.append(
                    f"The cell of the written answer `{original.id}` is "
                    f"{'empty' if cell else 'missing or unlabelled'}. The text added in cell "
                    f"{numbers} is taken as the answer."
                )
        whole = joined(parts) if outside else parts[0]
        return replace(marked, source=whole.source, attachments=whole.attachments)

    def _take_text(self, place: int) -> tuple[list[Cell], list[Cell]]:
        """The student's text from the question down to a written answer's cell, and below it."""
        earlier = [i for i, cell in enumerate(self.released[:place]) if cell.id in self.chosen]
        anchor = max(earlier, default=-1)
        above = self._typed_into(anchor) + self._take_added(anchor, place)
        below = self._take_added(place, place)
        if [cell.role for cell in self.released[place + 2 : place + 3]] != ["written"]:
            below += self._typed_into(place + 1)  # it is not the next question
        return above, below

    def _typed_into(self, place: int) -> list[Cell]:
        if not 0 <= place < len(self.released):
            return []
        original = self.released[place]
        if (
            original.role != "text"
            or original.id in self.searched
            or original.id not in self.chosen
        ):
            return []
        self.searched.add(original.id)
        typed = typed_into(self.chosen[original.id], original.source)
        return [typed] if typed else []

    def _take_added(self, anchor: int, place: int) -> list[Cell]:
        """The text added below one released cell. Code stays there, to be run."""
        texts = [text for text in map(as_text, self.after[anchor]) if text]
        self.after[anchor] = [cell for cell in self.after[anchor] if not is_prose(cell)]
        return [text for text in texts if _is_changed(text, self.released[place])]

    def _note_empty(self, cells: Sequence[MarkedCell]) -> None:
        for cell in self.empty:
            note = f"The written answer `{cell.id}`, worth {cell.points:g} points, is empty."
            self.notes.append(note)
        stray = [str(c.number) for c in cells if c.role == "added" and c.cell_type == "markdown"]
        if self.empty and stray:
            self.notes.append(
                f"The text added in cell {' and '.join(stray)} is beside no written question, so "
                "it is not taken as an answer."
            )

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


def _student_id(cells: Sequence[MarkedCell]) -> str | None:
    if all(cell.id != STUDENT_ID for cell in cells):
        return None
    texts = [assigned_text(cell.source, "STUDENT_ID") for cell in cells if cell.is_own_code]
    return next((text.strip() for text in reversed(texts) if text is not None), "")
