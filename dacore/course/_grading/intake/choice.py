"""Choose the notebook to mark among one student's files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from dacore.course._grading.intake.files import Entry, zip_entries
from dacore.course._labs.lab import Lab, digest
from dacore.course._labs.notebooks.inspection import Rebuilt, rebuild
from dacore.course._labs.notebooks.manifest import ReleasedCell
from dacore.course._labs.notebooks.reading import Unreadable, read_cells
from dacore.course._labs.notebooks.recognition import identify

_NOTEBOOK = re.compile(r"\.ipynb(\.txt|\.json)?$", re.IGNORECASE)
_MOST_NOTEBOOKS = 200
_MOST_NAMED = 5


class NothingToMark(Exception):
    """The message says why, in sentences."""


@dataclass(frozen=True)
class Choice:
    content: bytes
    rebuilt: Rebuilt
    notes: list[str]


def choose(entries: Sequence[Entry], lab: Lab, labs: Mapping[str, list[ReleasedCell]]) -> Choice:
    """The notebook of this lab with the most answers; then the newest; then the last by name."""
    damaged: list[str] = []
    foreign: list[str] = []
    files = list(_with_zips_opened(entries, damaged))
    notebooks = [entry for entry in files if _NOTEBOOK.search(entry.name)]
    notebooks = [e for e in notebooks if "-checkpoint." not in e.name] or notebooks
    notebooks = notebooks or [e for e in files if e.name.lower().endswith((".json", ".txt"))]
    if len(notebooks) > _MOST_NOTEBOOKS:
        raise NothingToMark(f"There are more than {_MOST_NOTEBOOKS} notebooks to choose from.")

    labs = {lab.name: lab.released} | {k: v for k, v in labs.items() if k != lab.name}
    versions: dict[str, str] = {}
    best: tuple[tuple[int, float, str], bytes, Rebuilt] | None = None
    for entry in notebooks:
        try:
            cells = read_cells(content := entry.read())
        except Unreadable as error:
            damaged.append(f"{entry.name} {error}.")
            continue
        if (found := identify(cells, labs)) != lab.name:
            what = f"is {found}, not" if found else "has too few of the cells of"
            foreign.append(f"{entry.name} {what} {lab.name}.")
            continue
        rebuilt = rebuild(cells, lab.released)
        versions[entry.name] = work_digest(rebuilt)
        rank = (len(rebuilt.answered), entry.modified, entry.name)
        if best is None or rank > best[0]:
            best = (rank, content, rebuilt)

    if best is None:
        others = _listed([entry.name for entry in files if entry.open]) or "no files"
        reasons = (damaged + foreign)[:_MOST_NAMED]
        raise NothingToMark(" ".join(reasons) or f"No notebook was handed in: found {others}.")
    (_, _, name), content, rebuilt = best
    notes = damaged[:_MOST_NAMED]
    if rivals := [other for other in versions if versions[other] != versions[name]]:
        notes.append(
            f"{name} was marked, and not {_listed(rivals)}: the rule is the notebook with the "
            "most answers, then the newest."
        )
    return Choice(content, rebuilt, notes)


def work_digest(rebuilt: Rebuilt) -> str:
    """The same for two notebooks that differ only in outputs, metadata or the lab's own cells."""
    own = [cell for cell in rebuilt.cells if cell.role in ("answer", "written", "added")]
    return digest([(cell.id, cell.cell_type, cell.source, cell.attachments) for cell in own])


def _with_zips_opened(entries: Sequence[Entry], damaged: list[str]) -> Iterator[Entry]:
    for entry in entries:
        if entry.open and entry.name.lower().endswith(".zip"):
            try:
                yield from zip_entries(entry.read(), entry.parts)
            except Unreadable as error:
                damaged.append(f"{entry.name} {error}.")
        else:
            yield entry


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
