"""Keep what is left of a stub from undoing an answer."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dacore.course._labs.notebooks.manifest import ReleasedCell
from dacore.course._labs.notebooks.marked import MarkedCell
from dacore.course._labs.notebooks.recognition import same_text
from dacore.course._labs.notebooks.syntax import IMPORTS, bound, commented, filled, parse, used


def repair_stubs(
    cells: Sequence[MarkedCell], released: Sequence[ReleasedCell], notes: list[str]
) -> list[MarkedCell]:
    """The cells, with each answer in its place and free of leftovers. Adds to ``notes``."""
    tested = {name for cell in released if cell.role == "test" for name in used(cell.source)}
    cells = list(cells)
    for stub in (cell for cell in released if cell.role == "answer"):
        cells = _without_copies(cells, stub, notes)
        place = next(index for index, cell in enumerate(cells) if cell.id == stub.id)
        answer = cells[place]
        source = commented(answer.source, list(_leftovers(answer.source, stub.source)))
        if source != answer.source:
            cells[place] = replace(answer, source=source)
            notes.append(
                f"{answer.name} still has a `raise NotImplementedError()` or a placeholder that "
                "would undo the answer. It is left out."
            )
        waiting = _unanswered(source, stub.source)
        cells = _with_answers_from_elsewhere(cells, place, stub, waiting & tested or waiting, notes)
    return cells


def _without_copies(
    cells: list[MarkedCell], stub: ReleasedCell, notes: list[str]
) -> list[MarkedCell]:
    copies = [c for c in cells if c.role == "added" and same_text(c.source, stub.source)]
    notes += [f"{c.name} is an unanswered copy of `{stub.id}`, and is not run." for c in copies]
    return [cell for cell in cells if cell not in copies]


def _leftovers(source: str, stub: str) -> Iterator[ast.stmt]:
    """A `raise` that cuts off the student's code, or a placeholder below the answer to it."""
    if same_text(source, stub):
        return
    tree, given = parse(source), _dumps(ast.walk(parse(stub)))
    edited = [statement for statement in tree.body if ast.dump(statement) not in given]
    if not edited:
        return
    for node in [tree, *(node for statement in edited for node in ast.walk(statement))]:
        block = getattr(node, "body", None)
        if isinstance(block, list):
            yield from _raises_in_the_way(block, given)
    for place, statement in enumerate(tree.body):
        if _is_placeholder(statement) and statement not in edited:
            above = {
                name for other in tree.body[:place] if other in edited for name in bound(other)
            }
            below = {name for other in tree.body[place + 1 :] for name in bound(other)}
            if bound(statement) <= above - below:
                yield statement


def _raises_in_the_way(block: list[ast.stmt], given: set[str]) -> Iterator[ast.stmt]:
    for place, statement in enumerate(block):
        if isinstance(statement, ast.Return):
            return
        # A stub's own closing `print` changes no mark.
        matters = (
            not (isinstance(later, ast.Expr) and ast.dump(later) in given)
            for later in block[place + 1 :]
        )
        if _is_stub_raise(statement) and any(matters):
            yield statement


def _unanswered(source: str, stub: str) -> set[str]:
    """The names that an answer cell leaves as the stub had them, or that still only raise."""
    statements = [s for s in parse(source).body if not isinstance(s, IMPORTS)]
    if same_text(source, stub):
        return {name for statement in statements for name in bound(statement)}
    given = _dumps(parse(stub).body)
    last = {name: statement for statement in statements for name in bound(statement)}
    untouched = {name for name, s in last.items() if _is_placeholder(s) and ast.dump(s) in given}
    return untouched | {name for name, statement in last.items() if _only_raises(statement)}


def _only_raises(statement: ast.stmt) -> bool:
    """A stub stays one when its docstring is changed, or when work on it is begun and left."""
    return (
        isinstance(statement, ast.FunctionDef)
        and _is_stub_raise(statement.body[-1])
        and not any(isinstance(node, ast.Return) for node in ast.walk(statement))
    )


def _with_answers_from_elsewhere(
    cells: list[MarkedCell], place: int, stub: ReleasedCell, names: set[str], notes: list[str]
) -> list[MarkedCell]:
    """Run the added cells that give these names straight after the stub, and so before its test."""
    test = next((i for i in range(place, len(cells)) if cells[i].role == "test"), len(cells))
    found = {
        index: given
        for index, cell in enumerate(cells)
        if cell.role == "added" and cell.is_own_code and (given := filled(cell.source) & names)
    }
    in_time = {name for index in found if place < index < test for name in found[index]}
    above = {name for index in found if index < place for name in found[index]}
    misplaced = [i for i in found if found[i] - in_time - (above if i > place else set())]
    if not misplaced:
        return cells

    answer, moved = cells[place], [cells[index] for index in misplaced]
    for cell in moved:
        notes.append(f"{cell.name} holds an answer that belongs in `{stub.id}`, and is run there.")
    if same_text(answer.source, stub.source):
        # The stub still runs first, as it may set up what the answer fills in.
        first = replace(answer, id="", role="added")
        moved = [first, *moved[:-1], replace(moved[-1], id=stub.id, role="answer")]
    else:
        moved = [answer, *moved]
    # A cell further off also runs where it stands, for the sake of the cells around it.
    start = place
    while start - 1 in misplaced:
        start -= 1
    return [*cells[:start], *moved, *cells[place + 1 :]]


def _is_placeholder(statement: ast.stmt) -> bool:
    match statement:
        case ast.FunctionDef():
            return any(map(_is_stub_raise, ast.walk(statement)))
        case ast.Assign(value=value):
            constants = (node.value for node in ast.walk(value) if isinstance(node, ast.Constant))
            return any(constant is None or constant is Ellipsis for constant in constants)
    return False


def _is_stub_raise(node: ast.AST) -> bool:
    match node:
        case ast.Raise(ast.Name("NotImplementedError") | ast.Call(ast.Name("NotImplementedError"))):
            return True
    return False


def _dumps(nodes: Iterator[ast.AST] | Sequence[ast.AST]) -> set[str]:
    return {ast.dump(node) for node in nodes if isinstance(node, ast.stmt)}
