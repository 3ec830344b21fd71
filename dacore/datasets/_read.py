"""`read_series`, kept apart from its parts so that pandas is imported only when it is called."""

import importlib.util
import os
import warnings
from collections.abc import Iterable
from datetime import timedelta
from typing import IO, TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def read_series(
    path: str | os.PathLike[str] | IO[str] | IO[bytes],
    *,
    column: str | int | tuple[str | int, ...] | None = None,
    step: str | float | timedelta | None = None,
    missing: float | str | Iterable[float | str] = (),
    dayfirst: bool | None = None,
) -> "pd.Series":
    r"""Read a table of your own as a pandas Series on a regular grid, with NaN in its gaps.

    The result can be a method's ``y``. The file's encoding, separator, decimal mark, header and
    spelling of dates are found out, and titles, units, comments and footers are passed over.
    What cannot be settled raises a ``ValueError`` that names the cause. A warning tells of every
    row that is left out, merged or averaged, and of values that look like a code, such as -999.

    Parameters
    ----------
    path
        A text table (perhaps gzipped) or an Excel workbook, by name or as an open file. Its times
        are dates, in one column or several, or years, or other numbers, in any order. A table
        with a row for each year and a column for each month gives a monthly series.
    column
        The name of the readings' column, or its position from 0; needed if several hold numbers.
        Where stations are stacked in one table, or a workbook has several sheets, name the one to
        read: ``column="Aswan"``, or ``column=("flow", "Aswan")``.
    step
        The grid's interval, such as ``"6h"``, ``"1D"``, ``"MS"`` (months) or ``"YS"`` (years), or
        a number if the times are numbers. The readings in each interval are averaged, as by
        pandas' ``resample``. If None, it is the table's own interval, and nothing is averaged.
    missing
        Numbers or words that stand for no reading, besides blanks, ``NA``, ``-`` and the like.
    dayfirst
        Whether 01/02/2021 is in February; needed if no date in the table settles it. Dates with
        dots, such as 01.02.2021, have their day first unless you say otherwise.

    Notes
    -----
    The index holds the times as written, with no time zone; plain years stay numbers. If summer
    time would make equal steps of under a day look unequal, all times are given in the zone of
    the earliest. The limits are 100 MB, 5 million lines and a grid of 10 million times, or of
    100,000 if most of it is the gap to a stray date.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Datum;Pegel\n27.02.2021;4,5\n28.02.2021;-999\n02.03.2021;4,75\n")
    >>> level = read_series(file, missing=-999)
    >>> level.tolist(), str(level.index[-1].date())
    ([4.5, nan, nan, 4.75], '2021-03-02')
    """
    if importlib.util.find_spec("pandas") is None:
        raise ImportError(
            "read_series needs pandas: run `pip install pandas`, or install dacore[student]"
        )
    from dacore.datasets._series import read

    series, notes = read(path, column, step, missing, dayfirst)
    prefix = f"{os.path.basename(path)}: " if isinstance(path, str | os.PathLike) else ""
    for note in notes:
        warnings.warn(prefix + note, stacklevel=2)
    return series
