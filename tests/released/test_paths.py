"""Every import path, argument and flag of the first edition still works, documented or not."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

from dacore.course.cli import _parser

_, *RECORD = Path(__file__).with_name("first-edition-paths.txt").read_text("utf-8").splitlines()


def refused_call(old, new):
    """Why a call that suited the signature ``old`` would fail or go astray with ``new``, if so."""
    every = old.parameters.values()
    by_place = [p.name for p in every if p.kind <= p.POSITIONAL_OR_KEYWORD]
    only_by_place = [p.name for p in every if p.kind == p.POSITIONAL_ONLY]
    by_name = [p for p in every if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    any_more = ["more"] if any(p.kind == p.VAR_POSITIONAL for p in every) else []
    any_other = {p.name: "other" for p in every if p.kind == p.VAR_KEYWORD}
    try:
        new.bind(*only_by_place, **{p.name: p for p in by_name if p.default is p.empty})
        new.bind(*only_by_place, **{p.name: p for p in by_name}, **any_other)
        given = new.bind_partial(*by_place, *any_more).arguments
    except TypeError as error:
        return str(error)
    moved = [p.name for p in by_name if p.name in by_place and given.get(p.name) != p.name]
    return f"{moved} moved" if moved else None


def signature(text):
    return inspect.signature(eval(f"lambda {text}: None"))


def fault(line):
    path, is_callable, parameters = line.partition("(")
    try:
        value = pkgutil.resolve_name(path) if ":" in path else importlib.import_module(path)
    except ImportError as error:
        return str(error)
    except AttributeError as error:  # a field with no default is no attribute of its class
        bases = error.obj.__mro__ if inspect.isclass(error.obj) else []
        return None if any(error.name in inspect.get_annotations(b) for b in bases) else str(error)
    if is_callable:
        return refused_call(signature(parameters.removesuffix(")")), inspect.signature(value))
    return None


def test_every_path_leads_to_something_that_takes_the_same_calls():
    faults = [f"{line}: {reason}" for line in RECORD if (reason := fault(line))]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    "line", ["dacore.absent", "dacore:absent", "dacore:Problem.absent", "dacore:rmse(absent)"]
)
def test_a_lost_path_is_found(line):
    assert fault(line)


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        ("a, b=0, *, c=0", False),
        ("a=0, b=0, d=0, c=0, *, e=0", False),
        ("a, b=0", True),
        ("a, b, *, c=0", True),
        ("a, *, b=0, c=0", True),
        ("a, d=0, b=0, *, c=0", True),
        ("a, b=0, *, c=0, d", True),
        ("a, /, b=0, *, c=0", True),
        ("x, b=0, *, c=0", True),
    ],
)
def test_a_signature_may_grow_but_not_change(new, breaks):
    assert bool(refused_call(signature("a, b=0, *, c=0"), signature(new))) == breaks


@pytest.mark.parametrize(
    "line",
    [
        "start folder",
        "book --serve --pdf",
        "test",
        "check lab1 --timeout 5 --memory 1.5",
        "grade lab1 class.zip --out marks --jobs 2 --timeout 5 --memory 1.5",
        "grade lab0 --demo --out marks",
        "release --check",
    ],
)
def test_every_command_takes_its_flags(line):
    assert _parser().parse_args(line.split()).command == line.split()[0]
