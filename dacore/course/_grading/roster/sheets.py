"""The cells of a roster, from a CSV file or a workbook, as the platform or Excel saved it."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from dacore.course._shared.tools import CourseError, require
from dacore.datasets._text import decode, separators, split

_LARGEST = 20 * 10**6
_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheet(path: Path) -> tuple[list[list[str]], str]:
    """The rows, all as text, and a notice if the encoding had to be guessed."""
    content = _content(path)
    if content.startswith(_WORKBOOK):
        return _workbook(content), ""
    text = decode(content)
    if content.startswith((_OLD_WORKBOOK, b"%PDF")) or "\0" in text or text.lstrip()[:1] in "<{":
        raise CourseError("is empty, or is neither CSV nor .xlsx. Save it as CSV UTF-8")
    notice = ""
    if not text.isascii() and text.split("\n")[0].encode("cp1252", "replace") in content:
        example = re.findall(r"\w*[^\x00-\x7f][^\s,;]*", text)[0]
        if example.encode() not in content:
            notice = (
                f"{path.name} was read as Windows-1252, which gives {example}. If that is wrong, "
                "save it as CSV UTF-8."
            )
    return _delimited(text), notice


def read_text(path: Path) -> str:
    return decode(_content(path))


def _content(path: Path) -> bytes:
    if not path.is_file():
        raise CourseError("is not a file" if path.exists() else "does not exist")
    if path.stat().st_size > _LARGEST:
        raise CourseError(f"is larger than {_LARGEST / 1e6:g} MB")
    return path.read_bytes()


def _delimited(text: str) -> list[list[str]]:
    lines = text.split("\n")
    separator = separators(lines)[0]
    if separator.isspace() and separator != "\t":  # one name to a line
        separator = "\t"
    if re.fullmatch(r'"?sep=."?\s*', lines[0]):
        lines = lines[1:]
    rows = [cells for _, cells in split(lines, separator)]
    # The file goes back to the platform, so keep the blanks in its cells where that is safe.
    try:
        exact = list(csv.reader((line + "\n" for line in lines), delimiter=separator))
    except csv.Error:
        return rows
    return exact if [[cell.strip() for cell in row] for row in exact] == rows else rows


def _workbook(content: bytes) -> list[list[str]]:
    require("openpyxl")
    import openpyxl

    try:
        sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).active
        return [[_cell(cell) for cell in row] for row in sheet.iter_rows()]
    except Exception:  # a reader of zips and XML has many errors
        raise CourseError("is a zip or a damaged workbook. Save it as CSV UTF-8") from None


def _cell(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, int) and re.fullmatch("0+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # an id shown with its zeros
    return str(cell.value)
