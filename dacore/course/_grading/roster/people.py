"""The people in a roster, and which of them a piece of work is from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from dacore.course._grading.intake.names import are_alike, listed, own_words, spellings, words
from dacore.course._grading.intake.platforms import Identity

_SHORTEST_ID = 3  # to be picked out of a longer file name


@dataclass(frozen=True)
class Person:
    """``row`` is the place in the file. ``id`` is the school's, and ``number`` the platform's."""

    row: int
    name: str
    id: str = ""
    email: str = ""
    logins: tuple[str, ...] = ()
    number: str = ""
    group: str = ""
    time: str = ""
    unread_time: str = ""

    @property
    def ids(self) -> list[str]:
        """What the student is known by from one assignment to the next."""
        return [text for text in (self.id, self.email, *self.logins) if text]

    @property
    def title(self) -> str:
        tag = self.number or next(iter(self.ids), "")
        return f"{self.name} ({tag})" if self.name and tag else self.name or tag


@dataclass(frozen=True)
class Match:
    """With no ``people``, ``doubt`` says why."""

    people: tuple[Person, ...] = ()
    doubt: str = ""


@dataclass(frozen=True)
class Roster:
    """``platform`` is "moodle", "canvas", or empty for a plain list.

    ``rows`` start at the header. Marks go in ``column``, out of ``maximum`` if the file gives one.
    """

    platform: str
    rows: list[list[str]]
    people: list[Person]
    column: int
    maximum: float | None = None
    decimal: str = "."

    def match(self, identity: Identity, labs: Sequence[str] = ()) -> Match:
        """A platform's id decides. A name is used only where there is no id, and must be unique."""
        if identity.members:
            return _team(self._only(self._first_of(member)) for member in identity.members)
        if identity.platform and identity.platform == self.platform:
            return self._by_number(identity)
        by_id = self.called(identity.id, names=False)
        by_name = self.called(identity.name) or self._within(identity.name, labs)
        if identity.platform in ("", "moodle", "canvas", "brightspace"):
            # Such a number may be a platform's own, and equal a school's id by chance.
            fitting = by_name or [
                p for p in by_id if are_alike(p.name, identity.name) or not p.name
            ]
            by_id = tuple(person for person in by_id if person in fitting)
        return self._only(by_id or by_name)

    def called(self, text: str, *, names: bool = True) -> tuple[Person, ...]:
        """Everyone with this id, address or login; failing that, with this name."""
        found = self._index.get(("id", plain_id(text)), [])
        if names and not found:
            found = self._index.get(("name", "".join(words(text))), [])
            found = [one for one in found if one.name.casefold() == text.casefold()] or found
        return tuple(found)

    def _by_number(self, identity: Identity) -> Match:
        spelling = "".join(words(identity.name))
        numbered = self._index.get(("number", plain_id(identity.id)), [])
        team = self._index.get(("group", spelling), [])
        if team and not any(spelling in spellings(one.name) for one in numbered):
            return Match(tuple(team))  # a team's folder has the group's number, not a member's
        namesakes = self._index.get(("name", spelling), [])
        if numbered and namesakes and numbered[0] not in namesakes:
            return Match(
                doubt=f"in the roster the number {identity.id} is {numbered[0].name}'s, and this "
                f"name has the number {namesakes[0].number}."
            )
        return self._only(tuple(numbered))

    def _first_of(self, texts: Sequence[str]) -> tuple[Person, ...]:
        return next(filter(None, map(self.called, texts)), ())

    def _within(self, name: str, labs: Sequence[str]) -> tuple[Person, ...]:
        """The person in a file's name, such as `lab0-20261001` or `Sample A lab0 final`."""
        own = own_words(name, labs)
        pieces = [p for p in re.split(r"[\s_-]+", name) if len(p) >= _SHORTEST_ID]
        pieces = [piece for piece in pieces if set(words(piece)) <= own]
        found = [person for piece in pieces for person in self.called(piece, names=False)]
        rest = " ".join(word for word in words(name) if word in own)
        return tuple(dict.fromkeys(found)) or self.called(rest)

    def _only(self, people: tuple[Person, ...]) -> Match:
        if len(people) > 1:
            titles = listed([one.title for one in people])
            return Match(doubt=f"the roster has more than one student whom this fits: {titles}.")
        return Match(people, doubt="" if people else "this student is not in the roster.")

    @cached_property
    def _index(self) -> dict[tuple[str, str], list[Person]]:
        index = defaultdict(list)
        for person in self.people:
            ids = [*person.ids, person.email.partition("@")[0], person.number]
            keys = {("id", plain_id(text)) for text in ids}
            keys |= {("name", spelling) for spelling in spellings(person.name)}
            keys |= {("number", plain_id(person.number)), ("group", "".join(words(person.group)))}
            for key in keys:
                if key[1]:
                    index[key].append(person)
        return dict(index)


def plain_id(text: str) -> str:
    """An id that is the same whether or not Excel has dropped its leading zeros."""
    text = text.strip().casefold()
    return text.lstrip("0") if text.isdecimal() else text


def _team(matches: Iterable[Match]) -> Match:
    people: list[Person] = []
    for match in matches:
        if match.doubt:
            return match
        people += match.people
    return Match(tuple(people))
