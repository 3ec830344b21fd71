"""The output folder: its layout, its lock, and the record of each submission."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from dacore.course._grading.intake.students import alphabetical
from dacore.course._shared.tools import CourseError

FORMAT = 1
_MARKER = "dacore-grading.json"
_WRITTEN = ("records", "autograded", "feedback", "source")


@dataclass
class Record:
    """What is known of one submission, other than its marks. docs/grading.md lists the fields."""

    student: str
    reason: str = ""
    file_notes: list[str] = field(default_factory=list)
    repair_notes: list[str] = field(default_factory=list)
    run_notes: list[str] = field(default_factory=list)
    tampered: bool = False
    resubmitted: bool = False
    lab_version: str = ""
    work: str = ""
    stopped_at: list[float] | None = None
    answers: dict[str, str] = field(default_factory=dict)
    messages: dict[str, str] = field(default_factory=dict)
    bases: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Folder:
    root: Path

    def record_path(self, lab: str, student: str) -> Path:
        return self.root / "records" / lab / f"{student}.json"

    def copy_path(self, lab: str, student: str) -> Path:
        return self.root / "records" / lab / f"{student}.ipynb"

    def notebook_path(self, lab: str, student: str) -> Path:
        return self.root / "autograded" / student / lab / f"{lab}.ipynb"

    def labs(self) -> list[str]:
        return sorted(path.name for path in (self.root / "records").glob("*") if path.is_dir())

    def students(self, lab: str) -> list[str]:
        paths = (self.root / "records" / lab).glob("[!.]*.json")
        return sorted((path.stem for path in paths), key=alphabetical)

    def load(self, lab: str, student: str) -> Record | None:
        try:
            return Record(**json.loads(self.record_path(lab, student).read_bytes()))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError):
            return Record(student, reason="Its record is damaged. Grade this submission again.")

    def save(self, lab: str, record: Record) -> None:
        write(self.record_path(lab, record.student), json.dumps(asdict(record), indent=1).encode())


def write(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that an interruption never leaves half of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.writing")
    unfinished.write_bytes(content)
    try:
        os.replace(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)


def keep_apart(root: Path, submissions: Path) -> None:
    root, submissions = root.resolve(), submissions.resolve()
    if root.is_relative_to(submissions):
        raise CourseError(
            f"{root} is inside the submissions, which are never changed. Name another"
        )
    if any(submissions.is_relative_to(root / name) for name in _WRITTEN):
        raise CourseError(f"{submissions} is a folder that grading writes to. Move the submissions")


@contextmanager
def open_folder(root: Path) -> Iterator[Folder]:
    """Claim a folder that is new, empty or already ours, for this run alone."""
    root = root.resolve()
    marker = root / _MARKER
    if root.is_file() or (any(root.glob("[!.]*")) and not marker.exists()):
        raise CourseError(f"{root} holds other things. Name a new or empty folder for --out")
    root.mkdir(parents=True, exist_ok=True)
    # SQLite's lock works on every system, and ends with the process that holds it.
    with closing(sqlite3.connect(root / ".lock", timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise CourseError(f"another `dacore grade` is using {root}. Wait for it") from None
        if not marker.exists():
            write(marker, json.dumps({"format": FORMAT}).encode())
        if _format(marker) != FORMAT:
            raise CourseError(f"{marker} is damaged, or comes from a newer dacore")
        if not (root / ".gitignore").exists():
            write(root / ".gitignore", b"*\n")  # marks must not reach a repository
        yield Folder(root)


def _format(marker: Path) -> object:
    try:
        return json.loads(marker.read_bytes())["format"]
    except (ValueError, KeyError, TypeError):
        return None
