"""The settings file for late work: due dates, a penalty by the day, and extensions."""

import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dacore.course._grading.intake.times import read_time, shown
from dacore.course._labs.notebooks.manifest import full_name
from dacore.course._shared.tools import CourseError

_SETTINGS = ("due", "penalty_per_day", "largest_penalty", "timezone", "extensions", "handed_in")
_DAY = timedelta(days=1)
_END_OF_DAY = time(23, 59)


@dataclass(frozen=True)
class Lateness:
    """``days`` is None when the time of submission is unknown. ``percent`` is of the maximum."""

    time: datetime | None = None
    days: int | None = None
    percent: float = 0
    note: str = ""


@dataclass(frozen=True)
class Rules:
    """Times are those on the wall of the course's time zone, as platforms show them."""

    due: datetime
    penalty_per_day: float
    largest_penalty: float
    zone: ZoneInfo | None
    extensions: dict[str, datetime]
    handed_in: dict[str, datetime]

    def lateness(self, names: Sequence[str], stated: str) -> Lateness:
        """For a student who goes by ``names`` in the file, and whose platform ``stated`` a time."""
        due = max((self.extensions[n] for n in names if n in self.extensions), default=self.due)
        when = next((self.handed_in[name] for name in names if name in self.handed_in), None)
        if when is None and not stated:
            return Lateness(note="No time of submission is known, so no late penalty was applied.")
        when = (when or _on_the_wall(datetime.fromisoformat(stated), self.zone)).replace(second=0)
        days = max(0, math.ceil((when - due) / _DAY))
        percent = min(days * self.penalty_per_day, self.largest_penalty)
        deadline = f"the {'' if due == self.due else 'extended '}due date, {shown(due)}"
        if days:
            cost = f"That costs {percent:g}% of the maximum." if percent else ""
            span = "1 day" if days == 1 else f"{days} days"
            note = f"Handed in at {shown(when)}, which counts as {span} after {deadline}. {cost}"
            return Lateness(when, days, percent, note.strip())
        note = f"Handed in at {shown(when)}, in time for {deadline}." if when > self.due else ""
        return Lateness(when, 0, 0, note)


def read_rules(text: str, lab: str, labs: Sequence[str] = ()) -> Rules | None:
    """None if the lab has no due date. Given the course's ``labs``, other sections are refused."""
    settings = _parsed(text)
    sections = {key: settings.pop(key) for key in list(settings) if key not in _SETTINGS}
    own: dict[str, Any] = {}
    for key, section in sections.items():
        if not isinstance(section, dict):
            raise CourseError(f"has `{key}`, which is none of {', '.join(_SETTINGS)}")
        if labs and full_name(key, labs) is None:
            raise CourseError(f"has a section [{key}], which is not a lab")
        if unknown := sorted(set(section) - set(_SETTINGS)):
            raise CourseError(f"has `{unknown[0]}`, which is none of {', '.join(_SETTINGS)}")
        if full_name(key, [lab]):
            own |= section
    extensions = _table(settings, "extensions") | _table(own, "extensions")
    handed_in = _table(settings, "handed_in") | _table(own, "handed_in")
    settings |= own
    if "due" not in settings:
        return None
    if "penalty_per_day" not in settings:
        raise CourseError("needs `penalty_per_day`: the percentage of the maximum that a day costs")
    zone = _zone(settings.get("timezone"))
    due = _time("due", settings["due"], zone)
    return Rules(
        due,
        _percentage("penalty_per_day", settings["penalty_per_day"]),
        _percentage("largest_penalty", settings.get("largest_penalty", 100)),
        zone,
        {name: _extended(name, value, due, zone) for name, value in extensions.items()},
        {name: _time(name, value, zone) for name, value in handed_in.items()},
    )


def is_for_one_lab(text: str) -> bool:
    """A due date outside any section is that of the lab being graded, and of no other."""
    return "due" in _parsed(text)


def _parsed(text: str) -> dict[str, Any]:
    # TOML insists on seconds, which nobody writes in a due date.
    text = re.sub(r"(=\s*\d{4}-\d\d-\d\d[ T]\d\d:\d\d)(?![:\d])", r"\1:00", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise CourseError(
            f'cannot be read: {error}. Write lines such as  due = 2026-10-01 23:59  and  "Sample '
            'A" = 2, with straight quotes around names'
        ) from None


def _table(settings: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = settings.get(key, {})
    if not isinstance(table, dict):
        raise CourseError(f"needs `{key}` to be a section, with a line for each student")
    return table


def _zone(name: object) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise CourseError(
            f'has the unknown timezone {name}. Write one like "Europe/Paris"'
        ) from None


def _percentage(key: str, value: Any) -> float:
    is_marked = isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)? ?%", value)
    number = float(value.rstrip("% ")) if is_marked else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 <= number <= 100:
        raise CourseError(f"needs `{key}` to be a percentage from 0 to 100; got {value}")
    if 0 < number < 1 and not is_marked:
        raise CourseError(
            f'has `{key} = {value}`. It is a percentage: write {100 * value:g}, or "{value}%"'
        )
    return number


def _extended(name: str, value: Any, due: datetime, zone: ZoneInfo | None) -> datetime:
    """An extension is a number of days, or a new due date."""
    is_days = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1000
    extended = due + value * _DAY if is_days else _time(name, value, zone)
    if extended < due:
        raise CourseError(f"gives {name} an extension that ends before the due date")
    return extended


def _time(key: str, value: Any, zone: ZoneInfo | None) -> datetime:
    if isinstance(value, str):
        value = read_time(value) or read_time(f"{value} {_END_OF_DAY:%H:%M}") or value
    if isinstance(value, datetime):
        return _on_the_wall(value, zone)
    if isinstance(value, date):
        return datetime.combine(value, _END_OF_DAY)
    hint = " Put a name that holds a dot in quotes." if isinstance(value, dict) else ""
    raise CourseError(f"needs `{key}` to be a time such as 2026-10-01 23:59; got {value}.{hint}")


def _on_the_wall(when: datetime, zone: ZoneInfo | None) -> datetime:
    return when.astimezone(zone).replace(tzinfo=None) if when.tzinfo else when
