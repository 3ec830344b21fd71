"""Finding the notebooks among one student's files, with no kernel."""

import json
import os

import pytest

from dacore.course._grading.intake import files
from dacore.course._grading.intake.choice import choose
from dacore.course._grading.samples import sample_notebook
from downloads import zipped


@pytest.fixture
def chosen(course, tmp_path):
    def run(contents):
        return choose(files.folder_entries(course.write(contents, tmp_path)), course.lab)

    return run


@pytest.fixture
def blank(course):
    return json.dumps(sample_notebook(course.lab, 0)).encode()


def test_notebooks_are_ranked_by_their_answers_then_their_dates(course, chosen, tmp_path):
    other, partial = course.work().answer("double", "return x + x"), course.work().set("why", "")
    chosen({"new.ipynb": course.work(), "old.ipynb": other, "partial.ipynb": partial})
    for age, name in enumerate(["partial", "new", "old"]):
        os.utime(tmp_path / f"{name}.ipynb", (0, 10**9 - age))
    names = [notebook.entry.name for notebook in chosen({}).notebooks]
    assert names == ["new.ipynb", "old.ipynb", "partial.ipynb"]


def test_copies_checkpoints_blanks_and_other_labs_are_no_rivals(course, chosen, blank):
    older = course.work().answer("double", "return 0")
    choice = chosen(
        {
            "deep/er/Copy of lab8 (1).ipynb": course.work(),
            "work.zip": zipped({"lab8.ipynb": course.work()}),
            "lab8-checkpoint.ipynb": older,
            ".ipynb_checkpoints/lab8.ipynb": older,
            "lab8-tiny.ipynb": blank,
            "lab9.ipynb": course.work("lab9"),
            "settings.json": b"{}",
        }
    )
    assert [one.content for one in choice.notebooks] == [course.work().bytes()]
    assert not choice.notes and not choice.doubt


@pytest.mark.parametrize(
    "name",
    ["lab8.json", "lab8.txt", "lab8", "lab8.IPYNB", "x.ipynb.bak", "x-checkpoint.ipynb", "x.zip"],
)
def test_a_finished_notebook_beats_a_blank_one_under_any_name(course, chosen, blank, name):
    work = course.work().bytes()
    content = zipped({"inner.zip": zipped({"x.json": work})}) if name == "x.zip" else work
    assert chosen({"lab8-tiny.ipynb": blank, name: content}).notebooks[0].content == work


@pytest.mark.parametrize("name", ["answers.pdf", "work.rar", "lab8.py", "mine.ipynb"])
def test_a_blank_notebook_beside_what_cannot_be_read_is_doubted(chosen, blank, name):
    assert name in chosen({"lab8-tiny.ipynb": blank, name: b"?"}).doubt


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("x.pdf", b"%PDF-1.7", "No notebook was handed in: found x.pdf"),
        ("x.ipynb", b"%PDF-1.7", "is a PDF"),
        ("x.ipynb", b'{"cells": []}', "too few of the cells of lab8-tiny"),
        ("x.zip", b"PK", "is not a zip"),
        ("x.zip", zipped({"../x.ipynb": b""}), "leads outside"),
    ],
    ids=["pdf", "renamed pdf", "empty", "broken zip", "unsafe zip"],
)
def test_with_nothing_to_mark_the_reason_is_given(chosen, name, content, reason):
    choice = chosen({name: content})
    assert reason in choice.reason and [one.content for one in choice.files] == [content]


def test_the_size_of_a_file_is_limited(chosen, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_FILE", 1000)
    assert "is larger than" in chosen({"x.ipynb": bytes(2000)}).reason


def test_a_link_to_the_solution_is_not_followed(course, chosen, tmp_path):
    try:
        (tmp_path / "x.ipynb").symlink_to(course.lab.path)
    except OSError:
        pytest.skip("this account may not make links")
    choice = chosen({})
    assert "is a link" in choice.reason and not choice.files
