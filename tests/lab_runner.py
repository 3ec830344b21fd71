"""Run a lab's cells in this process, with no kernel and no figures, and mark its answers."""

import contextlib
import functools
import linecache
import re
from dataclasses import dataclass, field
from unittest.mock import patch

import nbformat

from dacore.teaching import CheckFailed
from dacore.teaching._checking import cell as checker_cell
from places import SOLUTIONS

LABS = {path.stem: path for path in SOLUTIONS}
_cache = functools.cache
_keys = {}


@dataclass
class Exercise:
    """An answer cell, the notebook's names before it, and its tests with their points."""

    solution: str
    names: dict
    tests: dict = field(default_factory=dict)

    @property
    def points(self):
        return sum(self.tests.values())


@dataclass
class Mark:
    points: float = 0
    messages: list = field(default_factory=list)


def without(region, source, stub=""):
    return re.sub(f"### BEGIN {region}.*?### END {region}", stub, source, flags=re.DOTALL)


@functools.cache
def cells(lab):
    return nbformat.read(LABS[lab], 4).cells


def run(source, names, kind="answer"):
    """As a kernel does, let Python find the source: the checker reads it for the hidden lines."""
    filename = f"{kind} {hash(source)}"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    exec(compile(source, filename, "exec"), names)


@functools.cache
def exercises(lab, student_id=""):
    """Each exercise by its grade id, as it stands when all the others are unsolved."""
    found, names = {}, {}
    for cell in cells(lab):
        role = cell.metadata.nbgrader
        if cell.cell_type != "code" or re.search(r"tg\.(explore|show)\(", cell.source):
            continue
        if role.grade_id == "student-id":
            names["STUDENT_ID"] = student_id
        elif role.grade:
            found[next(reversed(found))].tests[cell.source] = role.points
        else:
            if role.solution:
                found[role.grade_id] = Exercise(cell.source, dict(names))
            with contextlib.suppress(NotImplementedError):
                run(without("SOLUTION", cell.source, "raise NotImplementedError()"), names, "given")
    return found


def answered(exercise, source):
    """The notebook's names once this answer has run. An error in it ends only its cell."""
    names = dict(exercise.names)
    try:
        run(source, names)
    except Exception as error:
        names["answer cell's error"] = error
    return names


def mark(exercise, names, hidden=True):
    result = Mark()

    def award(points, message):
        result.points += points - exercise.tests[test]
        result.messages.append(message)
        return True

    with patch.object(checker_cell, "award", award), _keys_kept(names.get("STUDENT_ID")):
        for test, points in exercise.tests.items():
            try:
                run(test if hidden else without("HIDDEN TESTS", test), dict(names), "test")
                result.points += points
            except CheckFailed as error:
                result.messages.append(str(error))
    return result


def _keys_kept(student_id):
    """What a test cell caches for one run is kept for every answer of that student."""

    def cache(function):
        if not function.__code__.co_filename.startswith("test "):
            return _cache(function)

        def remembered(*args, **kwargs):
            key = (function.__code__.co_filename, function.__code__, student_id, args)
            key += tuple(kwargs.items())
            if key not in _keys:
                _keys[key] = function(*args, **kwargs)
            return _keys[key]

        return remembered

    return patch.object(functools, "cache", cache)
