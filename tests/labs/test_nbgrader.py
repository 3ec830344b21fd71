"""Every lab from top to bottom: solved, answered in other ways, and untouched.

The solution goes through real nbgrader on a real kernel. The other two run in this process.
"""

import functools
import json
import shutil
from unittest.mock import patch

import nbformat
import pytest

from bank import Right, answers, noisily
from dacore import teaching as tg
from dacore.course._labs.lab import load_lab
from dacore.course._labs.notebooks.reading import read_cells
from dacore.teaching import sliders
from lab_runs import gradebook, nbgrader, run_here
from places import ROOT, SOLUTIONS

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


@pytest.fixture(scope="module", params=SOLUTIONS, ids=lambda path: path.stem)
def lab(request):
    return load_lab(ROOT, request.param.stem)


def filled_in(lab, folder, answer):
    """The student version, with ``answer(cell of the solution)`` in each answer cell."""
    notebook = nbformat.read(folder / "labs" / lab.name / lab.path.name, 4)
    for cell, original in zip(notebook.cells, nbformat.read(lab.path, 4).cells, strict=True):
        if cell.metadata.nbgrader.solution and cell.metadata.nbgrader.grade_id != "student-id":
            cell.source = answer(original) or cell.source
    return notebook


def run_with_sliders(lab, answer):
    """The run, and what each slider ended up showing."""
    notebook, widgets, make = filled_in(lab, ROOT, answer), [], sliders._widget

    @functools.wraps(make)
    def keep(*args):
        widgets.append(make(*args))
        return widgets[-1]

    rebuilt = lab.rebuild(read_cells(json.dumps(notebook).encode()))
    assert [cell.source for cell in rebuilt.cells] == [cell.source for cell in notebook.cells]
    # Still figures are built but not rendered: the run on a kernel renders them.
    with patch.object(sliders, "_widget", keep), patch.object(tg, "show"):
        ran = run_here(rebuilt.cells, lab)
    return ran, [widget.children[-1].value for widget in widgets]


def test_the_solution_earns_every_automatic_point_however_noisy(lab, tmp_path):
    shutil.copytree(lab.path.parent, tmp_path / "solutions" / lab.name)
    shutil.copy(ROOT / "nbgrader_config.py", tmp_path)
    nbgrader(tmp_path, "generate", lab.name)
    # Only the answers are filled in: nbgrader has to put the hidden tests back itself.
    notebook = filled_in(lab, tmp_path, lambda cell: noisily(cell.source))
    (tmp_path / "submitted" / "solved" / lab.name).mkdir(parents=True)
    nbformat.write(notebook, tmp_path / "submitted" / "solved" / lab.name / lab.path.name)
    nbgrader(tmp_path, "autograde", lab.name)

    with gradebook(tmp_path) as marks:
        submission = marks.find_submission(lab.name, "solved")
        assert submission.code_score == submission.max_code_score >= 80
        assert submission.max_score == 100
    graded = nbformat.read(tmp_path / "autograded" / "solved" / lab.name / lab.path.name, 4)
    widgets = graded.metadata.widgets["application/vnd.jupyter.widget-state+json"].state
    shown = [w.state.value for w in widgets.values() if w.model_name == "HTMLModel"]
    assert shown and all(html.startswith("<img") for html in shown)


def test_other_right_answers_pass_every_test_and_work_every_slider(lab):
    def another(cell):
        bank = (
            answers(lab.name)[cell.metadata.nbgrader.grade_id] if cell.cell_type == "code" else []
        )
        return next((noisily(a.cell(cell.source)) for a in bank if isinstance(a, Right)), None)

    ran, shown = run_with_sliders(lab, another)
    assert ran.errors == {}
    assert not any(ran.stderr[test] for test in lab.full_tests)  # nbgrader would give 0
    assert shown and all(html.startswith("<img") for html in shown)


def test_untouched_it_earns_nothing_and_its_sliders_wait(lab):
    ran, shown = run_with_sliders(lab, lambda cell: None)
    assert ran.part_marks == {}
    errors = {name: type(error).__name__ for name, error in ran.errors.items()}
    allowed = {"test": ["CheckFailed"], "answer": [None, "NotImplementedError"]}
    for cell in lab.released:
        assert errors.get(cell.id) in allowed.get(cell.role, [None]), cell.id
    waiting = [html for html in shown if not html.startswith("<img")]
    assert waiting and all("Waiting for Exercise" in html for html in waiting)


def test_the_student_version_holds_no_answers(lab):
    released = (ROOT / "labs" / lab.name / lab.path.name).read_text(encoding="utf-8")
    manifests = (ROOT / "labs" / "manifests").glob(f"{lab.name}*")
    paths = [path for found in manifests for path in (found, *found.glob("*")) if path.is_file()]
    for text in [released, *(path.read_text(encoding="utf-8") for path in paths)]:
        for secret in ["BEGIN SOLUTION", "HIDDEN TESTS", "Model answer", "Rubric"]:
            assert secret not in text
    for source in nbformat.read(lab.path, 4).cells:
        role = source.metadata.nbgrader
        if role.grade and role.solution:
            assert "Model answer" in source.source and "Rubric" in source.source
        elif role.grade:
            assert "BEGIN HIDDEN TESTS" in source.source, role.grade_id
