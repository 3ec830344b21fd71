"""What the instructor asked of `dacore grade`, and the settings that it leaves in the folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from dacore.course._grading.marks.folder import Settings
from dacore.course._grading.roster.formats import names_lab, read_roster
from dacore.course._grading.roster.late import is_for_one_lab, read_rules
from dacore.course._grading.roster.people import Roster
from dacore.course._grading.roster.sheets import read_sheet, read_text
from dacore.course._labs.running.kernel import Limits
from dacore.course._shared.tools import CourseError

_KINDS = {
    "moodle": "Moodle's grading worksheet",
    "canvas": "Canvas's gradebook",
    "": "a plain class list",
}


@dataclass(frozen=True)
class Options:
    """None, for a setting that the folder remembers, leaves it as it is."""

    limits: Limits
    source: Path | None = None
    jobs: int | None = None
    roster: Path | None = None
    column: str | None = None
    late: Path | None = None
    pattern: str | None = None
    encoding: str = ""
    student: str | None = None
    use: Sequence[str] = ()
    auto_only: bool = False


def new_settings(
    old: Settings, options: Options, labs: Sequence[str]
) -> tuple[Settings, list[str]]:
    """The settings of ``labs[0]``, checked, and what to tell the instructor about them."""
    settings = replace(old, auto_only=options.auto_only)
    notices: list[str] = []
    if options.pattern is not None:
        settings.pattern = options.pattern
    if options.column is not None:
        settings.column = options.column
    if options.roster:
        with about(options.roster):
            settings.roster, notice = read_sheet(options.roster)
        settings.roster_name = options.roster.name
        notices += filter(None, [notice])
    if settings.roster:
        with about(options.roster or settings.roster_name):
            roster = read_roster(settings.roster, labs[0], settings.column)
        name = settings.roster_name + ("" if options.roster else " as last given")
        notices += _about_roster(roster, name)
        if roster.platform == "canvas" and not settings.column:
            notices += _about_assignment(roster.rows[0][roster.column], labs)
        if options.column and roster.platform != "canvas":
            raise CourseError(
                "--column chooses an assignment in a Canvas export, which this is not"
            )
    elif options.auto_only or options.column:
        raise CourseError("--auto-only and --column are about the upload, which needs --roster")

    if options.late:
        with about(options.late):
            settings.late, settings.late_name = read_text(options.late), options.late.name
            if read_rules(settings.late, labs[0], labs) is None:
                raise CourseError(f"has no `due` for {labs[0]}")
            for other in labs[1:]:
                read_rules(settings.late, other)
    if settings.late and (rules := read_rules(settings.late, labs[0])):
        notices.append(
            f"Due {rules.due:%Y-%m-%d %H:%M}, at {rules.penalty_per_day:g}% a day, from "
            f"{settings.late_name}{'' if options.late else ' as last given'}."
        )
    return settings, notices


def _about_roster(roster: Roster, name: str) -> Iterator[str]:
    kind = _KINDS[roster.platform]
    yield f"Roster: {len(roster.people)} student(s) in {name}, read as {kind}."
    if roster.platform and roster.maximum is None:
        yield "It gives no maximum, so the marks to upload are out of the lab's own."
    if unread := [person.unread_time for person in roster.people if person.unread_time]:
        yield (
            f"WARNING: {len(unread)} of its times cannot be read for certain, such as {unread[0]}. "
            "Use the file as it was downloaded, or write times as 2026-10-01 23:59."
        )


def _about_assignment(title: str, labs: Sequence[str]) -> Iterator[str]:
    """An export's only assignment is used whatever its title, and the export may be an old one."""
    named = [lab for lab in labs if names_lab(title, lab)]
    if named and labs[0] not in named:
        yield (
            f'WARNING: the marks of {labs[0]} will go under "{title}", its only assignment. If '
            "that is another lab's, export the gradebook again. If not, confirm it with --column."
        )


def later_labs(settings: Settings, labs: Sequence[str]) -> list[str]:
    """Those of ``labs`` to which the settings for late work give a due date of their own."""
    if not settings.late or is_for_one_lab(settings.late):
        return []
    return [lab for lab in labs if read_rules(settings.late, lab)]


@contextmanager
def about(file: Path | str) -> Iterator[None]:
    """Put a file's name in front of what is said to be wrong with it."""
    try:
        yield
    except CourseError as error:
        raise CourseError(f"{file} {error}") from None
