"""Everything that is imported is declared, in the right extra, and pinned."""

import sys
import tomllib
from importlib.metadata import packages_distributions

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from imports import imported
from places import ROOT, notebooks

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
GROUPS = {"base": PROJECT["dependencies"], **PROJECT["optional-dependencies"]}
OWN = {
    "__main__",
    "dacore",
    "benchmarks",
    "tests",
    *(path.stem for path in (ROOT / "tests").iterdir()),
}
PEER = "dapper"  # the benchmarks run it in an environment of its own


def declared(*groups):
    found = [Requirement(line) for group in groups for line in GROUPS[group]]
    return {canonicalize_name(each.name): each for each in found if each.name != "dacore"}


def sources(folder):
    """Each piece of code in a folder, with its file. `dacore/course` counts as a folder apart."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        if folder != "dacore" or not path.is_relative_to(ROOT / "dacore" / "course"):
            yield path, path.read_bytes()
    for path in notebooks(folder):
        cells = nbformat.read(path, 4).cells
        yield path, "\n".join(cell.source for cell in cells if cell.cell_type == "code")


@pytest.fixture(scope="module")
def distributions():
    return packages_distributions()


@pytest.mark.parametrize(
    ("folder", "groups"),
    [
        ("dacore", ["base", "student"]),
        ("book", ["base", "student"]),
        ("solutions", ["base", "student"]),
        ("dacore/course", ["base", "student", "course"]),
        ("tests", GROUPS),
        ("benchmarks", GROUPS),
    ],
)
def test_every_import_is_declared(folder, groups, distributions):
    undeclared, allowed = [], set(declared(*groups))
    for path, source in sources(folder):
        package = ".".join(path.parent.relative_to(ROOT).parts)
        modules = {name.partition(".")[0] for name in imported(source, package)}
        for module in modules - {*sys.stdlib_module_names, *OWN, PEER}:
            if allowed.isdisjoint(map(canonicalize_name, distributions.get(module, [module]))):
                undeclared.append(f"{path.relative_to(ROOT)} imports {module}")
    assert not undeclared, "\n".join(undeclared)


def test_every_requirement_has_a_lower_bound_and_a_pin_that_meets_it():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [line.partition(" ;")[0].split("==") for line in lines if "==" in line]
    for name, requirement in declared(*GROUPS).items():
        assert ">=" in str(requirement.specifier), name
        versions = [version for pinned, version in pins if pinned == name]
        assert versions and all(version in requirement.specifier for version in versions), name
