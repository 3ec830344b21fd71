"""Finding each student's notebook in a folder or a zip, with no kernel."""

import io
import os
import zipfile

import pytest

from dacore.course._grading.intake import files
from dacore.course._grading.intake.choice import NothingToMark, choose
from dacore.course._grading.intake.students import find_submissions
from dacore.course._labs.notebooks.manifest import read_manifests
from dacore.course._shared.tools import CourseError


def zipped(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def find(course, tmp_path):
    def run(contents, as_zip=False):
        if as_zip:
            source = course.write({"download.zip": zipped(contents)}, tmp_path) / "download.zip"
        else:
            source = course.write(contents, tmp_path / "download")
        return find_submissions(source, course.lab.name)

    return run


@pytest.fixture
def chosen(course, find):
    def run(contents):
        submission, _ = find({"z.pdf": b"", **{f"a/{k}": v for k, v in contents.items()}})
        return choose(submission.entries, course.lab, read_manifests(course.root))

    return run


@pytest.mark.parametrize("as_zip", [False, True])
@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["a/lab8-tiny/lab8-tiny.ipynb", "b b.ipynb", "b b.pdf", "J. C/x.ipynb"], "a|b b|J. C"),
        (["Zoe\u0308/x.ipynb", "__MACOSX/a/._x.ipynb", ".DS_Store"], "Zoë"),
        (["week 3/a.ipynb", "week 3/b/x.ipynb"], "a|b"),
        (["download/a/x.ipynb"], "a"),
        (["a/lab8-tiny.ipynb", "a/Copy of lab8 (1).ipynb", "a/draft.ipynb"], "a"),
        (["a/work/x.ipynb"], "a"),
        (["a/.ipynb_checkpoints/x-checkpoint.ipynb", "b/x.ipynb"], "a|b"),
        (
            [
                "Sample É_101_assignsubmission_file_/x.ipynb",
                "Sample É_101_assignsubmission_onlinetext_/onlinetext.html",
                "Sample É_102_assignsubmission_file/x.ipynb",
                "Sample F_103_assignsubmission_file_lab8.ipynb",
            ],
            "Sample É (101)|Sample É (102)|Sample F (103)",
        ),
        (
            ["s/samplea_4411_90001_lab8-1.ipynb", "s/sampleb_LATE_4412_90002_lab8.ipynb"],
            "samplea (4411)|sampleb (4412)",
        ),
    ],
)
def test_files_are_sorted_by_student(find, names, students, as_zip):
    found = find(dict.fromkeys(names, b""), as_zip)
    assert "|".join(submission.student for submission in found) == students


def test_names_that_no_file_can_have_stay_distinct(find):
    names = ["a<b", "a>b", "Ab", "aB", "nul", "é" * 200]
    found = find({f"{name}/x.ipynb": b"" for name in names}, as_zip=True)
    students = {submission.student.casefold() for submission in found}
    assert len(students) == len(names) and "nul" not in students
    assert all(len(name.encode()) < 200 and not set(name) & set("<>") for name in students)


@pytest.mark.parametrize("name", ["../x.ipynb", "a/../../x", "/x.ipynb", "C:\\x", "..\\x"])
def test_a_zip_with_a_path_outside_it_is_refused(find, name):
    with pytest.raises(CourseError, match="leads outside"):
        find({"a/x.ipynb": b"", name: b""}, as_zip=True)


def test_sizes_are_limited(find, chosen, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_ZIP", 1000)
    monkeypatch.setattr(files, "LARGEST_FILE", 1000)
    with pytest.raises(CourseError, match="would unpack to more than"):
        find({"a/x.ipynb": bytes(2000)}, as_zip=True)
    with pytest.raises(NothingToMark, match="is larger than"):
        chosen({"x.ipynb": bytes(2000)})


def test_the_notebook_with_most_answers_wins_then_the_newest(course, chosen, tmp_path):
    full, other = course.work(), course.work().answer("double", "return x + x")
    partial = course.work().set("why", "")
    chosen({"new.ipynb": full, "old.ipynb": other, "partial.ipynb": partial})
    for age, name in enumerate(["partial", "new", "old"]):
        os.utime(tmp_path / "download" / "a" / f"{name}.ipynb", (0, 10**9 - age))
    choice = chosen({})
    assert choice.content == full.bytes()
    assert "a/new.ipynb was marked, and not a/old.ipynb, a/partial.ipynb" in choice.notes[0]


def test_copies_checkpoints_and_other_labs_are_no_rivals(course, chosen):
    older = course.work().answer("double", "return 0")
    choice = chosen(
        {
            "deep/er/Copy of lab8 (1).ipynb": course.work(),
            "work.zip": zipped({"lab8.ipynb": course.work().bytes()}),
            "lab8-checkpoint.ipynb": older,
            ".ipynb_checkpoints/lab8.ipynb": older,
            "lab9.ipynb": course.work("lab9"),
        }
    )
    assert choice.content == course.work().bytes() and choice.notes == []


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("x.pdf", b"%PDF-1.7", "No notebook was handed in: found a/x.pdf"),
        ("x.ipynb", b"%PDF-1.7", "is a PDF"),
        ("x.ipynb", b'{"cells": []}', "too few of the cells of lab8-tiny"),
        ("x.zip", b"PK", "is not a zip"),
        ("x.zip", zipped({"../x.ipynb": b""}), "leads outside"),
    ],
    ids=["pdf", "renamed pdf", "empty", "broken zip", "unsafe zip"],
)
def test_with_nothing_to_mark_the_reason_is_given(chosen, name, content, reason):
    with pytest.raises(NothingToMark, match=reason):
        chosen({name: content})


def test_a_link_to_the_solution_is_not_followed(course, chosen, tmp_path):
    (tmp_path / "download" / "a").mkdir(parents=True)
    (tmp_path / "download" / "a" / "x.ipynb").symlink_to(course.lab.path)
    with pytest.raises(NothingToMark, match="is a link"):
        chosen({})
