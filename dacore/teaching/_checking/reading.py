"""Read a student's function that gave a wrong result, for lines that are often the cause.

Nothing here decides a mark. A line that looks suspect can be right, so each clue is a question.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

Shapes = Mapping[str, tuple[int, ...]]  # of a function's arrays, by name, when it returned

_STATISTICS = ("mean", "var", "std")
_NEW_ARRAYS = ("np.append", "np.concatenate", "np.roll", "np.where", "np.vstack", "np.hstack")


def lost_work(function: Any) -> list[str]:
    """Lines whose work never reaches the result. These are nearly always mistakes."""
    tree = _parsed(function)
    return list(_lost_work(tree))[:1] if tree else []


def array_slips(function: Any, shapes: Shapes) -> list[str]:
    """Lines that treat a matrix as a heap of numbers. Some formulas do so on purpose."""
    tree = _parsed(function)
    return list(_array_slips(tree, shapes))[:2] if tree else []


def _parsed(function: Any) -> ast.Module | None:
    try:
        return ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError, SyntaxError):  # not every callable has a source to read
        return None


def _lost_work(tree: ast.Module) -> Iterator[str]:
    arguments = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    for node in ast.walk(tree):
        match node:
            case ast.For(body=[*_, ast.Return()]) | ast.While(body=[*_, ast.Return()]):
                if not any(isinstance(inner, ast.Continue) for inner in ast.walk(node)):
                    yield "`return` is inside a loop, and ends it in its first pass. Unindent it?"
            case ast.Expr(value=ast.Call(func=called)):
                if ast.unparse(called) in {*arguments, *_NEW_ARRAYS}:
                    yield f"The result of `{ast.unparse(node)}` is thrown away. Assign it?"
            case ast.Expr(value=ast.BinOp() | ast.Compare()):
                yield f"The line `{ast.unparse(node)}` changes nothing. Is an assignment meant?"


def _array_slips(tree: ast.Module, shapes: Shapes) -> Iterator[str]:
    def shape(node: ast.expr) -> tuple[int, ...]:
        return shapes.get(ast.unparse(node).removesuffix(".T"), ())

    def is_table(node: ast.expr) -> bool:
        return len(shape(node)) == 2 and min(shape(node)) > 1

    def is_square(node: ast.expr) -> bool:
        return is_table(node) and len(set(shape(node))) == 1

    no_inverse = "works entry by entry. Is the inverse of the matrix meant?"
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(op=ast.Div(), right=matrix) if is_square(matrix):
                yield f"`{ast.unparse(node)}` {no_inverse}"
            case ast.BinOp(left=matrix, op=ast.Pow(), right=ast.UnaryOp()) if is_square(matrix):
                yield f"`{ast.unparse(node)}` {no_inverse}"
            case ast.BinOp(left=matrix, op=ast.Mult(), right=other):
                if is_table(matrix) and len(shape(other)) == 1:  # two tables may be a taper
                    yield f"`{ast.unparse(node)}` works entry by entry. Is `@` meant?"
            case ast.Call(func=ast.Attribute(value=owner, attr=name)) if name in _STATISTICS:
                operands = node.args if ast.unparse(owner) == "np" else [owner, *node.args]
                has_axis = any(keyword.arg == "axis" for keyword in node.keywords)
                if len(operands) == 1 and not has_axis and is_table(operands[0]):
                    yield f"`{ast.unparse(node)}` runs over the whole array. Is `axis` missing?"
