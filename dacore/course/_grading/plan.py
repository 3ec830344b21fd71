"""Read all that the instructor gave, and refuse what does not fit, before anything is written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dacore.course._grading.intake.choice import choose
from dacore.course._grading.intake.names import listed
from dacore.course._grading.intake.pattern import Pattern
from dacore.course._grading.intake.platforms import Identity, named
from dacore.course._grading.intake.students import Download, find_submissions, one_students
from dacore.course._grading.marks.classlist import ClassList
from dacore.course._grading.marks.filing import Filing
from dacore.course._grading.marks.folder import Folder, Settings
from dacore.course._grading.marks.record import Record
from dacore.course._grading.options import Options, new_settings
from dacore.course._labs.lab import Lab
from dacore.course._shared.tools import CourseError


@dataclass(frozen=True)
class Plan:
    """``labs`` are the course's, starting with this one. ``uses`` pair a student with a version."""

    lab: Lab
    labs: Sequence[str]
    options: Options
    settings: Settings
    download: Download
    uses: list[tuple[str, int | None]]
    notices: list[str]


def make_plan(lab: Lab, labs: Sequence[str], options: Options, folder: Folder) -> Plan:
    settings, notices = new_settings(folder.settings(lab.name), options, labs)
    records = list(folder.records(lab.name))
    if options.source is None and not records:
        raise CourseError(f"{folder.root} holds no work on {lab.name}. Give SUBMISSIONS, or --demo")
    download = _download(options, labs, settings, records)
    _refuse_another_lab(download, lab)

    filing = Filing(folder, lab, labs)
    newcomers = [one.identity for one in download.submissions if not filing.row_of(one)]
    everyone = [*records, *(Record(identity.title, identity) for identity in newcomers)]
    class_list = ClassList(settings, lab.name, everyone)
    if options.roster:
        _refuse_another_roster(class_list, options.roster.name)
    if unknown := class_list.unknown_in_rules():
        text = f"{settings.late_name} names {listed(unknown)}, whom nobody here is called"
        if options.late and class_list.roster:
            raise CourseError(f"{text}. Use a name, id or e-mail address from the roster")
        notices.append(f"WARNING: {text}. Check the spelling.")
    uses = [_use(text, class_list) for text in options.use]
    return Plan(lab, labs, options, settings, download, uses, [*download.notices, *notices])


def _download(
    options: Options, labs: Sequence[str], settings: Settings, records: Sequence[Record]
) -> Download:
    source = options.source
    if source is None:
        return Download("", [], [])
    if options.student is not None:
        identity = _identity(options.student, ClassList(settings, labs[0], records))
        return one_students(source, labs, identity, options.encoding)
    pattern = Pattern(settings.pattern) if settings.pattern else None
    download = find_submissions(source, labs, pattern=pattern, encoding=options.encoding)
    if pattern and options.pattern and not download.fits_pattern:
        example = download.submissions[0].entries[-1].name
        raise CourseError(f"no file fits --pattern {pattern.text}. One of them is {example}")
    # The instructor's own files may lie among the students'.
    own = {path.name for path in (options.roster, options.late) if path}
    kept = [one for one in download.submissions if not {e.name for e in one.entries} <= own]
    if settings.roster:  # which says whether a name is a person's
        kept = [replace(one, is_alone=False) for one in kept]
    return replace(download, submissions=kept)


def _identity(name: str, class_list: ClassList) -> Identity:
    if not name.strip():
        raise CourseError("--student needs a name")
    if found := class_list.the_one_called(name):
        return class_list.identity(found)
    if class_list.roster:
        raise CourseError(f"--student: nobody in the roster is called {name}")
    return named(name.strip())


def _use(text: str, class_list: ClassList) -> tuple[str, int | None]:
    match = re.fullmatch(r"(.+?)\s*=\s*(\d+)", text)
    name, number = (match[1], int(match[2])) if match else (text, None)
    if not isinstance(class_list.the_one_called(name), Record):
        raise CourseError(f"--use: no work has come from anyone called {name}")
    return name, number


def _refuse_another_lab(download: Download, lab: Lab) -> None:
    """Or the wrong zip would go into every student's history."""
    others: list[str] = []
    for submission in download.submissions:
        choice = choose(submission.entries, lab)
        if choice.notebooks:
            return
        others += filter(None, [choice.other_lab])
    if len(others) > 1:
        raise CourseError(f"{download.name} holds {others[0]}, and no notebook of {lab.name}")


def _refuse_another_roster(class_list: ClassList, name: str) -> None:
    roster = class_list.roster
    if roster is None or roster.platform != "moodle":
        return
    numbered = [record for record in class_list.records if record.identity.platform == "moodle"]
    misfits = [r for r in numbered if not class_list.people(r) and roster.called(r.identity.name)]
    if 2 * len(misfits) > len(numbered):
        identity = misfits[0].identity
        raise CourseError(
            f"{name} is the worksheet of another assignment: it gives {identity.name} the number "
            f"{roster.called(identity.name)[0].number}, and the download gives {identity.id}"
        )
