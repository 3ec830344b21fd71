"""Which students share many fragments that are neither the lab's nor common in the class.

Only a fragment with a few holders is followed up, so the work grows in step with the class and not
with the number of pairs in it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

from dacore.course._grading.answers.notebooks import STUDENT_ID, Cell
from dacore.course._grading.copying.fragments import code_fragments, prose_fragments

_T = TypeVar("_T")

# Something is unusual if at most a quarter of the class holds it, within these bounds.
_FEWEST_HOLDERS, _MOST_HOLDERS = 3, 12


@dataclass(frozen=True)
class Rule:
    """At least ``count`` fragments are shared, and they are at least ``share`` of a whole."""

    count: int
    share: float

    def is_met(self, shared: int, whole: int) -> bool:
        return shared >= max(self.count, self.share * whole)


# A line of code has about five fragments, and a text about one for each word.
_ONE_EXERCISE = Rule(count=50, share=0.85)  # of the shorter answer; most must be unusual
_ONE_TEXT = Rule(count=15, share=0.3)  # the same
_SEVERAL_EXERCISES = Rule(count=160, share=0.5)  # unusual ones, of the shorter notebook
_WHOLE_NOTEBOOK = Rule(count=80, share=0.85)  # any that most students lack, of those in either
_FEWEST_UNUSUAL = 10  # for a pair to be compared at all
_WORTH_SHOWING = Rule(count=5, share=0.5)  # of the shorter answer, once a pair is listed


@dataclass(frozen=True)
class Piece:
    """A student's code, or prose, under one heading. ``fragments`` leaves out the lab's own."""

    title: str
    is_code: bool
    source: str
    fragments: frozenset[int]


@dataclass(frozen=True)
class Pair:
    """``matches`` has a piece from each student, the most alike first."""

    students: tuple[str, str]
    matches: list[tuple[Piece, Piece]]
    shared: frozenset[int]


def lab_fragments(cells: Sequence[Cell]) -> set[int]:
    """What anyone might write: the lab's text, its code, and the model answers in code."""
    return {
        fragment for cell in cells if cell.is_code or not cell.is_answer for fragment in _of(cell)
    }


def pieces(cells: Sequence[Cell], ordinary: set[int]) -> list[Piece]:
    groups = defaultdict(list)
    for cell in cells:
        if (cell.is_answer or not cell.id) and cell.id != STUDENT_ID and cell.source:
            groups[cell.title or cell.id or "Added cells", cell.is_code].append(cell)
    return [
        Piece(
            title,
            is_code,
            "\n\n".join(cell.source for cell in group),
            frozenset(chain.from_iterable(map(_of, group))) - ordinary,
        )
        for (title, is_code), group in groups.items()
    ]


def find_pairs(work: Mapping[str, Sequence[Piece]]) -> list[Pair]:
    """The pairs that meet a rule, those with the most in common first."""
    group = _Group(work)
    pairs = filter(None, (group.compare(*names) for names in group.candidates()))
    return sorted(pairs, key=lambda pair: (-len(pair.shared), pair.students))


def _of(cell: Cell) -> set[int]:
    return code_fragments(cell.source) if cell.is_code else prose_fragments(cell.source)


class _Group:
    """Who in a class holds each fragment, and each whole answer.

    Whole answers count too, because one can be unusual although each of its steps is common.
    """

    def __init__(self, work: Mapping[str, Sequence[Piece]]) -> None:
        self.work = work
        wholes = {name: {piece.fragments for piece in work[name]} for name in work}
        held = {name: frozenset().union(*wholes[name]) for name in work}
        limit = min(max(len(work) // 4, _FEWEST_HOLDERS), _MOST_HOLDERS)
        by_fragment = _holders(held)
        self.fragment_holders = {one: who for one, who in by_fragment.items() if len(who) <= limit}
        self.whole_holders = {
            one: who for one, who in _holders(wholes).items() if len(who) <= limit
        }
        majority = max(len(work) / 2, _FEWEST_HOLDERS)
        taught = {fragment for fragment, who in by_fragment.items() if len(who) > majority}
        self.held = {name: held[name] - taught for name in work}
        self.unusual = {name: _among(held[name], self.fragment_holders) for name in work}
        self.wholes = {name: _among(wholes[name], self.whole_holders) for name in work}

    def candidates(self) -> Iterator[tuple[str, str]]:
        for name in self.work:
            counts = Counter(chain(*(self.fragment_holders[one] for one in self.unusual[name])))
            for whole in self.wholes[name]:
                counts.update(dict.fromkeys(self.whole_holders[whole], len(whole)))
            for other, count in counts.items():
                if name < other and count >= _FEWEST_UNUSUAL:
                    yield name, other

    def compare(self, first: str, second: str) -> Pair | None:
        a, b = self.held[first], self.held[second]
        unusual = self.unusual[first] & self.unusual[second]
        with_wholes = unusual.union(*(self.wholes[first] & self.wholes[second]))
        is_listed = (
            _WHOLE_NOTEBOOK.is_met(len(a & b), len(a | b))
            or _SEVERAL_EXERCISES.is_met(len(with_wholes), min(len(a), len(b)))
            or self._shares_an_answer(first, second, unusual)
        )
        if not is_listed:
            return None
        return Pair((first, second), self._matches(first, second, a & b), a & b)

    def _shares_an_answer(self, first: str, second: str, unusual: Set[int]) -> bool:
        return any(
            _are_alike(_ONE_EXERCISE if a.is_code else _ONE_TEXT, a, b, a.fragments)
            and len(a.fragments & b.fragments & unusual) > len(a.fragments & b.fragments) / 2
            for a, b in self._counterparts(first, second, unusual)
        )

    def _matches(self, first: str, second: str, shared: Set[int]) -> list[tuple[Piece, Piece]]:
        ranked = sorted(
            self._counterparts(first, second, shared),
            key=lambda match: -len(match[0].fragments & match[1].fragments & shared),
        )
        return [
            (a, b)
            for place, (a, b) in enumerate(ranked)
            if place == 0 or _are_alike(_WORTH_SHOWING if a.is_code else _ONE_TEXT, a, b, shared)
        ]

    def _counterparts(
        self, first: str, second: str, shared: Set[int]
    ) -> Iterator[tuple[Piece, Piece]]:
        """Each piece with its likest, under any heading: a copy may sit in another cell."""
        for piece in self.work[first]:
            own = piece.fragments & shared
            if len(own) >= _WORTH_SHOWING.count:
                yield piece, max(self.work[second], key=lambda other: len(own & other.fragments))


def _are_alike(rule: Rule, a: Piece, b: Piece, shared: Set[int]) -> bool:
    shorter = min(len(a.fragments), len(b.fragments))
    return rule.is_met(len(a.fragments & b.fragments & shared), shorter)


def _holders(held: Mapping[str, Iterable[_T]]) -> dict[_T, list[str]]:
    holders = defaultdict(list)
    for name, things in held.items():
        for thing in things:
            holders[thing].append(name)
    return holders


def _among(things: Iterable[_T], holders: Mapping[_T, list[str]]) -> set[_T]:
    return {thing for thing in things if thing in holders}
