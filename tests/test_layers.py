"""Imports point one way: course → teaching → methods and models → vocabulary."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from importlib.metadata import packages_distributions

import pytest

from imports import bindings, imported
from places import ROOT

# A part may import itself and the parts of lower rank. Any part not named here is vocabulary.
RANKS = {
    "sequential": 1,
    "variational": 1,
    "models": 1,
    "datasets": 1,
    "__init__.py": 2,  # the front door, which gathers all of those
    "teaching": 3,
    "course": 4,
}
MOST_MODULES = 14


def dependencies(package):
    """Each (file, file that it imports), relative to the package. The front door's are left out."""
    files = {}
    for path in sorted(package.rglob("*.py")):
        file = path.relative_to(package)
        files[".".join(["dacore", *file.with_suffix("").parts]).removesuffix(".__init__")] = file
    front = bindings(ast.parse((package / "__init__.py").read_bytes()), "dacore")

    def holders(name):
        """The files that a dotted name is found in. A name at the front door is followed home."""
        parts = name.split(".")
        if len(parts) > 1 and ".".join(parts[:2]) not in files and parts[1] in front:
            return {file for origin in front[parts[1]] for file in holders(origin)}
        while name not in files:
            name = name.rpartition(".")[0]
        return {files[name]}

    return sorted(
        {
            (file, used)
            for module, file in files.items()
            if module != "dacore"
            for name in imported(
                (package / file).read_bytes(), ".".join(["dacore", *file.parent.parts])
            )
            if name.partition(".")[0] == "dacore"
            for used in holders(name)
        }
    )


def upward_imports(package):
    found = []
    for file, used in dependencies(package):
        own, other = file.parts[0], used.parts[0]
        if other != own and other in RANKS and RANKS[other] >= RANKS.get(own, 0):
            found.append(f"{file.as_posix()} imports {used.as_posix()}")
    return found


def circle_of_folders(package):
    """Imports that lead from a folder back to itself through others, if there are any."""
    reasons, folders = {}, graphlib.TopologicalSorter()
    for file, used in dependencies(package):
        if file.parent != used.parent:
            folders.add(file.parent, used.parent)
            reasons[used.parent, file.parent] = f"{file.as_posix()} imports {used.as_posix()}"
    try:
        folders.prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        return [reasons[pair] for pair in zip(circle, circle[1:], strict=False)]
    return []


def crowded_folders(package):
    sizes = Counter(path.parent.relative_to(package).as_posix() for path in package.rglob("*.py"))
    return {folder: size for folder, size in sizes.items() if size > MOST_MODULES}


def libraries_loaded(package):
    """The installed libraries that `import dacore` loads, beyond what NumPy and SciPy need."""
    code = (
        "import sys, numpy, scipy.linalg, scipy.sparse\n"
        "before = set(sys.modules)\n"
        "import dacore\n"
        "print(*set(sys.modules) - before)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=package.parent, text=True)
    loaded = {module.partition(".")[0] for module in modules.split()}
    return (loaded & set(packages_distributions())) - {"dacore", "numpy", "scipy"}


@pytest.mark.parametrize(
    "faults", [upward_imports, circle_of_folders, crowded_folders, libraries_loaded]
)
def test_the_package_has_no(faults):
    found = faults(ROOT / "dacore")
    assert not found, found


@pytest.fixture
def made_up(tmp_path):
    """Make a small package that keeps the rules, with these files added or replaced."""

    def make(changes):
        files = {
            "__init__.py": "from dacore.models.lorenz import Lorenz\nfrom .problem import Problem",
            "problem.py": "from dacore._core import arrays\nclass Problem: ...",
            "_core/arrays.py": "",
            "models/lorenz.py": "class Lorenz: ...",
            "sequential/kalman.py": "from ..problem import Problem\nfrom ._shared import gain",
            "sequential/_shared/gain.py": "import dacore._core.arrays\ndacore._core.arrays.check",
            "teaching/figures.py": "import dacore as da\nda.Lorenz",
            "course/cli.py": "from dacore import teaching",
        }
        for name, source in (files | changes).items():
            path = tmp_path / "dacore" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            (path.parent / "__init__.py").touch()
            path.write_text(source)
        return tmp_path / "dacore"

    return make


def test_a_tidy_package_passes(made_up):
    package = made_up({"twin.py": '"""import dacore.teaching"""\n# from dacore import course'})
    assert upward_imports(package) == circle_of_folders(package) == []


@pytest.mark.parametrize(
    "source",
    [
        "import dacore.teaching",
        "import os, dacore.teaching.figures as pictures",
        "from dacore import teaching",
        "from dacore import (\n    problem,\n    teaching as tg,\n)",
        "from dacore.teaching.figures import *",
        "from .. import teaching",
        "from ..teaching.figures import panels",
        "def step():\n    from dacore import teaching",
        "if TYPE_CHECKING: from dacore.teaching import figures",
        "import dacore\ndacore.teaching.panels()",
        "import dacore as da\ngetattr(da, 'teaching')",
        "import dacore.problem\ndacore.teaching",
        "import importlib\nimportlib.import_module('dacore.teaching')",
        "import importlib\nimportlib.import_module('dacore').teaching",
        "from importlib import import_module as load\nload('..teaching', __package__)",
        "from importlib import import_module\nimport_module(name='.teaching', package='dacore')",
        "__import__('dacore.teaching')",
        "__import__('dacore', fromlist=['teaching'])",
        "import pkgutil\npkgutil.resolve_name('dacore.teaching:panels')",
        "import sys\nsys.modules['dacore.teaching']",
    ],
)
def test_every_way_of_importing_upward_is_found(made_up, source):
    found = upward_imports(made_up({"sequential/kalman.py": source}))
    assert any(line.startswith("sequential/kalman.py imports teaching/") for line in found)


@pytest.mark.parametrize(
    ("file", "source", "used"),
    [
        ("sequential/kalman.py", "from dacore import Lorenz", "models/lorenz.py"),
        ("sequential/kalman.py", "import dacore.problem\ndacore.Lorenz()", "models/lorenz.py"),
        ("sequential/kalman.py", "from dacore import *", "__init__.py"),
        ("sequential/__init__.py", "from ..models import lorenz", "models/lorenz.py"),
        ("problem.py", "from . import sequential", "sequential/__init__.py"),
        ("_core/arrays.py", "import dacore", "__init__.py"),
        ("teaching/figures.py", "import dacore\ndacore.course.cli", "course/cli.py"),
    ],
)
def test_no_layer_reaches_above_or_beside_it(made_up, file, source, used):
    assert upward_imports(made_up({file: source})) == [f"{file} imports {used}"]


@pytest.mark.parametrize(
    "changes",
    [
        {"sequential/_shared/gain.py": "from .. import kalman"},
        {"_core/arrays.py": "from dacore import Problem"},
        {"course/a/x.py": "from ..b import y", "course/b/y.py": "from ..a import z"},
        {
            "course/a/x.py": "from ..b import y",
            "course/b/y.py": "from ..c import z",
            "course/c/z.py": "from ..a import x",
        },
    ],
)
def test_folders_that_import_each_other_are_found(made_up, changes):
    found = circle_of_folders(made_up(changes))
    assert set(changes) <= {line.split()[0] for line in found}


def test_a_fifteenth_module_is_found(made_up):
    assert crowded_folders(made_up({f"models/m{i}.py": "" for i in range(12)})) == {}
    assert crowded_folders(made_up({"models/extra.py": ""})) == {"models": 15}


def test_a_library_loaded_on_import_is_found(made_up):
    assert libraries_loaded(made_up({"models/lorenz.py": "import tqdm\nLorenz = 1"})) >= {"tqdm"}
