"""The summary of a class, as a single file."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dacore.course._grading.marks.results import Result
from dacore.course._grading.reports.pages import write_page
from dacore.course._labs.lab import Exercise, Lab
from dacore.course._labs.marking import is_named_mistake

_BINS = 10
_MOST_MISTAKES = 15


def write_summary(root: Path, lab: Lab, results: Sequence[Result]) -> Path:
    """Write the page, and return its path."""
    graded = [result for result in results if not result.reason]
    scores = [result.total(manual=False) or 0.0 for result in graded]
    maximum = sum(e.points for e in lab.exercises if not e.is_manual)
    summary = root / f"summary-{lab.name}.html"
    write_page(
        "summary.html",
        summary,
        lab=lab.name,
        results=results,
        graded=len(graded),
        waiting=sum(result.total(manual=True) is None for result in graded),
        maximum=maximum,
        mean=statistics.fmean(scores or [0]),
        median=statistics.median(scores or [0]),
        bins=_distribution(scores, maximum),
        exercises=sorted((_cost(e, graded) for e in lab.exercises), key=lambda row: -row["lost"]),
        mistakes=_mistakes(lab, graded),
    )
    return summary


def _distribution(scores: Sequence[float], maximum: float) -> list[tuple[str, int]]:
    bins = [max(0, min(int(_BINS * score / (maximum or 1)), _BINS - 1)) for score in scores]
    width = 100 // _BINS
    return [
        (f"{i * width} to {'under ' * (i < _BINS - 1)}{(i + 1) * width}%", bins.count(i))
        for i in reversed(range(_BINS))
    ]


def _cost(exercise: Exercise, graded: Sequence[Result]) -> dict[str, Any]:
    scores = [score for result in graded if (score := result.score(exercise)) is not None]
    return {
        "exercise": exercise,
        "marked": len(scores),
        "full": sum(score >= exercise.points for score in scores),
        "lost": sum(max(exercise.points - score, 0) for score in scores),
    }


def _mistakes(lab: Lab, graded: Sequence[Result]) -> list[tuple[str, str, list[float]]]:
    """The exercise, the message, and the points that it cost each student who made it."""
    sources = {cell.id: cell.source for cell in lab.released}
    losses = defaultdict(list)
    for result in graded:
        for exercise in lab.exercises:
            message = result.record.messages.get(exercise.id)
            lost = exercise.points - (result.score(exercise) or 0)
            if message and lost > 0 and is_named_mistake(message, sources[exercise.id]):
                losses[exercise.title, message].append(lost)
    rows = [(title, message, lost) for (title, message), lost in losses.items()]
    return sorted(rows, key=lambda row: -sum(row[2]))[:_MOST_MISTAKES]
