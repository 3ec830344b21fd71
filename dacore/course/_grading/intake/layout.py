"""Open SUBMISSIONS, and find the level at which it has a folder or a file for each student."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dacore.course._grading.intake.files import Entry, file_entry, folder_entries, read_zip
from dacore.course._grading.intake.names import own_words, stem
from dacore.course._grading.intake.platforms import is_a_platforms, is_like_canvas
from dacore.course._labs.notebooks.reading import Unreadable
from dacore.course._shared.tools import CourseError

_SINGLE_FILES = (".ipynb", ".json", ".pdf")
_REPORTS = (".pdf", ".docx", ".html")
_EXCHANGE = 3  # the parts of `submitted/STUDENT/LAB`
_MOST_DOWNLOADS = 10  # zips in one folder; more than that are taken for students' own


@dataclass(frozen=True)
class Layout:
    """Each path starts with the name of SUBMISSIONS, and its student's part is at ``depth``.

    ``is_guess`` is set when that part is the name of SUBMISSIONS itself.
    """

    entries: list[Entry]
    depth: int
    encoding: str
    notices: list[str]
    is_guess: bool

    def inner(self, entry: Entry) -> Entry:
        return replace(entry, parts=entry.parts[self.depth :])

    def top(self, entry: Entry) -> str:
        return entry.parts[self.depth]


def read_layout(source: Path, labs: Sequence[str], encoding: str) -> Layout:
    try:
        entries, used = _entries(source, encoding)
    except Unreadable as error:
        raise CourseError(f"{source} {error}") from None
    if not entries:
        raise CourseError(f"{source} holds no submissions")
    outer = _outer_names(source.resolve(), labs)
    entries = [replace(entry, parts=outer + entry.parts) for entry in entries]
    depth = _depth(entries, len(outer), labs)
    notices = []
    if used and not encoding:
        example = next(entry.name for entry in entries if not entry.name.isascii())
        notices.append(
            f"The zip does not say how its names are encoded. They were read as {used}, which "
            f"gives {example}. If that is wrong, add --encoding, with cp850 (western Europe), "
            "cp852, cp866, cp932 (Japan), cp936, cp949, cp950 or another."
        )
    entries = [entry for entry in entries if len(entry.parts) > depth]
    is_guess = depth == 0 and len(outer) == 1
    return Layout(entries, depth, used, notices, is_guess)


def _entries(source: Path, encoding: str) -> tuple[list[Entry], str]:
    if not source.exists():
        raise Unreadable("does not exist")
    if _is_one_file(source):
        return [file_entry(source.resolve(), (source.name,))], ""
    if not source.is_dir():
        return read_zip(source, encoding=encoding)
    entries, used = folder_entries(source), ""
    zips = [e for e in entries if e.open and len(e.parts) == 1 and e.name.lower().endswith(".zip")]
    if len(entries) == len(zips) == 1:
        return read_zip(source / zips[0].name, (stem(zips[0].name),), encoding)
    for entry in zips if len(zips) <= _MOST_DOWNLOADS else []:
        if not is_a_platforms(entry.name):
            try:
                inside, code_page = read_zip(source / entry.name, entry.parts, encoding)
            except Unreadable:
                continue  # it is reported as one student's file
            if any(is_a_platforms(part) for one in inside for part in one.parts):
                entries = [other for other in entries if other is not entry] + inside
                used = used or code_page
    return entries, used


def _is_one_file(source: Path) -> bool:
    return source.is_file() and source.suffix.lower() in _SINGLE_FILES


def _outer_names(source: Path, labs: Sequence[str]) -> tuple[str, ...]:
    """The name of SUBMISSIONS, after those of the folders above it that say whose it is."""
    above = source.parent
    own = () if _is_one_file(source) else (source.name if source.is_dir() else source.stem,)
    if source.name in labs and (source / "timestamp.txt").exists():
        return (above.parent.name, above.name, *own)
    if is_a_platforms(above.name) or above.name.endswith("-submissions"):
        return (above.name, *own)
    return own


def _depth(entries: Sequence[Entry], outer: int, labs: Sequence[str]) -> int:
    """Go down through lone folders. What they hold is a class, or else one student's work."""
    if outer == _EXCHANGE:
        return 1
    folders: list[str] = []
    while len(tops := {e.parts[len(folders)] for e in entries if e.parts[len(folders) :]}) == 1:
        if not any(entry.parts[len(folders) + 1 :] for entry in entries):
            break
        folders.append(tops.pop())
    level = len(folders)
    for depth, folder in enumerate(folders):
        if is_a_platforms(folder):
            return depth
    if folders[-3:-2] == ["submitted"] and folders[-1] in labs:  # the exchange, with one student
        return level - 2
    below = [entry for entry in entries if entry.parts[level:]]
    if any(is_a_platforms(part) for entry in below for part in entry.parts):
        return level

    work = {_name(entry, level) for entry in below if entry.could_be_work}
    if any(is_like_canvas(entry.parts[level]) for entry in below):
        return level
    owners = [
        depth
        for depth, folder in enumerate(folders)
        if depth >= outer and own_words(folder, labs) and folder not in folders[:outer]
    ]
    people = [own_words(name, labs) for name in work]
    if owners:
        owner = own_words(folders[owners[-1]], labs)
        others = [words for words in people if words and not words <= owner and not owner <= words]
        return level if others and len(work) > 1 else owners[0]
    if outer and _is_one_students(folders[outer - 1], below, level, labs):
        return outer - 1
    return level


def _is_one_students(name: str, entries: Sequence[Entry], level: int, labs: Sequence[str]) -> bool:
    """Is SUBMISSIONS itself, which has this ``name``, the only thing that could name a student?"""
    work = {_name(entry, level) for entry in entries if entry.could_be_work}
    if is_like_canvas(name) and len(work) == 1:
        return True
    owner = own_words(name, labs)
    reports = {_name(entry, level) for entry in entries if entry.name.lower().endswith(_REPORTS)}
    if not (owner and work) or any(own_words(one, labs) for one in work):
        return False
    are_labs = all("lab" in one.casefold() or one == "book" for one in work)
    return (are_labs or len(work) == 1) and all(own_words(one, labs) <= owner for one in reports)


def _name(entry: Entry, level: int) -> str:
    return entry.parts[level] if entry.parts[level + 1 :] else stem(entry.parts[level])
