"""grades.csv: one row for each student and lab in the folder."""

import csv
import hashlib
import io
import re
import shutil
import time
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from dacore.course._grading.marks.folder import write
from dacore.course._grading.marks.results import Result

_COLUMNS = [
    "student",
    "lab",
    "status",
    "auto_score",
    "auto_max",
    "manual_score",
    "manual_max",
    "notes",
]
_LONGEST_NOTES = 30_000  # Excel splits a row at a cell of 32,767 characters


def write_table(root: Path, results: Mapping[str, Sequence[Result]]) -> Path:
    """Write the table, and return where. An edited or locked one is never lost."""
    rows = [_row(lab, result) for lab in results for result in results[lab]]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys([*_COLUMNS, *(k for r in rows for k in r)])))
    writer.writeheader()
    writer.writerows(rows)
    content = text.getvalue().encode("utf-8-sig", "replace")  # Excel needs the BOM for accents

    path, stamp = root / "grades.csv", root / "records" / "grades.sha256"
    try:
        ours = stamp.read_bytes() if stamp.exists() else b""
        if path.exists() and _checksum(path.read_bytes()) != ours:
            kept = shutil.copy2(path, _unused(root, "grades-edited"))
            print(f"grades.csv was edited by hand. That version is kept as {kept}")
        write(path, content)
        write(stamp, _checksum(content))
    except PermissionError:  # on Windows, while Excel has it open
        path = _unused(root, "grades-new")
        write(path, content)
        print(f"grades.csv is open in another program, and out of date. Use {path.name}")
    return path


def number(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def _row(lab: str, result: Result) -> dict[str, str]:
    values = [
        _as_text(result.record.student),
        lab,
        "not graded" if result.reason else "graded",
        number(result.total(manual=False)),
        number(result.maximum(manual=False)),
        number(result.total(manual=True)),
        number(result.maximum(manual=True)),
        _as_text(" ".join(" ".join(result.notes).split())[:_LONGEST_NOTES]),
    ]
    scores = {f"{lab}/{e.id}": number(result.score(e)) for e in result.exercises}
    return dict(zip(_COLUMNS, values, strict=True)) | scores


def _as_text(text: str) -> str:
    """A spreadsheet would run what starts like a formula, even after a semicolon."""
    text = re.sub(r";(?=[=+\-@])", "; '", text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _unused(root: Path, stem: str) -> Path:
    paths = (root / f"{stem}-{time.strftime('%Y-%m-%d')}-{i}.csv" for i in count(1))
    return next(path for path in paths if not path.exists())
