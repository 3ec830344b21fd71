"""Shared work and odd student ids, on simulated classes and in the summary."""

import ast
import random
import textwrap
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import classmates
from classmates.answers import CODE
from classmates.habits import disguised, draw_habits, reworded, with_habits
from classmates.own_answers import OWN, PROSE
from dacore.course._grading.copying import pairs
from dacore.course._grading.copying.fragments import code_fragments
from dacore.course._grading.copying.identities import odd_identities

LAB = "lab0-blue"
LONG = "def sample(method, xt, B, H, R, count, rng):\n" + textwrap.indent(
    textwrap.dedent(dict(OWN[LAB])["simulate-errors"]), "    "
)


@pytest.mark.parametrize("seed", range(5))
def test_a_disguise_changes_no_fragment(seed):
    copy = disguised(LONG, random.Random(seed))
    assert "noise" not in copy and code_fragments(copy) == code_fragments(LONG)


@pytest.mark.parametrize(
    "source", ["def broken(:", "x = " + "1 + " * 2000 + "1", "%time f()", "\0"]
)
def test_odd_code_is_no_obstacle(source):
    assert len(code_fragments(source)) < 10


def test_the_simulated_answers_are_right():
    B, H, R = np.array([[2, 0.5], [0.5, 1]]), np.array([[1.0, 2], [0, 1], [3, 1]]), np.eye(3) + 0.2
    K, x, y = np.arange(6.0).reshape(2, 3) / 7, np.array([1.0, 2]), np.array([3.0, 1, 4])
    cases = {
        "scalar-blue": (1, 2, 3, 4, 5),
        "best-gain": (B, H, R),
        "error-covariance": (B, H, R, K),
    }
    cases |= {"analyse": (x, y, H, K), "change-units": (1, 2, -3, 4)}
    rng, cells = random.Random(0), {cell.id: cell for cell in classmates.lab_cells(LAB)}

    def result(source, arguments):
        names = {"np": np}
        exec(source, names)
        return names[ast.parse(source).body[0].name](*arguments)

    for name, arguments in cases.items():
        for _ in range(10):
            source = with_habits(classmates.written_code(LAB, cells[name], rng), draw_habits(rng))
            for version in (source, disguised(source, rng)):
                assert np.allclose(
                    result(version, arguments), result(cells[name].source, arguments)
                )


@pytest.mark.parametrize("lab", CODE)
def test_the_same_short_answer_is_never_listed(lab):
    rng = random.Random(0)
    for cell in classmates.lab_cells(lab):
        if cell.is_answer and cell.source.startswith("def "):
            for _ in range(3):
                answer = [replace(cell, source=classmates.written_code(lab, cell, rng))]
                assert not classmates.listed(lab, [answer, answer, []])


@pytest.mark.slow
@pytest.mark.parametrize("size", [3, 30])
def test_copies_are_listed_and_honest_work_is_not(size):
    rng = random.Random(1)
    work = classmates.simulate(LAB, size, rng)
    assert not classmates.listed(LAB, work)
    for kind in ["all the code", "a written answer"]:
        assert classmates.listed(LAB, classmates.with_copy(work, kind, 0, 2, rng)) == {(0, 2)}


def test_the_comparisons_grow_no_faster_than_the_class():
    def comparisons(size):
        def piece(numbers):
            return pairs.Piece("", True, "", frozenset(numbers))

        groups = [range(100 * (i // 10 + 1), 100 * (i // 10 + 2)) for i in range(size)]
        work = {str(i): [piece(range(100)), piece(groups[i])] for i in range(size)}
        return len(list(pairs._Group(work).candidates()))

    assert comparisons(300) == 3 * comparisons(100) == 30 * 45


def row(student, typed, *known):
    record = SimpleNamespace(student=student, student_id=typed)
    return SimpleNamespace(record=record, known_ids=known, people=[known] if known else [])


def test_ids_that_are_blank_shared_or_not_the_rosters():
    rows = [
        row("right", " AB12 ", "ab12"),
        row("zeros", "00123", "123"),
        row("login", "ann", "ann@example.org"),
        row("first edition", None, "77"),
        row("no roster", "zz"),
        row("blank", "", "88"),
        row("borrowed", "ａｂ12", "cd34"),
    ]
    blank, shared, unlisted = odd_identities(rows)
    assert blank.students == ["blank"] and shared.students == ["right", "borrowed"]
    assert unlisted.students == ["borrowed"] and "cd34" in unlisted.text


@pytest.mark.slow
def test_the_summary_shows_a_pair_side_by_side_and_changes_no_mark(term):
    rng, (text, other) = random.Random(0), PROSE["check-answer"][:2]
    ann = term.work().add(LONG, "double").set("why", text + " <i>So</i>")
    bob = term.work().add(disguised(LONG, rng), "scale").set("why", reworded(text, rng))
    cat = term.work().set("why", other)
    rows = term.hand_in({"ann.ipynb": ann, "bob.ipynb": bob, "cat.ipynb": cat})
    assert [(one["auto_score"], one["notes"]) for one in rows.values()] == [("8", "")] * 3
    summary = (term.root / "marks" / "summary-lab8-tiny.html").read_text("utf-8")
    section = summary[summary.index("Work in common") : summary.index("<h2>Students")]
    assert "<strong>ann</strong> and <strong>bob</strong>" in section and ">cat<" not in section
    assert "<mark>    noise = rng" in section and "&lt;i&gt;So" in section
    feedback = (term.root / "marks" / "feedback" / "lab8-tiny" / "ann.html").read_text("utf-8")
    assert "bob" not in feedback
