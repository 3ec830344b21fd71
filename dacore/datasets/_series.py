"""From a file to a series: the steps of `read_series`, in order."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dacore._core.arrays import Array
from dacore.datasets import _columns, _grid
from dacore.datasets._columns import Choice
from dacore.datasets._files import Source, read_bytes
from dacore.datasets._numbers import (
    Missing,
    as_missing,
    decimal_mark,
    is_number,
    note_sentinels,
    parse_numbers,
)
from dacore.datasets._table import Table, find_tables
from dacore.datasets._times import Times, read_times


def read(
    source: Source,
    column: Choice | tuple[Choice, ...] | None,
    step: Any,
    missing: float | str | Iterable[float | str],
    dayfirst: bool | None,
) -> tuple[pd.Series, list[str]]:
    """The series, and whatever the user should be told about how it was read."""
    choices = _as_choices(column)
    step, codes = _grid.as_step(step), as_missing(missing)
    if dayfirst not in (None, True, False):
        raise TypeError(f"dayfirst must be True, False or None; got {dayfirst!r}")
    notes: list[str] = []
    table, choices = _choose_sheet(find_tables(read_bytes(source)), choices, notes)
    times = read_times(table, dayfirst, notes)
    table, times, chosen = _apply_choices(table, times, choices)

    months = _columns.month_columns(table) if _grid.are_years(times.written) else None
    if chosen is None and months:
        columns, name = months, None
    else:
        columns = [_columns.only_column(table, times, codes) if chosen is None else chosen]
        name = table.names[columns[0]] or None
    others = [repr(choice).replace("{", "{{").replace("}", "}}") for choice in choices]
    hint = f"({', '.join(others)}, {{}})" if others else "{}"
    _columns.require_one_station(table, times, set(columns), hint)
    _note_doubtful_rows(table, columns[0], notes)

    values = _values(table, columns, codes, notes)
    if np.isnan(values).all():
        raise ValueError(f"column {table.name(columns[0])} holds no reading")
    note_sentinels(values, notes)
    if len(columns) == 12:
        first_months = 12 * (times.written.astype("int64") - 1970)
        when = (first_months[:, None] + np.arange(12)).ravel().astype("datetime64[M]")
        when = when.astype("datetime64[us]")
    else:
        when = _grid.on_one_clock(times.written, times.offsets, step, notes)
    lines = np.repeat(table.lines, len(columns))
    series = _grid.on_grid(_grid.Readings(when, values, lines), step, notes)
    return series.rename(name).rename_axis("time"), notes


def _as_choices(column: Any) -> list[Choice]:
    if column is None:
        return []
    choices = list(column) if isinstance(column, tuple | list) else [column]
    for choice in choices:
        if isinstance(choice, bool) or not isinstance(choice, str | int | np.integer):
            raise TypeError(f"column must be a name or a position; got {column!r}")
    return choices


def _choose_sheet(
    tables: list[Table], choices: list[Choice], notes: list[str]
) -> tuple[Table, list[Choice]]:
    """The sheet that is named, or else the longest with the column; and the other choices."""
    if len(tables) == 1 and tables[0].sheet not in choices:
        return tables[0], choices
    for table in tables:
        if table.sheet and table.sheet in choices:
            if _columns.find_column(table, table.sheet) is None:
                choices = [choice for choice in choices if choice != table.sheet]
            return table, choices
    fitting = [
        table
        for table in tables
        if any(_columns.find_column(table, choice) is not None for choice in choices)
    ]
    tables = fitting or tables
    table = max(tables, key=lambda table: len(table.lines))
    others = [other.sheet for other in tables if other is not table]
    if others:
        example = (*choices, others[0]) if choices else others[0]
        notes.append(
            f"sheet {table.sheet!r} was read, and not {_columns.listed([*map(repr, others)])}. "
            f"Choose another as in column={example!r}"
        )
    return table, choices


def _apply_choices(
    table: Table, times: Times, choices: list[Choice]
) -> tuple[Table, Times, int | None]:
    """Keep the rows of any station that is named, and find any column that is."""
    chosen = None
    for choice in choices:
        found = _columns.find_column(table, choice) if chosen is None else None
        if found in times.columns:
            raise ValueError(f"column must hold the readings, but {choice!r} holds the times")
        if found is not None:
            chosen = found
        elif isinstance(choice, str) or chosen is not None:
            rows = _columns.select_rows(table, str(choice), times)
            offsets = None if times.offsets is None else times.offsets[rows]
            table = table.keep(rows.tolist())
            times = Times(times.written[rows], times.columns, offsets)
        else:
            raise _columns.no_such_column(table, choice)
    return table, times, chosen


def _note_doubtful_rows(table: Table, column: int, notes: list[str]) -> None:
    """Tell of rows that were left out though they may be data, and of decimals cut off."""
    lost = [
        (line, cells)
        for line, cells in table.strays
        if line < table.lines[-1]
        or any(map(is_number, cells[column : column + 1]))
        or any(cell[:1].isdecimal() for cell in cells[table.key : table.key + 1])
    ]
    if lost:
        line, cells = lost[0]
        text = (table.separator or ",").join(cells)[:60]
        notes.append(
            f"{len(lost)} row(s) have no readable time, and were left out; "
            f"the first is line {line}: {text!r}"
        )
    if _columns.may_be_split(table, column):
        decimals = table.sample(column + 1)
        if any(len(cell) > 1 and cell.startswith("0") for cell in decimals):
            notes.append(_columns.split_warning(table, column))


def _values(table: Table, columns: list[int], missing: Missing, notes: list[str]) -> Array:
    """The numbers in these columns, row by row."""
    rows = zip(*(table.columns[i] for i in columns), strict=True)
    cells = [cell for row in rows for cell in row]
    lines = [line for line in table.lines for _ in columns]
    mark = decimal_mark(cell for i in range(len(table.columns)) for cell in table.sample(i))
    return parse_numbers(
        cells, lines, missing, file_mark=mark, separator=table.separator, notes=notes
    )
