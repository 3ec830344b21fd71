"""A run that is killed, or that fills the disk, at any point, is completed by the next one."""

import errno
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from sqlalchemy import event
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from dacore.course._grading import batch
from downloads import moodle, worksheet, zipped

pytestmark = pytest.mark.slow

A, ARGUMENTS = "Sample A (101)", ("--roster", "worksheet.csv", "--jobs", "1")


@pytest.fixture
def prepared(term, works):
    """A graded class. The next run takes in a resubmission and rescales a mark given by hand."""
    term.write({"worksheet.csv": worksheet([("Sample A", 101, "-"), ("Sample B", 102, "-")])})
    term.hand_in({moodle("Sample A", 101): works["wrong"]}, *ARGUMENTS)
    term.mark(A, "why", 2, "A comment.")
    term.mark(A, "double-test", 3)
    cells = nbformat.read(term.lab.path, 4).cells
    cells[3].metadata.nbgrader.points = 6
    term.set_lab("lab8-tiny", cells)
    changed = works["wrong"].set("why", "Another answer.")
    term.write({"late.zip": zipped({moodle("Sample A", 101): changed})})
    return term


def completed(term, out):
    """All that the instructor and the students get, once the run is repeated."""
    assert term.grade(*ARGUMENTS, source="late.zip", out=out) == 0
    root = term.root / out
    files = [p for p in root.rglob("[!.]*") if p.is_file() and p.name != "gradebook.db"]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files}


def at_every_write(term, monkeypatch, action, out="marks"):
    """Run, calling ``action`` before each write with the error that a full disk would give."""
    replace = os.replace

    def replace_later(source, target):
        if Path(target).is_relative_to(term.root / out):
            action(OSError(errno.ENOSPC, "No space left on device"))
        replace(source, target)

    def before_commit(session):
        if session.new or any(map(session.is_modified, session.dirty)):
            action(OperationalError("", (), sqlite3.OperationalError("database or disk is full")))

    event.listen(Session, "before_commit", before_commit)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", replace_later)
            return term.grade(*ARGUMENTS, source="late.zip", out=out)
    finally:
        event.remove(Session, "before_commit", before_commit)


def stopped_everywhere(term, monkeypatch):
    """Copies of the folder as a kill would leave it, with no chance to tidy up."""
    names = []

    def copy(error):
        names.append(f"killed{len(names)}")
        shutil.copytree(term.root / "marks", term.root / names[-1])

    assert at_every_write(term, monkeypatch, copy) == 0
    return names


def test_a_kill_at_any_write_is_made_good(prepared, monkeypatch):
    killed = stopped_everywhere(prepared, monkeypatch)
    expected, row = completed(prepared, "marks"), prepared.rows()[A]
    assert (row["lab8-tiny/double-test"], row["manual_score"], row["version"]) == ("4.5", "", "2")
    assert len(killed) > 15
    for out in killed:
        assert completed(prepared, out) == expected, out


def test_a_kill_in_the_first_run_is_made_good(prepared, monkeypatch):
    shutil.rmtree(prepared.root / "marks")
    killed = stopped_everywhere(prepared, monkeypatch)
    expected = completed(prepared, "marks")
    for out in killed:
        assert completed(prepared, out) == expected, out


def test_a_disk_that_fills_at_any_write_is_made_good(prepared, monkeypatch, capsys):
    start = shutil.copytree(prepared.root / "marks", prepared.root / "start")
    writes = []
    at_every_write(prepared, monkeypatch, writes.append)
    expected = completed(prepared, "marks")
    for room in range(len(writes)):
        out, left = f"full{room}", iter(range(room))
        shutil.copytree(start, prepared.root / out)

        def fill(error, left=left):
            if next(left, None) is None:
                raise error

        assert at_every_write(prepared, monkeypatch, fill, out) == 1
        assert "the disk is full" in capsys.readouterr().err
        assert not list((prepared.root / out).rglob("*.writing"))
        assert completed(prepared, out) == expected, out


def test_a_failure_on_a_full_scratch_disk_is_no_mark(term, works, monkeypatch):
    files = {"a.ipynb": works["wrong"], "b.ipynb": works["right"]}
    with monkeypatch.context() as patch:
        patch.setattr(batch.shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
        row = term.hand_in(files)["a"]
    assert row["status"] == "not graded" and "The disk was full" in row["notes"]
    assert term.hand_in(files)["a"]["auto_score"] == "4"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_real_process_killed_between_students_is_made_good(term, works):
    term.write({"class/a.ipynb": works["wrong"], "class/b.ipynb": works["right"]})
    command = [sys.executable, "-m", "dacore.course", "grade", "lab8", "class", "--out", "marks"]
    with subprocess.Popen([*command, "--jobs", "1"], cwd=term.root, start_new_session=True) as run:
        while run.poll() is None and not (term.root / "marks" / "autograded").exists():
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode == -signal.SIGKILL and not (term.root / "marks" / "grades.csv").exists()
    assert term.grade() == 0
    assert [row["auto_score"] for row in term.rows().values()] == ["4", "8"]
