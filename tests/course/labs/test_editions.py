"""Telling editions apart, and what each is marked out of. No kernel runs here."""

import json
from dataclasses import replace

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dacore.course._labs import marking
from dacore.course._labs.notebooks.editions import rebuild_edition
from dacore.course._labs.notebooks.manifest import STAMP, Edition, followed_by
from dacore.course._labs.notebooks.reading import read_cells

pytestmark = pytest.mark.slow


def cells_of(notebook):
    return read_cells(json.dumps(notebook).encode())


def unstamped(notebook):
    for cell in notebook.cells:
        cell.metadata.pop(STAMP, None)
    return notebook


def sources(rebuilt):
    return {cell.id: cell.source for cell in rebuilt.cells}


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize("labelled", [True, False])
def test_each_edition_is_recognised_and_an_earlier_one_is_named(editions, number, labelled):
    notebook = editions.work(number)
    if not labelled:
        notebook = {
            "cells": [{"cell_type": c.cell_type, "source": c.source} for c in notebook.cells]
        }
    rebuilt = editions.lab.rebuild(cells_of(notebook))
    assert editions.lab.identify(cells_of(notebook)) == "lab8-tiny"
    assert rebuilt.edition == number and not rebuilt.unclear
    assert (f"is edition {number} of the lab" in " ".join(rebuilt.notes)) == (number < 3)
    if labelled:  # nothing is reported as edited or deleted
        assert set(rebuilt.notes) <= {rebuilt.edition_note}


def test_an_earlier_edition_keeps_its_given_cells_and_gets_todays_tests(editions):
    rebuilt = editions.lab.rebuild(cells_of(editions.work(1)))
    found = sources(rebuilt)
    assert "SECOND" not in found["setup"] and "old-figure" in found and "60" in found["scale-test"]
    assert rebuilt.lacks == {"square-test"} and rebuilt.student_id is None
    assert "out of the 12 of 19 points" in rebuilt.edition_note


@given(st.data())
def test_no_deletion_makes_a_notebook_older(editions, data):
    notebook = editions.work(3)
    if data.draw(st.booleans()):
        unstamped(notebook)
    notebook.cells = [cell for cell in notebook.cells if data.draw(st.booleans())]
    rebuilt = editions.lab.rebuild(cells_of(notebook))
    assert rebuilt.edition == 3 and not rebuilt.lacks


def test_only_the_stamp_tells_an_added_test_from_a_deleted_one(editions):
    today = editions.lab.editions[-1]
    extra = replace(today.cells[4], id="extra-test", source="assert double(0) == 0")
    grown = followed_by([today], [*today.cells, extra])
    assert rebuild_edition(cells_of(editions.work(3)), grown).lacks == {"extra-test"}
    rebuilt = rebuild_edition(cells_of(unstamped(editions.work(3))), grown)
    assert not rebuilt.lacks and "either edition 3 of the lab, or edition 4" in rebuilt.unclear


def test_marks_lost_to_a_changed_question_are_put_in_doubt(editions):
    lost = {"scale-test": 0, "double-test": 0}
    for number, expected in [(1, 1), (2, 1), (3, 0)]:
        rebuilt = editions.lab.rebuild(cells_of(editions.work(number)))
        doubts = marking.doubts(rebuilt, lost, editions.lab)
        assert sum("`scale-test` lost marks" in doubt for doubt in doubts) == expected
        assert marking.doubts(rebuilt, {"scale-test": 2}, editions.lab) == []
    second = editions.lab.rebuild(cells_of(editions.work(2)))
    assert "double-test" not in second.changed
    vouched = [replace(edition, answers_hold=True) for edition in editions.lab.editions]
    assert not rebuild_edition(cells_of(editions.work(2)), vouched).changed


def test_an_edition_that_is_not_on_record_is_said_to_be_so(editions):
    rebuilt = rebuild_edition(cells_of(editions.work(2)), editions.lab.editions[2:])
    assert "not on record" in marking.doubts(rebuilt, {"scale-test": 0}, editions.lab)[0]


def test_a_manifest_with_no_prose_is_the_same_edition(editions):
    cells = editions.lab.released
    bare = [replace(cell, source="") if cell.role == "text" else cell for cell in cells]
    assert followed_by([Edition(4, bare)], cells) == [Edition(4, cells)]
    assert followed_by([Edition(4, cells)], bare) == [Edition(4, cells)]
    assert rebuild_edition(cells_of(editions.work(3)), [Edition(4, bare)]).notes == []


@pytest.mark.parametrize(
    ("cell", "found"),
    [('STUDENT_ID = ""', ""), ('STUDENT_ID = " Zoë 007"', "Zoë 007"), ("STUDENT_ID = 42", "42")],
)
def test_the_students_id_is_read_and_is_no_exercise(editions, cell, found):
    rebuilt = editions.lab.rebuild(cells_of(editions.work(3, student_id=cell)))
    assert rebuilt.student_id == found and rebuilt.notes == []
    assert rebuilt.answered == {"double", "scale", "square", "why"}


def test_an_id_in_an_edition_with_none_does_not_reach_the_tests(editions):
    notebook = editions.work(1)
    notebook.cells.insert(0, nbformat.v4.new_code_cell('STUDENT_ID = "me"'))
    cells = editions.lab.rebuild(cells_of(notebook)).cells
    above = [cells[i - 1].source for i, cell in enumerate(cells) if cell.role == "test"]
    assert set(above) == {'STUDENT_ID = ""'}
