"""The output folder: its layout, its lock, and writing to it safely."""

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dacore.course._grading.intake.names import alphabetical
from dacore.course._grading.marks.record import Record, Version, record_from
from dacore.course._grading.marks.upgrade import identity_from_row, upgraded
from dacore.course._labs.lab import Exercise
from dacore.course._shared.tools import CourseError

FORMAT = 2
_MARKER = "dacore-grading.json"
_WRITTEN = ("records", "autograded", "feedback", "source", "history", "upload")
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError)


@dataclass
class Settings:
    """The options that a lab was graded with, which later runs need not repeat."""

    roster: list[list[str]] = field(default_factory=list)
    roster_name: str = ""
    column: str = ""
    late: str = ""
    late_name: str = ""
    pattern: str = ""
    auto_only: bool = False


@dataclass(frozen=True)
class Folder:
    root: Path

    def record_path(self, lab: str, student: str) -> Path:
        return self.root / "records" / lab / f"{student}.json"

    def copy_path(self, lab: str, student: str) -> Path:
        """The notebook that counts, as it was handed in."""
        return self.root / "records" / lab / f"{student}.ipynb"

    def notebook_path(self, lab: str, student: str) -> Path:
        """The notebook that counts, as it was rebuilt and run."""
        return self.root / "autograded" / student / lab / f"{lab}.ipynb"

    def history_path(self, lab: str, student: str) -> Path:
        return self.root / "history" / lab / student

    def labs(self) -> list[str]:
        return sorted(path.name for path in (self.root / "records").glob("*") if path.is_dir())

    def students(self, lab: str) -> list[str]:
        paths = (self.root / "records" / lab).glob("[!.]*.json")
        return sorted((path.stem for path in paths), key=alphabetical)

    def records(self, lab: str) -> Iterator[Record]:
        return filter(None, (self.load(lab, student) for student in self.students(lab)))

    def load(self, lab: str, student: str) -> Record | None:
        try:
            fields = json.loads(self.record_path(lab, student).read_bytes())
            return record_from(fields) if "versions" in fields else self._upgraded(lab, fields)
        except FileNotFoundError:
            return None
        except _DAMAGE:
            reason = "Its record is damaged. Grade this submission again."
            return Record(student, identity_from_row(student, self.labs()), reason)

    def save(self, lab: str, record: Record) -> None:
        _write_json(self.record_path(lab, record.student), asdict(record))

    def content(self, lab: str, record: Record, version: Version) -> bytes:
        path = self.history_path(lab, record.student) / version.files[0]
        if not path.exists() and version.number == record.counted:
            path = self.copy_path(lab, record.student)
        return path.read_bytes()

    def exercises(self, lab: str) -> list[Exercise]:
        """As they were when that lab was last graded, whatever solutions/ now holds."""
        path = self.root / "records" / f"{lab}.json"
        try:
            return [Exercise(**fields) for fields in json.loads(path.read_bytes())]
        except (FileNotFoundError, *_DAMAGE):
            raise CourseError(f"{path} is missing or damaged. Grade {lab} again") from None

    def save_exercises(self, lab: str, exercises: Sequence[Exercise]) -> None:
        _write_json(self.root / "records" / f"{lab}.json", list(map(asdict, exercises)))

    def settings(self, lab: str) -> Settings:
        path = self.root / "records" / f"{lab}.settings.json"
        try:
            return Settings(**json.loads(path.read_bytes())) if path.exists() else Settings()
        except _DAMAGE:
            raise CourseError(f"{path} is damaged. Delete it, and give the options again") from None

    def save_settings(self, lab: str, settings: Settings) -> None:
        _write_json(self.root / "records" / f"{lab}.settings.json", asdict(settings))

    def _upgraded(self, lab: str, fields: dict[str, Any]) -> Record:
        path = self.copy_path(lab, fields["student"])
        points = {exercise.id: exercise.points for exercise in self.exercises(lab)}
        return upgraded(fields, path.read_bytes() if path.exists() else None, points, self.labs())


def write(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that neither a kill nor a full disk leaves half of one."""
    if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.writing")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # a network drive may say only now that it is full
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


def look_at_folder(root: Path) -> Folder:
    """A folder that is new, empty or already ours, to be read and not changed."""
    root = root.resolve()
    marker = root / _MARKER
    if root.is_file() or (any(root.glob("[!.]*")) and not marker.exists()):
        raise CourseError(f"{root} holds other things. Name a new or empty folder for --out")
    if marker.exists() and _marker(root).get("format") not in (1, FORMAT):
        raise CourseError(f"{marker} is damaged, or comes from a newer dacore")
    return Folder(root)


@contextmanager
def open_folder(root: Path) -> Iterator[Folder]:
    """Claim the folder for this run alone, and bring it up to today's format."""
    folder = look_at_folder(root)
    root = folder.root
    root.mkdir(parents=True, exist_ok=True)
    # SQLite's lock works on every system, and ends with the process that holds it.
    with closing(sqlite3.connect(root / ".lock", timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise CourseError(f"cannot write to {root}: {error}") from None
            raise CourseError(f"another `dacore grade` is using {root}. Wait for it") from None
        if _marker(root) != {"format": FORMAT}:
            _upgrade(folder)
        if not (root / ".gitignore").exists():
            write(root / ".gitignore", b"*\n")  # marks must not reach a repository
        yield folder


def _upgrade(folder: Folder) -> None:
    """The marker changes first, so that an older dacore never opens a half-upgraded folder."""
    _write_json(folder.root / _MARKER, {"format": FORMAT, "upgrading": True})
    for lab in folder.labs():
        for record in folder.records(lab):
            if record.attempts and record.attempts[0].is_inherited:
                kept = folder.history_path(lab, record.student) / record.version(1).files[0]
                if not kept.exists():
                    write(kept, folder.copy_path(lab, record.student).read_bytes())
            folder.save(lab, record)
    _write_json(folder.root / _MARKER, {"format": FORMAT})


def _marker(root: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((root / _MARKER).read_bytes()))
    except (FileNotFoundError, *_DAMAGE):
        return {}


def _write_json(path: Path, content: object) -> None:
    write(path, json.dumps(content, indent=1).encode())
