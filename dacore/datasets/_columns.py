"""Choose the readings: which column, and which station's rows."""

import re
from collections.abc import Sequence

import numpy as np

from dacore.datasets._dates import month_number, plain
from dacore.datasets._numbers import Missing, is_number
from dacore.datasets._table import Table
from dacore.datasets._times import Times

Choice = str | int
_STATION = re.compile(r"station|\b(site|stn|sensor|location|well|gauge|country|standort|id\b)")
_MOST_LISTED = 12


def listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more


def _simple(name: str) -> str:
    return " ".join(plain(name).split())


def find_column(table: Table, choice: Choice) -> int | None:
    """The column of this name or position. A name may differ in case, or leave out its unit."""
    width = len(table.columns)
    if not isinstance(choice, str):
        return choice % width if -width <= choice < width else None

    def without_unit(name: str) -> str:
        return _simple(re.split(r"[(\[,]", name)[0])

    for form in (str.strip, _simple, without_unit):
        wanted = choice.strip() if form is str.strip else _simple(choice)
        for header in [table.names, *table.headers]:
            found = [i for i, name in enumerate(header[:width]) if name and form(name) == wanted]
            if len(found) > 1:
                raise ValueError(
                    f"{len(found)} columns are called {choice!r}. Choose one by its position: "
                    f"column={found[0]} or column={found[1]}"
                )
            if found:
                return found[0]
    return None


def select_rows(table: Table, label: str, times: Times) -> np.ndarray:
    """Which rows carry this label, such as a station's name, in a column that is not the time."""
    for i, cells in enumerate(table.columns):
        if i not in times.columns and label.strip() in cells:
            return np.array(cells) == label.strip()
    raise no_such_column(table, label)


def no_such_column(table: Table, choice: Choice) -> ValueError:
    names = listed([table.name(i) for i in range(len(table.columns))])
    return ValueError(f"column must be one of {names}, or a station's name; got {choice!r}")


def month_columns(table: Table) -> list[int] | None:
    """The twelve columns of a table that has a row for each year and a column for each month."""
    months = [month_number(name) for name in table.names]
    if all(month in months for month in range(1, 13)):
        return [months.index(month) for month in range(1, 13)]
    return None


def only_column(table: Table, times: Times, missing: Missing) -> int:
    """The one column that can hold the readings."""
    numeric = []
    for i in sorted(set(range(len(table.columns))) - times.columns):
        cells = [cell for cell in table.sample(i) if cell.casefold() not in missing.words]
        if cells and sum(map(is_number, cells)) >= len(cells) / 2:
            numeric.append(i)
    if not numeric:
        raise ValueError("the table has times, but no column of numbers beside them")
    candidates = [i for i in numeric if not _is_bookkeeping(table, i, numeric)] or numeric
    if len(candidates) == 1:
        return candidates[0]
    names = listed([table.name(i) for i in candidates])
    message = f"several columns hold numbers: {names}. Choose one, as in column="
    message += table.name(candidates[0])
    if may_be_split(table, candidates[0]):
        message = f"{split_warning(table, candidates[0])}. Otherwise {message}"
    raise ValueError(message)


def _is_bookkeeping(table: Table, i: int, numeric: list[int]) -> bool:
    """Does this column number the rows, or name or place the station?"""
    cells, name = table.columns[i], plain(table.names[i])
    is_counter = i == 0 and len(cells) > 1 and all(map(str.isdecimal, cells))
    if is_counter and (not name or (np.abs(np.diff(np.array(cells, float))) == 1).all()):
        return True
    if re.fullmatch(r"record|row|index|lat(itude)?|lon(gitude)?|elevation", name):
        return len(set(cells)) == 1 or (i != numeric[-1] and name in ("record", "row", "index"))
    return _names_station(table, i)


def _names_station(table: Table, i: int) -> bool:
    """A column headed "station" may also hold that station's readings, but they seldom repeat."""
    if not _STATION.search(plain(table.names[i]).replace("_", " ")):
        return False
    cells = table.sample(i)
    if any(is_number(cell) and not cell.isdecimal() for cell in cells):
        return False
    is_bare = re.fullmatch(r"[a-z]+([ _]?(id|no|number|code|name))?", plain(table.names[i]))
    return bool(is_bare) and len(set(cells)) <= max(1, len(cells) / 2)


def may_be_split(table: Table, i: int) -> bool:
    """Could this column and the next be the two halves of numbers with a decimal comma?"""
    if table.separator != "," or i + 1 == len(table.columns):
        return False
    whole, decimals = table.sample(i), table.sample(i + 1)
    return (
        bool(decimals)
        and all(re.fullmatch(r"[-+]?\d+", cell) for cell in whole)
        and all(map(str.isdecimal, decimals))
    )


def split_warning(table: Table, i: int) -> str:
    row = next(row for row, cell in enumerate(table.columns[i + 1]) if cell)
    example = f"{table.columns[i][row]},{table.columns[i + 1][row]}"
    return (
        f"{example!r} on line {table.lines[row]} may be one number with a decimal comma, cut in "
        "two because commas also separate the columns. If so, save the table with semicolons"
    )


def require_one_station(table: Table, times: Times, readings: set[int], hint: str) -> None:
    """Refuse a table that stacks several series. ``hint`` is ``column=`` with ``{}`` for one."""
    instants = times.written if times.offsets is None else times.written - times.offsets
    moments = instants.tolist()
    repeats = len(moments) - len(set(moments))
    for i, cells in enumerate(table.columns):
        if i in times.columns or i in readings:
            continue
        labels = list(dict.fromkeys(filter(None, cells)))
        if not 2 <= len(labels) <= len(cells) / 2:
            continue
        if not _names_station(table, i):
            # Another column counts if it explains the repeats, and they are more than a slip.
            if repeats < len(moments) / 10 or not all(cells):
                continue
            is_measured = any(is_number(cell) and not cell.isdecimal() for cell in labels)
            if is_measured and len(labels) > len(set(moments)) / 2:
                continue
            if len(moments) - len(set(zip(moments, cells, strict=True))) > repeats / 10:
                continue
        raise ValueError(
            f"the table holds several stations or series, told apart by column {table.name(i)}: "
            f"{listed([repr(label) for label in labels])}. Choose one, as in "
            f"column={hint.format(repr(labels[0]))}"
        )
