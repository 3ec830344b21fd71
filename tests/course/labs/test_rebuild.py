"""Recognising and repairing a notebook, with no kernel."""

import json

import pytest

from dacore.course._labs.notebooks.inspection import rebuild
from dacore.course._labs.notebooks.reading import Unreadable, read_cells

WRONG = "def double(x):\n    return x"
STUB = "def double(x):\n    # YOUR CODE HERE\n    raise NotImplementedError()"


@pytest.fixture
def work(course):
    return course.work()


@pytest.fixture
def rebuilt(course):
    return lambda work: rebuild(read_cells(work.bytes()), course.lab.released)


def sources(result):
    return [cell.source for cell in result.cells]


def source(result, name):
    return next(cell.source for cell in result.cells if cell.id == name)


def test_an_undamaged_notebook_is_left_as_it_is(work, rebuilt):
    result = rebuilt(work.add("%time note = 'input()'  # exit()", after="setup"))
    assert sources(result) == [cell["source"] for cell in work.cells]
    assert result.notes == [] and result.answered == {"double", "scale", "why"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(work, encoding):
    expected = read_cells(work.set("why", "Déjà\nvu").bytes())
    text = work.bytes().decode().replace("\n", "\r\n").replace("\\n", "\\r\\n")
    assert read_cells(text.encode(encoding)) == expected


@pytest.mark.parametrize("content", [b"", b"[1]", b'{"cells": [3]}', b'{"cells": [', b"[" * 10**5])
def test_what_is_no_notebook_is_refused(content):
    with pytest.raises(Unreadable, match="not a notebook"):
        read_cells(content)


@pytest.mark.parametrize("kept", ["id", "colab", "nothing"])
def test_cells_are_found_without_nbgraders_metadata(work, rebuilt, kept):
    work.add("import math", after="setup").set("question", "Why does it   work?")
    expected = sources(rebuilt(work))
    for cell in work.cells:
        name = cell.pop("id", None)
        cell["metadata"] = {"id": name} if kept == "colab" else {}
        cell |= {"id": name} if kept == "id" else {}
    result = rebuilt(work)
    assert sources(result) == expected and result.answered == {"double", "scale", "why"}
    assert ("recognised by content" in " ".join(result.notes)) == (kept == "nothing")


@pytest.mark.parametrize(
    ("damage", "note"),
    [
        (lambda w: w.delete("setup"), "Deleted given cells are put back: `setup`"),
        (lambda w: w.delete("double-test"), "Deleted test cells are put back: `double-test`"),
        (lambda w: w.set("double-test", "pass"), "(`double-test`) was edited"),
        (lambda w: w.set("setup", "FACTOR = 1"), "(`setup`) was edited"),
        (lambda w: w.cells.reverse(), "were moved"),
        (lambda w: w.duplicate("double"), "at most one answer"),
        (lambda w: w.duplicate("double", STUB), "at most one answer"),
        (lambda w: w.duplicate("double-test"), "The original is run once"),
        (lambda w: w.set("double", cell_type="raw"), "is run as one"),
        (lambda w: w.add(w["double"]["source"], "setup").delete("double"), "by content"),
        (
            lambda w: w.add(w["why"]["source"], "why", "markdown").set("why", "YOUR ANSWER HERE"),
            "`why` is empty. The text added in cell 11 is taken",
        ),
    ],
)
def test_damage_is_undone_with_one_note(work, rebuilt, damage, note):
    expected = sources(rebuilt(work))
    damage(work)
    result = rebuilt(work)
    assert sources(result) == expected
    assert len(result.notes) == 1 and note in result.notes[0]


def test_of_two_answers_the_last_above_the_test_counts(course, rebuilt):
    above = rebuilt(course.work().duplicate("double", WRONG))
    below = rebuilt(course.work().duplicate("double", WRONG, after="end"))
    assert source(above, "double") == WRONG and "Cell 4 counts" in above.notes[0]
    assert "2 * x" in source(below, "double") and sources(below)[-1] == WRONG


def test_the_marker_sees_both_of_two_written_answers(work, rebuilt):
    result = rebuilt(work.set("why", "First.").duplicate("why", "Second."))
    assert source(result, "why") == "First.\n\nSecond." and "sees them all" in result.notes[0]


def test_a_missing_answer_does_not_undo_one_given_elsewhere(work, rebuilt):
    result = rebuilt(work.add("globals()['double'] = abs", "setup").delete("double"))
    assert source(result, "double").startswith("#") and "is missing" in result.notes[0]


def test_new_names_in_an_edited_given_cell_are_kept(work, rebuilt):
    work.set("setup", "import numpy as np\nimport math\nFACTOR = 1\nTWO = 2")
    assert sources(rebuilt(work))[1:3] == [
        "import numpy as np\n\nFACTOR = 10",
        "import math\nTWO = 2",
    ]


def test_helpers_follow_an_answer_that_is_moved_back(work, rebuilt):
    work.add("def twice(x):\n    return TWO * x", after="end").add("TWO = 2", after="end")
    work.add("unrelated = scale(1)", after="end").answer("double", "return twice(x)")
    work.cells += [work.cells.pop(2), work.cells.pop(2)]
    order = sources(rebuilt(work))
    assert order[2:4] == ["TWO = 2", "def twice(x):\n    return TWO * x"]
    assert order.index("unrelated = scale(1)") > order.index(work["scale"]["source"])


@pytest.mark.parametrize("call", ["input", "sys.exit", "exit"])
def test_calls_that_stop_a_cell_are_noted(work, rebuilt, call):
    (note,) = rebuilt(work.add(f"!ls\n%matplotlib inline\n{call}()", after="setup")).notes
    assert note.startswith(f"Cell 3 calls {call}()")


def test_only_harmless_attachments_are_kept(work):
    bundles = {
        "a": {"image/png": "AAAA"},
        "b": {"image/svg+xml": "<svg/>"},
        "c": {"image/png": '" onload="'},
    }
    notebook = json.loads(work.set("why", attachments=bundles).bytes())
    cells = read_cells(json.dumps(notebook).encode())
    assert [c.attachments for c in cells if c.attachments] == [{"a": {"image/png": "AAAA"}}]
