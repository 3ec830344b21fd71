"""Each student's own numbers: the settings of a lab's experiments, picked by their id.

A lab's module here holds a class `Settings`, made from a `Picker`. It gives settings and data,
never an answer. Marks depend on them, so a released setting must never change for any id.
"""

import importlib
import pkgutil
from typing import Any

from dacore.teaching._variants.picker import Picker, canonical

__all__ = ["canonical", "lab_settings"]


def lab_settings(lab: str, student_id: str | int = "") -> Any:
    """The settings of a lab's experiments for one student, the same on every machine.

    Any text is an id. Its case and spacing do not matter, but leading zeros do. The empty
    string gives the settings that the book uses.

    >>> lab_settings("lab2").workshop.centre
    0.7
    """
    labs = [module.name for module in pkgutil.iter_modules(__path__) if module.name[:3] == "lab"]
    name = lab.split("-")[0]
    if name not in labs:
        raise ValueError(f"lab must be one of {', '.join(labs)}; got {lab!r}")
    return importlib.import_module(f"{__name__}.{name}").Settings(Picker(name, student_id))
