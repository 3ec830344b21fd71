"""How each course platform names what it hands over: whose a file is, and from which attempt."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from dacore.course._grading.intake.files import Entry
from dacore.course._grading.intake.names import own_words, stem
from dacore.course._grading.intake.times import read_time
from dacore.course._labs.notebooks.reading import Unreadable

_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_(?P<ending>file_$)?")
_BLACKBOARD = re.compile(r"(?P<head>.+_.+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?P<rest>[_.].*|$)")
_BRIGHTSPACE = re.compile(
    r"(?P<first>\d+)-(?P<second>\d+) - (?P<name>.+?) ?- (?P<time>[^-]*\d.*?)(?: - .*)?$"
)
_GRADESCOPE = re.compile(r"submission_(?P<number>\d+)$")
_CANVAS = re.compile(
    r"(?P<name>.*?)_(?P<late>(?i:late)_)?(?P<id>\d+)_(?:(?P<file>\d+)_|(?:text|link)\.html)"
)
_ANONYMOUS = re.compile(
    r"(?P<late>(?i:late)_)?(?P<name>anon)_(?P<id>[A-Za-z0-9]+)_(?:(?P<file>\d+)_|(?:text|link)\.html)"
)
_DATE = re.compile(r"20\d\d(_?[01]\d_?[0-3]\d(?!\d)|_[01]?\d_)|[0-3]?\d_[0-3]?\d_20\d\d(?!\d)")
_SEVERAL = "these files have one Canvas id, but may be from different people."
_METADATA = "submission_metadata.yml"


@dataclass(frozen=True)
class Identity:
    """Whose work it is. Two files are one student's when they share one of their ``keys``.

    With no platform, there is only the name of a folder or a file. ``members`` has the e-mail
    address, the number and the name of each submitter, where a platform lists them.
    """

    name: str
    keys: list[str]
    platform: str = ""
    id: str = ""
    members: list[list[str]] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The number tells namesakes apart."""
        if self.id and self.name not in ("", self.id):
            return f"{self.name} ({self.id})"
        return self.name or self.id


@dataclass(frozen=True)
class Origin:
    """``order`` rises from one attempt to the next. ``label`` starts the name of its feedback.

    ``prefix`` is what the platform put in front of the file's own name.
    """

    identity: Identity
    time: str = ""
    order: int | None = None
    is_late: bool = False
    label: str = ""
    prefix: str = ""
    doubt: str = ""


def known_as(platform: str, id: str, name: str) -> Identity:
    return Identity(name, [f"{platform}:{id}"], platform, id)


def named(name: str) -> Identity:
    return Identity(name, [f"name:{name}"])


def is_a_platforms(part: str) -> bool:
    """Is this a name that only a platform would write? Canvas's are not: they are too plain."""
    return any(form.match(part) for form in (_MOODLE, _BLACKBOARD, _BRIGHTSPACE, _GRADESCOPE))


def is_like_canvas(part: str) -> bool:
    return bool(_ANONYMOUS.match(part) or _CANVAS.match(part))


def platform_origins(entries: Sequence[Entry]) -> dict[Entry, Origin]:
    """The files that a platform named, however deep in folders of the teacher's they lie."""
    found: dict[Entry, Origin] = {}
    for reader in (_moodle, _blackboard, _brightspace, _gradescope, _classroom):
        found |= dict(reader([entry for entry in entries if entry not in found]))
    return found


def canvas_origins(entries: Sequence[Entry], labs: Sequence[str]) -> dict[Entry, Origin]:
    """Canvas's names, unless the numbers in them cannot be those of students and of files."""
    matches = {
        entry: match
        for entry in entries
        if (match := _ANONYMOUS.match(entry.parts[0]) or _CANVAS.match(entry.parts[0]))
        and (not match["name"] or own_words(match["name"], labs))
    }
    by_id = defaultdict(list)
    for match in matches.values():
        by_id[match["id"]].append(match)
    are_dates = all(_DATE.match(match.string, match.start("id")) for match in matches.values())
    if are_dates or 2 * sum(map(_is_not_one_upload, by_id.values())) >= len(by_id):
        return {}
    return {
        entry: Origin(
            known_as("canvas", match["id"], match["name"]),
            order=int(match["file"]) if match["file"] else None,
            is_late=bool(match["late"]),
            label=match[0] if match["file"] else "",
            prefix=match[0] if match["file"] else "",
            doubt=_SEVERAL if _is_not_one_upload(by_id[match["id"]]) else "",
        )
        for entry, match in matches.items()
    }


def _is_not_one_upload(matches: Sequence[re.Match[str]]) -> bool:
    """In one of Canvas's downloads, a student has one name and each file its own number."""
    numbered = [match for match in matches if match["file"]]
    numbers, files = {match["file"] for match in numbered}, {stem(m.string) for m in numbered}
    return len({match["name"] for match in matches}) > 1 or len(numbers) < len(files)


def _matches(entries: Sequence[Entry], form: re.Pattern[str]) -> dict[Entry, re.Match[str]]:
    firsts = {entry: next(filter(None, map(form.match, entry.parts)), None) for entry in entries}
    return {entry: match for entry, match in firsts.items() if match}


def _moodle(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Origin]]:
    for entry, match in _matches(entries, _MOODLE).items():
        # Moodle before 4.1 ends the folder's name in `_`, and wants feedback named the same way.
        label = f"{match['name']}_{match['id']}_assignsubmission_{match['ending'] or 'file'}/"
        identity, prefix = known_as("moodle", match["id"], match["name"]), label.rstrip("_/") + "_"
        yield entry, Origin(identity, label=label, prefix=prefix)


def _blackboard(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Origin]]:
    """A title and a user name can both hold `_`, so the receipts say where one ends."""
    matches = _matches(entries, _BLACKBOARD)
    receipts = {
        match["head"]: receipt
        for entry, match in matches.items()
        if match["rest"] == ".txt"
        and (receipt := re.search(r"(?m)^[^:\n]+: *(.*?) \(([^()\n]+)\)\s*$", _text(entry)))
        and match["head"].endswith(f"_{receipt[2]}")
    }
    titles = {head.removesuffix(receipt[2]) for head, receipt in receipts.items()}
    for entry, match in matches.items():
        head = match["head"]
        title = next(filter(head.startswith, titles), head[: head.rindex("_") + 1])
        user = receipts[head][2] if head in receipts else head.removeprefix(title)
        keys = [f"blackboard file:{head}"]
        if title in titles or head.count("_") == 1:
            keys.insert(0, f"blackboard:{user}")
        name = receipts[head][1] if head in receipts else ""
        identity, prefix = (
            Identity(name, keys, "blackboard", user),
            f"{match.string[: match.end('time')]}_",
        )
        yield entry, Origin(identity, time=iso(match["time"]), prefix=prefix)


def _brightspace(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Origin]]:
    """One number is the student's and the other the assignment's, which all the files share."""
    matches = _matches(entries, _BRIGHTSPACE)
    firsts = {match["first"] for match in matches.values()}
    names = {match["name"] for match in matches.values()}
    seconds = {match["second"] for match in matches.values()}
    own = "second" if len(firsts) == 1 and min(len(names), len(seconds)) > 1 else "first"
    for entry, match in matches.items():
        identity = known_as("brightspace", match[own], match["name"])
        both = f"brightspace:{match['first']}-{match['second']}"
        identity = replace(identity, keys=[both, *identity.keys])
        prefix = f"{match.string[: match.end('time')]} - "
        yield entry, Origin(identity, time=iso(match["time"]), prefix=prefix)


def _gradescope(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Origin]]:
    """Each attempt has a new number, so a student is known by the metadata alone."""
    details: dict[str, Any] = {}
    for entry in entries:
        if entry.parts[-1] == _METADATA and not any(map(_GRADESCOPE.match, entry.parts)):
            details |= _yaml(entry)
    firsts: dict[str, str] = {}  # for each key, the first folder that has it
    for entry, match in _matches(entries, _GRADESCOPE).items():
        try:
            submission = details[match.string]
            fields = (":email", ":sid", ":name")
            members = sorted(
                [str(one.get(f, "")) for f in fields] for one in submission[":submitters"]
            )
            time = iso(str(submission.get(":created_at", "")))
        except (KeyError, TypeError, AttributeError):
            members, time = [], ""
        identity, doubt = named(match.string), f"{_METADATA} does not say whose this is."
        if members:
            ids = " & ".join(email or number or name for email, number, name in members)
            name = " & ".join(name for _, _, name in members)
            doubt = ""
            if firsts.setdefault(ids, match.string) != match.string and ids == name:
                ids, doubt = match.string, f"{_METADATA} has this name twice, and no address."
            identity = Identity(name, [f"gradescope:{ids}"], "gradescope", members=members)
        yield entry, Origin(identity, time=time, order=int(match["number"]), doubt=doubt)


def _classroom(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Origin]]:
    for entry in entries:
        for folder, repository in zip(entry.parts, entry.parts[1:], strict=False):
            slug = folder.removesuffix("submissions")
            is_folder = repository != entry.parts[-1] or not entry.open
            if folder.endswith("-submissions") and repository.startswith(slug) and is_folder:
                user = repository.removeprefix(slug)
                yield entry, Origin(known_as("github", user, ""))
                break


def exchange_time(entries: Sequence[Entry], lab: str) -> str:
    """What nbgrader's exchange wrote in `STUDENT/LAB/timestamp.txt`."""
    stamps = [entry for entry in entries if entry.parts[1:] == (lab, "timestamp.txt")]
    return iso(_text(stamps[0])) if stamps else ""


def iso(text: str) -> str:
    time = read_time(text)
    return time.isoformat() if time else ""


def _text(entry: Entry) -> str:
    try:
        return entry.read().decode("utf-8-sig", "replace")
    except Unreadable:
        return ""


def _yaml(entry: Entry) -> dict[str, Any]:
    try:
        content = yaml.load(_text(entry), yaml.BaseLoader)  # which makes nothing but text
    except yaml.YAMLError:
        return {}
    return content if isinstance(content, dict) else {}
