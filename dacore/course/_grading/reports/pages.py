"""A feedback page for each student, and a summary of the class. Both are single files."""

import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from dacore.course._grading.marks.folder import write
from dacore.course._grading.marks.results import Result
from dacore.course._grading.reports.table import number
from dacore.course._labs.lab import Exercise, Lab
from dacore.course._labs.marking import is_named_mistake

_BINS = 10
_MOST_MISTAKES = 15
_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _with_code(text: str) -> Markup:
    """Escaped text, with what is between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


_templates.filters.update(number=number, with_code=_with_code)


def write_pages(root: Path, lab: Lab, results: Sequence[Result]) -> Path:
    """Write every page for this lab, and return the summary's path."""
    answers = [cell.id for cell in lab.released if cell.role in ("answer", "written")]
    for result in results:
        path = root / "feedback" / lab.name / f"{result.record.student}.html"
        _render("feedback.html", path, lab=lab.name, result=result, answers=answers)

    graded = [result for result in results if not result.reason]
    scores = [result.total(manual=False) or 0.0 for result in graded]
    maximum = sum(e.points for e in lab.exercises if not e.is_manual)
    summary = root / f"summary-{lab.name}.html"
    _render(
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


def _render(template: str, path: Path, **values: Any) -> None:
    write(path, _templates.get_template(template).render(values).encode(errors="replace"))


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
