"""Answers that are not where the lab expects them. The repaired cells are run, with no kernel."""

import contextlib

import pytest

from dacore.course._labs.notebooks.inspection import rebuild
from dacore.course._labs.notebooks.manifest import ReleasedCell
from dacore.course._labs.notebooks.reading import Cell

RAISE = "raise NotImplementedError()"
STUB = f"def double(x):\n    # YOUR CODE HERE\n    {RAISE}"
TABLE = f'sizes = [1, 2]\ntable = {{"a": None}}\nbest = None\n{RAISE}\nprint(best)'
QUESTION = "### Exercise 3\n\nSay (a) why it works; (b) when it fails."
LAB = [
    ReleasedCell("setup", "given", 0, "FACTOR = 10"),
    ReleasedCell("double", "answer", 0, STUB),
    ReleasedCell("double-test", "test", 4, "assert double(4) == 8"),
    ReleasedCell("table", "answer", 0, TABLE),
    ReleasedCell("table-test", "test", 4, "assert table['a'] == 1 and best == 2"),
    ReleasedCell("late", "given", 0, "TWO = 2"),
    ReleasedCell("question", "text", 0, QUESTION),
    ReleasedCell("why", "written", 3, "YOUR ANSWER HERE"),
    ReleasedCell("end", "text", 0, "Hand it in."),
]
RIGHT = {"double": "def double(x):\n    return 2 * x", "table": "table = {'a': 1}\nbest = 2"}


def rebuilt(**changes):
    """``ID=`` sets a cell's text, and ``after_ID=`` adds code cells, or Markdown after a ¶."""
    cells = []
    for one in LAB:
        name = one.id.replace("-", "_")
        source = ({**RIGHT, "why": "Because."} | changes).get(name, one.source)
        cells.append(Cell(len(cells) + 1, one.cell_type, source, (one.id,)))
        for text in changes.get(f"after_{name}", []):
            kind = "markdown" if text.startswith("¶") else "code"
            cells.append(Cell(len(cells) + 1, kind, text.removeprefix("¶")))
    return rebuild(cells, LAB)


def failed_tests(result):
    names, failed = {}, []
    for cell in (cell for cell in result.cells if cell.cell_type == "code"):
        with contextlib.suppress(Exception):
            failed.append(cell)
            exec(cell.source.replace("%", "# %"), names)
            failed.pop()
    return [cell.id for cell in failed if cell.role == "test"]


BEGUN = f'def double(x):\n    """See above."""\n    y = x\n    {RAISE}'
BY_HELPER = "def double(x):\n    return twice(x)"
COLAB = "from google.colab import drive\ndrive.mount(\n    '/content/drive'\n)\n"
BY_IMPORT = "def double(x):\n    return mul(2, x)"
IMPORT = "from operator import mul"


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"double": STUB, "after_setup": [RIGHT["double"]]}, "Cell 2 holds an answer that belongs"),
        ({"double": BEGUN, "after_setup": [RIGHT["double"]]}, "Cell 2 holds an answer that"),
        ({"double": BEGUN, "after_end": [RIGHT["double"]]}, "belongs in `double`"),
        ({"double": STUB, "after_end": [RIGHT["double"]]}, "belongs in `double`"),
        ({"table": TABLE, "after_double_test": ["table['a'] = 1", "best = sizes[1]"]}, "belongs"),
        ({"table": "table = {'a': 1}\nbest = None", "after_setup": ["best = 2"]}, "belongs"),
        ({"after_double": [STUB]}, "Cell 3 is an unanswered copy of `double`"),
        ({"double": f"{STUB}\n    return 2 * x"}, "still has a `raise"),
        ({"double": f"{RIGHT['double']}\n\n{STUB}"}, "or a placeholder"),
        ({"table": f"\n%matplotlib inline\n{TABLE}\ntable['a'], best = sizes"}, "`raise"),
        ({"table": f"best = 2\ntable = {{'a': 1}}\n{TABLE}"}, "or a placeholder"),
        ({"double": BY_HELPER, "after_end": ["def twice(x):\n    return x + x"]}, "uses `twice`"),
        ({"double": BY_HELPER, "after_end": ["twice = lambda x: N * x", "N = 2"]}, "uses `N`"),
        ({"after_setup": ["twice = None\ndef twice(x):\n    return mul(2, x)"], "double": BY_HELPER,
          "after_end": [IMPORT]}, "uses `mul`"),
        ({"double": BY_IMPORT, "table": f"{IMPORT}\n{RIGHT['table']}"}, "in cell 4 (`table`)"),
        ({"double": BY_IMPORT, "after_end": ["from operator import *"]}, "an `import *`"),
        ({"double": BY_IMPORT, "after_setup": [COLAB + IMPORT]}, "sets up Colab"),
        ({"double": BY_IMPORT, "setup": f"{COLAB}{IMPORT}\nFACTOR = 10"}, "sets up Colab"),
        ({"double": f"from google.colab import files; files.upload()\n{RIGHT['double']}"}, "Colab"),
        ({"double": f"import os\nos.chdir('/home/me/lab')\n{RIGHT['double']}"}, "changes folder"),
        ({"double": f"import my_plots\n{RIGHT['double']}"}, "needs `my_plots`"),
    ],
)  # fmt: skip
def test_a_plain_intent_earns_its_marks_with_a_note(changes, note):
    result = rebuilt(**changes)
    assert failed_tests(result) == [] and result.answered == {"double", "table", "why"}
    assert note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"double": "from helper import double"}, "needs `helper`, which marking does not have"),
        ({"double": "def double(x):\n    import helper\n    return helper.f(x)"}, "needs `helper`"),
        ({"double": "%run helper.py"}, "needs `helper`"),
        (
            {"double": "def double(x):\n    return TWO * x"},
            "(`late`). Cells are marked from the top",
        ),
        (
            {"double": "def double(x):\n    return N * x", "after_end": ["N = 2", "N = 3"]},
            "not there",
        ),
    ],
)
def test_what_cannot_be_repaired_is_explained(changes, note):
    result = rebuilt(**changes)
    assert failed_tests(result) == ["double-test"] and note in " ".join(result.notes)


@pytest.mark.parametrize(
    "changes",
    [
        {"double": STUB, "table": TABLE},
        {"double": f"def double(x):\n    if x is None:\n        {RAISE}\n    return 2 * x"},
        {"double": f"{RIGHT['double']}\n    {RAISE}"},
        {"double": BY_HELPER, "after_double": ["def twice(x):\n    return 2 * x"]},
        {"double": "def double(x):\n    n = 2\n    return n * x", "after_end": ["n = x = 5"]},
        {"after_setup": ["def double(x):\n    return 'a draft'", "best = 'a draft'"]},
        {
            "after_setup": [
                "try:\n    from google.colab import drive\nexcept ImportError:\n    pass"
            ]
        },
        {"after_setup": ["%%writefile mine.py\nN = 2", "import mine, os.path"]},
        {"question": QUESTION.replace("\n\n", "\n") + "\n", "after_why": ["x = FACTOR + 1"]},
    ],
)
def test_sound_work_is_left_alone(changes):
    result = rebuilt(**changes)
    added = sum(len(cells) for name, cells in changes.items() if name.startswith("after_"))
    assert result.notes == [] and len(result.cells) == len(LAB) + added


@pytest.mark.parametrize(
    ("changes", "answer"),
    [
        ({"question": f"{QUESTION}\n\nOne.", "why": "YOUR ANSWER HERE"}, "One."),
        ({"question": f"{QUESTION} One."}, "One.\n\nBecause."),
        ({"question": "Only this.", "why": ""}, "Only this."),
        (
            {"question": QUESTION.replace("works;", "works: it is linear;"), "why": ""},
            "Say (a) why it works: it is linear; (b) when it fails.",
        ),
        (
            {"after_question": ["¶One."], "after_why": ["¶2.", "¶3."]},
            "One.\n\nBecause.\n\n2.\n\n3.",
        ),
        ({"after_why": ["# It is\n# linear."]}, "Because.\n\nIt is\nlinear."),
        ({"after_why": ["It is linear, you see."]}, "Because.\n\nIt is linear, you see."),
        (
            {"after_why": ["print('so the error falls by a half')"]},
            "Because.\n\n```python\nprint('so the error falls by a half')\n```",
        ),
        ({"end": "And more.\n\nHand it in."}, "Because.\n\nAnd more."),
    ],
)
def test_the_marker_sees_all_of_a_written_answer(changes, answer):
    result = rebuilt(**changes)
    cells = {cell.id: cell.source for cell in result.cells}
    assert cells["why"] == answer and cells["question"] == QUESTION
    assert "why" in result.answered and len(result.notes) == 1


def test_text_far_from_an_empty_answer_is_pointed_out():
    result = rebuilt(why="", after_setup=["¶My answer."])
    assert "is empty" in result.notes[0] and "cell 2 is beside no written" in result.notes[1]


def test_two_pasted_pictures_of_one_name_both_survive():
    text = "![](attachment:image.png)"
    cells = [
        Cell(1, "markdown", text, ("why",), {"image.png": {"image/png": "AAAA"}}),
        Cell(2, "markdown", text, (), {"image.png": {"image/png": "BBBB"}}),
    ]
    (answer,) = rebuild(cells, LAB[7:8]).cells
    assert answer.source == f"{text}\n\n![](attachment:2-image.png)"
    assert answer.attachments["2-image.png"] == {"image/png": "BBBB"}
