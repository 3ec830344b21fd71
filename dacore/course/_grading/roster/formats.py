"""Read a roster: Moodle's grading worksheet, Canvas's gradebook, or a plain class list."""

import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Sequence

from dacore.course._grading.intake.names import listed, words
from dacore.course._grading.intake.times import is_day_first, read_time
from dacore.course._grading.roster.people import Person, Roster, plain_id
from dacore.course._shared.tools import CourseError

Rows = list[list[str]]

_LOWEST_HEADER = 20  # rows of titles and notes that may stand above it
_PARTICIPANT = re.compile(r"\D+(\d+)")
_ASSIGNMENT = re.compile(r"(.*) \(\d+\)")
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)  # what Excel makes of a long one
_HEADINGS = {
    "email": r".*(mail|courriel|correo).*",
    "login": r"(sis )?(log ?in|user ?name|net ?id|github|benutzername|anmeldename)"
    r"( id| user ?name)?",
    "id": r"((student|sis user|org defined|user|d) ?)?(id|number|no|nr|sid|identifier|identifiant)"
    r"( number| nummer)?|matri\w+( nr)?|numero.*",
    "given": r"(first|given|fore) ?names?|first|prenom|vorname|nombre",
    "family": r"(last|family|sur) ?name|last|nom de famille|nachname|apellidos?",
    "name": r"(full |student )?name|student|nom( complet)?|etudiante?|nombre completo",
    "group": r"group|groupe|gruppe|grupo|groep|gruppo|team",
    "time": r"(submission|submitted|handed in)( at| on| time| date)?",
}


def read_roster(rows: Rows, lab: str, column: str = "") -> Roster:
    """``column`` names the assignment in a Canvas export. Empty rows and titles are passed over."""
    rows = _trimmed(rows)
    for top in range(min(len(rows), _LOWEST_HEADER)):
        if roster := _moodle(rows[top:]) or _canvas(rows[top:], lab, column):
            break
    else:
        roster = _plain(rows, lab)
    if not roster.people:
        raise CourseError("lists no students")
    numbers = Counter(plain_id(person.number) for person in roster.people if person.number)
    if twice := [number for number, count in numbers.items() if count > 1]:
        raise CourseError(f"has more than one row for the number {listed(twice)}")
    return roster


def _trimmed(rows: Rows) -> Rows:
    """Rows of one length, without the empty ones or the empty columns on either side."""
    filled = [[i for i, cell in enumerate(row) if cell.strip()] for row in rows]
    width = max((places[-1] + 1 for places in filled if places), default=0)
    indent = min((places[0] for places in filled if len(places) > 1), default=0)
    rows = [(row + [""] * width)[indent:width] for row in rows]
    return [row for row in rows if any(map(str.strip, row))]


def _moodle(rows: Rows) -> Roster | None:
    """Where the headers are not in English, the columns are known by their order."""
    header = _titles(rows[0])
    titles = [title.casefold() for title in header]
    first = titles.index("identifier") if "identifier" in titles else 0
    body = {i: r for i, r in enumerate(rows) if i and _PARTICIPANT.fullmatch(r[first].strip())}
    dated = [i for i, title in enumerate(header) if re.search(r"\(.+\)$", title)]
    if not body or _PARTICIPANT.fullmatch(header[first]):
        return None
    if "scale" in titles and dated:
        raise CourseError("is for an assignment that is graded on a scale. Give it points instead")
    if "identifier" in titles and "grade" in titles:
        grade = titles.index("grade")
        maximum = titles.index("maximum grade") if "maximum grade" in titles else None
        handed_in = [i for i in dated if "submission" in titles[i]]
        about = [i for i, title in enumerate(header) if i != first and (i < grade or _kind(title))]
    elif len(dated) > 1 and (maximum := _constant_column(list(body.values()), dated[0])):
        grade, handed_in, about = maximum - 1, dated[:1], list(range(1, maximum - 1))
    else:
        return None

    fields = _fields([header, *body.values()], about, most_names=1) | {"time": handed_in}
    numbers = {i: re.sub(r"\D", "", row[first]) for i, row in body.items()}
    tops = [] if maximum is None else [row[maximum] for row in body.values()]
    decimal = "," if any(re.search(r",\d\d$", top.strip()) for top in tops) else "."
    return Roster("moodle", rows, _people(body, fields, numbers), grade, _maximum(tops), decimal)


def _canvas(rows: Rows, lab: str, wanted: str) -> Roster | None:
    header = _titles(rows[0])
    titles = [title.casefold() for title in header]
    if not ({"section", "id"} <= set(titles) and {"student", "lastname"} & set(titles)):
        return None
    number = titles.index("id")
    if titles[:number] not in (["student"], ["lastname", "firstname"]):
        if "sis user id" in titles or any(map(_ASSIGNMENT.fullmatch, header)):
            raise CourseError("has Canvas's columns in another order. Export the gradebook again")
        return None
    body = {
        i: row
        for i, row in enumerate(rows)
        if _bare(row[number]).isdecimal() and words(" ".join(row[:number])) != ["student", "test"]
    }
    fields = {"name": list(reversed(range(number)))}
    fields |= {"id": [i for i, title in enumerate(titles) if title == "sis user id"]}
    fields |= {"login": [i for i, title in enumerate(titles) if title == "sis login id"]}
    people = _people(body, fields, {i: _bare(row[number]) for i, row in body.items()})

    column = _assignment(header, titles.index("section") + 1, lab, wanted)
    if column == len(header):
        rows = [[*row, "" if i else wanted or lab] for i, row in enumerate(rows)]
    # `Points Possible` is the row above the students that has a label and no id.
    above = rows[1 : min(body, default=1)]
    tops = [row[column] for row in above if row[0].strip()]
    return Roster("canvas", rows, people, column, _maximum(tops[-1:]))


def _assignment(header: list[str], start: int, lab: str, wanted: str) -> int:
    """The column of this lab, or one past the last if Canvas is to make a new assignment."""
    found = {
        i: match[1]
        for i in range(start, len(header))
        if (match := _ASSIGNMENT.fullmatch(header[i]))
    }
    if wanted:
        names = {i: (title, header[i], header[i][len(title) :]) for i, title in found.items()}
        fits = [i for i in found if words(wanted) in map(words, names[i])]
    elif len(found) > 1:
        fits = [i for i, title in found.items() if names_lab(title, lab)]
        fits = [i for i in fits if words(found[i]) == words(lab)] or fits
    else:
        return next(iter(found), len(header))
    if len(fits) == 1:
        return fits[0]
    if not found:
        return len(header)
    titles = listed([f'"{header[i]}"' for i in fits or found], most=20)
    raise CourseError(
        f"has {'several assignments that fit' if fits else 'no assignment that fits'} "
        f"{wanted or lab}. Choose with --column, from {titles}"
    )


def _plain(rows: Rows, lab: str) -> Roster:
    """A header is a row of known titles, or one with no numbers above rows that have them."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = min(2, statistics.median_high(filled or [0]))
    kinds = [len(set(filter(None, map(_kind, row)))) for row in rows[:_LOWEST_HEADER]]
    titled = [i for i, count in enumerate(kinds) if count and filled[i] >= usual]
    top = max(titled, key=kinds.__getitem__, default=None)
    if top is None:
        rows = rows[next((i for i, count in enumerate(filled) if count >= usual), 0) :]
        marked = [bool(re.search(r"[\d@]", "".join(row))) for row in rows]
        if rows and (marked[0] or not all(marked[1:]) or len(rows) == 1):
            rows = [[""] * len(rows[0]), *rows]
    rows = rows[top or 0 :]
    if len(rows) < 2:
        raise CourseError("lists no students")
    fields = _fields(rows, range(len(rows[0])), most_names=2)
    body = {
        i: row
        for i, row in enumerate(rows)
        if i and row != rows[0] and not re.match(r"(?i)\s*(totals?\b|#)", row[0])
    }
    people = [person for person in _people(body, fields, {}) if person.title]
    rows = [[*row, "" if i else lab] for i, row in enumerate(rows)]
    return Roster("", rows, people, len(rows[0]) - 1)


def _fields(rows: Rows, columns: Sequence[int], most_names: int) -> dict[str, list[int]]:
    """The columns of each kind: by their titles and, for what those leave open, by their cells."""
    fields: dict[str, list[int]] = {}
    unknown: dict[int, list[str]] = {}
    for i in columns:
        cells = [row[i].strip() for row in rows[1:] if row[i].strip()]
        kind = _kind(rows[0][i])
        is_row_number = cells[:3] == ["1", "2", "3"][: len(cells)] and len(rows[0][i]) <= 3
        if kind and not (kind == "id" and is_row_number):
            fields.setdefault(kind, []).append(i)
        elif cells and not is_row_number:
            unknown[i] = cells
    if parts := fields.pop("given", []) + fields.pop("family", []):
        is_whole = "name" in fields and len(parts) > 1
        fields["name"] = fields["name"] if is_whole else parts + fields.get("name", [])
    titled = set(fields)
    for i, cells in unknown.items():
        if all("@" in cell for cell in cells):
            kind = "email"
        elif all(re.fullmatch(r"[A-Za-z-]*\d[\w-]*", cell) for cell in cells):
            kind = "id" if len(set(cells)) == len(cells) and min(map(len, cells)) > 2 else ""
        else:  # names come first, and few of them are repeated
            is_early = len(fields.get("name", [])) < most_names
            kind = "name" if is_early and 2 * len(set(cells)) > len(cells) else ""
        if kind and kind not in titled:
            fields.setdefault(kind, []).append(i)
    return fields


def _people(
    body: dict[int, list[str]], fields: dict[str, list[int]], numbers: dict[int, str]
) -> list[Person]:
    def cells(row: list[str], kind: str) -> list[str]:
        texts = (" ".join(row[i].split()) for i in fields.get(kind, []))
        return [_bare(text) for text in texts if text and not _ROUNDED_ID.fullmatch(text)]

    day_first = is_day_first(text for row in body.values() for text in cells(row, "time"))
    people = []
    for i, row in body.items():
        ids, emails = cells(row, "id"), cells(row, "email")
        stated = " ".join(cells(row, "time")[:1])
        time = read_time(stated, day_first=day_first)
        person = Person(
            row=i,
            name=" ".join(cells(row, "name")),
            id=next(iter(ids), ""),
            email=next(iter(emails), ""),
            logins=(*cells(row, "login"), *ids[1:], *emails[1:]),
            number=numbers.get(i, ""),
            group=" ".join(cells(row, "group")),
            time=time.isoformat() if time else "",
            unread_time="" if time or not re.search(r"\d", stated) else stated,
        )
        people.append(person)
    return people


def _bare(text: str) -> str:
    """An id without what spreadsheets put around it: `'012`, `="012"`, `12.0` or `#012`."""
    match = re.fullmatch(r"""['#](\w+)|="(.+)"|(\d+)[.,]0+""", text.strip())
    return match[match.lastindex or 0] if match else text.strip()


def _kind(title: str) -> str:
    text = " ".join(words(title))
    if "@" in title:
        return ""
    return next((kind for kind, form in _HEADINGS.items() if re.fullmatch(form, text)), "")


def names_lab(title: str, lab: str) -> bool:
    """`Lab 02: optimal interpolation` names `lab2-oi`."""
    short = [plain_id(word) for word in words(lab.split("-")[0])]
    parts = [plain_id(word) for word in words(title)]
    return any(parts[i : i + len(short)] == short for i in range(len(parts)))


def _titles(row: Sequence[str]) -> list[str]:
    return [" ".join(unicodedata.normalize("NFKC", cell).split()) for cell in row]


def _constant_column(rows: Rows, end: int) -> int | None:
    """The last column before ``end`` with one number in every row: Moodle's maximum."""
    for i in reversed(range(2, end)):
        if len({row[i] for row in rows}) == 1 and _number(rows[0][i]) is not None:
            return i
    return None


def _maximum(cells: Sequence[str]) -> float | None:
    """Marks are scaled to it, so one that cannot be read is not passed over."""
    texts = list(dict.fromkeys(cell.strip() for cell in cells if cell.strip()))
    numbers = set(map(_number, texts))
    if len(numbers) > 1 or None in numbers or 0 in numbers:
        raise CourseError(f"needs one positive number as the maximum, and has {listed(texts)}")
    return next(iter(numbers), None)


def _number(text: str) -> float | None:
    """With a point or a comma: `1,000.00` and `1.000,00` are both a thousand."""
    text = unicodedata.normalize("NFKC", text).strip()
    if re.fullmatch(r"\d([.,]\d+)?E[+-]?\d+", text, re.IGNORECASE):
        return float(text.replace(",", "."))
    if match := re.fullmatch(r"([1-9]\d{0,2}(?:[., ]\d{3})+)[.,](\d\d)", text):
        return float(re.sub(r"\D", "", match[1]) + f".{match[2]}")
    return float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", text) else None
