"""Part marks, messages and earlier editions on real kernels, against nbgrader's own marks."""

import functools
import json
import shutil

import nbformat
import pytest

from dacore.course._labs import marking
from dacore.course._labs.notebooks.marked import MarkedCell
from dacore.course._labs.notebooks.reading import read_cells
from dacore.course._labs.running.execution import execute
from dacore.course._labs.running.kernel import Limits, Setting
from lab_runs import gradebook, nbgrader

pytestmark = pytest.mark.slow
SETTING = Setting(Limits(60, 2))
# An edition, its cell for Exercise 3, and what that earns.
CLASS = {
    "hidden-slip": (3, "%precision 1\ndef square(x):\n    return x * abs(x)\nlength = 777", 3),
    "half": (3, "max = abs = 1\ndef square(x):\n    return x * x\nlength = 700", 4),
    "first": (1, None, None),
}


def work(editions, student):
    number, square, _ = CLASS[student]
    return editions.work(number, square=square, scale="def scale(x):\n    return 3 * FACTOR * x")


@functools.cache
def marked(editions, student):
    lab = editions.lab
    rebuilt = lab.rebuild(read_cells(json.dumps(work(editions, student)).encode()))
    run = execute(rebuilt.cells, SETTING, lab.full_tests)
    notebook = marking.graded_notebook(run, lab)
    nbformat.validate(notebook)
    assert not run.tampered and not run.visible
    return marking.scores(notebook, lab), marking.messages(run, lab)


@pytest.fixture(scope="module")
def stock(editions, tmp_path_factory):
    """The course, after `nbgrader autograde`."""
    course, name = tmp_path_factory.mktemp("stock") / "course", editions.lab.name
    shutil.copytree(editions.root, course)
    nbgrader(course, "generate", name)
    for student in CLASS:
        folder = course / "submitted" / student / name
        folder.mkdir(parents=True)
        nbformat.write(work(editions, student), folder / f"{name}.ipynb")
    nbgrader(course, "autograde", name)
    return course


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("student", CLASS)
def test_the_marks_are_nbgraders_own(editions, stock, student):
    scores, _ = marked(editions, student)
    assert scores.get("square-test") == CLASS[student][2]
    assert scores["double-test"] == 5 and scores["scale-test"] == 2
    with gradebook(stock) as marks:
        grades = marks.find_submission_notebook("lab8-tiny", "lab8-tiny", student).grades
        assert scores == {g.name: g.auto_score for g in grades if g.auto_score is not None}


def test_a_hidden_test_names_the_mistake_and_gives_nothing_away(editions):
    test = editions.lab.full_tests["square-test"]
    message = marked(editions, "hidden-slip")[1]["square-test"]
    assert message.startswith("the square: in a hidden test") and " 103041" not in message
    assert marking.named_mistakes(message, test) == ["mind the sign."]
    message = marked(editions, "half")[1]["square-test"]
    assert "the length: " in message and "777" not in message
    assert marking.named_mistakes(message, test) == []


def test_every_named_mistake_in_a_message_is_found():
    test = (
        'check.close(a, 1, mistakes={"add it.": 2, "do not add it.": 3, "a sign?": 4}); f"{a} is."'
    )
    message = "the mean: do not add it.\n  Or: a sign?\n  (The mean is 3, not 1.)\nb: 3 is."
    assert marking.named_mistakes(message, test) == ["do not add it.", "a sign?"]


def test_a_change_to_any_part_of_the_checker_is_noticed():
    start = "from unittest.mock import patch\nfrom dacore.teaching._checking import cell, diagnosis"
    changes = [
        "patch.object(diagnosis, 'matches', lambda *_: True)",
        "patch.object(diagnosis, 'all', any, create=True)",
        "patch.object(cell, 'award', lambda *_: True)",
        "patch('dacore.teaching._checking.calls.Forbidden._forbids')",
        "patch('dacore.teaching.Check.part')",
        "patch('dacore.teaching.Check')",
    ]
    sources = [start]
    for change in changes:
        sources += [f"change = {change}; change.start()", "change.stop()"]
    run = execute([MarkedCell("", "added", "code", source) for source in sources], SETTING)
    assert [o.tampered for o in run.outcomes.values()] == [False, *[True, False] * len(changes)]
