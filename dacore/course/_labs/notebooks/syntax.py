"""What a cell's code defines, reads and calls, found without running it."""

import ast
import re
import symtable
import textwrap
import threading
import warnings
from collections.abc import Sequence
from functools import lru_cache

from IPython.core.inputtransformer2 import TransformerManager

DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
IMPORTS = (ast.Import, ast.ImportFrom)
_LONGEST = 200_000  # characters
_parsing = threading.Lock()  # neither the parser nor the warning filters are safe in threads


@lru_cache(maxsize=1024)
def parse(source: str) -> ast.Module:
    """Magics and shell lines are understood. Code that does not parse counts as empty."""
    if len(source) <= _LONGEST:
        source = re.sub(r"\A(\s*)%%(time|capture)\b", r"\1#", source)  # their cells run as usual
        for translate in (str, _translate):
            try:
                with _parsing, warnings.catch_warnings(action="ignore"):  # such as "\s" in a label
                    return ast.parse(translate(source))
            except Exception:  # IPython's translation can fail in many ways on broken code
                continue
    return ast.Module([], [])


def _translate(source: str) -> str:
    """IPython's translation, which drops leading blank lines, with every line in its place."""
    blank = source[: len(source) - len(source.lstrip())].count("\n")
    return "\n" * blank + TransformerManager().transform_cell(source)


def defined(source: str) -> set[str]:
    """The global names that a cell binds."""
    return bound(parse(source))


def used(source: str) -> set[str]:
    nodes = ast.walk(parse(source))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}


def filled(source: str) -> set[str]:
    """The global names that a cell binds or writes into, as in `table["a"] = 1`, imports aside."""
    names = set()
    for statement in parse(source).body:
        if not isinstance(statement, IMPORTS):
            names |= bound(statement)
        if not isinstance(statement, DEFINITIONS):
            for node in ast.walk(statement):
                match node:
                    case ast.Subscript(value=ast.Name(name), ctx=ast.Store()):
                        names.add(name)
    return names


def needed(source: str) -> set[str]:
    """The global names that a cell reads, in its functions too."""
    try:
        code = ast.unparse(parse(source))
        with _parsing, warnings.catch_warnings(action="ignore"):
            tables = [symtable.symtable(code, "<cell>", "exec")]
    except (SyntaxError, ValueError, RecursionError):
        return set()
    names = set()
    while tables:
        table = tables.pop()
        names |= {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
        tables += table.get_children()
    return names


def called(source: str) -> set[str]:
    """The functions that a cell calls, as they are written: `input`, `sys.exit`."""
    names = set()
    for node in ast.walk(parse(source)):
        match node:
            case ast.Call(func=ast.Name(id=name)):
                names.add(name)
            case ast.Call(func=ast.Attribute(value=ast.Name(id=module), attr=name)):
                names.add(f"{module}.{name}")
    return names


def strings(source: str) -> set[str]:
    """The whole strings in a cell, and not the pieces of its f-strings."""
    nodes = list(ast.walk(parse(source)))
    pieces = {piece for node in nodes if isinstance(node, ast.JoinedStr) for piece in node.values}
    whole = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in pieces)
    return {value for value in whole if isinstance(value, str)}


def is_decorated_test(source: str) -> bool:
    """Is every `Check` in this test cell a function's decorator?"""
    nodes = list(ast.walk(parse(source)))
    decorators = [d for n in nodes if isinstance(n, ast.FunctionDef) for d in n.decorator_list]
    calls = (node for node in nodes if isinstance(node, ast.Call))
    checks = [call for call in calls if ast.unparse(call.func).rpartition(".")[2] == "Check"]
    return bool(checks) and all(check in decorators for check in checks)


def commented(source: str, statements: Sequence[ast.stmt]) -> str:
    """The cell with these statements made comments, unless they share a line with another."""
    lines = source.split("\n")
    for first, last in {(s.lineno, s.end_lineno) for s in statements}:
        rows = slice(first - 1, last)
        there = parse(textwrap.dedent("\n".join(lines[rows]))).body
        if there and set(map(ast.dump, there)) <= set(map(ast.dump, statements)):
            lines[rows] = [re.sub(r"^(\s*)", r"\1# ", line) for line in lines[rows]]
    return "\n".join(lines)


def assigned_text(source: str, name: str) -> str | None:
    """The literal that a cell last assigns to ``name``, as text."""
    found = None
    for statement in parse(source).body:
        match statement:
            case ast.Assign(value=ast.Constant(value)) | ast.AnnAssign(value=ast.Constant(value)):
                if name in bound(statement):
                    found = "" if value is None else str(value)
    return found


def part_points(source: str) -> list[float | None]:
    """The points of each ``check.part`` in a test. None stands for any but a plain number."""
    points: list[float | None] = []
    for node in ast.walk(parse(source)):
        match node:
            case ast.withitem(context_expr=ast.Call(func=ast.Attribute(attr="part")) as call):
                match [*call.args[1:], *(k.value for k in call.keywords if k.arg == "points")]:
                    case [ast.Constant(int() | float() as number)]:
                        points.append(number)
                    case _:
                        points.append(None)
    return points


def additions(edited: str, original: str, *, imports_only: bool) -> str:
    """The imports and definitions in ``edited`` that bind only names which ``original`` lacks."""
    kinds = IMPORTS if imports_only else (*IMPORTS, *DEFINITIONS, ast.Assign, ast.AnnAssign)
    taken, kept = defined(original), []
    for statement in parse(edited).body:
        names = bound(statement)
        is_new = names - taken if isinstance(statement, IMPORTS) else names and not names & taken
        if isinstance(statement, kinds) and is_new:
            kept.append(ast.unparse(statement))
    return "\n".join(kept)


def bound(root: ast.AST) -> set[str]:
    """The names that a statement binds in the scope that it stands in."""
    names, pending = set(), [root]
    while pending:
        node = pending.pop()
        if isinstance(node, DEFINITIONS):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.split(".")[0])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif not isinstance(node, ast.Lambda | ast.comprehension):
            pending += ast.iter_child_nodes(node)
    return names
