"""What every lab promises, seen in its source."""

import ast
import builtins
import re

import numpy as np
import pytest

from bank import function_name
from lab_runner import LABS, cells, without

each_lab = pytest.mark.parametrize("lab", LABS)
TWO_HINTS = r"<details><summary>Hint 1</summary>(?:(?!</details>).)+<summary>Hint 2</summary>"


def is_test(cell):
    return cell.cell_type == "code" and cell.metadata.nbgrader.grade


@each_lab
def test_each_answer_has_two_hints_that_open_in_turn(lab):
    question = ""
    for cell in cells(lab):
        role = cell.metadata.nbgrader
        if role.solution and role.grade_id != "student-id":
            assert re.search(TWO_HINTS, question, flags=re.DOTALL), role.grade_id
        elif cell.cell_type == "markdown":
            question = cell.source


@each_lab
def test_each_test_has_names_of_its_own_and_hidden_cases(lab):
    for cell in filter(is_test, cells(lab)):
        *imports, test = ast.parse(cell.source).body
        assert all(isinstance(line, ast.Import | ast.ImportFrom) for line in imports), cell.id
        assert test.decorator_list[0].func.id == "Check", cell.id
        assert "BEGIN HIDDEN TESTS" in cell.source, cell.id
        assert not re.search(r"\._[a-z]", cell.source), f"{cell.id} names something private"
        ast.parse(without("HIDDEN TESTS", cell.source))


@each_lab
def test_a_function_that_students_write_is_closed_to_dacore(lab):
    for cell in cells(lab):
        if cell.metadata.nbgrader.solution:
            is_function = cell.cell_type == "code" and function_name(cell.source)
        elif is_test(cell) and is_function:
            assert "forbid=[dacore]" in cell.source, cell.id


@each_lab
def test_given_code_survives_importing_all_of_numpy(lab):
    shadowed = set(np.__all__) & set(vars(builtins)) - {"abs"}  # NumPy's abs does the same
    for cell in cells(lab):
        if cell.cell_type == "code" and not (is_test(cell) or cell.metadata.nbgrader.solution):
            used = {node.id for node in ast.walk(ast.parse(cell.source)) if type(node) is ast.Name}
            assert not used & shadowed, cell.id


@each_lab
def test_the_hand_in_command_works_in_any_folder(lab):
    text = "".join(cell.source for cell in cells(lab))
    assert f"`dacore check {lab.split('-')[0]}`" in text and "course.py check" not in text
