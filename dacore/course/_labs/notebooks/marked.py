"""A student's notebook as it is marked."""

from dataclasses import dataclass, field

from dacore.course._labs.notebooks.reading import Cell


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

    @property
    def is_own_code(self) -> bool:
        return self.cell_type == "code" and self.role in ("answer", "added")


@dataclass(frozen=True)
class Rebuilt:
    cells: list[MarkedCell]
    notes: list[str]
    answered: set[
        str
    ]  # the ids of the exercises' answer cells, coded or written, with work in them
    student_id: str | None = None  # None if the edition has no cell for it
    edition: int = 1
    edition_note: str = ""  # the one of the notes that names an earlier edition
    lacks: frozenset[str] = frozenset()  # today's graded cells that the edition does not have
    changed: frozenset[str] = frozenset()  # tests whose question has had its numbers changed since
    unclear: str = ""  # why the edition is in doubt, if it is


def added(cell: Cell) -> MarkedCell:
    return MarkedCell("", "added", cell.cell_type, cell.source, cell.number, cell.attachments)
