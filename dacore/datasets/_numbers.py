"""Numbers as people write them, and the values that stand for no reading."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dacore._core.arrays import Array

_NO_READING = re.compile(
    r"[-–—.*?/_ ]*|na|n/a|n\.\s?[ad]\.?|k\.\s?a\.?|nd|[-+]?nan|null|none|nil|missing|no data|m|mm"
    r"|<na>|#n/a|#nv|#value!|#wert!|#div/0!|#num!|#ref!",
    re.IGNORECASE,
)
# Digits, with perhaps a currency before them, and a unit or a footnote's star after.
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?[$€£¥]? ?(?P<inner>-?)(?P<digits>[.,]?\d(?:[\d.,]|[ '’_](?=\d{3}))*)"
    r"(?:[ed](?P<power>[-+]?\d+))?(?P<last>-?) ?"
    r"(?P<unit>(?:[^\W\d_]|[%°$€£¥‰])(?:[^\W\d_]|[/°]|[23](?!\d))*)?[*#†]*",
    re.IGNORECASE,
)
# The digits of a number whose decimal mark is the key. Thousands may be grouped as in India.
_WITH_MARK = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d\d)*(,\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
# Most numbers match this, which is quicker. Three decimals could be thousands, so they do not.
_USUAL = re.compile(r"(-?)(\d+\.(?:\d\d?|\d{4,}))")
_NINES = re.compile(r"-9+(\.9+)?|9{3,}(\.9+)?|99\.9+|-?(8{3,}|7{4,}|3276[78]|65535)")
_FILL_VALUE = 1e20  # climate models write this, or more, for no value


class Missing(NamedTuple):
    """What the user says stands for no reading."""

    words: frozenset[str] = frozenset()
    numbers: tuple[float, ...] = ()


class _Written(NamedTuple):
    """A number whose decimal mark is still to be settled."""

    sign: str
    digits: str
    power: str
    unit: str
    marks: str  # the decimal marks with which it makes sense

    def value(self, mark: str) -> float:
        if mark not in self.marks:
            mark = self.marks
        thousands = "," if mark == "." else "."
        digits = self.digits.replace(thousands, "").replace(mark, ".")
        return float(f"{self.sign}{digits}e{self.power}")


def _written(cell: str) -> _Written | None:
    if usual := _USUAL.fullmatch(cell):
        return _Written(usual[1], usual[2], "0", "", ".")
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    digits = re.sub(r"[ '’_]", "", match["digits"])
    marks = "".join(mark for mark, form in _WITH_MARK.items() if form.fullmatch(digits))
    if not marks:
        return None
    sign = "-" if "-" in (match["sign"], match["inner"], match["last"]) else ""
    return _Written(sign, digits, match["power"] or "0", match["unit"] or "", marks)


def is_number(cell: str) -> bool:
    return _written(cell) is not None


def is_bare_number(cell: str) -> bool:
    """Is this a number with no unit?"""
    number = _written(cell)
    return number is not None and not number.unit


def is_blank(cell: str) -> bool:
    """Is this cell empty, or one of the usual ways to write that there is no reading?"""
    return _NO_READING.fullmatch(cell) is not None


def as_missing(missing: float | str | Iterable[float | str] | None) -> Missing:
    if missing is None:
        return Missing()
    if isinstance(missing, str) or not isinstance(missing, Iterable):
        missing = [missing]
    words, numbers = set(), []
    for value in missing:
        if isinstance(value, str):
            words.add(value.strip().casefold())
            number = _written(value.strip())
            if number and not number.unit:
                numbers.append(number.value("."))
        elif isinstance(value, int | float | np.number):
            numbers.append(float(str(value)))  # a float32's shortest digits, not its binary ones
        else:
            raise TypeError(f"missing must hold numbers or text; got {value!r}")
    return Missing(frozenset(words), tuple(numbers))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells prove, if they prove exactly one."""
    proved = {number.marks for number in map(_written, set(cells)) if number} - {".,"}
    return proved.pop() if len(proved) == 1 else None


def parse_numbers(
    cells: Sequence[str],
    lines: Sequence[int],
    missing: Missing,
    *,
    file_mark: str | None,
    separator: str,
    notes: list[str],
) -> Array:
    """A column's numbers, NaN where it has none. ``file_mark`` is what other columns prove."""
    numbers = {}
    for cell in dict.fromkeys(cells):
        if is_blank(cell) or cell.casefold() in missing.words:
            continue
        number = _written(cell)
        if number is None or not math.isfinite(number.value(".")):
            raise ValueError(
                f"line {lines[cells.index(cell)]} has {cell!r} where a number should be. "
                f"If that means no reading, pass missing=[{cell!r}]"
            )
        numbers[cell] = number
    # A sentinel is often written in the program's style, not in that of the readings.
    readings = {cell: n for cell, n in numbers.items() if n.value(".") not in missing.numbers}
    examples = {number.unit: cell for cell, number in readings.items()}
    if len(examples) > 1:
        first, second = list(examples.values())[:2]
        raise ValueError(
            f"the numbers carry different units or flags: {first!r} on line "
            f"{lines[cells.index(first)]} and {second!r} on line {lines[cells.index(second)]}. "
            "Correct the file, or list those that are no reading in missing="
        )
    mark = _settle_mark(readings, file_mark, separator, notes)
    values = {cell: number.value(mark) for cell, number in numbers.items()}
    column = np.array([values.get(cell, np.nan) for cell in cells])
    return np.where(np.isin(column, missing.numbers), np.nan, column)


def _settle_mark(
    numbers: dict[str, _Written], file_mark: str | None, separator: str, notes: list[str]
) -> str:
    """The decimal mark for numbers such as 1,234, which make sense with either."""
    doubtful = [cell for cell, n in numbers.items() if n.marks == ".," and not n.digits.isdigit()]
    if not doubtful:
        return "."
    example = doubtful[0]
    proved = {number.marks for number in numbers.values()} - {".,"}
    if len(proved) == 2:
        raise ValueError(
            f"the column mixes decimal points with decimal commas, so {example!r} could be "
            "either. Write all its numbers in one way"
        )
    if proved:
        return proved.pop()
    if file_mark:
        return file_mark
    has_comma = "," in example
    if not has_comma and separator != ";":
        return "."
    as_decimal, as_thousands = (",", ".") if has_comma else (".", ",")
    whole = [float(number.digits) for number in numbers.values() if number.digits.isdigit()]
    small = np.median([abs(numbers[cell].value(as_decimal)) for cell in doubtful])
    if any(whole):  # such as 998 beside 1,002: choose the reading that is nearer in size
        mark = as_thousands if max(whole) / small > math.sqrt(1000) else as_decimal
    else:
        mark = "." if separator == "," else as_decimal
    remedy = "multiply" if mark == as_decimal else "divide"
    notes.append(
        f"{example!r} could have a decimal mark or a mark of thousands, and was read as "
        f"{numbers[example].value(mark):g}. If that is wrong, {remedy} such values by 1000, "
        "or save the file with no marks of thousands and another number of decimals"
    )
    return mark


def note_sentinels(values: Array, notes: list[str]) -> None:
    """Point out values that stand apart from the rest, and look like a code for no reading."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    coded = np.abs(distinct) >= _FILL_VALUE
    ends = {*range(len(distinct))[:3], *range(len(distinct))[-3:]}
    for i in ends:
        coded[i] |= _NINES.fullmatch(f"{distinct[i]:.12g}") is not None
    suspects = []
    for i in sorted(ends):
        rest = distinct[~coded & (distinct != distinct[i])]
        if not len(rest):
            continue
        distance = max(rest[0] - distinct[i], distinct[i] - rest[-1])
        # Any other value must recur, and lie much further out, to be suspected.
        recurs_far_out = counts[i] > 1 and len(rest) >= 10 and distance > 3 * np.ptp(rest)
        if (coded[i] and distance > np.std(rest)) or recurs_far_out:
            suspects.append(i)
    if suspects:
        listed = ", ".join(f"{distinct[i]:.15g}" for i in suspects)
        notes.append(
            f"{counts[suspects].sum()} value(s) of {listed} lie far from the rest, and were kept. "
            f"If that is a code for no reading, pass missing=[{listed}]"
        )
