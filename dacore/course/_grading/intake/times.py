"""Times of submission, as platforms write them in the teacher's language."""

import re
from collections.abc import Iterable
from datetime import datetime
from functools import cache

from babel import Locale

from dacore.course._grading.intake.names import words

_LANGUAGES = "en fr de es it pt nl ca sv da nb fi pl cs sk sl hr hu ro el ru uk tr id"
_CLOCK = re.compile(
    r"(?<!\d)(?P<hour>\d{1,2})\s?[:h.時时]\s?(?P<minute>\d\d)(?::(?P<second>\d\d))?(?![\d.])"
)
_BARE_CLOCK = re.compile(  # Brightspace leaves the colon out
    r"(?<=\s)(?P<hour>\d{1,2})(?P<minute>\d\d)(?P<second>)(?=\s*([ap]\.?\s?m\.?)?$)"
)
_HALF_DAY = re.compile(r"(?<![a-z])([ap])\.?\s?m(?![a-z])")
_DAY_OR_MONTH = re.compile(r"\s*(\d{1,2})[/.-](\d{1,2})[/.-]\d{2,4}\b")
_MONTHS_IN_A_YEAR = 12


def read_time(text: str, *, day_first: bool | None = None) -> datetime | None:
    """A date with a time of day, or None if it is absent or could be read in two ways."""
    text = " ".join(text.casefold().split())
    if iso := re.fullmatch(r"(\d{4}-\d\d-\d\d[ t]\d\d:[\d:.]+) ?(utc|z|[+-][\d:]+)?", text):
        zone = "+00:00" if iso[2] in ("utc", "z") else iso[2] or ""
        try:
            return datetime.fromisoformat(iso[1] + zone).replace(microsecond=0)
        except ValueError:
            return None
    if digits := re.fullmatch(r"(\d{4})" + r"[-_ t]?(\d\d)" * 4 + r"(?:[-_]?(\d\d))?", text):
        return _valid(*(int(number or 0) for number in digits.groups()))
    clocks = list(_CLOCK.finditer(text)) or list(_BARE_CLOCK.finditer(text))
    if not clocks:
        return None
    clock = clocks[-1]
    hour = int(clock["hour"])
    if half := _HALF_DAY.search(text, clock.end()):
        hour = hour % 12 + (12 if half[1] == "p" else 0)
    date = _date(f"{text[: clock.start()]} {text[clock.end() :]}", day_first)
    return _valid(*date, hour, int(clock["minute"]), int(clock["second"] or 0)) if date else None


def is_day_first(texts: Iterable[str]) -> bool | None:
    """Whether a column of dates such as 01/10/2026 starts with the day, if any of them shows it."""
    pairs = [(int(m[1]), int(m[2])) for m in map(_DAY_OR_MONTH.match, texts) if m]
    day_leads = any(first > _MONTHS_IN_A_YEAR for first, _ in pairs)
    month_leads = any(second > _MONTHS_IN_A_YEAR for _, second in pairs)
    return None if day_leads == month_leads else day_leads


def shown(time: datetime | str) -> str:
    time = datetime.fromisoformat(time) if isinstance(time, str) else time
    return f"{time:%Y-%m-%d %H:%M %Z}".strip()


def _date(text: str, day_first: bool | None) -> tuple[int, int, int] | None:
    parts = words(text)
    numbers = [int(part) for part in parts if part.isdecimal()]
    if len(numbers) == 2:
        month = _month(parts)
        return (max(numbers), month, min(numbers)) if month else None
    if len(numbers) != 3:
        return None
    first, second, third = numbers
    if first > 31:
        return first, second, third
    if "." in text or first == second:  # nobody writes month.day.year
        day_first = True
    elif max(first, second) > _MONTHS_IN_A_YEAR:
        day_first = first > second
    if day_first is None:
        return None
    year = third + 2000 if third < 100 else third
    return (year, second, first) if day_first else (year, first, second)


def _month(parts: list[str]) -> int | None:
    """A month's full name outranks a short one, since `mar` is also a Tuesday."""
    for width in ("wide", "abbreviated"):
        found = [_months(width)[part] for part in parts if part in _months(width)]
        if found:
            return min(found[-1]) if len(found[-1]) == 1 else None
    return None


@cache
def _months(width: str) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for language in _LANGUAGES.split():
        for context in ("format", "stand-alone"):
            for number, name in Locale(language).months[context][width].items():
                found.setdefault(words(name)[-1], set()).add(number)
    return found


def _valid(year: int, month: int, day: int, hour: int, minute: int, second: int) -> datetime | None:
    try:
        return datetime(year, month, day, hour, minute, second) if year >= 1970 else None
    except ValueError:
        return None
