"""What a cell's code defines, reads and calls, found without running it."""

import ast
import threading
import warnings
from functools import lru_cache

from IPython.core.inputtransformer2 import TransformerManager

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_IMPORTS = (ast.Import, ast.ImportFrom)
_LONGEST = 200_000  # characters
_parsing = threading.Lock()  # neither the parser nor the warning filters are safe in threads


@lru_cache(maxsize=256)
def parse(source: str) -> ast.Module:
    """Magics and shell lines are understood. Code that does not parse counts as empty."""
    if len(source) <= _LONGEST:
        for translate in (str, TransformerManager().transform_cell):
            try:
                with _parsing, warnings.catch_warnings(action="ignore"):  # such as "\s" in a label
                    return ast.parse(translate(source))
            except Exception:  # IPython's translation can fail in many ways on broken code
                continue
    return ast.Module([], [])


def defined(source: str) -> set[str]:
    """The global names that a cell binds."""
    return _bound(parse(source))


def used(source: str) -> set[str]:
    nodes = ast.walk(parse(source))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}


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
    nodes = ast.walk(parse(source))
    return {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}


def assigned_text(source: str, name: str) -> str | None:
    """The literal that a cell last assigns to ``name``, as text."""
    found = None
    for statement in parse(source).body:
        match statement:
            case ast.Assign(value=ast.Constant(value)) | ast.AnnAssign(value=ast.Constant(value)):
                if name in _bound(statement):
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
    kinds = _IMPORTS if imports_only else (*_IMPORTS, *_DEFINITIONS, ast.Assign, ast.AnnAssign)
    taken, kept = defined(original), []
    for statement in parse(edited).body:
        names = _bound(statement)
        is_new = names - taken if isinstance(statement, _IMPORTS) else names and not names & taken
        if isinstance(statement, kinds) and is_new:
            kept.append(ast.unparse(statement))
    return "\n".join(kept)


def _bound(root: ast.AST) -> set[str]:
    names, pending = set(), [root]
    while pending:
        node = pending.pop()
        if isinstance(node, _DEFINITIONS):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.split(".")[0])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif not isinstance(node, ast.Lambda | ast.comprehension):
            pending += ast.iter_child_nodes(node)
    return names
