"""`dacore grade`: from a platform's download to marks, feedback and the files to upload."""

import errno
import os
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from dacore.course._grading import console
from dacore.course._grading.batch import Batch
from dacore.course._grading.marks.folder import Folder, keep_apart, look_at_folder, open_folder
from dacore.course._grading.marks.gradebook import open_gradebook
from dacore.course._grading.options import Options
from dacore.course._grading.plan import Plan, make_plan
from dacore.course._grading.reports.publish import write_reports
from dacore.course._grading.take_in import take_in
from dacore.course._labs.lab import load_lab
from dacore.course._labs.running.kernel import Limits, Setting
from dacore.course._labs.running.sandbox import Sandbox, find_sandbox
from dacore.course._shared.material import current_checkout
from dacore.course._shared.tools import CourseError


def grade(name: str, options: Options, out: Path) -> int:
    """Take in the submissions, if there are any, and bring the folder up to date."""
    plan = _plan(name, options, out)
    lab = plan.lab
    with _resumable(), open_folder(out) as folder:
        private = [current_checkout(), folder.root, options.source, options.roster, options.late]
        setting = Setting(options.limits, _sandbox(list(filter(None, private))), lab.path.parent)
        with open_gradebook(folder, lab) as gradebook:
            folder.save_exercises(lab.name, lab.exercises)
            take_in(plan, folder, gradebook)
            batch = Batch(lab, folder, gradebook, setting)
            count = batch.grade(options.jobs or _jobs(options.limits))
            reports = write_reports(folder, gradebook, lab.name)
    console.print_reports(reports, folder.root, lab.name, count)
    return 0


def dry_run(name: str, options: Options, out: Path | None) -> int:
    """Show who was found. With ``out``, also show what is new to that folder."""
    with TemporaryDirectory() as empty:
        out = out or Path(empty)
        console.print_dry_run(_plan(name, options, out), Folder(out.resolve()))
    return 0


def _plan(name: str, options: Options, out: Path) -> Plan:
    checkout = current_checkout()
    lab = load_lab(checkout, name)
    others = sorted(path.name for path in (checkout / "solutions").iterdir() if path.is_dir())
    labs = list(dict.fromkeys([lab.name, *others]))
    if options.source:
        keep_apart(out, options.source)
    plan = make_plan(lab, labs, options, look_at_folder(out))
    console.print_plan(plan)
    return plan


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("\nStopped. Run the same command to carry on.", file=sys.stderr)
        raise
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise CourseError(
            "the disk is full. No mark is lost: make room, and run the same command to carry on"
        ) from None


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
