"""What becomes of marks given by hand, when another version counts or the points change."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dacore.course._grading.marks.record import Given, Record, Version
from dacore.course._labs.lab import Exercise, digest
from dacore.course._labs.notebooks.marked import Rebuilt

_ROUNDING = 1e-9


def judged(rebuilt: Rebuilt, exercises: Sequence[Exercise]) -> dict[str, str]:
    """For each exercise, a digest of what its marker looks at: one written answer, or the code."""
    written = {c.id: (c.source, c.attachments) for c in rebuilt.cells if c.role == "written"}
    code = digest([c.source for c in rebuilt.cells if c.role in ("answer", "added")])
    return {e.id: digest(written[e.id]) if e.id in written else code for e in exercises}


def carry_over(
    before: Record,
    after: Record,
    held: Mapping[str, Given],
    old_scores: Mapping[str, float],
    scores: Mapping[str, float],
) -> dict[str, Given]:
    """Of the marks that the gradebook ``held``, those that must change.

    A mark stays with the version that it was given to, and returns when that work counts again.
    It keeps its share of an exercise whose points have changed.
    """
    new = after.version(after.counted)
    old = after.version(before.counted) if before.counted else None
    if old and old is not new:
        old.given = {name: mark for name, mark in held.items() if not mark.waits}
    changes = {}
    for name, mark in held.items():
        if name not in after.points:
            continue
        target, points = mark, after.points[name]
        if not _is_same_work(name, before, after, old):
            target = _given_before(name, after, new) or replace(mark, waits=True)
        elif _is_overtaken(mark, old_scores.get(name), scores.get(name), points):
            target = replace(mark, waits=True)
        if target.points != points:
            after.rescaled = after.rescaled | {name: target}
            target = _rescaled(target, points)
            if name not in scores:  # a written answer's rubric changes with its points
                target = replace(target, waits=True)
        if target != mark:
            changes[name] = target
    return changes


def earlier_score(before: Record, version: Version, old: Mapping[str, float]) -> list[float] | None:
    """The score and maximum that the same work had, if a change to the lab has moved its share."""
    if before.counted != version.number or not old:
        return None
    score, maximum = sum(old.values()), sum(before.points.get(name, 0) for name in old)
    if math.isclose(score * (version.maximum or 0), (version.score or 0) * maximum):
        return before.earlier_score
    return [score, maximum]


def _is_same_work(name: str, before: Record, after: Record, old: Version | None) -> bool:
    if old:
        return old.judged.get(name) == after.version(after.counted).judged.get(name)
    if name in before.answers:  # the notebook was not kept, but the text of its answers was
        return before.answers[name] == after.answers.get(name)
    return bool(before.answers) and before.answers == after.answers


def _given_before(name: str, record: Record, version: Version) -> Given | None:
    for other in [version, *reversed(record.versions)]:
        if name in other.given and other.judged.get(name) == version.judged.get(name):
            return other.given[name]
    return None


def _is_overtaken(mark: Given, old: float | None, new: float | None, points: float) -> bool:
    """Does a changed test now give the same work more than it did, and more than the marker?"""
    if mark.score is None or new is None:
        return False
    by_hand = mark.score + (mark.extra or 0)
    return new * mark.points > max(old or 0, by_hand) * points + _ROUNDING


def _rescaled(mark: Given, points: float) -> Given:
    if not mark.points:  # there was no share to keep
        return replace(mark, points=points, waits=True)
    score, extra = (
        None if part is None else round(part * points / mark.points, 4)
        for part in (mark.score, mark.extra)
    )
    return replace(mark, score=score, extra=extra, points=points)
