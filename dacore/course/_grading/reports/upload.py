"""What goes back to the platform: the instructor's own roster with marks, and a zip of feedback."""

import io
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dacore.course._grading.intake.names import listed
from dacore.course._grading.marks import history
from dacore.course._grading.marks.folder import Folder, write
from dacore.course._grading.marks.results import Result
from dacore.course._grading.reports.sheets import write_rows
from dacore.course._grading.roster.formats import read_roster
from dacore.course._grading.roster.people import Roster

_EXCUSED = "EX"  # what Canvas has in place of a mark
_PLATFORMS = {"moodle": "Moodle", "canvas": "Canvas", "": "your class list"}


@dataclass
class Upload:
    """``held`` counts the students whose mark is not filled in, by cause."""

    path: Path
    platform: str
    column: str
    maximum: float
    auto_only: bool
    filled: int = 0
    held: Counter[str] = field(default_factory=Counter)
    remarks: list[str] = field(default_factory=list)

    @property
    def sentences(self) -> list[str]:
        part = " from the tests alone" if self.auto_only else ""
        causes = ", ".join(f"{count} {cause}" for cause, count in sorted(self.held.items()))
        return [
            f"{self.filled} mark(s){part} are filled in for {_PLATFORMS[self.platform]}, under "
            f'"{self.column}", out of {self.maximum:g}.',
            f"{self.held.total()} stay empty: {causes}." if causes else "None is left empty.",
            *self.remarks,
        ]


def write_upload(folder: Folder, lab: str, results: Sequence[Result]) -> Upload | None:
    """With no roster, there is nothing to fill in."""
    settings = folder.settings(lab)
    if not settings.roster:
        return None
    roster, auto_only = read_roster(settings.roster, lab, settings.column), settings.auto_only
    rows, column = [list(row) for row in roster.rows], roster.column
    own = sum(e.points for e in folder.exercises(lab) if not (auto_only and e.is_manual))
    maximum = roster.maximum or own
    if not roster.platform:
        rows[0][column] += f" (out of {maximum:g})"
    upload = Upload(
        folder.root / "upload" / lab, roster.platform, rows[0][column], maximum, auto_only
    )

    sent, capped, done = [], [], set()
    for result in (result for result in results if not result.is_set_aside):
        obstacle, final = result.obstacle(auto_only=auto_only), result.final(auto_only=auto_only)
        for person in (person for person in result.people if person not in done):
            done.add(person)
            is_excused = rows[person.row][column].strip().upper() == _EXCUSED
            if obstacle or is_excused or final is None:
                upload.held["excused" if is_excused else obstacle] += 1
                continue
            mark = maximum * final / (result.out_of(auto_only=auto_only) or 1)
            if roster.platform == "moodle" and mark > maximum:  # Moodle would skip the row
                mark = maximum
                capped.append(person.name)
            rows[person.row][column] = f"{mark:.2f}".replace(".", roster.decimal)
            upload.filled += 1
            sent.append(result)

    if capped:
        upload.remarks.append(f"Extra credit is cut to the maximum for {listed(capped)}.")
    if old := sum(bool(rows[p.row][column].strip()) for p in roster.people) - upload.filled:
        upload.remarks.append(f"{old} of those keep what {settings.roster_name} already had.")
    if strangers := [r.record.student for r in results if not (r.people or r.is_set_aside)]:
        upload.remarks.append(f"Not in the roster, and so not uploaded: {listed(strangers)}.")
    upload.remarks += _other_columns(folder, lab, roster)
    upload.remarks += _write_feedback(folder, lab, roster, sent, upload.path / "feedback.zip")
    write_rows(folder.root, f"upload/{lab}/grades.csv", rows)
    return upload


def _other_columns(folder: Folder, lab: str, roster: Roster) -> list[str]:
    """Canvas takes an empty cell for a mark to be removed, so an old export can undo an upload."""
    empty = []
    for other in folder.labs() if roster.platform == "canvas" else []:
        settings = folder.settings(other)
        if other != lab and settings.roster:
            theirs = read_roster(settings.roster, other, settings.column)
            title = theirs.rows[0][theirs.column]
            column = roster.rows[0].index(title) if title in roster.rows[0] else None
            if column == roster.column:
                return [f'"{title}" is also the column of {other}. Is this the right export?']
            if column and not any(roster.rows[p.row][column].strip() for p in roster.people):
                empty.append(f'"{title}"')
    if not empty:
        return []
    return [
        f"This export has no marks under {listed(empty)}. If you have uploaded some since, export "
        "the gradebook again, or Canvas may remove them."
    ]


def _write_feedback(
    folder: Folder, lab: str, roster: Roster, results: Sequence[Result], path: Path
) -> list[str]:
    """Only for the marks that are filled in: any other page may still change."""
    names = {result.record.student: _feedback_name(result, roster) for result in results}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for student, name in names.items():
            if name:
                page = (folder.root / "feedback" / lab / f"{student}.html").read_bytes()
                member = zipfile.ZipInfo(name)  # undated, so that the same pages give the same zip
                member.external_attr = 0o644 << 16
                archive.writestr(member, page, zipfile.ZIP_DEFLATED)
    write(path, buffer.getvalue())
    if without := [student for student, name in names.items() if not name]:
        return [
            f"Canvas attaches feedback to a file of its own download, and none is known for "
            f"{listed(without)}. Send those pages yourself, or grade the download again."
        ]
    return []


def _feedback_name(result: Result, roster: Roster) -> str:
    record = result.record
    if not roster.platform:
        return f"{record.student}.html"
    labels = [attempt.label for attempt in history.in_order(record) if attempt.label]
    if labels and record.identity.platform == roster.platform:
        return f"{labels[-1]}feedback.html"
    if roster.platform == "moodle":  # which reads the number from after the first `_`
        name = record.student.replace("_", " ").removesuffix(f" ({result.people[0].number})")
        return f"{name}_{result.people[0].number}_assignsubmission_file/feedback.html"
    return ""
