"""Run a helper before the answer that needs it, as a student does who runs cells out of order."""

import ast
import builtins
from collections.abc import Sequence
from dataclasses import replace

from dacore.course._labs.notebooks.manifest import ReleasedCell
from dacore.course._labs.notebooks.marked import MarkedCell
from dacore.course._labs.notebooks.syntax import DEFINITIONS, IMPORTS, bound, defined, needed, parse

_ALWAYS = {*vars(builtins), "display", "get_ipython"}


def repair_order(
    cells: Sequence[MarkedCell], released: Sequence[ReleasedCell], notes: list[str]
) -> list[MarkedCell]:
    """The cells, with late definitions also run above the answers that use them."""
    stubs = {cell.id: cell.source for cell in released}
    done: list[MarkedCell] = []
    for place, cell in enumerate(cells):
        if cell.role == "answer" and cell.source != stubs[cell.id]:
            below = [later for later in cells[place + 1 :] if later.cell_type == "code"]
            done += _helpers(cell, [c for c in done if c.cell_type == "code"], below, notes)
        done.append(cell)
    return done


def _helpers(
    answer: MarkedCell, above: list[MarkedCell], below: list[MarkedCell], notes: list[str]
) -> list[MarkedCell]:
    in_time = [*above, answer]
    if all(isinstance(s, DEFINITIONS + IMPORTS) for s in parse(answer.source).body):
        # Nothing in it runs before its test does.
        test = next((index for index, cell in enumerate(below) if cell.role == "test"), len(below))
        in_time, below = in_time + below[:test], below[test:]
    known = _ALWAYS.union(*(defined(cell.source) for cell in in_time))
    own = [s for cell in in_time if cell.role == "added" for s in parse(cell.source).body]
    functions = {s.name: s for s in own if isinstance(s, DEFINITIONS)}
    helpers: list[MarkedCell] = []
    seen: set[str] = set()

    def provide(names: set[str]) -> None:
        for name in sorted(names):
            if name in seen:
                continue
            seen.add(name)
            if name in functions:
                provide(needed(ast.unparse(functions[name])))
            if name in known:
                continue
            sources = [(c, s) for c in below for s in parse(c.source).body if name in bound(s)]
            if not sources:
                if name != "*":  # it may come from a later `from numpy import *`
                    provide({"*"})
                continue
            cell, statement = sources[0]
            what = "an `import *`" if name == "*" else f"`{name}`"
            start = f"{answer.name} uses {what}, which comes only later, in {cell.name.lower()}."
            if cell.is_own_code and _is_plain(statement, len(sources)):
                provide(needed(ast.unparse(statement)))
                helpers.append(replace(cell, id="", role="added", source=ast.unparse(statement)))
                notes.append(f"{start} It is run first.")
            else:
                notes.append(f"{start} Cells are marked from the top down, so it is not there yet.")

    provide(needed(answer.source))
    return helpers


def _is_plain(statement: ast.stmt, count: int) -> bool:
    """Would running this early give what the student meant? Not if the name has several values."""
    if isinstance(statement, IMPORTS):
        return True
    return count == 1 and isinstance(statement, (*DEFINITIONS, ast.Assign, ast.AnnAssign))
