"""A simulated class in which some students copy. `python -m classmates` measures the error rates.

Honest students draw each answer from the model solution, the bank's right answers and those in
`answers`, and spell it by their own habits. With so few answers to draw from, they agree more often
than real students would.
"""

import json
import re
import tempfile
import textwrap
from dataclasses import replace
from functools import cache
from pathlib import Path

import bank
import first_edition
from classmates.answers import CODE
from classmates.habits import disguised, draw_habits, reworded, with_habits
from classmates.own_answers import OWN, PROSE
from dacore.course._grading.answers.notebooks import Cell, solution_cells
from dacore.course._grading.copying.pairs import find_pairs, lab_fragments, pieces
from dacore.course._grading.marks.folder import Folder, write

KINDS = (
    "all the code",
    "the three longest answers",
    "one long answer of the author's own",
    "a written answer",
)
_SOLUTION = re.compile(r" *### BEGIN SOLUTION\n.*### END SOLUTION", re.DOTALL)


class OwnCell(Cell):
    """One of the long answers, which no other honest student gives."""


@cache
def lab_cells(lab):
    """The first edition, which stays as it is, so that the measured rates stay true."""
    notebook = first_edition.notebook(f"solutions/{lab}/{lab}.ipynb")
    with tempfile.TemporaryDirectory() as root:
        write(Path(root, "source", lab, f"{lab}.ipynb"), json.dumps(notebook).encode())
        return solution_cells(Folder(Path(root)), lab)


def filled(cell, code):
    indent = "    " if bank.function_name(cell.source) else ""
    code = textwrap.indent(textwrap.dedent(code).strip(), indent)
    return _SOLUTION.sub(lambda _: code, cell.source)


def written_code(lab, cell, rng):
    answer = rng.choice(CODE[lab][cell.id])
    return filled(cell, answer if isinstance(answer, str) else "\n".join(map(rng.choice, answer)))


def _code(lab, cell, rng):
    if cell.id in CODE.get(lab, {}) and rng.random() < 0.75:
        return written_code(lab, cell, rng)
    right = [one for one in bank.answers(lab).get(cell.id, []) if isinstance(one, bank.Right)]
    fitting = [one for one in right if isinstance(one.code, str) or one.code[0] in cell.source]
    return rng.choice([cell.source, *(one.cell(cell.source) for one in fitting)])


def honest(lab, rng, own):
    """``own`` has, by grade id, the answers that are this student's alone."""
    habits, work = draw_habits(rng), []
    for cell in lab_cells(lab):
        if cell.is_answer and cell.is_code:
            code = filled(cell, own[cell.id]) if cell.id in own else _code(lab, cell, rng)
            kind = OwnCell if cell.id in own else Cell
            work.append(kind(**vars(cell) | {"source": with_habits(code, habits)}))
        elif cell.id in own:
            work.append(replace(cell, source=own[cell.id]))
    return work


def simulate(lab, size, rng):
    """There are only so many texts and long answers: the first students have them."""
    long = rng.sample(OWN.get(lab, []), len(OWN.get(lab, [])))
    texts = [(name, text) for name in PROSE for text in PROSE[name]]
    rng.shuffle(texts)
    return [honest(lab, rng, dict(long[i : i + 1] + texts[i : i + 1])) for i in range(size)]


def with_copy(work, kind, author, copier, rng):
    """The class, after one student has copied from another. None if there is nothing to copy."""
    code = sorted((cell for cell in work[author] if cell.is_code), key=lambda c: -len(c.source))
    taken = {
        "all the code": code,
        "the three longest answers": code[:3],
        "one long answer of the author's own": [cell for cell in code if isinstance(cell, OwnCell)],
        "a written answer": [cell for cell in work[author] if not cell.is_code],
    }[kind]
    if not taken:
        return None
    copies = [
        replace(c, source=(disguised if c.is_code else reworded)(c.source, rng)) for c in taken
    ]
    kept = [cell for cell in work[copier] if cell.id not in {one.id for one in copies}]
    return [*work[:copier], kept + copies, *work[copier + 1 :]]


@cache
def _ordinary(lab):
    return lab_fragments(lab_cells(lab))


@cache
def _pieces(lab, answers):
    cells = {cell.id: cell for cell in lab_cells(lab)}
    return pieces([replace(cells[name], source=text) for name, text in answers], _ordinary(lab))


def listed(lab, work):
    """The pairs that the summary would list, as pairs of places in the class."""
    answers = (tuple((cell.id, cell.source) for cell in cells) for cells in work)
    named = {f"{i:04}": _pieces(lab, one) for i, one in enumerate(answers)}
    return {tuple(map(int, pair.students)) for pair in find_pairs(named)}
