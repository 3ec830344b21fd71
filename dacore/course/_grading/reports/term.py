"""term.csv: the labs side by side, with one row for each student."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from dacore.course._grading.intake.names import alphabetical
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.results import Result
from dacore.course._grading.reports.sheets import as_text, table, write_rows
from dacore.course._grading.reports.table import number, who
from dacore.course._grading.roster.people import plain_id

_PARTS = ("score", "max", "status")


@dataclass(eq=False)
class _Student:
    results: dict[str, Result] = field(default_factory=dict)  # by lab
    keys: set[str] = field(default_factory=set)


def write_term(folder: Folder, results: Mapping[str, Sequence[Result]]) -> Path:
    """A score is the final one, and is left empty until nothing stands in its way."""
    rows = sorted(map(_row, _joined(results)), key=lambda row: alphabetical(row["student"]))
    columns = ["student", "id", "email", *(f"{lab}/{part}" for lab in results for part in _PARTS)]
    return write_rows(folder.root, "term.csv", table(columns, rows))


def _joined(results: Mapping[str, Sequence[Result]]) -> list[_Student]:
    """Rows of different labs join when they share a key that is one student's alone."""
    labs = {lab: [(one, _keys(one)) for one in _each_person(results[lab])] for lab in results}
    shared = set()
    for rows in labs.values():
        counts = Counter(key for _, keys in rows for key in keys)
        shared |= {key for key, count in counts.items() if count > 1}
    students: dict[_Student, None] = {}
    known: dict[str, _Student] = {}
    for lab, rows in labs.items():
        for result, keys in rows:
            student = _Student({lab: result}, keys - shared)
            for other in dict.fromkeys(known[key] for key in sorted(student.keys) if key in known):
                if not other.results.keys() & student.results.keys():
                    student.results = other.results | student.results
                    student.keys |= other.keys
                    del students[other]
            students[student] = None
            known |= dict.fromkeys(student.keys, student)
    return list(students)


def _each_person(results: Sequence[Result]) -> Iterator[Result]:
    """A team's result once for each member, and one result for a student with two rows."""
    seen = set()
    for result in (result for result in results if not result.is_set_aside):
        if not result.people:
            yield result
        for person in (person for person in result.people if person not in seen):
            seen.add(person)
            yield replace(result, people=[person])


def _keys(result: Result) -> set[str]:
    """Moodle's number changes with each assignment, and a name alone may be a namesake's."""
    identity = result.record.identity
    keys = {f"id:{plain_id(text)}" for text in result.known_ids if plain_id(text)}
    if result.people and not keys and identity.platform != "canvas":
        keys.add(f"name:{result.people[0].name}")
    if identity.platform in ("canvas", "blackboard", "brightspace", "github", "pattern"):
        keys.add(f"{identity.platform}:{identity.id}")
    if identity.id:  # a row of format 1 does not say whose number it has
        keys.add(f"row:{identity.title}")
    elif len(identity.members) < 2:
        keys.update(identity.keys)
    return keys


def _row(student: _Student) -> dict[str, str]:
    row: dict[str, str] = {}
    for lab, result in student.results.items():
        person, obstacle = who(result), result.obstacle()
        person["student"] = person["name"] if result.people else as_text(result.record.student)
        is_better = bool(result.people)
        row |= {key: text for key, text in person.items() if text and (is_better or key not in row)}
        row[f"{lab}/score"] = "" if obstacle else number(result.final())
        row[f"{lab}/max"] = number(result.out_of())
        row[f"{lab}/status"] = obstacle or "final"
    return {"student": ""} | row
