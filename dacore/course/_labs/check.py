"""`dacore check`: a student's own run of a lab's visible tests, as marking runs them."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from dacore.course._labs.notebooks.editions import evidence, identify_lab, rebuild_edition
from dacore.course._labs.notebooks.headings import headings, located
from dacore.course._labs.notebooks.manifest import (
    Edition,
    ReleasedCell,
    full_name,
    is_same,
    read_labs,
)
from dacore.course._labs.notebooks.reading import Cell, Unreadable, read_cells
from dacore.course._labs.notebooks.surroundings import own_files
from dacore.course._labs.running.execution import (
    Run,
    complaint,
    execute,
    form_only,
    returned_score,
    title,
)
from dacore.course._labs.running.kernel import CannotRun, Limits, Setting
from dacore.course._shared.material import current_course, installed_material
from dacore.course._shared.tools import CourseError, command_line

_WIDTH = 100
_NO_ID = (
    "STUDENT_ID is blank, which gives the numbers for self-study. If you are to hand this in, put "
    "your id there and run the lab again, as your own numbers depend on it."
)


def check(lab: str, limits: Limits) -> int:
    course = current_course() or installed_material()
    installed, here = read_labs(installed_material()), read_labs(course)
    path = _locate(lab, list(installed | here))
    try:
        cells = read_cells(path.read_bytes())
    except Unreadable as error:
        raise CourseError(f"{path} {error}. Save it again from JupyterLab") from None
    labs = {
        name: _history(cells, installed.get(name, []), here.get(name, []))
        for name in installed | here
    }
    name = identify_lab(cells, labs)
    if name is None:
        raise CourseError(
            f"{path} has too few of any lab's own cells to be marked. Put your answers into "
            "the notebook that came with the course"
        )
    rebuilt, released = rebuild_edition(cells, labs[name]), labs[name][-1].cells
    folder = course / "labs" / name
    stubs = "\n".join(cell.source for cell in released if cell.role == "answer")
    files = own_files(rebuilt.cells, stubs, folder)

    print(f"Running {path} as it was last saved", flush=True)
    setting = Setting(limits, files=folder, left_out=files)
    count = sum(cell.cell_type == "code" for cell in rebuilt.cells)
    with tqdm(total=count, unit="cell", leave=False, disable=None) as bar:
        try:
            run = execute(rebuilt.cells, setting, progress=bar.update)
        except CannotRun as error:
            raise CourseError(f"this notebook could not be marked. {error}") from None
    passed = _print_table(run, released)
    remarks = [rebuilt.edition_note, rebuilt.unclear, _NO_ID if rebuilt.student_id == "" else ""]
    for remark in filter(None, remarks):
        print(f"\n{textwrap.fill(remark, _WIDTH)}")
    notes = [note for note in rebuilt.notes if note != rebuilt.edition_note]
    if files:
        notes.append(f"Marking will not have your own {', '.join(files)}, so neither did this run.")
    notes += [*run.faults(), *run.errors(with_text=True)]
    if run.tampered:
        notes.append("Your code changes the answer checker. Marking reports that.")
    if notes:
        print("\nBefore you hand in, see what marking would find:")
        titles = headings(released)
        for note in notes:
            text = located(note, titles)
            print(textwrap.fill(text, _WIDTH, initial_indent="  - ", subsequent_indent="    "))
    if passed and not notes:
        return 0
    print(
        f"\nAfter a change, save the notebook and run this again:\n  {command_line('check', lab)}"
    )
    return 1


def _history(cells: Sequence[Cell], installed: list[Edition], here: list[Edition]) -> list[Edition]:
    """The editions to go by: those that know this notebook best, then those that go furthest.

    A folder may be older than dacore, as `start` replaces nothing, or hold an instructor's changes.
    """

    def merit(editions: list[Edition]) -> tuple[int, int]:
        return max(evidence(cells, edition) for edition in editions), len(editions)

    if here and any(is_same(here[-1].cells, edition.cells) for edition in installed):
        return installed
    return max(filter(None, [here, installed]), key=merit)


def _locate(lab: str, names: Sequence[str]) -> Path:
    """LAB is a notebook, a lab's folder, its name, or the start of its name (`lab2`)."""
    given = Path(lab).expanduser()
    if given.is_file():
        return given
    if (given / f"{given.resolve().name}.ipynb").is_file():
        return given / f"{given.resolve().name}.ipynb"
    name = full_name(lab, names)
    if name is None:
        raise CourseError(f"{lab} is neither a notebook nor a lab. The labs are {', '.join(names)}")
    course = current_course()
    if course is None:
        raise CourseError("run this in your course folder, or give the path of the notebook")
    path = course / "labs" / name / f"{name}.ipynb"
    if not path.is_file():
        raise CourseError(
            f"there is no {path}. If you renamed it, run  {command_line('check', 'NOTEBOOK.ipynb')}"
        )
    return path


def _print_table(run: Run, released: Sequence[ReleasedCell]) -> bool:
    """Return whether no test failed."""
    outcomes = {run.cells[i].id: o for i, o in run.outcomes.items() if run.cells[i].role == "test"}
    tests = {test: title(test.id, test.source) for test in released if test.id in outcomes}
    width = max(map(len, ["Test", *tests.values()]))
    passed, unjudged = [], []
    print(f"\n{'Test':{width}}  Points  Result")
    for test, name in tests.items():
        outcome = outcomes[test.id]
        score = returned_score(outcome, test.points)
        if problem := complaint(outcome):
            result = f"FAILED: {problem}"
        elif score is not None and score < test.points:
            result = f"FAILED: earns {score:g} of its points."
        elif verdict := form_only(outcome):
            result = verdict
            unjudged.append(test.points)
        else:
            result = "passed"
            passed.append(test.points)
        start = f"{name:{width}}  {test.points:6g}  "
        indent = " " * len(start)
        for line in result.splitlines():
            print(textwrap.fill(line, _WIDTH, initial_indent=start, subsequent_indent=indent))
            start = indent
    total = sum(test.points for test in tests)
    print(
        f"\n{len(passed)} of {len(tests)} visible tests passed, for up to {sum(passed):g} of "
        f"{total:g} points. Marking adds hidden tests."
    )
    if unjudged:
        print(
            f"For {len(unjudged)} more, worth {sum(unjudged):g} points, only the form was checked: "
            "the values may still be wrong."
        )
    return len(passed) + len(unjudged) == len(tests)
