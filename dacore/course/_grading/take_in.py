"""Carry a plan out, up to where notebooks are run: keep the new work, and the choices made."""

import shutil
from datetime import UTC, datetime
from typing import Any

from tqdm import tqdm

from dacore.course._grading.intake.students import Submission
from dacore.course._grading.marks import history
from dacore.course._grading.marks.classlist import ClassList
from dacore.course._grading.marks.filing import Filed, Filing, take_time
from dacore.course._grading.marks.folder import Folder, write
from dacore.course._grading.marks.gradebook import marks_by_hand, remove_marks
from dacore.course._grading.marks.record import INTERRUPTED, Decision, Record
from dacore.course._grading.options import later_labs
from dacore.course._grading.plan import Plan
from dacore.course._shared.tools import CourseError


def take_in(plan: Plan, folder: Folder, gradebook: Any) -> None:
    lab = plan.lab.name
    _save_settings(plan, folder)
    filing = Filing(folder, plan.lab, plan.labs)
    class_list = ClassList(plan.settings, lab, [])
    submissions = plan.download.submissions
    for submission in tqdm(submissions, "Reading", unit="student", leave=False, disable=None):
        filed = filing.file(submission, plan.download.name)
        for name, content in filed.files.items():  # before the record that names them
            write(folder.history_path(lab, filed.record.student) / name, content)
        _save(folder, lab, filed.record)
        _remove_strays(submission, filed, filing, gradebook)

    for record in filter(None, map(filing.load, folder.students(lab))):
        take_time(record, class_list.roster_time(record))
        _save(folder, lab, record)
    if plan.uses:
        class_list = ClassList(plan.settings, lab, list(folder.records(lab)))
        for record in [_decided(name, number, class_list) for name, number in plan.uses]:
            _save(folder, lab, record)


def _save(folder: Folder, lab: str, record: Record) -> None:
    """The marks of one version must never be shown as those of another."""
    version = history.counting(record)
    if version and version.number != record.counted:
        record.reason = version.fault or version.reason or INTERRUPTED
    folder.save(lab, record)


def _save_settings(plan: Plan, folder: Folder) -> None:
    """One file for late work serves the labs still to come. Those already graded are left alone."""
    folder.save_settings(plan.lab.name, plan.settings)
    to_come = [lab for lab in plan.labs[1:] if lab not in folder.labs()]
    for lab in later_labs(plan.settings, to_come) if plan.options.late else []:
        settings = folder.settings(lab)
        settings.late, settings.late_name = plan.settings.late, plan.settings.late_name
        folder.save_settings(lab, settings)


def _decided(name: str, number: int | None, class_list: ClassList) -> Record:
    record = class_list.the_one_called(name)
    if not isinstance(record, Record) or (counting := history.counting(record)) is None:
        raise CourseError(f"--use: no work has come from anyone called {name}")
    if number is not None and not 1 <= number <= len(record.versions):
        versions = "; ".join(map(history.described, record.versions))
        raise CourseError(f"--use: {record.student} has no version {number}, only {versions}")
    time, now = class_list.roster_time(record), datetime.now(UTC).isoformat()
    number = number or counting.number
    record.decision = Decision(number, len(record.attempts), time, now, number == record.counted)
    return record


def _remove_strays(submission: Submission, filed: Filed, filing: Filing, gradebook: Any) -> None:
    """After `--student`, drop the row that the same work had when nobody knew whose it was."""
    folder, lab, record = filing.folder, filing.lab.name, filed.record
    works = {version.work for version in record.versions}
    keys = [key for one in submission.strays for key in one.identity.keys]
    for stray in filter(None, map(filing.load, filing.rows_with(keys))):
        if stray.student == record.student or any(v.work not in works for v in stray.versions):
            continue
        if marks_by_hand(gradebook, lab, stray):
            print(f"The row {stray.student} has the same work. It stays, for its marks by hand.")
            continue
        # Or its download would bring it back. A bare name is left free for someone else's work.
        for one in submission.strays:
            record.identity.keys.append(one.fingerprint or one.identity.keys[0])
        folder.save(lab, record)
        remove_marks(gradebook, lab, stray.student)
        shutil.rmtree(folder.notebook_path(lab, stray.student).parent, ignore_errors=True)
        (folder.root / "feedback" / lab / f"{stray.student}.html").unlink(missing_ok=True)
        folder.copy_path(lab, stray.student).unlink(missing_ok=True)
        folder.record_path(lab, stray.student).unlink()
        print(f"The row {stray.student} had the same work, and was removed.")
