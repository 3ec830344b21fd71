"""The time of each row, from one column or from several."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dacore.datasets import _dates
from dacore.datasets._numbers import Missing, decimal_mark, is_bare_number, parse_numbers
from dacore.datasets._table import Table, is_time_name

# Each part of a time: the names of its column, and its least and greatest values.
_PARTS = {
    "year": ("year|yr|yyyy|yy|y|jahr|annee|an|ano|anno|jaar", 0, 9999),
    "month": ("month|mon|mnth|mo|mm|mn|m|monat|mois|mes|mese|maand", 1, 12),
    "quarter": ("quarter|qtr|quartal", 1, 4),
    "week": ("week|wk|woche|kw|semaine", 1, 53),
    "day": ("day|dd|dy|da|d|tag|jour|dia|giorno|dag", 1, 31),
    "day of year": ("doy|dayofyear|yday|jday|julianday|day", 1, 366),
    "hour": ("hour|hr|hh|h|stunde|heure|hora", 0, 24),
    "minute": ("minute|min|mm|mn|mi", 0, 59),
    "second": ("second|sec|ss|sekunde", 0, 60),
}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-4])\.[0-5]\d")
_EXCEL_ORIGIN = np.datetime64("1899-12-30", "us")


class Times(NamedTuple):
    written: np.ndarray  # datetime64[us] as on the clock, or plain numbers
    columns: set[int]  # those that tell the time, and so hold no readings
    offsets: np.ndarray | None = None  # from UTC, where the file gives them


def read_times(table: Table, dayfirst: bool | None, notes: list[str]) -> Times:
    parts = _named_parts(table)
    dated = [i for i, cells in enumerate(table.columns) if all(map(_dates.is_date, cells))]
    offsets = None
    if dated:
        # A column of dates that never changes is the day of the export, unless it is the only one.
        column = next((i for i in dated if len(set(table.columns[i])) > 1), dated[0])
        times, offsets = _from_dates(table, column, dayfirst)
        used = set(dated)
    else:
        if not any(table.names):
            parts = _unnamed_parts(table)
        if "year" in parts and parts.keys() & {"month", "quarter", "week", "day of year"}:
            times, used = _from_parts(table, parts), set()
        else:
            column = parts.get("year", _numeric_column(table))
            times, used = _from_numbers(table, column, notes), {column}
            if times.dtype.kind != "M":
                return Times(times, used)
    used |= {parts[part] for part in parts if part not in _SECONDS}
    if (times == times.astype("datetime64[D]")).all():
        seconds, offsets_of_clock, clock_columns = _time_of_day(table, parts, used)
        times = times + _duration(seconds)
        offsets = offsets if offsets_of_clock is None else offsets_of_clock
        used |= clock_columns
    for i, cells in enumerate(table.columns):
        if cells[0] in _dates.ZONES and set(cells) <= _dates.ZONES.keys():
            offsets = _duration([3600 * _dates.ZONES[cell] for cell in cells])
            used.add(i)
    return Times(times, used, offsets)


def _duration(seconds: Sequence[float] | np.ndarray) -> np.ndarray:
    return np.round(np.asarray(seconds) * 1e6).astype("int64").astype("timedelta64[us]")


def _offsets(stamps: list[_dates.Stamp], lines: list[int]) -> np.ndarray | None:
    offsets = [stamp.offset for stamp in stamps if stamp.offset is not None]
    if len(set(offsets)) <= 1:
        return None
    if len(offsets) < len(stamps):
        line = lines[[stamp.offset for stamp in stamps].index(None)]
        raise ValueError(f"the times are in several zones, but the one on line {line} names none")
    return _duration(offsets)


def _from_dates(
    table: Table, i: int, dayfirst: bool | None
) -> tuple[np.ndarray, np.ndarray | None]:
    stamps = [_dates.take_apart(cell) for cell in table.columns[i]]
    days = _dates.parse_dates(stamps, table.lines, dayfirst)
    return days + _duration([stamp.seconds or 0 for stamp in stamps]), _offsets(stamps, table.lines)


def _integers(cells: Sequence[str], part: str) -> np.ndarray | None:
    """A column as that part of a time, if every cell can be one."""
    _, least, greatest = _PARTS[part]
    values = {}
    for cell in set(cells):
        if re.fullmatch(r"\d{1,4}([.,]0*)?", cell):
            value = int(re.split("[.,]", cell)[0])
        elif part == "quarter" and re.fullmatch(r"[Qq]\d", cell):
            value = int(cell[1])
        elif part == "month" and (month := _dates.month_number(cell)):
            value = month
        else:
            return None
        values[cell] = value
    numbers = np.array([values[cell] for cell in cells])
    return numbers if least <= numbers.min() and numbers.max() <= greatest else None


def _named_parts(table: Table) -> dict[str, int]:
    """The columns that the header calls year, month and so on."""
    names = [re.sub(r"\(.*|\[.*|[^a-z]", "", _dates.plain(name)) for name in table.names]
    parts: dict[str, int] = {}
    for part, (words, _, _) in _PARTS.items():
        # "min" and "mm" are minutes only after an hour; otherwise they are readings.
        needs = {"day": "month", "minute": "hour", "second": "minute"}.get(part)
        if needs and needs not in parts:
            continue
        for i, name in enumerate(names):
            if i in parts.values() or not re.fullmatch(words, name):
                continue
            if len(name) <= 2 and not any(names[i + 1 :]):  # "mm" at the end is the reading
                continue
            # A lone "y", "m" or "h" is a variable, except in the run y, m, d, h.
            in_run = names[i + 1 : i + 2] == ["m"] if part == "year" else i - 1 in parts.values()
            if len(name) == 1 and not in_run:
                continue
            if _integers(table.columns[i], part) is not None:
                parts[part] = i
                break
            if part in ("month", "day") and len(name) > 2 and "year" in parts:
                _refuse_part(table, i, part)
    return parts


def _refuse_part(table: Table, i: int, part: str) -> None:
    """Name the few cells that spoil a column of months or days. Many mean it is something else."""
    spoilt = {cell for cell in set(table.columns[i]) if _integers([cell], part) is None}
    rows = [row for row, cell in enumerate(table.columns[i]) if cell in spoilt]
    if len(rows) < len(table.lines) / 4:
        cell, line = table.columns[i][rows[0]], table.lines[rows[0]]
        raise ValueError(f"line {line} has {cell!r} as its {part}")


def _unnamed_parts(table: Table) -> dict[str, int]:
    """With no header: a year, then a month and so on, for as long as the times would repeat."""
    parts: dict[str, int] = {}
    order = ["year", "month", "day", "hour", "minute", "second"]
    for part, i in zip(order, range(table.key, len(table.columns) - 1), strict=False):
        values = _integers(table.columns[i], part)
        if values is None or (part == "year" and values.min() < 1000):
            break
        parts[part] = i
        if len(set(zip(*table.columns[table.key : i + 1], strict=True))) == len(table.lines):
            break
    return parts


def _from_parts(table: Table, parts: dict[str, int]) -> np.ndarray:
    def part(name: str) -> np.ndarray:
        values = _integers(table.columns[parts[name]], name) if name in parts else None
        return np.ones(len(table.lines), int) if values is None else values

    month = part("month") if "month" in parts else 3 * part("quarter") - 2
    year = _dates.full_years(part("year"))
    if "day of year" in parts and "day" not in parts:
        days = _dates.calendar_days(year, np.ones_like(year), np.ones_like(year))
        days = days + (part("day of year") - 1)
    elif "week" in parts and "day" not in parts:  # the first ISO week holds 4 January
        fourth = _dates.calendar_days(year, np.ones_like(year), np.full_like(year, 4))
        days = np.busday_offset(fourth, part("week") - 1, roll="backward", weekmask="Mon")
    else:
        days = _dates.calendar_days(year, month, part("day"))
    if np.isnat(days).any():
        line = table.lines[np.argmax(np.isnat(days))]
        raise ValueError(f"the date on line {line} is not in the calendar")
    return days.astype("datetime64[us]")


def _time_of_day(
    table: Table, parts: dict[str, int], used: set[int]
) -> tuple[np.ndarray, np.ndarray | None, set[int]]:
    """Seconds since midnight, the offsets from UTC, and the columns that gave them."""
    free = [i for i in range(len(table.columns)) if i not in used]
    for i in free:
        cells, name = table.columns[i], _dates.plain(table.names[i])
        is_named = re.fullmatch(r"(time|hhmm|hrmn|hour|uhrzeit|zeit)\b.*", name)
        is_hhmm = is_named and all(map(str.isdecimal, cells)) and max(map(len, cells)) in (3, 4)
        if is_hhmm and len(free) > 1:
            cells = [f"{int(cell) // 100}:{int(cell) % 100:02}" for cell in cells]
        if is_named and len(free) > 1 and all(map(_DOTTED_CLOCK.fullmatch, cells)):
            cells = [cell.replace(".", ":") for cell in cells]
        clocks = [_dates.is_clock(cell) for cell in cells] if _dates.is_clock(cells[0]) else [False]
        # A column of sunrises is no time of day: it has another name, and stands elsewhere.
        is_placed = is_named or is_time_name(name) or i - 1 in used
        if is_placed and all(clocks):
            stamps = [_dates.take_apart(cell) for cell in cells]
            seconds = np.array([stamp.seconds for stamp in stamps])
            if table.columns[i + 1 :] and {*table.columns[i + 1]} <= {"AM", "PM", "am", "pm"}:
                afternoon = np.char.upper(table.columns[i + 1]) == "PM"
                seconds = seconds % (12 * 3600) + np.where(afternoon, 12 * 3600, 0)
                return seconds, None, {i, i + 1}
            return seconds, _offsets(stamps, table.lines), {i}
        if is_named and any(clocks):
            row = clocks.index(False)
            raise ValueError(f"line {table.lines[row]} has {cells[row]!r} as its time of day")
    seconds = np.zeros(len(table.lines))
    columns: set[int] = set()
    for part, length in _SECONDS.items():
        values = _integers(table.columns[parts[part]], part) if part in parts else None
        if values is not None and len(free) > len(columns) + 1:
            seconds += length * values
            columns.add(parts[part])
    return seconds, None, columns


def _numeric_column(table: Table) -> int:
    """The column of numeric times: the first that is named so, else the first that changes."""
    numeric = [
        i
        for i, cells in enumerate(table.columns)
        if (is_bare_number(cells[0]) or _dates.is_clock(cells[0])) and len(set(cells)) > 1
    ]
    named = [i for i in numeric if is_time_name(table.names[i])]
    if len(numeric) > 2 and any(table.names) and not table.names[numeric[0]]:
        numeric = numeric[1:]  # the row numbers that pandas and R write
    # A "T" after the first column is more likely a temperature.
    named = [i for i in named if i == numeric[0] or not re.match(r"T\b|T_", table.names[i])]
    return [*named, *numeric, table.key][0]


def _from_numbers(table: Table, i: int, notes: list[str]) -> np.ndarray:
    """Numeric times, or the dates that they stand for."""
    cells, name = table.columns[i], _dates.plain(table.names[i])
    if all(map(_dates.is_clock, cells)):
        seconds = np.array([_dates.take_apart(cell).seconds for cell in cells])
        if (np.diff(seconds) < 0).any() and (np.diff(seconds) > 0).any():
            raise ValueError("the times of day start again, so the table needs a column of dates")
        return seconds
    dates = _compact_dates(cells, table.lines)
    if dates is not None:
        return dates
    mark = decimal_mark(cell for j in range(len(table.columns)) for cell in table.sample(j))
    numbers = parse_numbers(
        cells, table.lines, Missing(), file_mark=mark, separator=table.separator, notes=notes
    )
    if np.isnan(numbers).any():
        raise ValueError(f"line {table.lines[np.argmax(np.isnan(numbers))]} has no time")
    is_date_name = re.search(r"date|datum|fecha|^(time|timestamp|zeit)$", name)
    if is_date_name and numbers.min() > 10_000 and numbers.max() < 60_000:  # 1927 to 2064
        times = _EXCEL_ORIGIN + _duration(np.round(numbers * 86400))
        day = times[0].astype("datetime64[D]")
        notes.append(
            f"the times were read as Excel's day numbers, so {cells[0]} is {day}. "
            "To keep them as numbers, call their column t"
        )
        return times
    for per_second in (1, 1000):  # Unix times from 1980 to 2100, in seconds or milliseconds
        seconds = numbers / per_second
        if is_time_name(name) and seconds.min() > 3.2e8 and seconds.max() < 4.1e9:
            return np.datetime64("1970-01-01", "us") + _duration(seconds)
    return numbers


def _compact_dates(cells: Sequence[str], lines: list[int]) -> np.ndarray | None:
    """Dates that look like numbers: 20210301, 202103, 2021030106, 03.2021 or 2021.03."""
    year, month = r"(1[6-9]|2[01])\d\d", r"(0[1-9]|1[0-2])"
    forms = {rf"{year}\d{{{length - 4}}}": form for length, form in _COMPACT.items()}
    forms |= {rf"{month}\.{year}": "%m.%Y", rf"{year}\.{month}": "%Y.%m"}
    for pattern, form in forms.items():
        if not all(re.fullmatch(pattern, cell) for cell in cells):
            continue
        dates = pd.to_datetime(list(cells), format=form, errors="coerce")
        if not dates.hasnans:
            return dates.as_unit("us").to_numpy()
        if dates.isna().mean() < 0.1:  # with more failures, they are just numbers
            row = int(np.argmax(dates.isna()))
            raise ValueError(f"{cells[row]!r} on line {lines[row]} is not in the calendar")
    return None
