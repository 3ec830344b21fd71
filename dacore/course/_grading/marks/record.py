"""What is known of one student's work on one lab, other than the marks in the gradebook."""

from dataclasses import dataclass, field
from typing import Any

from dacore.course._grading.intake.platforms import Identity

INTERRUPTED = "The run was interrupted before this submission. Run it again."


@dataclass(frozen=True)
class Given:
    """A mark given by hand, out of ``points``. One that ``waits`` judged something else."""

    score: float | None
    extra: float | None
    comment: str | None
    points: float
    waits: bool = False


@dataclass
class Version:
    """One notebook or, with a ``fault``, what was handed in where one should have been.

    ``work`` to ``student_id`` are read again when the lab is no longer the one in ``read_with``.
    ``judged`` has, for each exercise, a digest of what a mark given by hand is a judgement of.
    """

    number: int
    name: str
    files: list[str]
    fault: str = ""
    words: list[str] = field(default_factory=list)

    read_with: str = ""
    work: str = ""
    answered: int = 0
    judged: dict[str, str] = field(default_factory=dict)
    student_id: str | None = None

    marked_with: str = ""
    stopped_at: list[float] | None = None
    reason: str = ""
    score: float | None = None
    maximum: float | None = None
    given: dict[str, Given] = field(default_factory=dict)


@dataclass
class Attempt:
    """One handing-in. ``versions`` start with the likeliest, and ``saved`` is its files' date.

    One that ``is_inherited`` comes from a folder of format 1, which kept no history. One that
    ``is_alone`` had only a plain name, and no other such name came with it.
    """

    versions: list[int]
    download: str = ""
    saved: float = 0
    time: str = ""
    order: int | None = None
    is_late: bool = False
    label: str = ""
    notes: list[str] = field(default_factory=list)
    doubt: str = ""
    is_inherited: bool = False
    is_alone: bool = False


@dataclass(frozen=True)
class Decision:
    """The instructor's choice of a version, and how much was known when it was ``made``.

    Doubts about the run of a version are settled only if it ``was_counted``, and so was seen.
    """

    version: int
    attempts: int
    roster_time: str
    made: str
    was_counted: bool


@dataclass(frozen=True)
class Pending:
    """A change to the gradebook. It is written down first, so that another run can complete it."""

    scores: dict[str, float]
    answered: list[str]
    given: dict[str, Given]


@dataclass
class Record:
    """docs/grading.md lists the fields. Those from ``counted`` on describe that version."""

    student: str
    identity: Identity
    reason: str = ""
    versions: list[Version] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    decision: Decision | None = None
    former_names: list[str] = field(default_factory=list)
    returned: int = 0
    has_gaps: bool = False

    counted: int = 0
    lab_version: str = ""
    edition: int | None = None
    student_id: str | None = None
    points: dict[str, float] = field(default_factory=dict)
    repair_notes: list[str] = field(default_factory=list)
    run_notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    tampered: bool = False
    answers: dict[str, str] = field(default_factory=dict)
    messages: dict[str, str] = field(default_factory=dict)
    rescaled: dict[str, Given] = field(default_factory=dict)
    earlier_score: list[float] | None = None
    pending: Pending | None = None

    def version(self, number: int) -> Version:
        return self.versions[number - 1]


def record_from(fields: dict[str, Any]) -> Record:
    record = Record(**fields)
    record.identity = Identity(**fields["identity"])
    record.versions = [
        Version(**one | {"given": _given(one["given"])}) for one in fields["versions"]
    ]
    record.attempts = [Attempt(**one) for one in fields["attempts"]]
    record.rescaled = _given(fields["rescaled"])
    if fields["decision"]:
        record.decision = Decision(**fields["decision"])
    if pending := fields["pending"]:
        record.pending = Pending(**pending | {"given": _given(pending["given"])})
    return record


def _given(marks: dict[str, Any]) -> dict[str, Given]:
    return {name: Given(**fields) for name, fields in marks.items()}
