"""Sort the files of SUBMISSIONS by student, and each student's by attempt."""

import hashlib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from dacore.course._grading.intake.files import Entry
from dacore.course._grading.intake.layout import Layout, read_layout
from dacore.course._grading.intake.names import alphabetical, listed, own_words, stem
from dacore.course._grading.intake.pattern import Pattern
from dacore.course._grading.intake.platforms import (
    Identity,
    Origin,
    canvas_origins,
    exchange_time,
    named,
    platform_origins,
)
from dacore.course._labs.notebooks.reading import Unreadable
from dacore.course._shared.tools import CourseError

_WHOSE = "To say whose it is, grade that file again with --student NAME."


@dataclass(frozen=True)
class Delivery:
    """One attempt. ``files`` are its ``entries``, under the names that the student gave them."""

    origin: Origin
    entries: list[Entry]
    files: list[Entry]


@dataclass
class Submission:
    """``former`` holds the keys that these files have when no platform or pattern is read.

    ``doubt`` says why it is unclear whose work this is. ``is_guess`` is set when the name is only
    that of a folder which the next student's work may come in too. ``is_alone`` is set for a plain
    name with no classmates beside it to show that it is a person's. A ``fingerprint`` is the key
    of these very files. ``strays`` are what they would be without `--student`.
    """

    identity: Identity
    deliveries: list[Delivery]
    former: list[str] = field(default_factory=list)
    doubt: str = ""
    is_guess: bool = False
    is_alone: bool = False
    fingerprint: str = ""
    strays: list["Submission"] = field(default_factory=list)

    @property
    def entries(self) -> list[Entry]:
        return [entry for delivery in self.deliveries for entry in delivery.entries]


@dataclass(frozen=True)
class Download:
    """``notices`` tell the instructor what was guessed or left out."""

    name: str
    submissions: list[Submission]
    notices: list[str]
    fits_pattern: bool = False


def find_submissions(
    source: Path, labs: Sequence[str], *, pattern: Pattern | None = None, encoding: str = ""
) -> Download:
    """``labs`` are the course's, starting with the one to be graded."""
    layout = read_layout(source, labs, encoding)
    notices = list(layout.notices)
    fitting = _fitting(layout, pattern)
    origins = _origins(layout, labs, fitting)
    rest = [entry for entry in layout.entries if entry not in origins]
    if origins:  # what lies around a platform's files is the teacher's, unless it could be work
        work = {layout.top(entry) for entry in rest if entry.could_be_work}
        if left := [layout.inner(e).name for e in rest if e.open and layout.top(e) not in work]:
            notices.append(f"Left out, as nobody's work: {listed(left)}.")
        rest = [entry for entry in rest if layout.top(entry) in work and entry.open]

    submissions = _by_id(origins, layout)
    by_name = _by_name(rest, layout, labs)
    if fitting:
        for submission in by_name:
            submission.doubt = f"`{submission.entries[0].name}` does not fit the pattern. {_WHOSE}"
    with_work = [one for one in by_name if any(entry.could_be_work for entry in one.entries)]
    if len(with_work) == 1:
        with_work[0].is_alone = not with_work[0].deliveries[0].origin.time  # as the exchange has
    submissions = _joined([*submissions, *by_name])
    if not submissions:
        raise CourseError(f"{source} holds no submissions")
    _refuse_a_class_in_one(submissions, labs)
    submissions.sort(key=lambda submission: alphabetical(submission.identity.title))
    return Download(source.resolve().name, submissions, notices, fits_pattern=bool(fitting))


def one_students(source: Path, labs: Sequence[str], identity: Identity, encoding: str) -> Download:
    """`--student`: everything in ``source`` is the work of this one student."""
    layout = read_layout(source, labs, encoding)
    found = _by_id(_origins(layout, labs, {}), layout) or _by_name(layout.entries, layout, labs)
    if len(found) > 1 and all(submission.identity.platform for submission in found):
        raise CourseError(f"{source} holds {len(found)} students' work, and --student names one")
    delivery = delivered(Origin(identity), {layout.inner(e): "" for e in layout.entries if e.open})
    deliveries = found[0].deliveries if len(found) == 1 else [delivery]
    submission = Submission(identity, deliveries, strays=found)
    return Download(source.resolve().name, [submission], layout.notices)


def delivered(origin: Origin, prefixes: Mapping[Entry, str]) -> Delivery:
    """A file's own name is without the student's folder, and without the platform's prefix."""
    files = []
    for entry, prefix in prefixes.items():
        *folders, name = entry.parts
        files.append(replace(entry, parts=(*folders[1:], name.removeprefix(prefix) or name)))
    return Delivery(origin, list(prefixes), files)


def unnamed_key(name: str, content: bytes) -> str:
    """Work with no name on it is known by what it holds, so that it replaces nobody's."""
    return f"unnamed:{name}:{hashlib.sha256(content).hexdigest()}"


def _fitting(layout: Layout, pattern: Pattern | None) -> dict[Entry, Origin]:
    if pattern is None:
        return {}
    found = {e: pattern.origin(e.parts, layout.depth) for e in layout.entries if e.open}
    return {entry: origin for entry, origin in found.items() if origin}


def _origins(
    layout: Layout, labs: Sequence[str], fitting: dict[Entry, Origin]
) -> dict[Entry, Origin]:
    origins = fitting | platform_origins([e for e in layout.entries if e not in fitting])
    inner = {layout.inner(entry): entry for entry in layout.entries if entry not in origins}
    return origins | {inner[e]: origin for e, origin in canvas_origins(list(inner), labs).items()}


def _by_id(origins: dict[Entry, Origin], layout: Layout) -> list[Submission]:
    attempts: dict[str, dict[object, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry, origin in origins.items():
        # Canvas numbers the files, and a download holds only each student's last attempt.
        attempt = origin.time or (None if origin.identity.platform == "canvas" else origin.order)
        attempts[origin.identity.keys[0]][attempt].append(entry)
    submissions = []
    for groups in attempts.values():
        deliveries, former = [], []
        for entries in groups.values():
            last = max(entries, key=lambda entry: (origins[entry].order or 0, entry.modified))
            deliveries.append(
                delivered(origins[last], {layout.inner(e): origins[e].prefix for e in entries})
            )
        deliveries.sort(key=lambda delivery: (delivery.origin.time, delivery.origin.order or 0))
        for delivery in reversed(deliveries):
            files = sorted(delivery.entries, key=lambda entry: not entry.could_be_work)
            former += [key for entry in files for key in _name_keys(_top_name(entry), layout)]
        origin, former = deliveries[-1].origin, list(dict.fromkeys(former))
        submissions.append(Submission(origin.identity, deliveries, former, origin.doubt))
    return submissions


def _by_name(entries: Sequence[Entry], layout: Layout, labs: Sequence[str]) -> list[Submission]:
    groups = defaultdict(list)
    for entry in map(layout.inner, entries):
        groups[_top_name(entry)].append(entry)
    submissions = []
    for name, files in groups.items():
        # nbgrader's exchange keeps all of a student's labs side by side.
        stamped = {entry.parts[1] for entry in files if entry.parts[2:] == ("timestamp.txt",)}
        if stamped and stamped <= set(labs[1:]):
            continue
        identity, doubt, former = named(name), "", _name_keys(name, layout)[1:]
        original = re.sub(r" ?\(\d\)$", "", name)
        fingerprint = unnamed_key(name, _content(files))
        # Someone made a folder called `late` on purpose, but may use it again for another student.
        is_vague = not own_words(name, labs)
        is_folder = len(files[-1].parts) > 1 and not name.casefold().startswith("lab")
        if is_vague and not is_folder:
            identity, former = Identity(name, [fingerprint]), []
            doubt = f"`{files[-1].name}` has nobody's name on it. {_WHOSE}"
        elif original != name and original in groups:
            doubt = f"this may be a second version from {original}, or a namesake's. {_WHOSE}"
        origin = Origin(identity, time=exchange_time(files, labs[0]))
        deliveries = [delivered(origin, dict.fromkeys(files, ""))]
        is_guess = layout.is_guess or (is_vague and is_folder)
        submissions.append(
            Submission(
                identity, deliveries, former, doubt, is_guess=is_guess, fingerprint=fingerprint
            )
        )
    return submissions


def _joined(submissions: Sequence[Submission]) -> list[Submission]:
    """One submission for each key, though a pattern and a plain name may both lead to it."""
    found: dict[str, Submission] = {}
    for submission in submissions:
        first = found.setdefault(submission.identity.keys[0], submission)
        if first is not submission:
            first.deliveries += submission.deliveries
    shared = Counter(key for submission in found.values() for key in submission.former)
    return [replace(s, former=[k for k in s.former if shared[k] == 1]) for s in found.values()]


def _refuse_a_class_in_one(submissions: Sequence[Submission], labs: Sequence[str]) -> None:
    """`stats_101_1_a.ipynb` and `stats_101_2_b.ipynb` read as one Canvas student's two files."""
    if len(submissions) == 1 and submissions[0].identity.platform == "canvas":
        (delivery,) = submissions[0].deliveries
        names = [entry.name for entry in delivery.entries if entry.could_be_work]
        endings = {
            own_words(stem(file.name), labs) for file in delivery.files if file.could_be_work
        }
        if sum(any(not word.isdecimal() for word in ending) for ending in endings) > 1:
            raise CourseError(
                f"cannot tell whether {listed(names)} are from one student on Canvas or from "
                "several. For several, say how to read the names, as in --pattern '*_*_*_{name}'. "
                "For one, add --student NAME"
            )


def _top_name(entry: Entry) -> str:
    top = unicodedata.normalize("NFC", entry.parts[0])
    return stem(top) if entry.open and len(entry.parts) == 1 else top


def _name_keys(name: str, layout: Layout) -> list[str]:
    """The name's key; then the keys that it has if its zip is read in another code page."""
    names = [name]
    if layout.encoding:
        content = name.encode(layout.encoding, "replace")
        names += [content.decode(other, "replace") for other in ("cp437", "cp850", "cp932")]
    return [named(one).keys[0] for one in dict.fromkeys(names)]


def _content(files: Sequence[Entry]) -> bytes:
    work = [entry for entry in files if entry.could_be_work] or files
    try:
        return work[0].read()
    except Unreadable:
        return b""
