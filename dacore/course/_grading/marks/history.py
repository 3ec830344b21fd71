"""Which of a student's versions counts, and what about that is unclear."""

from collections.abc import Iterator
from datetime import datetime

from dacore.course._grading.intake.names import are_alike, words
from dacore.course._grading.marks.record import Attempt, Record, Version

CLOCK_SLACK = 60  # seconds by which two files' dates must differ, to say which is older


def in_order(record: Record) -> list[Attempt]:
    """Oldest first: by the platform's numbers or times, or else as they reached this folder."""
    ordered: list[Attempt] = []
    for attempt in record.attempts:
        place = len(ordered)
        while place and _goes_before(attempt, ordered[place - 1], record):
            place -= 1
        ordered.insert(place, attempt)
    return ordered


def counting(record: Record) -> Version | None:
    """The instructor's choice; or else the last notebook with answers; or else the last of all."""
    if record.decision:
        return record.version(record.decision.version)
    attempt = _leading(record)
    return record.version(attempt.versions[0]) if attempt else None


def attempt_of(record: Record, version: Version) -> Attempt:
    """When this work was first handed in."""
    return next(attempt for attempt in in_order(record) if version.number in attempt.versions)


def _is_settled(record: Record) -> bool:
    """Has the instructor chosen a version, with nothing handed in since?"""
    return record.decision is not None and record.decision.attempts == len(record.attempts)


def doubts(record: Record) -> Iterator[str]:
    """Why a person should confirm the version that counts. Each one follows `REVIEW: `."""
    version, attempt = counting(record), _leading(record)
    if version is None or attempt is None or _is_settled(record):
        return
    if record.decision:
        newest = record.version(record.attempts[-1].versions[0])
        yield f"{described(newest)} came after you chose {described(version)}, which still counts."
        return
    if attempt.doubt:
        yield attempt.doubt
    yield from _rivals(record, attempt, version)
    ordered = in_order(record)
    place, arrival = ordered.index(attempt), record.attempts.index(attempt)
    for later in ordered[place + 1 :]:
        other = record.version(later.versions[0])
        cause = other.fault or "It is blank."
        yield f"{described(version)} still counts, though {other.name} came after it. {cause}"
    for earlier in ordered[:place]:
        other = record.version(earlier.versions[0])
        if other.fault or other is version:
            continue
        if earlier in record.attempts[arrival:] and _stated_order(earlier, attempt) is None:
            yield (
                f"{described(other)} was graded last, but may be older than {described(version)}, "
                "which counts."
            )
        elif _may_be_anothers(record, version, other):
            yield f"{described(version)} replaces {described(other)}, which may be someone else's."
        elif other.answered > version.answered:
            yield f"{described(version)} counts, but has fewer answers than {described(other)}."
    if record.identity.platform in ("canvas", "brightspace"):  # other numbers can pass for theirs
        for name in record.former_names:
            if not are_alike(name, record.identity.name) and len(record.versions) > 1:
                yield f"the id {record.identity.id} came as {name}, and as {record.identity.name}."


def notes(record: Record) -> Iterator[str]:
    """For the instructor, on the versions that do not count."""
    version = counting(record)
    if version is None:
        return
    others = [one for one in record.versions if one is not version and not one.fault]
    if record.decision:
        yield f"You chose version {version.number} of {len(record.versions)}."
    elif record.has_gaps or any(_is_earlier(record, one, version) for one in others):
        yield "This replaces an earlier submission."
    if record.returned and record.returned != version.number:
        yield f"A newer download holds version {record.returned} again. It does not count."
    for name in record.former_names:
        yield f"This student's work has come as {name}, and as {record.identity.name}."


def file_notes(record: Record) -> Iterator[str]:
    """For the student, on the files of the attempt that counts."""
    version = counting(record)
    if version is None:
        return
    attempt = attempt_of(record, version)
    yield from attempt.notes
    if attempt.is_late:
        yield "Canvas marked this submission as late."
    if rivals := [record.version(n).name for n in attempt.versions if n != version.number]:
        yield f"{version.name} was marked, and not {', '.join(rivals)}."


def described(version: Version) -> str:
    mark = "no mark" if version.score is None else f"{version.score:g} of {version.maximum:g}"
    return f"version {version.number} ({version.name}, {mark})"


def moment(time: str) -> datetime:
    """A time that can be compared with any other. One with no zone is in this machine's."""
    return datetime.fromisoformat(time).astimezone()


def _leading(record: Record) -> Attempt | None:
    def rank(attempt: Attempt) -> tuple[bool, bool]:
        version = record.version(attempt.versions[0])
        return not version.fault, version.answered > 0

    return max(reversed(in_order(record)), key=rank, default=None)


def _rivals(record: Record, attempt: Attempt, version: Version) -> Iterator[str]:
    for other in map(record.version, attempt.versions[1:]):
        both = f"{described(version)} and {described(other)}"
        if _is_earlier(record, other, version) and other.answered <= version.answered:
            continue
        if _may_be_anothers(record, version, other):
            yield (
                f"{both} may be from different people. The first counts for now. If so, say how "
                "to read the names, as in --pattern '*/{name}'."
            )
        elif other.answered == version.answered:
            yield f"{both} are equally complete. The first counts for now."
        elif (other.score or 0) > (version.score or 0) or _is_earlier(record, version, other):
            yield f"{both} were both handed in. The first has more answers, and counts for now."


def _is_earlier(record: Record, first: Version, second: Version) -> bool:
    ordered = in_order(record)
    return ordered.index(attempt_of(record, first)) < ordered.index(attempt_of(record, second))


def _may_be_anothers(record: Record, first: Version, second: Version) -> bool:
    if record.identity.platform not in ("", "canvas", "pattern"):
        return False
    if first.student_id and second.student_id:
        return words(first.student_id) != words(second.student_id)
    return bool(set(first.words) - set(second.words) and set(second.words) - set(first.words))


def _stated_order(first: Attempt, second: Attempt) -> bool | None:
    """Whether the platform says that the first is older, or None if it does not say."""
    if first.order is not None and second.order is not None and first.order != second.order:
        return first.order < second.order
    if first.time and second.time and first.time != second.time:
        return moment(first.time) < moment(second.time)
    return None


def _goes_before(new: Attempt, old: Attempt, record: Record) -> bool:
    if (stated := _stated_order(new, old)) is not None:
        return stated
    # Format 1 forgot the work that was replaced, so it cannot be told from new work.
    if old.is_inherited and record.has_gaps:
        return True
    return 0 < new.saved < old.saved - CLOCK_SLACK
