"""What `dacore grade` prints: before a run, in place of one, and after one."""

import shlex
import subprocess
import sys
import textwrap
from collections import Counter
from pathlib import Path

from dacore.course._grading.intake.names import listed
from dacore.course._grading.intake.times import shown
from dacore.course._grading.marks import history
from dacore.course._grading.marks.classlist import ClassList
from dacore.course._grading.marks.filing import Filed, Filing, take_time
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.record import Record
from dacore.course._grading.marks.results import Result
from dacore.course._grading.plan import Plan
from dacore.course._grading.reports.publish import Reports
from dacore.course._shared.tools import command_line

_WIDTH = 100
_MOST_ABSENT = 20  # who are named


def say(text: str, start: str = "") -> None:
    """Names come from students, so nothing in them may steer the terminal."""
    line = "".join(filter(str.isprintable, " ".join(text.split())))
    wrapper = textwrap.TextWrapper(_WIDTH, start, " " * len(start), break_on_hyphens=False)
    wrapper.break_long_words = False
    print(wrapper.fill(line), flush=True)


def print_plan(plan: Plan) -> None:
    if plan.options.source:
        say(f"Found {len(plan.download.submissions)} submission(s) in {plan.options.source}")
    for notice in plan.notices:
        say(notice)


def print_dry_run(plan: Plan, folder: Folder) -> None:
    lab = plan.lab.name
    filing = Filing(folder, plan.lab, plan.labs)
    records = {record.student: record for record in folder.records(lab)}
    news = {}
    for submission in plan.download.submissions:
        filed = filing.file(submission, plan.download.name)
        records[filed.record.student], news[filed.record.student] = filed.record, _news(filed)
    class_list = ClassList(plan.settings, lab, list(records.values()))
    print()
    for student, text in news.items():
        record = records[student]
        take_time(record, class_list.roster_time(record))
        say(f"{student}: {text}{_found_in_roster(record, class_list)}", "  - ")
        for doubt in [*class_list.doubts(record), *history.doubts(record)]:
            say(f"REVIEW: {doubt}", "    ")
    if missing := class_list.missing():
        say(f"Nothing from {listed([person.title for person in missing], len(missing))}.")
    print("\nThis was a dry run: nothing was run, and nothing was written.")


def print_reports(reports: Reports, root: Path, lab: str, count: int) -> None:
    results, upload = reports.results, reports.upload
    totals = Counter(result.status for result in results)
    missing = f", {totals['missing']} missing" if totals["missing"] else ""
    print(
        f"\n{totals['graded']} graded, {totals['not graded']} not graded{missing}; "
        f"{count} run this time."
    )
    for result in results:
        reason = "" if result.is_missing else result.reason
        for note in filter(None, [reason, *result.reviews]):
            say(f"{result.record.student}: {note}", "  - ")
    if absent := [result.record.student for result in results if result.is_missing]:
        say(f"Nothing from {listed(absent, _MOST_ABSENT)}.", "  - ")
    if example := next(filter(_needs_a_choice, results), None):
        name = example.record.student
        say(
            f"To accept the version that counts, add --use {_quoted(name)}. To choose another from "
            f"history.csv, add its number: --use {_quoted(name + '=1')}."
        )
    if count and (moved := sum(bool(result.record.earlier_score) for result in results)):
        say(f"{moved} mark(s) have moved with a change to the lab or the limits: see the notes.")
    lateness = [result.lateness for result in results if result.lateness and not result.reason]
    if late := sum(bool(one.days) for one in lateness):
        say(f"{late} submission(s) came late.")
    if untimed := sum(one.days is None for one in lateness):
        say(f"{untimed} submission(s) have no time, so no late penalty was applied to them.")

    print(f"Marks:    {reports.table}\nSummary:  {reports.summary}")
    print(f"Feedback: {root / 'feedback' / lab}")
    if upload:
        print(f"Upload:   {upload.path}")
        say(" ".join(upload.sentences), " " * len("Upload:   "))
    if waiting := sum(not r.reason and r.total(manual=True) is None for r in results):
        print(f"\n{waiting} notebook(s) have written answers to mark. Run")
        print(f"  {command_line('mark', str(root))}")


def _quoted(text: str) -> str:
    """As one argument, for this system's shell."""
    return subprocess.list2cmdline([text]) if sys.platform == "win32" else shlex.quote(text)


def _news(filed: Filed) -> str:
    counting = history.counting(filed.record)
    parts = []
    for version in dict.fromkeys(one.number for one in [*filed.added, *filed.seen]):
        one = filed.record.version(version)
        time = history.attempt_of(filed.record, one).time
        facts = ["new" if one in filed.added else "seen before", shown(time) if time else ""]
        if len(filed.record.versions) > 1:
            facts += [f"version {version}", "counts" if one is counting else "does not count"]
        parts.append(f"{one.name} ({', '.join(filter(None, facts))}). {one.fault}".strip())
    return " ".join(parts) or "no files."


def _found_in_roster(record: Record, class_list: ClassList) -> str:
    people = class_list.people(record)
    names = [f"{one.name} <{one.email or one.id}>" if one.ids else one.name for one in people]
    return f" In the roster: {listed(names)}." if people else ""


def _needs_a_choice(result: Result) -> bool:
    record = result.record
    is_doubted = record.tampered or record.doubts or any(history.doubts(record))
    return bool(is_doubted and result.reviews)
