"""One lab's rows beside its roster and its rules for late work: who is who, and who was late."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from dacore.course._grading.intake.names import listed, spellings, words
from dacore.course._grading.intake.platforms import Identity, known_as, named
from dacore.course._grading.intake.times import shown
from dacore.course._grading.marks import history
from dacore.course._grading.marks.folder import Settings
from dacore.course._grading.marks.record import Record
from dacore.course._grading.roster.formats import read_roster
from dacore.course._grading.roster.late import Lateness, read_rules
from dacore.course._grading.roster.people import Match, Person, plain_id
from dacore.course._shared.tools import CourseError


class ClassList:
    def __init__(self, settings: Settings, lab: str, records: Sequence[Record]) -> None:
        self.roster = (
            read_roster(settings.roster, lab, settings.column) if settings.roster else None
        )
        self.rules = read_rules(settings.late, lab) if settings.late else None
        self.records, self.lab = records, lab
        self._matches = {record.student: self._match(record) for record in records}

    def people(self, record: Record) -> Sequence[Person]:
        return self._match_of(record).people

    def missing(self) -> list[Person]:
        found = {person for match in self._matches.values() for person in match.people}
        return [one for one in self.roster.people if one not in found] if self.roster else []

    def identity(self, one: Record | Person) -> Identity:
        """For someone with no row yet, one that will find them in the roster again."""
        if isinstance(one, Record):
            return one.identity
        if self.roster and self.roster.platform:
            return known_as(self.roster.platform, one.number, one.name)
        return known_as("pattern", one.ids[0], one.name) if one.ids else named(one.name)

    def roster_time(self, record: Record) -> str:
        return max((person.time for person in self.people(record)), default="")

    def called(self, text: str) -> list[Record | Person]:
        """The rows, and the people with none, that the instructor could mean."""
        keys = [("row", text.strip().casefold()), ("id", plain_id(text))]
        keys.append(("name", "".join(words(text))))
        return next((self._index[key] for key in keys if key in self._index), [])

    def the_one_called(self, text: str) -> Record | Person | None:
        found = self.called(text)
        if len(found) > 1:
            names = [one.student if isinstance(one, Record) else one.title for one in found]
            raise CourseError(f"{text} could be {listed(names)}. Give one of those, in full")
        return found[0] if found else None

    def lateness(self, record: Record) -> Lateness | None:
        version = history.counting(record)
        if self.rules is None or version is None:
            return None
        time = history.attempt_of(record, version).time
        return self.rules.lateness(self._named_in_rules.get(record.student, []), time)

    def unknown_in_rules(self) -> list[str]:
        """The names in the settings for late work that fit nobody. One that fits two is refused."""
        names = [*self.rules.extensions, *self.rules.handed_in] if self.rules else []
        return [name for name in names if self.the_one_called(name) is None]

    def doubts(self, record: Record) -> Iterator[str]:
        """Each one follows `REVIEW: `."""
        if doubt := self._match_of(record).doubt:
            yield f"{doubt} To say who it is, grade the work again with --student NAME."
        time, times = self.roster_time(record), [a.time for a in record.attempts if a.time]
        was_seen = record.decision is not None and record.decision.roster_time == time
        is_later = time and times and history.moment(time) > max(map(history.moment, times))
        if is_later and not was_seen:
            yield f"the roster shows later work, at {shown(time)}, which was in no download."

        lateness, version = self.lateness(record), history.counting(record)
        if not (self.rules and lateness and version) or lateness.time or record.reason:
            return
        remedy = "Give its time under [handed_in] in the settings for late work"
        if not self.rules.penalty_per_day:
            return
        if history.attempt_of(record, version).is_late:
            yield f"Canvas says that this was late, but not by how much. {remedy}."
        elif self._has_times and self.people(record):
            yield f"the roster has no time for this version. {remedy}, or use a newer roster."

    def _match(self, record: Record) -> Match:
        return self.roster.match(record.identity, [self.lab]) if self.roster else Match()

    def _match_of(self, record: Record) -> Match:
        return self._matches.get(record.student) or self._match(record)

    @cached_property
    def _has_times(self) -> bool:
        people = self.roster.people if self.roster else []
        return any(person.time or person.unread_time for person in people)

    @cached_property
    def _named_in_rules(self) -> dict[str, list[str]]:
        """For each row, what the settings for late work call its student."""
        found = defaultdict(list)
        for name in [*self.rules.extensions, *self.rules.handed_in] if self.rules else []:
            for one in self.called(name):
                if isinstance(one, Record):
                    found[one.student].append(name)
        return dict(found)

    @cached_property
    def _index(self) -> dict[tuple[str, str], list[Record | Person]]:
        index: dict[tuple[str, str], list[Record | Person]] = defaultdict(list)
        everyone: list[Record | Person] = [*self.records, *self.missing()]
        for one in everyone:
            if isinstance(one, Record):
                people, title = self.people(one), one.student
                ids, names = [one.identity.id], [one.identity.name, *one.former_names]
            else:
                people, title, ids, names = [one], one.title, [], []
            ids += [text for person in people for text in (*person.ids, person.number)]
            names += [person.name for person in people]
            keys = {("row", title.casefold())} | {("id", plain_id(text)) for text in ids}
            keys |= {("name", spelling) for name in names for spelling in spellings(name)}
            for key in keys:
                if key[1]:
                    index[key].append(one)
        return dict(index)
