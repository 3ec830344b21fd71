"""A `STUDENT_ID` chooses a student's own numbers, so a blank or a borrowed one is worth a look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dacore.course._grading.marks.results import Result
from dacore.teaching._variants import canonical

_LONGEST_ID = 80  # characters that are shown
_FEW = 3  # students; up to this many, each is listed even if no id at all fits the roster


@dataclass(frozen=True)
class Oddity:
    text: str
    students: list[str]


def odd_identities(results: Sequence[Result]) -> Iterator[Oddity]:
    """A notebook from an edition that asked for no id is passed over."""
    holders = defaultdict(list)
    for result in results:
        if result.record.student_id is not None:
            holders[canonical(result.record.student_id)].append(result)
    if blank := holders.pop("", []):
        yield Oddity("Blank, or not written as plain text", _names(blank))
    for group in holders.values():
        if any(not is_same_student(group[0], other) for other in group[1:]):
            yield Oddity(f"“{_typed(group[0])}” is in more than one notebook", _names(group))

    listed = [result for group in holders.values() for result in group if result.known_ids]
    unmatched = [result for result in listed if not _is_in_roster(result)]
    if len(unmatched) == len(listed) > _FEW:
        yield Oddity("None is in the roster, which may hold another kind of id", _names(unmatched))
        return
    for result in unmatched:
        text = f"“{_typed(result)}” is not the roster's, which has {', '.join(result.known_ids)}"
        yield Oddity(text, _names([result]))


def is_same_student(first: Result, second: Result) -> bool:
    """Two rows can be one person's, or one team's."""
    return any(person in second.people for person in first.people)


def _is_in_roster(result: Result) -> bool:
    """The part of an address before its @ will do, and a spreadsheet drops leading zeros."""
    known = [*result.known_ids, *(text.partition("@")[0] for text in result.known_ids)]
    typed = canonical(result.record.student_id or "")
    return typed.lstrip("0") in {canonical(text).lstrip("0") for text in known}


def _typed(result: Result) -> str:
    return (result.record.student_id or "")[:_LONGEST_ID]


def _names(results: Sequence[Result]) -> list[str]:
    return [result.record.student for result in results]
