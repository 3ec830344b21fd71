"""The book's reference page, as Markdown made from the docstrings of every public name."""

import ast
import importlib
import inspect
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from types import ModuleType
from typing import Any

from dacore.course._book.docstrings import to_markdown

# The public modules, each with the name that it has in the book's notebooks.
NAMESPACES = {
    "dacore": "da",
    "dacore.covariance": "da.covariance",
    "dacore.datasets": "da.datasets",
    "dacore.models": "da.models",
    "dacore.teaching": "tg",
}
# By the part of the package that defines a name. The first takes whatever the others do not.
_TOPICS = {
    "": "Problems, results and twin experiments",
    "sequential": "Sequential methods",
    "variational": "Variational methods",
    "diagnostics": "Diagnostics",
    "covariance": "Covariances",
    "models": "Models",
    "datasets": "Data sets",
    "teaching": "Figures, sliders and labs",
}
# Modules in the order that the book meets them. Any others follow, by name.
_ORDER = (
    *("problem", "estimate", "twin", "diagnostics", "string", "lorenz"),
    *("analysis", "interpolation", "filter", "square_root", "tuning", "smoother", "nonlinear"),
    *("ensemble", "members", "particle", "optimizers", "misfit", "verification"),
    *("three_d", "strong", "incremental", "weak"),
)
_LINE = 76  # characters of code that fit the page


@dataclass(frozen=True)
class Entry:
    """A public name, or a public member of a public class."""

    name: str
    value: Any
    module: str
    doc: str


def entries() -> list[Entry]:
    """Every public name, by topic and then by module, in the order of its source."""
    found: dict[int, Entry] = {}  # by identity: a thing with two names is described once
    for namespace, prefix in NAMESPACES.items():
        module = importlib.import_module(namespace)
        for name in module.__all__:
            if not inspect.ismodule(value := getattr(module, name)):
                found.setdefault(id(value), _entry(f"{prefix}.{name}", value, namespace))

    def place(entry: Entry) -> tuple[int, int, str, int]:
        short = entry.module.rpartition(".")[2]
        order = _ORDER.index(short) if short in _ORDER else len(_ORDER)
        return list(_TOPICS.values()).index(_topic(entry)), order, entry.module, _line(entry)

    return sorted(found.values(), key=place)


def members(entry: Entry) -> list[Entry]:
    """A class's public methods and properties, with those that it inherits within dacore."""
    found = {}
    for owner in reversed(entry.value.__mro__) if inspect.isclass(entry.value) else []:
        for name in vars(owner) if owner.__module__.startswith("dacore") else []:
            value = getattr(entry.value, name, None)
            if not name.startswith("_") or (name == "__call__" and inspect.getdoc(value)):
                is_property = isinstance(value, property | cached_property)
                if is_property or inspect.isfunction(value) or inspect.ismethod(value):
                    found[name] = Entry(name, value, entry.module, inspect.getdoc(value) or "")
    # Python supplies this docstring for a __call__ that has none: the class then describes it.
    return [member for member in found.values() if member.doc != "Call self as a function."]


def markdown() -> str:
    """The index, and then every entry."""
    everything = entries()
    links = {entry.name.rpartition(".")[2]: entry.name for entry in everything}
    links |= {entry.name.replace("da.", "dacore.", 1): entry.name for entry in everything}
    links |= {entry.name.partition(".")[2]: entry.name for entry in everything}
    index, body = ["## Index"], []
    for topic, group in groupby(everything, _topic):
        rows = [f"| {topic} | Names |", "|---|---|"]
        body.append(f"## {topic}")
        for module, same in groupby(group, lambda entry: entry.module):
            names = []
            for entry in same:
                names.append(f'<a href="#{entry.name}"><code>{entry.name}</code></a>')
                body += _describe(entry, links)
            summary = (inspect.getdoc(sys.modules[module]) or "").split("\n\n")[0]
            rows.append(f"| {to_markdown(summary, {})} | {', '.join(names)} |")
        index.append("\n".join(rows))
    return "\n\n".join(index + body)


def _entry(name: str, value: Any, namespace: str) -> Entry:
    if inspect.isclass(value) or inspect.isroutine(value):
        doc = inspect.cleandoc(value.__doc__ or "")
        invented = inspect.isclass(value) and doc.startswith(f"{value.__name__}(")  # by dataclass
        home = value.__module__.partition("._")[0]  # a private file is shown as its package
        module = home if value.__name__ in vars(sys.modules[home]) else namespace
        return Entry(name, value, module, "" if invented else doc)
    short = name.rpartition(".")[2]
    for module in [module for module in sys.modules if module.startswith(namespace)]:
        holds_it = vars(sys.modules[module]).get(short) is value
        if holds_it and (doc := _constant_doc(sys.modules[module], short)):
            return Entry(name, value, module, doc)
    return Entry(name, value, namespace, "")


def _constant_doc(module: ModuleType, name: str) -> str:
    """A constant is described by the string on the line after its assignment."""
    for pair in pairwise(ast.parse(inspect.getsource(module)).body):
        match pair:
            case (
                ast.Assign(targets=[ast.Name(assigned)]) | ast.AnnAssign(target=ast.Name(assigned)),
                ast.Expr(ast.Constant(str(doc))),
            ) if assigned == name:
                return inspect.cleandoc(doc)
    return ""


def _topic(entry: Entry) -> str:
    part = f"{entry.module}.".split(".")[1]
    return _TOPICS.get(part.rpartition("_")[2], _TOPICS[""])


def _line(entry: Entry) -> int:
    return list(vars(sys.modules[entry.module])).index(entry.name.rpartition(".")[2])


def _describe(entry: Entry, links: dict[str, str]) -> Iterator[str]:
    links = {short: name for short, name in links.items() if name != entry.name}
    yield f"### `{entry.name}`"
    with suppress(TypeError, ValueError):  # a constant or a plain exception has no signature
        yield f"```python\n{_signature(entry.name, entry.value)}\n```"
    yield to_markdown(entry.doc, links)
    for member in members(entry):
        name = entry.name.rpartition(".")[2] + f".{member.name}"
        call = _signature(name, member.value, wrap=False) if callable(member.value) else name
        yield f"**`{call}`**: " + to_markdown(member.doc, links)


def _signature(name: str, function: Any, *, wrap: bool = True) -> str:
    """The call without annotations, since the text gives shapes and says more."""
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty, default=_Default.of(parameter))
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    text = str(inspect.Signature(parameters))
    if not wrap or len(name + text) <= _LINE:
        return name + text
    lines = [""]
    for argument in re.split(r", (?=\*|/|\w+(?:=|,|$))(?![^(]*\))", text[1:-1]):
        if len(lines[-1] + argument) > _LINE - 6:
            lines.append("")
        lines[-1] += f" {argument},"
    return "\n   ".join([f"{name}(", *filter(None, lines)]) + "\n)"


class _Default(str):
    """A default value, shown by its name where it is a function or a public constant."""

    __repr__ = str.__str__

    @classmethod
    def of(cls, parameter: inspect.Parameter) -> Any:
        value = parameter.default
        if isinstance(value, dict):
            teaching = vars(sys.modules["dacore.teaching"])
            return next((cls(f"tg.{n}") for n, v in teaching.items() if v is value), value)
        return cls(value.__name__) if inspect.isroutine(value) else value
