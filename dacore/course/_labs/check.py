"""`dacore check`: a student's own run of a lab's visible tests, as marking runs them."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from dacore.course._labs.notebooks.inspection import rebuild
from dacore.course._labs.notebooks.manifest import ReleasedCell, full_name, read_manifests
from dacore.course._labs.notebooks.reading import Unreadable, read_cells
from dacore.course._labs.notebooks.recognition import identify
from dacore.course._labs.running.execution import Run, complaint, execute, returned_score, title
from dacore.course._labs.running.kernel import CannotRun, Limits, Setting
from dacore.course._shared.material import current_course, installed_material
from dacore.course._shared.tools import CourseError


def check(lab: str, limits: Limits) -> int:
    course = current_course() or installed_material()
    labs = read_manifests(course)
    path = _locate(lab, list(labs))
    try:
        cells = read_cells(path.read_bytes())
    except Unreadable as error:
        raise CourseError(f"{path} {error}. Save it again from JupyterLab") from None
    name = identify(cells, labs)
    if name is None:
        raise CourseError(
            f"{path} has too few of any lab's own cells to be marked. Put your answers into "
            "the notebook that came with the course"
        )
    rebuilt = rebuild(cells, labs[name])

    print(f"Running {path} as it was last saved", flush=True)
    setting = Setting(limits, files=course / "labs" / name)
    count = sum(cell.cell_type == "code" for cell in rebuilt.cells)
    with tqdm(total=count, unit="cell", leave=False, disable=None) as bar:
        try:
            run = execute(rebuilt.cells, setting, progress=bar.update)
        except CannotRun as error:
            raise CourseError(f"this notebook could not be marked. {error}") from None
    passed = _print_table(run, labs[name])
    notes = [*rebuilt.notes, *run.faults(), *run.errors(with_text=True)]
    if run.tampered:
        notes.append("Your code changes the answer checker. Marking reports that.")
    if notes:
        print("\nBefore you hand in, see what marking would find:")
        for note in notes:
            print(textwrap.fill(note, 100, initial_indent="  - ", subsequent_indent="    "))
    return 0 if passed and not notes else 1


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
    return course / "labs" / name / f"{name}.ipynb"


def _print_table(run: Run, released: Sequence[ReleasedCell]) -> bool:
    outcomes = {run.cells[index].id: outcome for index, outcome in run.outcomes.items()}
    tests = {test: title(test.id, test.source) for test in released if test.role == "test"}
    width, passed = max(map(len, tests.values()), default=0), []
    print(f"\n{'Test':{width}}  Points  Result")
    for test, name in tests.items():
        problem, score = (
            complaint(outcomes[test.id]),
            returned_score(outcomes[test.id], test.points),
        )
        if problem is None and score is not None and score < test.points:
            problem = f"earns {score:g} of its points."
        if problem is None:
            passed.append(test.points)
        result = "passed" if problem is None else f"FAILED: {problem}"
        start = f"{name:{width}}  {test.points:6g}  "
        print(textwrap.fill(result, 100, initial_indent=start, subsequent_indent=" " * len(start)))
    total = sum(test.points for test in tests)
    print(
        f"\n{len(passed)} of {len(tests)} visible tests passed, for up to {sum(passed):g} of "
        f"{total:g} points. Marking adds hidden tests."
    )
    return len(passed) == len(tests)
