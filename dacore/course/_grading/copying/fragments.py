"""Code and prose as sets of short fragments, which the usual disguises leave unchanged.

No fragment crosses from one statement or sentence into the next, so their order does not matter.
A fragment is kept as its hash, which is compared only within one run.
"""

import ast
import builtins
import re
import unicodedata
from collections.abc import Iterator, Sequence, Set
from itertools import pairwise

from dacore.course._labs.notebooks.syntax import parse

_NODES = 5  # of the syntax tree, in a fragment of code
_WORDS = 4  # in a fragment of prose
_LONGEST = 50_000  # characters of one cell's prose
_BUILTINS = frozenset(dir(builtins))
_IGNORED = (ast.expr_context, ast.Import, ast.ImportFrom, ast.Pass)
_NOT_PROSE = re.compile(r"\$\$[^$]*\$\$|\$[^$]*\$|\]\([^()]*\)|data:image/\S+|\\[A-Za-z]+")
_SENTENCE_END = re.compile(r"[.?!;:]\s|\n\s*\n|\n\s*[-*+] |[。？！]")
_WORD = re.compile(r"[\u3040-\u9fff]|[^\W\d_]+")  # Chinese and Japanese put no space between words


def code_fragments(source: str) -> set[int]:
    """Layout, comments, docstrings, the student's own names and the values of numbers are lost."""
    return {fragment for _, fragments in _statements(source) for fragment in fragments}


def prose_fragments(text: str) -> set[int]:
    """Case, punctuation, Markdown, numbers and formulas are lost: right answers share those."""
    text = _NOT_PROSE.sub(" ", unicodedata.normalize("NFKC", text)).casefold()[:_LONGEST]
    sentences = (_WORD.findall(sentence) for sentence in _SENTENCE_END.split(text))
    return {fragment for words in sentences for fragment in _fragments(words, _WORDS)}


def shared_lines(source: str, shared: Set[int]) -> list[tuple[str, bool]]:
    """Each line of code, and whether its statement holds one of these fragments."""
    numbers: set[int] = set()
    for statement, fragments in _statements(source):
        if fragments & shared:
            last = statement.lineno if hasattr(statement, "body") else statement.end_lineno
            numbers.update(range(statement.lineno, (last or 0) + 1))
    return [(f"{line}\n", n in numbers) for n, line in enumerate(source.split("\n"), 1)]


def shared_sentences(text: str, shared: Set[int]) -> list[tuple[str, bool]]:
    """Each sentence, and whether it holds one of these fragments."""
    ends = [match.end() for match in _SENTENCE_END.finditer(text)]
    sentences = (text[start:end] for start, end in pairwise([0, *ends, len(text)]))
    return [(sentence, bool(prose_fragments(sentence) & shared)) for sentence in sentences]


def _statements(source: str) -> Iterator[tuple[ast.stmt, set[int]]]:
    nodes = list(ast.walk(parse(source)))
    own = {name for node in nodes for name in _bound(node)}
    for node in nodes:
        if isinstance(node, ast.stmt) and not _is_remark(node):
            yield node, set(_fragments(list(_tokens(node, own)), _NODES))


def _fragments(tokens: Sequence[str], length: int) -> Iterator[int]:
    return (hash(tuple(tokens[i : i + length])) for i in range(len(tokens) - length + 1))


def _bound(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name) | ast.FunctionDef(name=name):
            return [name]
    return []


def _is_remark(statement: ast.stmt) -> bool:
    """A docstring, or a line that only prints: either is added or dropped with no effect."""
    match statement:
        case ast.Expr(value=ast.Constant() | ast.Call(func=ast.Name(id="print"))):
            return True
    return False


def _tokens(statement: ast.stmt, own: set[str]) -> Iterator[str]:
    """One statement, without those in its body. A loop, because a long sum nests very deeply."""
    pending: list[ast.AST] = [statement]
    while pending:
        node = pending.pop()
        if not isinstance(node, _IGNORED):
            yield _token(node, own)
            pending += reversed(_parts(node))


def _parts(node: ast.AST) -> list[ast.AST]:
    match node:
        case ast.FunctionDef() | ast.ClassDef():  # the lab fixes most signatures
            return []
        case ast.BinOp(left=left, right=right):
            return [left, right]
        case ast.AnnAssign(target=target, value=ast.expr() as value):
            return [target, value]
        case ast.Attribute() if _is_dotted_name(node.value):  # np.linalg.inv is also la.inv
            return []
    return [child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.stmt)]


def _is_dotted_name(node: ast.expr) -> bool:
    while isinstance(node, ast.Attribute):
        node = node.value
    return isinstance(node, ast.Name)


def _token(node: ast.AST, own: set[str]) -> str:
    match node:
        case ast.Name(id=name):
            return name if name in _BUILTINS and name not in own else "name"
        case ast.Attribute(attr=name) | ast.keyword(arg=str() as name):
            return f".{name}"
        case ast.Constant(value=value):
            return "text" if isinstance(value, str) else "number"
        case ast.BinOp(op=operator):
            return type(operator).__name__
        case ast.AnnAssign():
            return "Assign"
    return type(node).__name__
