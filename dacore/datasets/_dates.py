"""Dates, clock times and time zones as people write them."""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = [
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mer|jeu|ven|dim|mardi"
    r"|(mo|di|mi|do|fr|sa|so)\b)[a-z]*\W*"
)
ZONES = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1}
ZONES |= {"CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11}
ZONES |= {"NZST": 12, "NZDT": 13, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6}
ZONES |= {"CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10}
# 06:30:15 or 6h30; T063015; 6 pm. Then perhaps a known zone, an offset from UTC, and any
# other zone's name, which is passed over.
_CLOCK = re.compile(
    r"(?:(?<!\d)(?P<h>\d\d?)[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?"
    r"|(?<=\dT)(?P<H>\d\d)(?:(?P<M>\d\d)(?P<S>\d\d)?)?(?![:\d])"
    r"|(?<!\d)(?P<hour>\d\d?)(?= ?[ap]\.?m\b))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|Uhr)?"
    rf" ?(?P<zone>(?:{'|'.join(ZONES)})\b)? ?(?P<offset>[-+]\d\d?(?::?\d\d)?)?"
    r"(?: ?[(\[]?(?:(?-i:(?!OCT|SEPT)[A-Z]{2,4}[TC])|[a-z]+/[a-z_/]+)[)\]]?$)?",
    re.IGNORECASE,
)
# The commonest spelling in long files, tried first because that is quicker.
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[ T]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_LONGEST_DATE = 64  # characters


class Stamp(NamedTuple):
    """A cell taken apart. The date is still text, since its neighbours decide how to read it."""

    date: str
    seconds: float | None
    offset: float | None  # seconds ahead of UTC


class _Date(NamedTuple):
    """A year, month and day if ``settled``; else three numbers in the order written."""

    numbers: tuple[int, int, int]
    settled: bool = True


def take_apart(cell: str) -> Stamp:
    if iso := _ISO.fullmatch(cell):
        return Stamp(iso[1], _clock(iso[2], iso[3], iso[4] or "0", None), None)
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = re.sub(r"(?<=\.\d{4} )(\d\d?)\.(\d\d)$", r"\1:\2", cell)  # 01.03.2021 06.30
    match = _CLOCK.search(cell)
    if not match:
        return Stamp(cell, None, None)
    clock = _clock(
        hours=match["h"] or match["H"] or match["hour"],
        minutes=match["m"] or match["M"] or "0",
        seconds=match["s"] or match["S"] or "0",
        half=match["half"],
    )
    if clock is None:
        return Stamp(cell, None, None)
    date = f"{cell[: match.start()].rstrip('T_, ')} {cell[match.end() :]}".strip()
    return Stamp(date, clock, _offset(match["zone"], match["offset"]))


@functools.lru_cache(2000)
def _clock(hours: str, minutes: str, seconds: str, half: str | None) -> float | None:
    """Seconds since midnight, or None if no clock shows this. ``half`` is the a or p of a.m."""
    hour, minute, second = int(hours), int(minutes), float(seconds.replace(",", "."))
    if hour > 24 or minute > 59 or second >= 61:
        return None
    if half:
        hour = hour % 12 + (12 if half in "pP" else 0)
    return 3600 * hour + 60 * minute + second


def _offset(zone: str | None, offset: str | None) -> float | None:
    if offset:
        digits = offset[1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
        seconds = 3600 * int(hours) + 60 * int(minutes)
        return -seconds if offset[0] == "-" else seconds
    return 3600 * ZONES[zone.upper()] if zone else None


def plain(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@functools.lru_cache(2000)
def month_number(word: str) -> int | None:
    """The month that a name, or three or more of its first letters, stands for."""
    word = plain(word).rstrip(".")
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


@functools.lru_cache(2000)
def _date(text: str) -> _Date | None:
    """Recognise a date by its shape: Y is four digits, n one or two, and b a month's name."""
    if len(text) > _LONGEST_DATE or re.fullmatch(r"[-+]?\d*[.,]?\d*", text):
        return None
    text = _WEEKDAY.sub("", plain(text))
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of|at|um)\b|[年月日]", " ", text)
    if re.search(r"[;|+]|\d,\d|\t", text):  # these are several cells
        return None
    shape, n = "", []
    for token in re.findall(r"\d+|[^\W\d_]+", text):
        if token.isdecimal():
            shape += {1: "n", 2: "n", 3: "j", 4: "Y"}.get(len(token), "?")
            n.append(int(token))
        elif month := month_number(token):
            shape += "b"
            n.append(month)
        else:
            shape += token if token in ("q", "m", "w") else "?"
    match shape:
        case "Ynn" | "Ybn":
            return _Date((n[0], n[1], n[2]))
        case "nbY" | "nbn":
            return _Date((n[2], n[1], n[0]))
        case "bnY" | "bnn":
            return _Date((n[2], n[0], n[1]))
        case "nnY" | "nnn":
            return _Date((n[0], n[1], n[2]), settled=False)
        case "Yn" | "Yb" | "Ymn":
            return _Date((n[0], n[1], 1))
        case "nY" | "bY" | "bn":
            return _Date((n[1], n[0], 1))
        case "Yqn":
            return _Date((n[0], 3 * n[1] - 2, 1))
        case "qnY" | "nqY":
            return _Date((n[1], 3 * n[0] - 2, 1))
        case "Ywn" | "Ywnn" if n[0] >= 1 and 1 <= n[1] <= 53:
            days = 7 * (n[1] - 1) + (n[2] - 1 if shape == "Ywnn" else 0)
            day = dt.date.fromisocalendar(n[0], 1, 1) + dt.timedelta(days)
            return _Date((day.year, day.month, day.day))
        case "Yj" if "-" in text and n[0] >= 1 and 1 <= n[1] <= 366:
            day = dt.date(n[0], 1, 1) + dt.timedelta(n[1] - 1)
            return _Date((day.year, day.month, day.day))
    return None


def _stamp_date(stamp: Stamp) -> _Date | None:
    if stamp.seconds is not None and re.fullmatch(r"\d{8}", stamp.date):
        return _Date((int(stamp.date[:4]), int(stamp.date[4:6]), int(stamp.date[6:])))
    return _date(stamp.date)


def is_date(cell: str) -> bool:
    """Has this the shape of a date? Plain numbers have not."""
    if _ISO.fullmatch(cell):
        return True
    return len(cell) <= _LONGEST_DATE and _stamp_date(take_apart(cell)) is not None


def is_clock(cell: str) -> bool:
    stamp = take_apart(cell)
    return stamp.seconds is not None and not stamp.date


def calendar_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """These dates, with NaT for any that is not in the calendar."""
    months = (12 * (year - 1970) + month - 1).astype("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("int64")
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(real & (year >= 1) & (year <= 9999), days, np.datetime64("NaT", "D"))


def full_years(years: np.ndarray) -> np.ndarray:
    """Give two-digit years the centuries that keep them together, and not far in the future."""
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    last = short[np.argmax(np.diff(short, append=short[0] + 100))]
    horizon = dt.date.today().year + 10
    full_last = horizon - (horizon - last) % 100
    return np.where(years < 100, full_last - (last - years) % 100, years)


def parse_dates(stamps: Sequence[Stamp], lines: Sequence[int], dayfirst: bool | None) -> np.ndarray:
    """The days of a column in which every cell `is_date`. One order must suit them all."""
    dates = [date for date in map(_stamp_date, stamps) if date]
    numbers = np.array([date.numbers for date in dates])
    unsettled = np.array([not date.settled for date in dates])

    # Mar-21 is a month of 2021, unless the next rows are Mar-22 and Mar-23.
    is_short = all(re.fullmatch(r"\D{3,}\d\d?", stamp.date) for stamp in stamps)
    if is_short and len(dates) > 1 and np.median(np.abs(np.diff(numbers[:, 1]))) == 0:
        raise ValueError(f"{stamps[0].date!r} on line {lines[0]} needs a year, in four digits")

    def read(order: list[int]) -> np.ndarray:
        year, month, day = np.where(unsettled[:, None], numbers[:, order], numbers).T
        return calendar_days(full_years(year), month, day)

    def quote(i: int | np.integer) -> str:
        return f"{stamps[int(i)].date!r} on line {lines[int(i)]}"

    day_first, month_first = read([2, 1, 0]), read([2, 0, 1])
    readings = {None: [day_first, month_first], True: [day_first], False: [month_first]}[dayfirst]
    valid = [days for days in readings if not np.isnat(days).any()]
    first = int(np.argmax(unsettled))
    if unsettled.any() and dayfirst is None and numbers[unsettled].max() < 100:
        year_first = read([0, 1, 2])
        if _in_order(year_first) and all(np.ptp(year_first) < np.ptp(days) for days in valid):
            if not any(_in_order(days) for days in valid):
                return year_first
            raise ValueError(
                f"{quote(first)} may start or end with its year. If it ends with it, pass "
                "dayfirst=True or dayfirst=False; if not, write the years in four digits"
            )
    if not valid:
        failures = [np.isnat(days) for days in readings]
        impossible = np.all(failures, axis=0)
        if impossible.any():
            order = f" with dayfirst={dayfirst}" if dayfirst is not None else ""
            raise ValueError(f"{quote(np.argmax(impossible))} is not in the calendar{order}")
        raise ValueError(
            f"the dates mix two orders: {quote(np.argmax(failures[1]))} has its day first, and "
            f"{quote(np.argmax(failures[0]))} its month, so no dayfirst= suits them all"
        )
    # Dates written with dots have their day first.
    if len(valid) == 2 and "." not in stamps[first].date and (day_first != month_first).any():
        i = np.argmax(day_first != month_first)
        raise ValueError(
            f"{quote(i)} may be {day_first[i]} or {month_first[i]}, and no other date settles it. "
            "Pass dayfirst=True for the first, or dayfirst=False for the second"
        )
    return valid[0]


def _in_order(days: np.ndarray) -> bool:
    steps = np.diff(days.astype("int64"))
    return not np.isnat(days).any() and bool((steps >= 0).all() or (steps <= 0).all())
