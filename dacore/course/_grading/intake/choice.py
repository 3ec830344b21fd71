"""Find the notebooks of this lab among the files of one attempt, and rank them."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dacore.course._grading.intake.files import Entry, read_zip
from dacore.course._grading.intake.names import listed
from dacore.course._labs.lab import Lab, digest
from dacore.course._labs.notebooks.marked import Rebuilt
from dacore.course._labs.notebooks.reading import Unreadable, read_cells

_NOTEBOOK = re.compile(r"\.ipynb(\.txt|\.json)?$", re.IGNORECASE)
_UNOPENED = re.compile(r"\.(7z|rar|tar|t?gz|xz|bz2)$", re.IGNORECASE)
_MOST_NOTEBOOKS = 200
_MOST_KEPT = 5  # notebooks or other files of one attempt
_DEEPEST_ZIP = 2


@dataclass(frozen=True)
class Candidate:
    """``work`` is the same for two files that hold the same work."""

    entry: Entry
    content: bytes
    work: str
    rebuilt: Rebuilt | None = None

    @property
    def answered(self) -> int:
        return len(self.rebuilt.answered) if self.rebuilt else 0


@dataclass
class Choice:
    """``notebooks`` differ from each other, and start with the one that has the most answers.

    With none, ``reason`` says why, and ``files`` are what came in their place.
    """

    notebooks: list[Candidate] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubt: str = ""
    reason: str = ""
    files: list[Candidate] = field(default_factory=list)
    other_lab: str = ""


def choose(entries: Sequence[Entry], lab: Lab) -> Choice:
    """A notebook is known by what it holds, whatever its name ends in."""
    choice, foreign = Choice(), []
    files = [entry for entry in _with_zips_opened(entries, choice.notes) if entry.open]
    links = [entry for entry in entries if not entry.open and _NOTEBOOK.search(entry.name)]
    named = [entry for entry in files if _NOTEBOOK.search(entry.name)] + links
    others = [entry for entry in files if not _NOTEBOOK.search(entry.name)]
    if len(named) > _MOST_NOTEBOOKS:
        return Choice(reason=f"There are more than {_MOST_NOTEBOOKS} notebooks to choose from.")

    disguised = [entry for entry in others[:_MOST_NOTEBOOKS] if entry.starts_like_json()]
    for entry in [*named, *disguised]:
        try:
            cells = read_cells(content := entry.read())
        except Unreadable as error:
            if entry in named:
                choice.notes.append(f"{entry.name} {error}.")
            continue
        if (found := lab.identify(cells)) == lab.name:
            rebuilt = lab.rebuild(cells)
            candidate = Candidate(entry, content, work_digest(rebuilt), rebuilt)
            choice.notebooks = _best([*choice.notebooks, candidate])
        else:
            what = f"is {found}, not" if found else "has too few of the cells of"
            foreign.append(f"{entry.name} {what} {lab.name}.")
            choice.other_lab = found or choice.other_lab

    choice.notes = choice.notes[:_MOST_KEPT]
    if not choice.notebooks:
        names = listed([entry.name for entry in files]) or "no files"
        reasons = " ".join((choice.notes + foreign)[:_MOST_KEPT])
        choice.reason, choice.notes = reasons or f"No notebook was handed in: found {names}.", []
        choice.files = list(_as_they_are([*named, *others][:_MOST_KEPT]))
    elif not choice.notebooks[0].answered and (others or choice.notes or foreign):
        rest = [e.name for e in files if e is not choice.notebooks[0].entry]
        choice.doubt = f"the notebook is blank, and the work may be in {listed(rest) or 'a zip'}."
    elif archives := [entry.name for entry in others if _UNOPENED.search(entry.name)]:
        choice.notes.append(f"{listed(archives)} was not opened: only zips are.")
    return choice


def work_digest(rebuilt: Rebuilt) -> str:
    """The same for two notebooks that differ only in outputs, metadata or the lab's own cells."""
    own = [cell for cell in rebuilt.cells if cell.role in ("answer", "written", "added")]
    return digest([(cell.id, cell.cell_type, cell.source, cell.attachments) for cell in own])


def _best(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Blank notebooks, copies and Jupyter's checkpoints are no rivals to an answered notebook."""
    answered = [one for one in candidates if one.answered]
    saved = [one for one in answered if "-checkpoint." not in one.entry.name]
    found: dict[str, Candidate] = {}
    for one in sorted(saved or answered or candidates, key=_rank, reverse=True):
        found.setdefault(one.work, one)
    return list(found.values())[: _MOST_KEPT if answered else 1]


def _rank(candidate: Candidate) -> tuple[int, float, int, str]:
    """After the answers, only hints: the file's date, and the number that a later copy gains."""
    name = candidate.entry.name
    copy = re.search(r"(?:\(|-|_v)(\d{1,2})\)?\.\w+$", name)
    return candidate.answered, candidate.entry.modified, int(copy[1]) if copy else 0, name


def _as_they_are(entries: Sequence[Entry]) -> Iterator[Candidate]:
    for entry in entries:
        try:
            content = entry.read()
        except Unreadable:
            continue
        yield Candidate(entry, content, hashlib.sha256(content).hexdigest())


def _with_zips_opened(
    entries: Sequence[Entry], notes: list[str], depth: int = 1
) -> Iterator[Entry]:
    for entry in entries:
        if not (entry.open and entry.name.lower().endswith(".zip") and depth <= _DEEPEST_ZIP):
            yield entry
            continue
        try:
            inside, _ = read_zip(entry.read(), entry.parts)
        except Unreadable as error:
            notes.append(f"{entry.name} {error}.")
            yield entry
            continue
        zips = sum(one.name.lower().endswith(".zip") for one in inside)
        yield from _with_zips_opened(inside, notes, depth + 1) if zips <= _MOST_KEPT else inside
