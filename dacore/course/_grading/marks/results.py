"""Each student's result, from the record, the gradebook, the roster and the rules for late work."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dacore.course._grading.intake.names import alphabetical, listed
from dacore.course._grading.intake.times import shown
from dacore.course._grading.marks import history
from dacore.course._grading.marks.classlist import ClassList
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.gradebook import Mark, read_marks
from dacore.course._grading.marks.record import Record
from dacore.course._grading.roster.late import Lateness
from dacore.course._grading.roster.people import Person
from dacore.course._labs.lab import Exercise

_UNMARKED = Mark(None)


@dataclass(frozen=True)
class Result:
    """``exercises`` are those that the student's edition has, at the points that were used.

    ``people`` are the student's rows in the roster: more than one for a team. ``doubts`` are about
    who the student is or when the work came. A row ``is_set_aside`` if another is the same
    student's and was chosen.
    """

    record: Record
    exercises: Sequence[Exercise]
    marks: dict[str, Mark] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    people: Sequence[Person] = ()
    lateness: Lateness | None = None
    doubts: Sequence[str] = ()
    is_missing: bool = False
    is_set_aside: bool = False

    @property
    def status(self) -> str:
        return "missing" if self.is_missing else "not graded" if self.reason else "graded"

    @property
    def reason(self) -> str:
        """Why there is no mark, or nothing if there is one."""
        tests = [self.marks.get(e.id, _UNMARKED) for e in self.exercises if not e.is_manual]
        if not self.record.reason and any(mark.score is None for mark in tests):
            return "The gradebook lacks its marks. Grade this lab again."
        return self.record.reason

    @property
    def known_ids(self) -> list[str]:
        return [text for person in self.people for text in person.ids]

    def score(self, exercise: Exercise) -> float | None:
        return None if self.reason else self.marks.get(exercise.id, _UNMARKED).score

    def total(self, *, manual: bool) -> float | None:
        """None until every part has its mark: a partial sum would pass for a low one."""
        scores = [self.score(e) for e in self.exercises if e.is_manual == manual]
        return None if self.reason or None in scores else sum(filter(None, scores))

    def maximum(self, *, manual: bool) -> float:
        return sum(e.points for e in self.exercises if e.is_manual == manual)

    def out_of(self, *, auto_only: bool = False) -> float:
        return sum(e.points for e in self.exercises if not (auto_only and e.is_manual))

    def earned(self, *, auto_only: bool = False) -> float | None:
        """The whole mark, before any penalty."""
        auto, manual = self.total(manual=False), 0 if auto_only else self.total(manual=True)
        return None if auto is None or manual is None else auto + manual

    def final(self, *, auto_only: bool = False) -> float | None:
        """The whole mark, after any penalty for lateness."""
        earned, percent = self.earned(auto_only=auto_only), 0.0
        if self.lateness:
            percent = self.lateness.percent
        cost = percent / 100 * self.out_of(auto_only=auto_only)
        return None if earned is None else max(0.0, earned - cost)

    @property
    def penalty(self) -> float:
        """The points that lateness costs, if the student has that many to lose."""
        return self.lateness.percent / 100 * self.out_of() if self.lateness else 0.0

    def obstacle(self, *, auto_only: bool = False) -> str:
        """What keeps the mark from being final, if anything does."""
        if self.reason:
            return self.status
        if self.is_set_aside:
            return "set aside"
        if self._reviews(auto_only=auto_only):
            return "under review"
        return "waiting for written marks" if self.earned(auto_only=auto_only) is None else ""

    @property
    def reviews(self) -> list[str]:
        """What a person must decide before the mark is uploaded."""
        return self._reviews(auto_only=False)

    @property
    def student_notes(self) -> list[str]:
        record = self.record
        notes = [self.reason, self.lateness.note if self.lateness else ""]
        notes += history.file_notes(record)
        notes += [] if self.reason else [*record.run_notes, *record.repair_notes]
        return [note for note in notes if note]

    @property
    def notes(self) -> list[str]:
        return [*self.reviews, *self._marker_notes(), *self.student_notes]

    def _reviews(self, *, auto_only: bool) -> list[str]:
        found = [*self.doubts, *([] if self.is_set_aside else history.doubts(self.record))]
        decision = self.record.decision
        if not self.reason and not (decision and decision.was_counted):
            if self.record.tampered:
                found.append("the code changes the answer checker, so the marks may be false.")
            found += self.record.doubts
        for exercise in [] if self.reason else self.exercises:
            stale = self.marks.get(exercise.id, _UNMARKED).stale
            if stale is not None and not (auto_only and exercise.is_manual):
                found.append(
                    f"`{exercise.id}` has changed since it was given {stale:g} by hand. That mark "
                    "counts again once it is confirmed, with `dacore mark` or in Formgrader."
                )
        return [f"REVIEW: {text}" for text in found]

    def _marker_notes(self) -> Iterator[str]:
        if self.is_set_aside:
            yield "This row is set aside: you chose another for the same student."
        if self.reason:
            if self.marks:
                yield "The gradebook still holds the marks of an earlier run."
            return
        for exercise in self.exercises:
            mark = self.marks.get(exercise.id, _UNMARKED)
            before = self.record.rescaled.get(exercise.id)
            if before and before.score is not None and before.points != exercise.points:
                yield (
                    f"`{exercise.id}` was given {before.score:g} of {before.points:g} by hand, "
                    f"which was scaled when its points changed to {exercise.points:g}."
                )
            elif mark.by_hand and not exercise.is_manual:
                yield f"The mark of `{exercise.id}` was set by hand."
            if (mark.score or 0) > exercise.points:
                yield f"`{exercise.id}` has more than its {exercise.points:g} points."
        if self.record.earlier_score:
            score, maximum = self.record.earlier_score
            yield f"In an earlier run, the tests gave this same work {score:g} of {maximum:g}."
        yield from history.notes(self.record)
        was_marked = self.record.has_gaps or any(one.given for one in self.record.versions)
        if was_marked and any(mark.by_hand for mark in self.marks.values()):
            yield "Marks given by hand to unchanged answers were kept."


def read_results(folder: Folder, gradebook: Any, lab: str) -> list[Result]:
    """Everyone who handed in this lab, and everyone in its roster who did not."""
    exercises, records = folder.exercises(lab), list(folder.records(lab))
    class_list = ClassList(folder.settings(lab), lab, records)
    results = [
        _result(record, exercises, read_marks(gradebook, lab, record.student), class_list)
        for record in records
    ]
    results = _with_doubles_flagged(results)
    results += [_missing(person, exercises, class_list) for person in class_list.missing()]
    return sorted(results, key=lambda result: alphabetical(result.record.student))


def _result(
    record: Record,
    exercises: Sequence[Exercise],
    marks: tuple[dict[str, Mark], dict[str, str]],
    class_list: ClassList,
) -> Result:
    if record.points and not record.reason:
        exercises = [
            replace(e, points=record.points[e.id]) for e in exercises if e.id in record.points
        ]
    people, lateness = class_list.people(record), class_list.lateness(record)
    return Result(record, exercises, *marks, people, lateness, list(class_list.doubts(record)))


def _missing(person: Person, exercises: Sequence[Exercise], class_list: ClassList) -> Result:
    record = Record(person.title, class_list.identity(person), "Nothing was handed in.")
    doubts = []
    if person.time:
        doubts = [f"the roster shows work at {shown(person.time)}, which was in no download."]
    return Result(record, exercises, people=[person], doubts=doubts, is_missing=True)


def _with_doubles_flagged(results: list[Result]) -> list[Result]:
    """Two rows can be one student's, as when work came by e-mail too. The last choice decides."""
    rows = defaultdict(list)
    for place, result in enumerate(results):
        number = result.record.identity.id
        for owner in result.people or filter(None, [number]):
            rows[owner].append(place)
    for places in (places for places in rows.values() if len(places) > 1):
        records = {place: results[place].record for place in places}
        chosen = {p: r.decision.made for p, r in records.items() if r.decision}
        winner = max(chosen, key=chosen.__getitem__, default=None)
        for place in places:
            others = listed([r.student for p, r in records.items() if p != place])
            if winner is None:
                doubt = f"this student also has the row {others}. Choose one of them with --use."
                results[place] = replace(results[place], doubts=[*results[place].doubts, doubt])
            elif place != winner:
                results[place] = replace(results[place], doubts=[], is_set_aside=True)
    return results
