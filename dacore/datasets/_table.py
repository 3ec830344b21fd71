"""Find the table in a file: its header and rows, among titles, units, comments and footers."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from dacore.datasets import _files
from dacore.datasets._dates import is_clock, is_date, plain
from dacore.datasets._files import Row
from dacore.datasets._numbers import is_bare_number, is_blank, is_number
from dacore.datasets._text import SPACES, WIDE_SPACES, separators, split

Item = TypeVar("Item")

ROWS_TO_JUDGE = 1000
_MOST_HEADER_ROWS = 12
_COMMENT = re.compile(r"(#(?!N/?[AV]\b)|%|//|!)+\s*")
_TIME_WORD = re.compile(
    r"date|datum|fecha|time|zeit|yyyy|epoch"
    r"|(?<![a-z])(t|day|tag|year|yr|yy|jahr|annee|ano|anno|month|monat|period|step|when)s?(?![a-z])"
)


@dataclasses.dataclass
class Table:
    """The rows that have a time, as columns of text."""

    names: list[str]  # empty text where a column has none
    headers: list[list[str]]  # every row that may be the header
    columns: list[Sequence[str]]
    lines: list[int]
    key: int  # the column by which a row was known to have a time
    strays: list[Row]  # rows that look like data, but have no time
    separator: str
    sheet: str = ""

    def name(self, i: int) -> str:
        """What to call a column in a message, which is also what to pass as ``column``."""
        return repr(self.names[i]) if self.names[i] else str(i)

    def sample(self, i: int) -> list[str]:
        """Cells from all along a column, without its blanks."""
        filled = list(filter(None, self.columns[i]))
        spread = filled[:: 1 + len(filled) // ROWS_TO_JUDGE]
        return [cell for cell in spread if not is_blank(cell)]

    def keep(self, wanted: Sequence[bool]) -> "Table":
        rows = [i for i, yes in enumerate(wanted) if yes]
        columns: list[Sequence[str]] = [[column[i] for i in rows] for column in self.columns]
        return dataclasses.replace(self, columns=columns, lines=[self.lines[i] for i in rows])


def is_time_name(name: str) -> bool:
    return _TIME_WORD.search(plain(name)) is not None


def find_tables(data: bytes) -> list[Table]:
    """The table in a text file, or one for each sheet of a workbook that has any."""
    if _files.is_workbook(data):
        found = [(sheet.name, _table(sheet.rows, "")) for sheet in _files.sheets_of(data)]
        tables = [dataclasses.replace(table, sheet=name) for name, table in found if table]
    else:
        tables = _text_table(_files.lines_of(data))
    if not tables:
        raise ValueError(
            "found no rows that hold a time and a number. The table needs a column of dates "
            "(such as 2021-03-01), years or numeric times, and a column of readings"
        )
    return tables


def _to_judge(rows: list[Item]) -> list[Item]:
    """The first rows, and some from all along the rest, as a record may open with a long gap."""
    head = ROWS_TO_JUDGE // 2
    return rows[:head] + rows[head :: 1 + len(rows) // head]


def _text_table(lines: list[str]) -> list[Table]:
    """Split the lines in the way that finds most rows, preferring the likelier separators."""
    if all(re.fullmatch(r'("([^"]|"")*")?', line) for line in _to_judge(lines)):
        # A spreadsheet that did not split the lines has saved each as one quoted cell.
        lines = [line[1:-1].replace('""', '"') for line in lines]
    best, most = None, 0
    for separator in separators(lines):
        trial = _table(split(_to_judge(lines), separator), separator, is_trial=True)
        if trial is None or _has_other_separator(trial, lines):
            continue
        score = len(trial.lines)
        time = trial.columns[trial.key][0]
        # Single blanks would cut up a date such as 1 March 2021.
        mends_dates = best == SPACES and " " in time and is_date(time)
        if score > 2 * most or (mends_dates and score >= most):
            best, most = separator, score
    table = _table(split(lines, best), best) if best else None
    return [table] if table else []


def _has_other_separator(table: Table, lines: list[str]) -> bool:
    """Was this split at blanks, though its first row or header has commas or the like between?"""
    if table.separator not in (SPACES, WIDE_SPACES):
        return False
    cells = [column[0] for column in table.columns]
    if 1 < table.lines[0] <= len(lines) and not any(table.names):
        cells += lines[table.lines[0] - 2].split()[:1]
    return any(re.search(r"[,;|]\S", cell) and not is_number(cell) for cell in cells)


def _table(rows: Iterable[Row], separator: str, *, is_trial: bool = False) -> Table | None:
    plain_rows, comments = [], []
    for line, cells in rows:
        if not any(cells):
            continue
        comment = _COMMENT.match(cells[0])
        if comment:
            first = cells[0][comment.end() :]
            keep_first = first or separator not in (SPACES, WIDE_SPACES)
            comments.append((line, [first, *cells[1:]] if keep_first else cells[1:]))
        else:
            plain_rows.append((line, [_unwrap(cell) for cell in cells]))
    _repeat_dates(plain_rows)
    keys = Counter(filter(None, (_key(cells) for _, cells in _to_judge(plain_rows))))
    if not keys:
        return None
    key, dated = keys.most_common(1)[0][0]
    is_time = is_date if dated else _is_undated_time
    timed = [len(cells) > key and is_time(cells[key]) for _, cells in plain_rows]
    start = _first_row(plain_rows, timed, key)
    body = [row for row, yes in zip(plain_rows[start:], timed[start:], strict=True) if yes]
    if not body:
        return None
    width = max(len(cells) for _, cells in body)
    above = sorted(plain_rows[:start] + [row for row in comments if row[0] < body[0][0]])
    headers = _headers(above, body, key, separator)
    names = _names(headers, key)
    below = [row for row, yes in zip(plain_rows[start:], timed[start:], strict=True) if not yes]
    strays = [
        row
        for i, row in enumerate(plain_rows[:start])
        if (timed[i] or i == start - 1) and _is_mistyped(row[1], key) and row[1] != names
    ]
    strays += [row for row in below if row[1] not in headers]
    if not is_trial:
        _require_aligned(body, names, key, separator)
    return Table(
        names=(names + [""] * width)[:width],
        headers=headers,
        columns=list(zip(*(cells + [""] * (width - len(cells)) for _, cells in body), strict=True)),
        lines=[line for line, _ in body],
        key=key,
        strays=strays,
        separator=separator,
    )


def _repeat_dates(rows: list[Row]) -> None:
    """Fill in a date that is written only beside the first time of its day."""
    for (_, above), (_, cells) in pairwise(rows):
        if not cells[0] and is_clock(cells[1]) and is_date(above[0]):
            cells[0] = above[0]


def _unwrap(cell: str) -> str:
    """Take off the ``'`` or ``="..."`` that keeps a spreadsheet from changing a cell."""
    return cell.lstrip("=").strip("'\"") if cell.startswith(("'", '="')) else cell


def _is_undated_time(cell: str) -> bool:
    return is_bare_number(cell) or is_clock(cell)


def _key(cells: list[str]) -> tuple[int, bool] | None:
    """For a row that may be data: where its time starts, and whether that is a date."""
    for i, cell in enumerate(cells):
        if is_date(cell):
            return (i, True) if any(map(is_number, cells[:i] + cells[i + 1 :])) else None
    for i, cell in enumerate(cells):
        if _is_undated_time(cell):
            return (i, False) if any(map(is_number, cells[i + 1 :])) else None
    return None


def _first_row(rows: list[Row], timed: list[bool], key: int) -> int:
    """Where the data start. A title may hold a date or a year too, but has no reading."""
    for i, (_, cells) in enumerate(rows):
        others = cells[:key] + cells[key + 1 :]
        if not timed[i]:
            continue
        if i + 1 == len(rows) or timed[i + 1]:
            return i
        following = rows[i + 1][1]
        is_header = any(map(is_time_name, following[key : key + 1]))
        is_repeat = any(earlier == following for _, earlier in rows[:i])
        if any(map(is_number, others)) and (is_repeat or not is_header):
            return i
    return len(rows)


def _is_mistyped(cells: list[str], key: int) -> bool:
    """Does this row look like data with a slip in its time?"""
    if len(cells) <= key or len(re.findall(r"\d", cells[key])) < 3:
        return False
    return any(map(is_bare_number, cells[key + 1 :]))


def _headers(above: list[Row], body: list[Row], key: int, separator: str) -> list[list[str]]:
    """The rows just above the data that are as wide as the data: names, units and the like."""
    first = body[0][1]
    filled = Counter(_filled_width(cells) for _, cells in body[:ROWS_TO_JUDGE])
    width = filled.most_common(1)[0][0]
    headers = []
    for _, cells in above[-_MOST_HEADER_ROWS:]:
        if _is_mistyped(cells, key) or any(map(is_date, cells)):
            continue
        if len(cells) == width - 1 and key == 1 and is_time_name(cells[0]):
            cells = ["", *cells]  # R writes no name over its row numbers
        if separator == SPACES:
            if len(cells) == width - 1 and any(map(is_clock, first[key + 1 : key + 2])):
                cells = [*cells[: key + 1], "", *cells[key + 1 :]]  # one name for date and time
            if len(cells) != width:
                continue
        if _filled_width(cells) > key + 1 or (key and _filled_width(cells) > key):
            headers.append(cells)
    return headers


def _filled_width(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _names(headers: list[list[str]], key: int) -> list[str]:
    """The fullest row, preferring one that calls the time by a usual name; units come later."""

    def merit(cells: list[str]) -> tuple[bool, int, bool]:
        named = is_time_name(cells[key]) and not cells[key].endswith(":")
        return named, sum(map(bool, cells)), not cells[0].endswith(":")

    return max(headers, key=merit, default=[])


def _require_aligned(body: list[Row], names: list[str], key: int, separator: str) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    years = [int(cell) for cell in body[0][1][key:] if re.fullmatch(r"(1[5-9]|20)\d\d", cell)]
    if not any(names) and len(years) >= 3 and years == list(range(years[0], years[-1] + 1)):
        raise ValueError(
            f"the years run along line {body[0][0]}, but must run down a column. "
            "Transpose the table"
        )
    usual = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    if separator == ",":
        width = len(names) or usual
        for line, cells in body:
            if len(cells) > width and _filled_width(cells) > width:
                for left, right in zip(cells[key + 1 :], cells[key + 2 :], strict=False):
                    if re.fullmatch(r"[-+]?[\d.]+,\d[\d.]*", f"{left},{right}") and (
                        "." not in left or re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+", left)
                    ):
                        raise ValueError(
                            f"line {line} has {len(cells)} cells where {width} are expected. Is "
                            f"'{left},{right}' one number, with a decimal comma or a comma for "
                            "thousands? Then save the table with semicolons between its columns"
                        )
    if separator in (SPACES, WIDE_SPACES):
        for line, cells in body:
            if key + 2 <= len(cells) < usual and usual > key + 2 and is_number(cells[-1]):
                raise ValueError(
                    f"line {line} has {len(cells)} cells where others have {usual}. With only "
                    "blanks between columns, there is no telling which is empty: write NaN there"
                )
