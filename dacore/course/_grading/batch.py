"""Grade a class: kernels run side by side, and one thread stores what they find."""

import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from dacore.course._grading.intake.choice import NothingToMark, choose, work_digest
from dacore.course._grading.intake.files import file_entry
from dacore.course._grading.intake.students import Submission
from dacore.course._grading.marks.folder import Folder, Record, write
from dacore.course._grading.marks.gradebook import save_marks, students_in
from dacore.course._labs import marking
from dacore.course._labs.lab import Lab, digest
from dacore.course._labs.notebooks.inspection import Rebuilt, rebuild
from dacore.course._labs.notebooks.manifest import ReleasedCell
from dacore.course._labs.notebooks.reading import read_cells
from dacore.course._labs.running.execution import GaveUp, complaint, execute
from dacore.course._labs.running.kernel import Cancelled, CannotRun, Setting
from dacore.course._shared.tools import CourseError

_MOST_ERRORS = 3  # that are named in a student's notes


@dataclass(frozen=True)
class Batch:
    lab: Lab
    labs: Mapping[str, list[ReleasedCell]]  # the others, to name a wrong one
    folder: Folder
    gradebook: Any
    setting: Setting

    def grade(self, submissions: Sequence[Submission], jobs: int) -> int:
        """Bring every student's record up to date. Return how many notebooks were run."""
        known = students_in(self.gradebook, self.lab.name)
        everyone = [*submissions, *self._absent(submissions)]
        reading = tqdm(everyone, "Reading", unit="student", leave=False, disable=None)
        waiting = [one.student for one in reading if self._take_in(one, one.student in known)]
        if not waiting:
            return 0
        with _cache_folder() as cache:
            sandbox = replace(self.setting.sandbox, cache=Path(cache).resolve())
            self._try_solution(replace(self.setting, sandbox=replace(sandbox, fills_cache=True)))
            self._run_all(waiting, replace(self.setting, sandbox=sandbox), jobs)
        return len(waiting)

    def _absent(self, submissions: Sequence[Submission]) -> list[Submission]:
        """Students from an earlier run. A change to the lab reaches them through their copy."""
        present, absent = {submission.student for submission in submissions}, []
        for student in self.folder.students(self.lab.name):
            record, copy = self._record(student), self.folder.copy_path(self.lab.name, student)
            if record.student not in present and copy.exists():
                entries = [file_entry(copy, (copy.name,))]
                absent.append(Submission(record.student, entries, record.file_notes))
        return absent

    def _record(self, student: str) -> Record:
        return self.folder.load(self.lab.name, student) or Record(student)

    def _take_in(self, submission: Submission, is_known: bool) -> bool:
        """Keep a copy of the notebook to mark. Return whether it has to be run."""
        record = self._record(submission.student)
        record.file_notes = list(submission.notes)
        copy = self.folder.copy_path(self.lab.name, record.student)
        try:
            choice = choose(submission.entries, self.lab, self.labs)
        except Exception as error:  # whatever one student's files hold, the batch goes on
            record.reason = _reason(error)
            record.lab_version, record.repair_notes, record.run_notes = "", [], []
            self.folder.save(self.lab.name, record)
            copy.unlink(missing_ok=True)
            return False
        record.file_notes += choice.notes
        record.repair_notes = choice.rebuilt.notes
        work, limits = work_digest(choice.rebuilt), self.setting.limits
        stopped = record.stopped_at
        is_current = (
            (record.lab_version, record.work) == (self.lab.version, work)
            and not (stopped and (limits.seconds > stopped[0] or limits.gigabytes > stopped[1]))
            and (bool(record.reason) or is_known)
        )
        if not is_current:
            record.resubmitted |= record.work not in ("", work)
            record.reason = "The run was interrupted before this submission. Run it again."
            record.lab_version, record.work, record.run_notes = "", work, []
        write(copy, choice.content)
        self.folder.save(self.lab.name, record)
        return not is_current

    def _try_solution(self, setting: Setting) -> None:
        """Mark nobody with tests that the solution itself fails, here and under these limits."""
        print(f"Running the solution of {self.lab.name} first", flush=True)
        cells = rebuild(read_cells(self.lab.path.read_bytes()), self.lab.released).cells
        try:
            run = execute(cells, setting, self.lab.full_tests)
        except CannotRun as error:
            raise CourseError(f"the solution could not be run. {error}") from None
        scores = marking.scores(marking.graded_notebook(run, self.lab), self.lab)
        outcomes = {cells[index].id: outcome for index, outcome in run.outcomes.items()}
        for test in self.lab.exercises:
            if not test.is_manual and scores[test.id] < test.points:
                causes = [complaint(outcomes[test.id]) or "partial credit.", *run.faults()]
                raise CourseError(
                    f"nobody was marked, because the solution itself fails `{test.id}`: "
                    + " ".join([*causes, *run.errors(with_text=True)][:_MOST_ERRORS])
                )

    def _run_all(self, students: Sequence[str], setting: Setting, jobs: int) -> None:
        with ThreadPoolExecutor(jobs) as pool:
            try:  # no list of the futures is kept, so each notebook is freed once it is stored
                finished = as_completed(pool.submit(self._run, one, setting) for one in students)
                for future in tqdm(
                    finished, "Grading", len(students), unit="student", disable=None
                ):
                    self._store(*future.result())
            finally:
                setting.cancelled.set()
                pool.shutdown(cancel_futures=True)

    def _run(self, student: str, setting: Setting) -> tuple[Record, Rebuilt, Any]:
        """Runs in a worker thread, and writes nothing. The notebook is None if the run failed."""
        record, lab = self._record(student), self.lab
        content = self.folder.copy_path(lab.name, student).read_bytes()
        rebuilt = rebuild(read_cells(content), lab.released)
        limits = [setting.limits.seconds, setting.limits.gigabytes]
        try:
            run = execute(rebuilt.cells, setting, lab.full_tests)
            notebook = marking.graded_notebook(run, lab)
            record.messages = marking.messages(run, lab)
        except Cancelled:
            raise
        except Exception as error:
            record.reason = _reason(error)
            if isinstance(error, GaveUp):  # any other failure is tried again next time
                record.lab_version, record.stopped_at = lab.version, limits
            return record, rebuilt, None
        record.reason, record.lab_version, record.tampered = "", lab.version, run.tampered
        record.stopped_at = limits if run.faults() else None
        record.run_notes = run.faults()
        if record.messages:
            record.run_notes += run.errors(with_text=False)[:_MOST_ERRORS]
        record.answers = {c.id: c.source for c in rebuilt.cells if c.id in rebuilt.answered}
        return record, rebuilt, notebook

    def _store(self, record: Record, rebuilt: Rebuilt, notebook: Any) -> None:
        """The record is written last: until then, the submission counts as not yet run."""
        lab = self.lab
        if notebook is not None:
            scores = marking.scores(notebook, lab)
            bases = _bases(lab, rebuilt, scores)
            changed = [name for name in bases if bases[name] != record.bases.get(name)]
            path = self.folder.notebook_path(lab.name, record.student)
            write(path, nbformat.v4.writes(notebook).encode())
            save_marks(self.gradebook, lab, record.student, scores, rebuilt.answered, changed)
            record.bases = bases
        self.folder.save(lab.name, record)


def _cache_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="dacore-", ignore_cleanup_errors=True)


def _bases(lab: Lab, rebuilt: Rebuilt, scores: Mapping[str, float]) -> dict[str, str]:
    """For each exercise, a digest of what a mark given by hand was a judgement of."""
    written = {c.id: (c.source, c.attachments) for c in rebuilt.cells if c.role == "written"}
    code = [c.source for c in rebuilt.cells if c.role in ("answer", "added")]
    return {
        e.id: digest(written.get(e.id, code), e.points, scores.get(e.id)) for e in lab.exercises
    }


def _reason(error: Exception) -> str:
    if isinstance(error, NothingToMark | CannotRun):
        return str(error)
    return f"Marking it failed unexpectedly, with {type(error).__name__}."
