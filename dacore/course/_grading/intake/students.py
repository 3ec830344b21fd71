"""Sort the files of SUBMISSIONS by student."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from dacore.course._grading.intake.files import Entry, file_entry, folder_entries, zip_entries
from dacore.course._labs.notebooks.reading import Unreadable
from dacore.course._shared.tools import CourseError

_MOODLE = re.compile(r"(?P<name>.+?)_(?P<number>\d+)_assignsubmission_")
_CANVAS = re.compile(r"(?P<name>.+?)_(?P<late>(?i:late)_)?(?P<number>\d{3,})_(?:\d{3,}_|text|link)")
_UNSAFE = re.compile(
    r'[<>:"/\\|?*\x00-\x1f\x7f]|[. ]$|^ |^(?i:con|prn|aux|nul|(com|lpt)\d)(?=\.|$)'
)
_LONGEST_NAME = 150  # bytes


@dataclass
class Submission:
    student: str
    entries: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_submissions(source: Path, lab: str) -> list[Submission]:
    """One for each folder or file at the top of ``source``, or of the one folder that wraps it."""
    try:
        entries = _entries(source)
    except Unreadable as error:
        raise CourseError(f"{source} {error}") from None
    while _is_wrapped(entries, source, lab):
        entries = [replace(entry, parts=entry.parts[1:]) for entry in entries if entry.parts[1:]]
    if not entries:
        raise CourseError(f"{source} holds no submissions")

    found: dict[str, Submission] = defaultdict(lambda: Submission(""))
    for entry in entries:
        name, is_late = _owner(entry)
        found[name].entries.append(entry)
        if is_late:
            found[name].notes = ["Canvas marked this submission as late."]
    taken: set[str] = set()
    for name, submission in sorted(found.items()):
        submission.student = _file_name(name, taken)
        taken.add(submission.student.casefold())
        if submission.student != name:
            submission.notes.append(f"The name {name!r} was changed, to serve as a file name.")
    return sorted(found.values(), key=lambda submission: alphabetical(submission.student))


def alphabetical(name: str) -> str:
    """A sorting key that puts É with E."""
    return unicodedata.normalize("NFKD", name.casefold())


def _entries(source: Path) -> list[Entry]:
    if not source.exists():
        raise Unreadable("does not exist")
    if source.suffix.lower() == ".ipynb" and source.is_file():
        return [file_entry(source.resolve(), (source.name,))]
    if not source.is_dir():
        return zip_entries(source)
    entries = folder_entries(source)
    if len(entries) == 1 and entries[0].open and entries[0].name.lower().endswith(".zip"):
        return zip_entries(source / entries[0].name, (Path(entries[0].name).stem,))
    return entries


def _is_wrapped(entries: list[Entry], source: Path, lab: str) -> bool:
    """Is everything in one folder that holds the class, rather than one student's work?"""
    tops = {entry.parts[0] for entry in entries}
    if len(tops) != 1 or _MOODLE.match(top := tops.pop()):
        return False
    inside = [entry for entry in entries if entry.parts[1:]]
    if any(_platform(entry.parts[1]) for entry in inside):
        return True
    work = {e.parts[1] for e in inside if e.name.lower().endswith((".ipynb", ".zip"))}
    lab_names = f"{re.escape(lab)}|{re.escape(lab.split('-')[0])}"
    own = re.compile(
        rf"(copy of )?({lab_names}|labs|book|untitled)([\W\d]|copy)*(ipynb|zip)?", re.I
    )
    if not work or any(map(own.fullmatch, work)):
        return False
    return len(work) > 1 or top.casefold() in (source.stem.casefold(), "submitted", "submissions")


def _platform(name: str) -> re.Match[str] | None:
    return _MOODLE.match(name) or _CANVAS.match(name)


def _owner(entry: Entry) -> tuple[str, bool]:
    """The student's name, and whether it is marked late. The number tells namesakes apart."""
    top = unicodedata.normalize("NFC", entry.parts[0])
    if match := _platform(top):
        return f"{match['name']} ({match['number']})", bool(match.groupdict().get("late"))
    if entry.open and len(entry.parts) == 1:
        top = re.sub(r"(?<=.)(\.ipynb)?\.\w{1,5}$", "", top)
    return top, False


def _file_name(name: str, taken: set[str]) -> str:
    """A name that any system can store, and that differs from the others in more than case."""
    safe = _UNSAFE.sub("_", name.encode(errors="replace").decode())
    safe = safe.encode()[:_LONGEST_NAME].decode(errors="ignore")
    if safe == name and name.casefold() not in taken:
        return name
    return f"{safe} ({hashlib.sha256(ascii(name).encode()).hexdigest()[:6]})"
