"""Model-written answers, right and wrong, for every coded answer of every lab.

Each lab has a module with a dictionary `BANK`, from the grade id of an answer cell to a list
of `Right` and `Wrong` answers.
"""

import importlib.util
import re
import textwrap
from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    """`code` is a whole cell, a function's body, or a pair (old, new) to swap in the solution."""

    code: str | tuple[str, str]

    def cell(self, solution):
        if isinstance(self.code, tuple):
            assert self.code[0] in solution, f"the solution has no {self.code[0]!r}"
            return solution.replace(*self.code)
        code = textwrap.dedent(self.code).strip()
        if not function_name(solution) or function_name(code) == function_name(solution):
            return code
        return solution[: solution.index("    ### BEGIN SOLUTION")] + textwrap.indent(code, "    ")


class Right(Answer):
    pass


@dataclass(frozen=True)
class Wrong(Answer):
    """A mistake. Wrong code has to fail a visible test, unless it is `tuned` to their values.

    `says` is part of a visible test's message, and `told` is part of the message at marking.
    `earns` is the partial credit.
    """

    says: str | None = None
    told: str | None = None
    earns: float | None = None
    tuned: bool = False


def function_name(source):
    """The function that a cell asks for. An experiment's solution may define helpers too."""
    match = re.search(r"^def (\w+)", source.split("### BEGIN SOLUTION")[0], flags=re.MULTILINE)
    return match and match[1]


def answers(lab):
    found = {}
    for package in ("bank", "bank.fresh"):
        module = f"{package}.{lab.replace('-', '_')}"
        if importlib.util.find_spec(module):
            for name, bank in importlib.import_module(module).BANK.items():
                found[name] = found.get(name, []) + bank
    return found


def noisily(source):
    """The same cell, but its function, if it has one, also prints and warns."""
    name = function_name(source)
    if not name:
        return source
    return f"""{source}

def _noisily(function):
    import functools, sys, warnings

    @functools.wraps(function)
    def noisy(*args, **kwargs):
        print("debugging", file=sys.stderr)
        warnings.warn("something to look into")
        return function(*args, **kwargs)

    return noisy

{name} = _noisily({name})
"""
