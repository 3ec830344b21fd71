"""`dacore grade`: from a folder or a zip of submissions to marks, feedback and a gradebook."""

import json
import os
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import psutil

from dacore.course._grading.batch import Batch
from dacore.course._grading.intake.students import find_submissions
from dacore.course._grading.marks.folder import Folder, keep_apart, open_folder, write
from dacore.course._grading.marks.gradebook import open_gradebook
from dacore.course._grading.marks.results import Result, read_results
from dacore.course._grading.reports.feedback import write_feedback
from dacore.course._grading.reports.summary import write_summary
from dacore.course._grading.reports.table import write_table
from dacore.course._grading.samples import write_samples
from dacore.course._labs.lab import Exercise, load_lab
from dacore.course._labs.notebooks.manifest import read_manifests
from dacore.course._labs.running.kernel import Limits, Setting
from dacore.course._labs.running.sandbox import Sandbox, find_sandbox
from dacore.course._shared.material import current_checkout
from dacore.course._shared.tools import CourseError


def grade(name: str, source: Path | None, out: Path, limits: Limits, jobs: int | None) -> int:
    """Grade the submissions in ``source`` or, with none, a class of samples."""
    checkout = current_checkout()
    lab = load_lab(checkout, name)
    if source:
        keep_apart(out, source)
        submissions = find_submissions(source, lab.name)
    with open_folder(out) as folder:
        if source is None:
            source = folder.root / "samples" / lab.name
            if folder.labs() and not source.parent.exists():
                raise CourseError(f"{out} holds real marks. Name another folder for the samples")
            write_samples(lab, source)
            submissions = find_submissions(source, lab.name)
        print(f"Found {len(submissions)} submission(s) in {source}", flush=True)
        sandbox = _sandbox([checkout, source, folder.root])
        with open_gradebook(folder, lab) as gradebook:
            _save_exercises(folder, lab.name, lab.exercises)
            setting = Setting(limits, sandbox, lab.path.parent)
            batch = Batch(lab, read_manifests(checkout), folder, gradebook, setting)
            try:
                count = batch.grade(submissions, jobs or _jobs(limits))
            except KeyboardInterrupt:
                print("\nStopped. Run the same command to carry on.", file=sys.stderr)
                raise
            results = {
                other: read_results(folder, gradebook, other, _load_exercises(folder, other))
                for other in folder.labs()
            }
        table = write_table(folder.root, results)
        write_feedback(folder, lab.name, results[lab.name])
        summary = write_summary(folder.root, lab, results[lab.name])
    _report(results[lab.name], count)
    print(
        f"Marks:    {table}\nSummary:  {summary}\nFeedback: {folder.root / 'feedback' / lab.name}"
    )
    if waiting := sum(not r.reason and r.total(manual=True) is None for r in results[lab.name]):
        print(
            f"\n{waiting} notebook(s) have written answers to mark. In {folder.root}, run\n"
            f"  {_quoted(sys.executable)} -m jupyterlab\n"
            "and choose Nbgrader > Formgrader > Manual Grading. Then run this command again."
        )
    return 0


def _sandbox(private: Sequence[Path]) -> Sandbox:
    sandbox, problem = find_sandbox(private)
    if problem:
        warning = (
            f"WARNING: {problem}, so students' code runs with your rights. It can read and change "
            "your files, the solutions and the marks among them, and use the network."
        )
        print(textwrap.fill(warning, 100), file=sys.stderr, flush=True)
    else:
        print("Students' code runs in bubblewrap, without the network or your files", flush=True)
    return sandbox


def _jobs(limits: Limits) -> int:
    """One kernel for each core, and no more than could all reach the memory limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, psutil.virtual_memory().total // limits.bytes))


def _save_exercises(folder: Folder, lab: str, exercises: Sequence[Exercise]) -> None:
    content = json.dumps([asdict(exercise) for exercise in exercises], indent=1)
    write(folder.root / "records" / f"{lab}.json", content.encode())


def _load_exercises(folder: Folder, lab: str) -> list[Exercise]:
    """As they were when that lab was last graded, whatever solutions/ now holds."""
    content = (folder.root / "records" / f"{lab}.json").read_bytes()
    return [Exercise(**exercise) for exercise in json.loads(content)]


def _report(results: Sequence[Result], count: int) -> None:
    failed = [result for result in results if result.reason]
    print(
        f"\n{len(results) - len(failed)} graded, {len(failed)} not graded; {count} run this time."
    )
    for result in results:
        reviews = [note for note in result.notes if note.startswith("REVIEW")]
        for note in filter(None, [result.reason, *reviews]):
            line = "".join(filter(str.isprintable, f"{result.record.student}: {note}"))
            print(textwrap.fill(line, 100, initial_indent="  - ", subsequent_indent="    "))


def _quoted(path: str) -> str:
    return f'"{path}"' if " " in path else path
