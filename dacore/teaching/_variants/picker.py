"""Choices that depend on a student's id alone: not on the machine, nor on NumPy's version."""

import hashlib
import unicodedata
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeVar

T = TypeVar("T")


def canonical(student_id: Any) -> str:
    """One spelling for an id, however its accents, case and spaces were typed."""
    if not isinstance(student_id, str | Integral):
        raise TypeError(
            f'STUDENT_ID must be text in quotes, such as "s0123"; got {type(student_id).__name__}'
        )
    return " ".join(unicodedata.normalize("NFKC", str(student_id)).casefold().split())


class Picker:
    """Each choice has a name of its own, so adding one leaves the others as they were."""

    def __init__(self, lab: str, student_id: Any) -> None:
        self._lab, self._id = lab, canonical(student_id)

    def pick(self, name: str, default: T, options: Sequence[T]) -> T:
        """One of the options, or ``default`` for the empty id."""
        return options[self._number(name) % len(options)] if self._id else default

    def seed(self, name: str, default: int) -> int:
        return self.pick(name, default, range(2**31))

    def shuffled(self, name: str, items: Sequence[T]) -> list[T]:
        """The items in an order of this student's own, or as they are for the empty id."""
        places = list(range(len(items)))
        if self._id:
            places.sort(key=lambda place: self._number(f"{name} {place}"))
        return [items[place] for place in places]

    def _number(self, name: str) -> int:
        text = "\n".join([self._lab, name, self._id])
        return int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest())
