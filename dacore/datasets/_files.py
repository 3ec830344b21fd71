"""From a file to rows of text, whether it is delimited, compressed or a workbook."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import pandas as pd

from dacore.datasets._text import decode

MOST_BYTES = 100_000_000
MOST_LINES = 5_000_000
_MOST_WORKBOOK_BYTES = 300_000_000  # unpacked; a workbook's XML is far longer than its numbers

_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Source = str | os.PathLike[str] | IO[str] | IO[bytes]
Row = tuple[int, list[str]]  # a line number and the cells on that line


class Sheet(NamedTuple):
    name: str
    rows: list[Row]


def read_bytes(source: Source) -> bytes:
    """The contents of a path or an open file, unpacked if it is gzipped."""
    if isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            _require_small(os.fstat(file.fileno()).st_size)
            data = file.read(MOST_BYTES + 1)
    elif hasattr(source, "read"):
        contents = source.read(MOST_BYTES + 1)
        data = contents.encode() if isinstance(contents, str) else contents
    else:
        raise TypeError(f"path must be a file's name or an open file; got {type(source).__name__}")
    _require_small(len(data))
    if data.startswith(_GZIP):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the compressed file is damaged: {error}") from None
        _require_small(len(data))
    return data


def _require_small(size: int, limit: int = MOST_BYTES) -> None:
    if size > limit:
        raise ValueError(
            f"the file holds more than the limit of {limit // 10**6} MB. "
            "Save only the columns and the period that you need"
        )


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def lines_of(data: bytes) -> list[str]:
    text = decode(data)
    if not text.strip():
        raise ValueError("the file is empty")
    start = text[:2000]
    if len(re.findall(r"[\x00-\x08]", start)) > 1 + len(start) / 100 or start.startswith("%PDF"):
        raise ValueError("the file is neither text nor an Excel workbook. Export it as CSV")
    if text.lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table", "{", "[{")):
        raise ValueError("the file is a web page, XML or JSON, not a table. Export it as CSV")
    if text.count("\n") > MOST_LINES:
        raise ValueError(f"the file has more than the limit of {MOST_LINES:,} lines")
    return text.split("\n")


def sheets_of(data: bytes) -> Iterator[Sheet]:
    """A workbook's sheets, with each cell written out as text."""
    if data.startswith(_ZIP):
        _require_xlsx(data)
    engine = "openpyxl" if data.startswith(_ZIP) else "xlrd"
    try:
        frames = pd.read_excel(
            io.BytesIO(data),
            sheet_name=None,
            header=None,
            dtype=object,
            na_filter=False,
            engine=engine,
        )
    except ImportError:
        raise ImportError(
            f"reading this Excel file needs {engine}: run `pip install {engine}`, "
            "or save the sheet as CSV"
        ) from None
    except Exception as error:  # each engine has many errors of its own
        raise ValueError(f"the workbook is damaged or locked by a password: {error}") from None
    for name, frame in frames.items():
        rows = enumerate(frame.to_numpy().tolist(), 1)
        yield Sheet(name, [(number, [_as_text(cell) for cell in row]) for number, row in rows])


def _require_xlsx(data: bytes) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except zipfile.BadZipFile:
        raise ValueError("the workbook or archive is damaged. Was it saved in full?") from None
    if not any(member.filename == "xl/workbook.xml" for member in members):
        raise ValueError(
            "the file is a zip archive or a spreadsheet other than .xlsx and .xls. "
            "Unpack it, or save it as CSV"
        )
    _require_small(sum(member.file_size for member in members), _MOST_WORKBOOK_BYTES)


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps the point of 1.234 from being taken for a mark of thousands.
        return re.sub(r"\.\d{3}$", r"\g<0>0", str(cell))
    return str(cell).strip()
