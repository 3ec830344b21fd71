"""`dacore grade` against plain `nbgrader autograde`, and how it scales with the class.

Run it in a clone, on a quiet machine:  python -m benchmarks.grading
"""

import argparse
import contextlib
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from nbgrader.api import Gradebook

from dacore.course._grading.marks.folder import write
from dacore.course._grading.samples import sample_notebook
from dacore.course._labs.lab import Lab, load_lab
from dacore.course._shared.tools import environment

ROOT = Path(__file__).resolve().parents[1]
SOLVED = (1, 1, 0.75, 0.5)  # the share of the lab that each student in turn has answered

Marks = dict[tuple[str, str], float]


def measure(arguments: list[str], cwd: Path) -> tuple[float, float]:
    """The seconds that a Python module takes, and the peak megabytes of all its processes."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", *arguments]
        process = psutil.Popen(command, cwd=cwd, env=environment(), stdout=log, stderr=log)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.5)
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(log.read())
    return time.perf_counter() - started, peak / 1e6


def write_class(lab: Lab, size: int, course: Path) -> None:
    for index in range(size):
        notebook = sample_notebook(lab, SOLVED[index % len(SOLVED)])
        path = course / "submitted" / f"sample{index:03}" / lab.name / lab.path.name
        write(path, json.dumps(notebook).encode())


def with_nbgrader(lab: Lab, course: Path) -> tuple[float, float, Marks]:
    shutil.copytree(lab.path.parent, course / "solutions" / lab.name)
    shutil.copy(ROOT / "nbgrader_config.py", course)
    measure(["nbgrader", "generate_assignment", lab.name], course)  # not counted
    seconds, peak = measure(["nbgrader", "autograde", lab.name], course)
    course_id = lab.config.CourseDirectory.course_id
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", course_id) as gradebook:
        marks = {
            (notebook.student.id, grade.name): grade.score
            for notebook in gradebook.notebook_submissions(lab.name, lab.name)
            for grade in notebook.grades
            if grade.name in lab.full_tests
        }
    return seconds, peak, marks


def with_dacore(lab: Lab, course: Path) -> tuple[float, float, Marks]:
    paths = [str(course / "submitted"), "--out", str(course / "marks")]
    seconds, peak = measure(["dacore.course", "grade", lab.name, *paths], ROOT)
    with (course / "marks" / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        marks = {
            (row["student"], name): float(row[f"{lab.name}/{name}"])
            for row in csv.DictReader(file)
            for name in lab.full_tests
        }
    return seconds, peak, marks


def print_row(command: str, size: int, seconds: float, peak: float) -> None:
    print(
        f"| `{command}` | {size} | {seconds:.0f} | {seconds / size:.2f} | {peak:.0f} |", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lab", default="lab0")
    parser.add_argument("--small", type=int, default=30, help="the class that both commands grade")
    parser.add_argument("--large", type=int, default=300, help="the class that only dacore grades")
    args = parser.parse_args()
    lab = load_lab(ROOT, args.lab)

    print("| Command | Students | Seconds | Seconds a student | Peak memory (MB) |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as temporary:
        # Where Python may not store compiled modules, nbgrader's kernels would be unfairly slow.
        os.environ.update(PYTHONPYCACHEPREFIX=f"{temporary}/compiled", PYTHONDONTWRITEBYTECODE="")
        os.environ["OMP_NUM_THREADS"] = "1"  # as in dacore's: on a busy machine, more are slower
        small, large = Path(temporary, "small"), Path(temporary, "large")
        write_class(lab, args.small, small)
        write_class(lab, args.large, large)
        plain, peak, expected = with_nbgrader(lab, small)
        print_row("nbgrader autograde", args.small, plain, peak)
        ours, peak, marks = with_dacore(lab, small)
        print_row("dacore grade", args.small, ours, peak)
        print_row("dacore grade", args.large, *with_dacore(lab, large)[:2])
    same = sum(marks.get(key) == mark for key, mark in expected.items())
    print(
        f"\nOn {lab.name}, with {psutil.cpu_count()} cores, `dacore grade` takes "
        f"{ours / plain:.2f} of nbgrader's time. {same} of {len(expected)} marks are identical."
    )
    if marks != expected:
        sys.exit("The marks differ.")


if __name__ == "__main__":
    main()
