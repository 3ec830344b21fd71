"""Marks folders of format 1. `format-1.zip` holds two, as dacore 0.1.0 made them.

`tiny/` has the two tiny labs. Sample A to F came from Moodle: C and D resubmitted, E handed in
only a PDF, and F resubmitted only a PDF. `real/` has the first editions of labs 0 and 2, with
Sample A's work all right, and four of Sample B's tests in lab 2 set by hand to half marks.
"""

import csv
import hashlib
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from dacore.course._grading.marks.folder import open_folder
from dacore.course.cli import main
from downloads import moodle, moodle_imports, worksheet, zipped_on_windows
from places import ROOT

pytestmark = pytest.mark.slow


def unpack(name, target):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(target.parent / "unpacked")
    return Path(shutil.move(target.parent / "unpacked" / name, target))


def read(folder):
    with (folder / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return {(row["lab"], row["student"]): row for row in csv.DictReader(file)}


def assert_same(before, after, ignoring=()):
    assert before.keys() <= after.keys()
    for key, row in before.items():
        kept = [column for column in row if column not in ignoring]
        assert {c: after[key][c] for c in kept} == {c: row[c] for c in kept}


@pytest.fixture
def old(term):
    return unpack("tiny", term.root / "marks")


def test_every_mark_and_comment_comes_through(term, old):
    before = read(old)
    assert term.grade(source=None) == 0
    after = read(old)
    assert_same(before, after, ignoring=["notes"])
    columns = list(next(iter(before.values())))
    assert list(next(iter(after.values())))[: len(columns)] == columns and len(after) == len(before)
    assert_same({key: row for key, row in before.items() if key[0] == "lab9-other"}, after)
    assert "since it was given 1 by hand" in after["lab8-tiny", "Sample D (104)"]["notes"]
    page = (old / "feedback/lab8-tiny/Sample A (101).html").read_text("utf-8")
    assert "Nearly: say why it is linear." in page and not list(old.glob("grades-edited*"))
    assert json.loads((old / "dacore-grading.json").read_bytes()) == {"format": 2}


def test_the_first_download_again_finds_the_old_rows_and_undoes_nothing(term, works, old):
    first = {
        moodle("Renamed A", 101): works["right"],
        moodle("Sample B", 102): works["wrong"],
        moodle("Sample C", 103): term.work().answer("scale", "return 7"),
        moodle("Sample F", 106): works["right"],
    }
    term.write({"worksheet.csv": worksheet([(f"Sample {x}", ord(x) + 36, "-") for x in "ABCDEF"])})
    rows = term.hand_in(first, "--roster", "worksheet.csv")
    assert list(rows) == [f"Sample {x} ({ord(x) + 36})" for x in "ABCDEF"]
    replaced = rows["Sample C (103)"]
    assert replaced["auto_score"] == "8" and "may be older" in replaced["notes"]
    marks, _ = moodle_imports(old / "upload" / "lab8-tiny")
    assert marks == {101: 19.09, 102: 18.18, 106: 18.18}  # 10.5, 10 and 10 of 11


def test_a_resubmission_in_the_first_run_keeps_only_the_marks_of_unchanged_answers(
    term, works, old
):
    rows = term.hand_in({moodle("Sample A", 101): works["other"], moodle("B", 102): works["right"]})
    assert rows["Sample A (101)"]["manual_score"] == ""
    assert (rows["Sample B (102)"]["auto_score"], rows["Sample B (102)"]["manual_score"]) == (
        "8",
        "3",
    )
    assert term.grade("--use", "101=1", source=None) == 0
    assert term.rows()["Sample A (101)"]["manual_score"] == "2.5"


@pytest.mark.parametrize(
    ("row", "path"),
    [
        ("S¢ren", "Søren/x.ipynb"),
        ("samplea_7_55_x", "samplea_7_55_x.ipynb"),
        ("Lab 8_sa_attempt_2026-10-01-09-00-00_x", "Lab 8_sa_attempt_2026-10-01-09-00-00_x.ipynb"),
        ("A_B (101) (HASH)", moodle("A?B", 101)),
        ("late", "late/x.ipynb"),
        ("lab8-tiny", "lab8-tiny.ipynb"),
    ],
)
def test_a_row_that_was_named_otherwise_is_found_again(term, old, row, path):
    """Sample A's record, under the name that format 1 gave to this path."""
    row = row.replace("HASH", hashlib.sha256(b"'A?B (101)'").hexdigest()[:6])
    records = old / "records" / "lab8-tiny"
    fields = json.loads((records / "Sample A (101).json").read_bytes()) | {"student": row}
    work = (records / "Sample A (101).ipynb").read_bytes()
    shutil.rmtree(records)
    term.write({f"{row}.json": json.dumps(fields).encode(), f"{row}.ipynb": work}, records)
    term.write({"again.zip": zipped_on_windows({path: work, "z.pdf": b""}, "cp850")})
    assert term.grade(source="again.zip") == 0
    assert set(term.rows()) - {"z"} == {row} and term.rows()[row]["version"] == "1"


def test_an_upgrade_that_is_killed_at_any_write_is_completed(term, old, monkeypatch):
    copies, replace = [], os.replace

    def copy_then_replace(source, target):
        copies.append(shutil.copytree(old, term.root / f"killed{len(copies)}"))
        replace(source, target)

    def upgraded(root):
        with open_folder(root):
            return {p.relative_to(root): p.read_bytes() for p in root.rglob("[!.]*.*")}

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copy_then_replace)
        expected = upgraded(old)
    assert len(copies) > 10 and all(upgraded(copy) == expected for copy in copies)


def test_first_editions_of_the_real_labs_keep_their_shares(tmp_path, monkeypatch):
    marks = unpack("real", tmp_path / "marks")
    before = read(marks)
    monkeypatch.chdir(ROOT)
    assert main(["grade", "lab2", "--out", str(marks)]) == 0
    after = read(marks)
    assert_same({key: row for key, row in before.items() if key[0] == "lab0-blue"}, after)
    right = after["lab2-oi", "Sample A"]
    assert right["final_score"] == right["final_max"] and "REVIEW" not in right["notes"]
    exercises = json.loads((marks / "records" / "lab2-oi.json").read_bytes())
    points = {exercise["id"]: exercise["points"] for exercise in exercises}
    for name in ("rare-observations", "critical-ratio", "deployment", "more-data"):
        mark = after["lab2-oi", "Sample B"][f"lab2-oi/{name}-test"]
        assert float(mark) == points[f"{name}-test"] / 2
