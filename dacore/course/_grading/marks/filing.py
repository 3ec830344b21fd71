"""Add a download to the records: find each student's row, and keep what it has not seen."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from dacore.course._grading.intake.choice import Candidate, Choice, choose, work_digest
from dacore.course._grading.intake.names import are_alike, own_words, row_name, stem
from dacore.course._grading.intake.platforms import Identity, Origin, named
from dacore.course._grading.intake.students import Delivery, Submission, delivered
from dacore.course._grading.marks import history
from dacore.course._grading.marks.by_hand import judged
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.record import Attempt, Record, Version
from dacore.course._grading.marks.upgrade import kept_name
from dacore.course._labs.lab import Lab, digest
from dacore.course._labs.notebooks.marked import Rebuilt
from dacore.course._labs.notebooks.reading import Unreadable, read_cells

_GUESSED = (
    "this came under the same name as earlier work, and nothing else says whose it is. If it is "
    "someone else's, grade it again with --student NAME, and give this row its own version back "
    "with --use."
)


@dataclass
class Filed:
    """A record brought up to date, and the new ``files`` that its history needs."""

    record: Record
    files: dict[str, bytes] = field(default_factory=dict)
    added: list[Version] = field(default_factory=list)
    seen: list[Version] = field(default_factory=list)


class Filing:
    """It writes nothing, so that a dry run can use it too."""

    def __init__(self, folder: Folder, lab: Lab, labs: Sequence[str]) -> None:
        self.folder, self.lab, self.labs = folder, lab, labs
        self._identities: dict[str, Identity] = {}
        self._rows: dict[str, str] = {}  # by key
        self._taken: set[str] = set()
        self._claimed: set[str] = set()
        for record in folder.records(lab.name):
            self._index(record)

    def row_of(self, submission: Submission) -> str | None:
        """By the platform's id. Failing that, a row that was made when only a name was read."""
        identity = submission.identity
        if rows := self.rows_with([submission.fingerprint, *identity.keys]):
            return rows[0]
        if not identity.platform and self._identities.get(identity.name, identity).id:
            return identity.name  # a file that the instructor named after the row
        # Format 1 knew a row only by its name, even one that was altered to serve as a file's.
        altered = row_name(identity.title, taken=[identity.title.casefold()])
        keys = [*named(altered).keys, *submission.former]
        if identity.platform in ("moodle", "canvas"):
            keys = [*named(identity.title).keys, f"number:{identity.id}", *keys]
        free = (row for row in self.rows_with(keys) if row not in self._claimed)
        return next((row for row in free if not self._identities[row].platform), None)

    def rows_with(self, keys: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(self._rows[key] for key in keys if key in self._rows))

    def file(self, submission: Submission, download: str) -> Filed:
        choices = [choose(delivery.files, self.lab) for delivery in submission.deliveries]
        row = self.row_of(submission)
        record = self.load(row) if row else None
        if record and _is_not_canvas(record, submission, choices):
            identity = named(stem(submission.entries[0].parts[0]))
            deliveries = [delivered(Origin(identity), dict.fromkeys(submission.entries, ""))]
            return self.file(Submission(identity, deliveries), download)
        identity = submission.identity
        if record is None:
            record = Record(row_name(identity.title, self._taken, identity.keys[0]), identity)
        filed, known = Filed(record), len(record.attempts)
        for delivery, choice in zip(submission.deliveries, choices, strict=True):
            doubt = submission.doubt or choice.doubt
            if not doubt and known and _may_be_a_namesakes(record, submission):
                doubt = _GUESSED
            attempt = _attempt(delivery, choice, download, doubt)
            self._add(filed, choice, replace(attempt, is_alone=submission.is_alone))
        _rename(record, identity, is_current=len(record.attempts) > known)
        self._index(record)
        self._claimed.add(record.student)
        return filed

    def load(self, row: str) -> Record | None:
        """The record, with its versions read as the lab of today reads them."""
        record = self.folder.load(self.lab.name, row)
        if record is None:
            return None
        for version in record.versions:
            if not version.fault and version.read_with != self.lab.version:
                try:
                    cells = read_cells(self.folder.content(self.lab.name, record, version))
                except (FileNotFoundError, Unreadable):
                    continue  # running it will report that
                self._describe(version, self.lab.rebuild(cells))
        return record

    def _index(self, record: Record) -> None:
        self._identities[record.student] = record.identity
        self._taken.add(record.student.casefold())
        for key in record.identity.keys:
            self._rows.setdefault(key, record.student)

    def _describe(self, version: Version, rebuilt: Rebuilt) -> None:
        version.read_with, version.work = self.lab.version, work_digest(rebuilt)
        version.answered, version.student_id = len(rebuilt.answered), rebuilt.student_id
        version.judged = judged(rebuilt, self.lab.exercises)

    def _add(self, filed: Filed, choice: Choice, new: Attempt) -> None:
        record, before = filed.record, len(filed.record.versions)
        if record.attempts and not (choice.notebooks or choice.files):
            return
        versions = list(self._versions(filed, choice))
        # Of two equally complete notebooks, one that was not there last time is the later.
        versions.sort(key=lambda one: (one.answered, one.number > before), reverse=True)
        new.versions = [version.number for version in versions]
        first = record.attempts[0] if record.attempts else new
        if first.is_inherited and not first.download and 1 in new.versions:
            # Format 1 kept one notebook of this attempt. That one goes on counting.
            new.versions.sort(key=lambda number: number != 1)
            record.attempts[0] = replace(new, is_inherited=True, time=new.time or first.time)
        elif len(record.versions) == before and (old := _same_attempt(record, new)):
            _note_return(record, old, new)
            old.label, old.time = new.label or old.label, new.time or old.time
            if new.order is not None:  # Canvas changes its mind when the due date is moved
                old.order, old.is_late = new.order, new.is_late
        else:
            record.attempts.append(new)

    def _versions(self, filed: Filed, choice: Choice) -> Iterator[Version]:
        record = filed.record
        groups = [[notebook] for notebook in choice.notebooks] or [choice.files]
        for files in groups:
            work = files[0].work if choice.notebooks else digest(sorted(f.work for f in files))
            if known := next((one for one in record.versions if one.work == work), None):
                filed.seen.append(known)
                self._restore(filed, known, files)
                yield known
                continue
            number = len(record.versions) + 1
            kept = {_kept_name(number, one): one.content for one in files}
            name = files[0].entry.name if files else "nothing"
            version = Version(number, name, list(kept), fault=choice.reason, work=work)
            version.words = sorted(own_words(stem(name), self.labs))
            if files and files[0].rebuilt:
                self._describe(version, files[0].rebuilt)
            record.versions.append(version)
            filed.files |= kept
            filed.added.append(version)
            yield version

    def _restore(self, filed: Filed, version: Version, files: Sequence[Candidate]) -> None:
        """Put back a notebook that someone has deleted from the history."""
        kept = self.folder.history_path(self.lab.name, filed.record.student)
        if not version.fault and not (kept / version.files[0]).exists():
            filed.files.setdefault(version.files[0], files[0].content)


def take_time(record: Record, time: str) -> None:
    """A roster gives the time of the last attempt only, so each attempt keeps the one it had."""
    if time and not any(attempt.time == time for attempt in record.attempts):
        attempts = history.in_order(record)
        # Work that came by e-mail is not what the platform timed.
        timed = [one for one in attempts if one.label or one.is_inherited] or attempts
        if timed and not timed[-1].time:
            timed[-1].time = time


def _attempt(delivery: Delivery, choice: Choice, download: str, doubt: str) -> Attempt:
    origin, files = delivery.origin, [*choice.notebooks, *choice.files]
    return Attempt(
        versions=[],
        download=download,
        saved=max((one.entry.modified for one in files), default=0),
        time=origin.time,
        order=origin.order,
        is_late=origin.is_late,
        label=origin.label,
        notes=choice.notes,
        doubt=doubt,
    )


def _may_be_a_namesakes(record: Record, submission: Submission) -> bool:
    """`tuesday` or `kalman.ipynb` could be anyone's: no list of words holds all such names."""
    was_alone = all(attempt.is_alone for attempt in record.attempts)
    return submission.is_guess or (submission.is_alone and was_alone)


def _same_attempt(record: Record, new: Attempt) -> Attempt | None:
    """Where known work was seen before, unless the platform shows it to be handed in again."""
    holding = [old for old in reversed(record.attempts) if new.versions[0] in old.versions]
    if new.order is not None:
        return next((old for old in holding if old.order in (None, new.order)), None)
    return next((old for old in holding if not new.time or old.time in ("", new.time)), None)


def _note_return(record: Record, old: Attempt, new: Attempt) -> None:
    last = history.in_order(record)[-1]
    if old is not last and 0 < last.saved < new.saved - history.CLOCK_SLACK:
        record.returned = new.versions[0]


def _rename(record: Record, identity: Identity, *, is_current: bool) -> None:
    """The row keeps its name, which the gradebook knows. An old download does not undo a change."""
    old = record.identity
    is_fuller = bool(identity.platform) and not old.platform
    if not identity.platform and (old.id or identity.keys[0] not in old.keys):
        return
    new = identity if is_current or is_fuller else old
    record.identity = replace(new, keys=list(dict.fromkeys([*new.keys, *old.keys, *identity.keys])))
    if old.id and identity.id:
        names = dict.fromkeys([*record.former_names, old.name, identity.name])
        record.former_names = [name for name in names if name and name != new.name]


def _is_not_canvas(record: Record, submission: Submission, choices: Sequence[Choice]) -> bool:
    """On Canvas, one file number never stands for other work from someone with another name."""
    if submission.identity.platform != "canvas":
        return False
    known = {version.work for version in record.versions}
    orders = {attempt.order for attempt in record.attempts} - {None}
    return (
        submission.deliveries[-1].origin.order in orders
        and not are_alike(record.identity.name, submission.identity.name)
        and any(notebook.work not in known for notebook in choices[-1].notebooks)
    )


def _kept_name(number: int, candidate: Candidate) -> str:
    ending = PurePosixPath(candidate.entry.name).suffix if not candidate.rebuilt else ".ipynb"
    is_plain = re.fullmatch(r"\.[A-Za-z0-9]{1,5}", ending)
    return kept_name(number, candidate.content, ending if is_plain else "")
