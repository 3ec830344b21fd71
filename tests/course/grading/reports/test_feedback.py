"""The feedback page, on a lab with headings and a test in parts."""

import re

import nbformat
import pytest

from dacore.course._grading.desk.questions import read_questions
from dacore.course._grading.marks.folder import Folder
from dacore.course._labs.lab import load_lab

IN_PARTS = """from dacore.teaching import Check


@Check("Exercise 1")
def exercise_1(check):
    with check.part("two", 1):
        check.close(check.call(double, 2), 4)
    with check.part("three", 1):
        check.close(check.call(double, 3), 6)
    with check.part("four", 2):
        check.close(check.call(double, 4), 8)"""


@pytest.mark.slow
def test_titles_partial_credit_and_mathematics(term):
    cells = {cell.id: cell for cell in nbformat.read(term.lab.path, 4).cells}
    cells["intro"].source += "\n\n### Exercise 1: doubling (4 points)"
    cells["question"].source = "### Exercise 3: in words (3 points)\n\nWhy does it work?"
    cells["question"].source += "\n\n<details><summary>Hint 1</summary>\n\nThink.\n\n</details>"
    cells["double-test"].source = IN_PARTS
    term.set_lab("lab8-tiny", list(cells.values()))
    term.lab = load_lab(term.root, "lab8")
    work = term.work().answer("double", "return x + 2").set("why", "As **scaling** is $a x$.")
    longer = term.work().add("And so on.", after="why", kind="markdown")
    term.hand_in({"ann.ipynb": work, "bob.ipynb": longer})

    page = (term.root / "marks" / "feedback" / "lab8-tiny" / "ann.html").read_text("utf-8")
    row = re.search(r'<th scope="row">Exercise 1: doubling</th>.*?</tr>', page, re.DOTALL)[0]
    assert "1 / 4" in row and "Partial credit" in row
    three, four, two = re.findall(r'<p class="message">(\S.*)</p>', row)
    assert three.startswith("three") and four.startswith("four") and two == "two: right."
    assert "<h3>Exercise 3: in words</h3>" in page and ">why<" not in page
    assert "<strong>scaling</strong> is <math><mi>a</mi><mi>x</mi></math>" in page
    page = (term.root / "marks" / "feedback" / "lab8-tiny" / "bob.html").read_text("utf-8")
    assert "<li>Exercise 3: The written answer" in page
    (question,) = read_questions(Folder(term.root / "marks"))
    assert question.model.question == "Why does it work?\n\n*Hint 1:* Think."
