"""The tiny lab, taken through three editions by `dacore release`."""

import copy
import shutil

import nbformat
import pytest

from dacore.course._labs.lab import load_lab
from dacore.course.cli import main

LAB = "lab8-tiny"
PARTS_TEST = """from dacore.teaching import Check

@Check("Exercise 3")
def exercise_3(check):
    with check.part("the square", 4):
        check.close(check.call(square, 3), 9, mistakes={"you doubled it.": 6})
        ### BEGIN HIDDEN TESTS
        check.close(check.call(square, -321), 103041, mistakes={"mind the sign.": -103041})
        ### END HIDDEN TESTS
    with check.part("the length", 3):
        check.number(length, "length")
        ### BEGIN HIDDEN TESTS
        check.measured(length, 777 + len(check.student_id), "length", atol=0.5)
        ### END HIDDEN TESTS"""
SQUARE = """def square(x):
    ### BEGIN SOLUTION
    return x * x
    ### END SOLUTION

length = None
### BEGIN SOLUTION
length = 777 + len(STUDENT_ID)
### END SOLUTION"""


class Editions:
    """Edition 2 adds a student's id and Exercise 3, and 3 changes the FACTOR of Exercise 2."""

    def __init__(self, root):
        self.root, self.released = root, {}
        self.path = root / "solutions" / LAB / f"{LAB}.ipynb"
        source = nbformat.read(self.path, 4)
        cells = {cell.id: cell for cell in source.cells}

        def like(model, name, text, **marks):
            cell = copy.deepcopy(cells[model])
            cell.update(id=name, source=text)
            cell.metadata.nbgrader.update(grade_id=name, **marks)
            return cell

        source.cells.insert(4, like("intro", "scale-text", "Multiply by 10."))
        source.cells.insert(2, like("setup", "old-figure", "FIRST = FACTOR"))
        self._release(1, source)

        source.cells[2] = like("double", "student-id", 'STUDENT_ID = ""  # yours')
        cells["setup"].source += "\nSECOND = True"
        cells["double-test"].metadata.nbgrader.points = 5
        source.cells[-3:-3] = [
            like("intro", "square-text", "### Exercise 3: squares (7 points)"),
            like("double", "square", SQUARE),
            like("double-test", "square-test", PARTS_TEST, points=7),
            like("intro", "why-heading", "### Exercise 4: written answer (3 points)"),
        ]
        self._release(2, source)

        source.cells[5].source = "Multiply by 30."
        cells["scale"].source = cells["scale"].source.replace("FACTOR", "3 * FACTOR")
        cells["scale-test"].source = cells["scale-test"].source.replace("20", "60")
        cells["numpy-test"].source = "np.float64(scale(0) == 0)"
        self._release(3, source)
        self.lab = load_lab(root, LAB)

    def _release(self, number, source):
        nbformat.write(source, self.path)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(self.root)
            assert main(["release", "--amend"] if number == 1 else ["release"]) == 0
        self.released[number] = nbformat.read(self.root / "labs" / LAB / f"{LAB}.ipynb", 4)

    def work(self, number, **changes):
        """An edition's notebook, rightly answered but for ``changes``. None deletes a cell."""
        answers = {
            "double": "def double(x):\n    return x + x",
            "scale": f"def scale(x):\n    return {30 if number == 3 else 10} * x",
            "square": "def square(x):\n    return x**2\nlength = 777",
            "why": "Linearity.",
        } | {name.replace("_", "-"): text for name, text in changes.items()}
        notebook = copy.deepcopy(self.released[number])
        notebook.cells = [cell for cell in notebook.cells if answers.get(cell.id, "") is not None]
        for cell in notebook.cells:
            cell.source = answers.get(cell.id, cell.source)
        return notebook


@pytest.fixture(scope="session")
def editions(tmp_path_factory, new_course):
    course = new_course(tmp_path_factory.mktemp("editions") / "course")
    shutil.rmtree(course.root / "solutions" / "lab9-other")
    return Editions(course.root)
