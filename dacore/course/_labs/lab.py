"""A lab as marking needs it: nbgrader's own steps, applied to its source in solutions/."""

import copy
import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
from nbgrader import preprocessors, utils
from traitlets.config import Config, PyFileConfigLoader

import dacore
from dacore.course._labs.notebooks.editions import identify_lab, rebuild_edition
from dacore.course._labs.notebooks.manifest import (
    Edition,
    ReleasedCell,
    followed_by,
    full_name,
    grade_id,
    read_labs,
    released_cells,
)
from dacore.course._labs.notebooks.marked import Rebuilt
from dacore.course._labs.notebooks.reading import Cell
from dacore.course._labs.preprocessors import ClearSolutions
from dacore.course._labs.running.execution import title
from dacore.course._shared.tools import CourseError

_PREPARE = (
    preprocessors.LockCells,
    ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.CheckCellMetadata,
    preprocessors.ComputeChecksums,
)
_HIDE = (preprocessors.ClearHiddenTests, preprocessors.ClearMarkScheme)


@dataclass(frozen=True)
class Exercise:
    """A cell that carries points."""

    id: str
    title: str
    points: float
    is_manual: bool


@dataclass(frozen=True)
class Lab:
    """``master`` is the student version with its hidden tests and mark schemes still in."""

    name: str
    path: Path
    config: Config
    master: Any
    released: list[ReleasedCell]
    editions: list[Edition]  # oldest first; the last has the cells of ``released``
    others: dict[str, list[Edition]]  # the other labs, to name one that is handed in by mistake

    def identify(self, cells: Sequence[Cell]) -> str | None:
        """The name of the lab that a student's notebook is."""
        return identify_lab(cells, {self.name: self.editions, **self.others})

    def rebuild(self, cells: Sequence[Cell]) -> Rebuilt:
        """A student's notebook of this lab, in any edition, as it is marked."""
        return rebuild_edition(cells, self.editions)

    @cached_property
    def cells(self) -> dict[str, Any]:
        return {name: cell for cell in self.master.cells if (name := grade_id(cell))}

    @cached_property
    def full_tests(self) -> dict[str, str]:
        return {c.id: self.cells[c.id].source for c in self.released if c.role == "test"}

    @cached_property
    def exercises(self) -> list[Exercise]:
        return [
            Exercise(c.id, _title(c, above), c.points, is_manual=c.role != "test")
            for above, c in zip([None, *self.released], self.released, strict=False)
            if utils.is_grade(self.cells[c.id]) or utils.is_task(self.cells[c.id])
        ]

    @cached_property
    def version(self) -> str:
        """Changes with anything that a mark can depend on, and not with the lab's prose."""
        cells = [
            (c.id, c.points, self.cells[c.id].source) for c in self.released if c.role != "text"
        ]
        files = [p for p in self.path.parent.rglob("[!.]*") if p.suffix != ".ipynb"]
        return digest(cells, self.exercises, _contents(files), _software())


def load_lab(checkout: Path, given: str) -> Lab:
    folders = sorted((checkout / "solutions").iterdir())
    names = [folder.name for folder in folders if (folder / f"{folder.name}.ipynb").is_file()]
    name = full_name(Path(given).name, names)
    if name is None:
        raise CourseError(f"{given} is not a lab. The labs are {', '.join(names)}")
    path = checkout / "solutions" / name / f"{name}.ipynb"
    config = PyFileConfigLoader("nbgrader_config.py", str(checkout)).load_config()
    try:
        master = _apply(_PREPARE, nbformat.read(path, 4), config)
        released = released_cells(_apply(_HIDE, master, config))
    except (ValueError, RuntimeError, nbformat.ValidationError) as error:
        raise CourseError(f"nbgrader cannot use {path}: {error}") from None
    others = read_labs(checkout)
    editions = followed_by(others.pop(name, []), released)
    return Lab(name, path, config, master, released, editions, others)


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=vars).encode()).hexdigest()


def _title(cell: ReleasedCell, above: ReleasedCell | None) -> str:
    """A test's own title. A written answer takes the heading of its question."""
    if cell.role == "written" and above and above.role == "text":
        headings = re.findall(r"^#+ (Exercise .*?)(?: \([\d.]+ points?\))?$", above.source, re.M)
        return headings[-1] if headings else cell.id
    return title(cell.id, cell.source)


def _apply(steps: tuple[Any, ...], notebook: Any, config: Config) -> Any:
    notebook = copy.deepcopy(notebook)
    for step in steps:
        notebook, _ = step(config=config).preprocess(notebook, {})
    return notebook


def _contents(files: list[Path]) -> list[str]:
    return [hashlib.sha256(p.read_bytes()).hexdigest() for p in sorted(files) if p.is_file()]


@cache
def _software() -> str:
    code = list(Path(dacore.__file__).parent.rglob("*.py"))
    return digest(_contents(code), [metadata.version(name) for name in ("numpy", "scipy")])
