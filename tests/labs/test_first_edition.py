"""Students hold the first edition of each lab. A right one still earns all that it can."""

import json
import re

import pytest

import first_edition
from dacore.course._labs.lab import load_lab
from dacore.course._labs.notebooks.manifest import kept_editions, released_cells
from dacore.course._labs.notebooks.reading import read_cells
from lab_runs import run_here
from places import ROOT

NAMES = [name.split("/")[1] for name in first_edition.names("labs")]


def solved(name):
    notebook = first_edition.notebook(f"labs/{name}/{name}.ipynb")
    solution = first_edition.notebook(f"solutions/{name}/{name}.ipynb")
    for cell, original in zip(notebook.cells, solution.cells, strict=True):
        if cell.metadata.nbgrader.solution:
            cell.source = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", original.source)
    return notebook


@pytest.mark.parametrize("name", NAMES)
def test_it_is_kept_as_it_was_released(name):
    first = kept_editions(ROOT, name)[0]
    assert first.cells == released_cells(first_edition.notebook(f"labs/{name}/{name}.ipynb"))
    assert first.number == 1 and first.answers_hold


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", NAMES)
def test_its_solution_passes_todays_tests(name, monkeypatch):
    lab, notebook = load_lab(ROOT, name), solved(name)
    rebuilt = lab.rebuild(read_cells(json.dumps(notebook).encode()))
    assert rebuilt.edition == 1 and set(rebuilt.notes) <= {rebuilt.edition_note}
    graded = {cell.id for cell in lab.editions[0].cells if cell.points}
    assert graded == {exercise.id for exercise in lab.exercises} - rebuilt.lacks

    monkeypatch.setenv("DACORE_SLIDERS", "off")
    ran = run_here(rebuilt.cells, lab)
    assert ran.errors == {} and not any(ran.stderr.get(test) for test in graded)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_it_is_recognised_with_all_its_labels_lost(name):
    bare = [{"cell_type": cell.cell_type, "source": cell.source} for cell in solved(name).cells]
    cells, lab = read_cells(json.dumps({"cells": bare}).encode()), load_lab(ROOT, name)
    rebuilt = lab.rebuild(cells)
    assert lab.identify(cells) == name and rebuilt.edition == 1
    assert rebuilt.answered == {
        c.id for c in lab.editions[0].cells if c.role in ("answer", "written")
    }
