"""Grade a class: kernels run side by side, and one thread stores what they find."""

import errno
import os
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from dacore.course._grading.marks import history
from dacore.course._grading.marks.by_hand import carry_over, earlier_score
from dacore.course._grading.marks.folder import Folder, write
from dacore.course._grading.marks.gradebook import (
    auto_scores,
    marks_by_hand,
    save_marks,
    students_in,
)
from dacore.course._grading.marks.record import INTERRUPTED, Pending, Record, Version
from dacore.course._labs import marking
from dacore.course._labs.lab import Lab
from dacore.course._labs.notebooks.inspection import rebuild
from dacore.course._labs.notebooks.marked import Rebuilt
from dacore.course._labs.notebooks.reading import read_cells
from dacore.course._labs.running.execution import GaveUp, Run, complaint, execute
from dacore.course._labs.running.kernel import Cancelled, CannotRun, Setting
from dacore.course._shared.tools import CourseError

_MOST_ERRORS = 3  # that are named in a student's notes
_LEAST_ROOM = 5 * 10**6  # bytes for scratch files, below which a failure may not be the student's


@dataclass(frozen=True)
class Outcome:
    """Of running one version. With no ``run``, ``error`` is why."""

    student: str
    number: int
    rebuilt: Rebuilt | None = None
    run: Run | None = None
    notebook: Any = None
    scores: dict[str, float] = field(default_factory=dict)
    error: Exception | None = None


@dataclass(frozen=True)
class Batch:
    lab: Lab
    folder: Folder
    gradebook: Any
    setting: Setting

    def grade(self, jobs: int) -> int:
        """Give every version its mark. Return how many notebooks were run."""
        known = students_in(self.gradebook, self.lab.name)
        waiting = [
            (record.student, version.number)
            for record in self.folder.records(self.lab.name)
            for version in self._to_run(record, is_known=record.student in known)
        ]
        if not waiting:
            return 0
        with _cache_folder() as cache:
            sandbox = replace(self.setting.sandbox, cache=Path(cache).resolve())
            self._try_solution(replace(self.setting, sandbox=replace(sandbox, fills_cache=True)))
            self._run_all(waiting, replace(self.setting, sandbox=sandbox), jobs)
        return len(waiting)

    def _to_run(self, record: Record, *, is_known: bool) -> list[Version]:
        """The versions whose marks are out of date. Until they are run, the row has no mark."""
        counting = history.counting(record)
        if counting is None:
            return []
        is_stored = (record.counted, record.lab_version) == (counting.number, self.lab.version)
        versions = [
            version
            for version in record.versions
            if not version.fault
            and (
                self._is_stale(version)
                or (version is counting and not version.reason and not (is_stored and is_known))
            )
        ]
        record.reason = INTERRUPTED if counting in versions else counting.fault or counting.reason
        self.folder.save(self.lab.name, record)
        return versions

    def _is_stale(self, version: Version) -> bool:
        limits, stopped = self.setting.limits, version.stopped_at
        if stopped and (limits.seconds > stopped[0] or limits.gigabytes > stopped[1]):
            return True
        return version.marked_with != self.lab.version

    def _try_solution(self, setting: Setting) -> None:
        """Mark nobody with tests that the solution itself fails, here and under these limits."""
        print(f"Running the solution of {self.lab.name} first", flush=True)
        cells = rebuild(read_cells(self.lab.path.read_bytes()), self.lab.released).cells
        try:
            run = execute(cells, setting, self.lab.full_tests)
        except CannotRun as error:
            _require_room()
            raise CourseError(f"the solution could not be run. {error}") from None
        scores = marking.scores(marking.graded_notebook(run, self.lab), self.lab)
        outcomes = {cells[index].id: outcome for index, outcome in run.outcomes.items()}
        for test in self.lab.exercises:
            if not test.is_manual and scores[test.id] < test.points:
                _require_room()
                causes = [complaint(outcomes[test.id]) or "partial credit.", *run.faults()]
                raise CourseError(
                    f"nobody was marked, because the solution itself fails `{test.id}`: "
                    + " ".join([*causes, *run.errors(with_text=True)][:_MOST_ERRORS])
                )

    def _run_all(self, waiting: Sequence[tuple[str, int]], setting: Setting, jobs: int) -> None:
        with ThreadPoolExecutor(jobs) as pool:
            try:  # no list of the futures is kept, so each notebook is freed once it is stored
                finished = as_completed(pool.submit(self._run, *one, setting) for one in waiting)
                for future in tqdm(
                    finished, "Grading", len(waiting), unit="notebook", disable=None
                ):
                    self._store(future.result())
            finally:
                setting.cancelled.set()
                pool.shutdown(cancel_futures=True)

    def _run(self, student: str, number: int, setting: Setting) -> Outcome:
        """Runs in a worker thread, and writes nothing."""
        lab = self.lab
        try:
            record = self._record(student)
            content = self.folder.content(lab.name, record, record.version(number))
            rebuilt = lab.rebuild(read_cells(content))
            run = execute(rebuilt.cells, setting, lab.full_tests)
            notebook = marking.graded_notebook(run, lab)
            if any(outcome.error or outcome.fault for outcome in run.outcomes.values()):
                _require_room()
            return Outcome(student, number, rebuilt, run, notebook, marking.scores(notebook, lab))
        except Cancelled:
            raise
        except Exception as error:  # whatever one student's notebook holds, the batch goes on
            return Outcome(student, number, error=error)

    def _store(self, outcome: Outcome) -> None:
        lab, record = self.lab, self._record(outcome.student)
        version, rebuilt, run = record.version(outcome.number), outcome.rebuilt, outcome.run
        counts = version is history.counting(record)
        limits = [self.setting.limits.seconds, self.setting.limits.gigabytes]
        if rebuilt is None or run is None:
            version.reason, version.score = _reason(outcome.error), None
            version.marked_with, version.stopped_at = "", None  # so it is tried again next time
            if isinstance(outcome.error, GaveUp):
                version.marked_with, version.stopped_at = lab.version, limits
            record.reason = version.reason if counts else record.reason
            self.folder.save(lab.name, record)
            return
        points = {e.id: e.points for e in lab.exercises if e.id not in rebuilt.lacks}
        version.reason, version.marked_with = "", lab.version
        version.stopped_at = limits if run.faults() else None
        version.score = sum(outcome.scores.values())
        version.maximum = sum(points.get(name, 0) for name in outcome.scores)
        if counts:
            before = replace(record)
            record.counted, record.lab_version, record.points = version.number, lab.version, points
            self._describe(record, rebuilt, run, outcome.scores)
            held = marks_by_hand(self.gradebook, lab.name, before)
            old_scores = auto_scores(self.gradebook, lab.name, record.student)
            given = carry_over(before, record, held, old_scores, outcome.scores)
            record.earlier_score = earlier_score(before, version, old_scores)
            record.pending = Pending(outcome.scores, sorted(rebuilt.answered), given)
            content = self.folder.content(lab.name, before, version)
            write(self.folder.copy_path(lab.name, record.student), content)
            path = self.folder.notebook_path(lab.name, record.student)
            write(path, nbformat.v4.writes(outcome.notebook).encode())
        self.folder.save(lab.name, record)
        save_marks(self.folder, self.gradebook, lab.name, record)

    def _describe(
        self, record: Record, rebuilt: Rebuilt, run: Run, scores: dict[str, float]
    ) -> None:
        record.edition, record.student_id = rebuilt.edition, rebuilt.student_id
        record.answers = {c.id: c.source for c in rebuilt.cells if c.id in rebuilt.answered}
        record.messages = marking.messages(run, self.lab)
        record.doubts = marking.doubts(rebuilt, scores, self.lab)
        record.repair_notes, record.run_notes = rebuilt.notes, run.faults()
        if record.messages:
            record.run_notes += run.errors(with_text=False)[:_MOST_ERRORS]
        record.tampered = run.tampered

    def _record(self, student: str) -> Record:
        record = self.folder.load(self.lab.name, student)
        if record is None:
            raise CourseError(f"the record of {student} was deleted during this run")
        return record


def _cache_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="dacore-", ignore_cleanup_errors=True)


def _require_room() -> None:
    scratch = tempfile.gettempdir()
    if shutil.disk_usage(scratch).free < _LEAST_ROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), scratch)


def _reason(error: Exception | None) -> str:
    if isinstance(error, CannotRun):
        return str(error)
    if isinstance(error, FileNotFoundError):
        return "Its file is no longer in history/. Put it back, or grade its download again."
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return "The disk was full while it ran. Make room, and run the command again."
    return f"Marking it failed unexpectedly, with {type(error).__name__}."
