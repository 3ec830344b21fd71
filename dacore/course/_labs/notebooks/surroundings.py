"""Code that counts on the student's own machine: Colab, their folders and files, a keyboard."""

import ast
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from dacore.course._labs.notebooks.marked import MarkedCell
from dacore.course._labs.notebooks.syntax import IMPORTS, bound, called, commented, parse, used

_HAZARDS = {
    "waits for a keyboard; in marking, the cell stops there": (
        "input",
        "getpass",
        "getpass.getpass",
        "pdb.set_trace",
    ),
    "stops the cell there": ("exit", "quit", "sys.exit"),
}
_COLAB = "google.colab"
_ONLY_THE_NOTEBOOK = "Only the notebook is marked: put into it any code that your answers need."


def repair_surroundings(cells: Sequence[MarkedCell], notes: list[str]) -> list[MarkedCell]:
    """The cells, less the lines that could only fail and stop the rest. Adds to ``notes``."""
    provided = {module for c in cells if not c.is_own_code for module in _modules(parse(c.source))}
    for cell in cells:
        provided.update(re.findall(r"(\w+)\.py\b", _text_that_provides(cell)))
    colab: set[str] = set()  # the names that stand for Colab's tools
    repaired = []
    for cell in cells:
        if cell.is_own_code:
            tree = parse(cell.source)
            absent = {m for m in _modules(tree) if m not in provided and not _is_installed(m)}
            failing = [s for s in tree.body if isinstance(s, IMPORTS) and _modules(s) <= absent]
            set_up = list(_set_up(tree, colab))
            source = commented(cell.source, [*failing, *set_up])
            if set_up:
                fate = "left out" if source != cell.source else "run, and may stop the cell"
                notes.append(
                    f"{cell.name} sets up Colab or changes folder. Those lines are {fate}."
                )
            scripts = set(re.findall(r"(?m)^%run +\S*?(\w+)\.py", cell.source)) - provided
            notes += [
                f"{cell.name} needs `{module}`, which marking does not have. {_ONLY_THE_NOTEBOOK}"
                for module in sorted(absent - {_COLAB} | scripts)
            ]
            notes += _hazards(cell)
            cell = replace(cell, source=source)
        repaired.append(cell)
    return repaired


def own_files(cells: Sequence[MarkedCell], stubs: str, folder: Path) -> list[str]:
    """The files in a lab's folder that the student's code names, and the lab itself does not."""
    own = "\n".join(cell.source for cell in cells if cell.is_own_code)
    lab = "\n".join([stubs, *(c.source for c in cells if c.role in ("text", "given", "test"))])

    def is_named(path: Path, text: str) -> bool:
        as_module = rf"\b(import|from) {re.escape(path.name.removesuffix('.py'))}\b"
        return bool(re.search(rf"{as_module}|[\"'/ ]{re.escape(path.name)}[\"'/`\n]", text + "\n"))

    paths = sorted(folder.glob("[!.]*"))
    return [p.name for p in paths if is_named(p, own) and not (p.name in lab or is_named(p, lab))]


def _text_that_provides(cell: MarkedCell) -> str:
    """A module is there if the lab names its file, or the notebook writes it."""
    if cell.role in ("text", "given", "test"):
        return cell.source
    return cell.source.partition("\n")[0] if cell.source.startswith("%%writefile") else ""


def _modules(root: ast.AST) -> set[str]:
    """The packages that code imports, other than in a `try`, where it is ready to do without."""
    modules, pending = set(), [root]
    while pending:
        match node := pending.pop():
            case ast.Import(names):
                modules |= {alias.name for alias in names}
            case ast.ImportFrom(module, names) if module:
                modules |= {f"{module}.{alias.name}" for alias in names}
            case ast.Try():
                pass
            case _:
                pending += ast.iter_child_nodes(node)
    return {_COLAB if name.startswith(_COLAB) else name.partition(".")[0] for name in modules}


@lru_cache(maxsize=256)
def _is_installed(module: str) -> bool:
    try:
        spec = None if module == _COLAB else find_spec(module)
    except ValueError:  # loaded, but with no record of where from
        return True
    # `python -m` also finds the files of the current folder, and a marking kernel does not.
    return spec is not None and spec.origin != str(Path.cwd() / f"{module}.py")


def _set_up(tree: ast.Module, colab: set[str]) -> Iterator[ast.stmt]:
    for statement in tree.body:
        if isinstance(statement, IMPORTS) and _modules(statement) == {_COLAB}:
            colab |= bound(statement)
            yield statement
        elif isinstance(statement, ast.Expr | ast.Assign):
            text = ast.unparse(statement)
            if used(text) & colab or called(text) & {"os.chdir", "chdir"}:
                yield statement
            else:
                colab -= bound(statement)


def _hazards(cell: MarkedCell) -> Iterator[str]:
    calls = called(cell.source)
    for effect, names in _HAZARDS.items():
        for name in sorted(calls.intersection(names)):
            yield f"{cell.name} calls {name}(), which {effect}."
