"""Find the chapters and labs, and copy them to a student's folder."""

import os
import shutil
from pathlib import Path

import dacore
from dacore.course._shared.tools import CourseError

_PARTS = ("book", "labs", "_config.yml", "_toc.yml")
_PACKAGE = Path(dacore.__file__).resolve().parent
WELCOME = "book/welcome.ipynb"


def is_course(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / WELCOME).is_file()


def installed_material() -> Path:
    """The material that came with this dacore: inside a wheel, or the checkout around it."""
    for folder in (_PACKAGE / "_material", _PACKAGE.parent):
        if is_course(folder):
            return folder
    raise CourseError(f"the chapters are missing from {_PACKAGE}. Install dacore again")


def current_course() -> Path | None:
    """The course folder that we are in, or else the checkout that dacore runs from."""
    here = Path.cwd()
    return next(filter(is_course, [here, *here.parents, _PACKAGE.parent]), None)


def is_checkout(folder: Path) -> bool:
    return (folder / "pyproject.toml").is_file() and (folder / "dacore").is_dir()


def current_checkout() -> Path:
    """The folder with `solutions/`, for the commands that need it."""
    folder = current_course()
    if folder is None or not (folder / "solutions").is_dir():
        raise CourseError(
            "this needs the course's repository, with its solutions/ folder. Run it in a clone"
        )
    return folder


def copy_material(source: Path, target: Path) -> int:
    """Copy the files that ``target`` lacks, and count them. No existing file is touched."""
    if target.exists() and not target.is_dir():
        raise CourseError(f"{target} is a file. Name a folder, new or existing")
    if any(target.resolve().is_relative_to(source / part) for part in _PARTS):
        raise CourseError(f"{target} is inside the material to be copied. Name another folder")
    copied = 0
    for part in _PARTS:
        for path in [source / part, *sorted((source / part).rglob("*"))]:
            relative = path.relative_to(source)
            hidden = any(name.startswith(".") for name in relative.parts)
            copy = target / relative
            if hidden or not path.is_file() or os.path.lexists(copy):
                continue
            copy.parent.mkdir(parents=True, exist_ok=True)
            unfinished = copy.with_name(f".{copy.name}.copying")  # never leave half a notebook
            shutil.copyfile(path, unfinished)
            unfinished.rename(copy)
            copied += 1
    return copied
