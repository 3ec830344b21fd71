"""Write a CSV file that Excel opens rightly, and never lose one that was edited by hand."""

import csv
import hashlib
import io
import re
import shutil
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

from dacore.course._grading.marks.folder import write


def write_rows(root: Path, name: str, rows: Iterable[Sequence[str]]) -> Path:
    """Write the file with this path under ``root``, and return where it went."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    content = text.getvalue().encode("utf-8-sig", "replace")  # Excel needs the BOM for accents
    path = root / name
    stamp = root / "records" / f"{name.removesuffix('.csv').replace('/', '.')}.sha256"
    try:
        ours = stamp.read_bytes().split() if stamp.exists() else []
        present = _checksum(path.read_bytes()) if path.exists() else b""
        if present and present not in ours:
            kept = shutil.copy2(path, _unused(path, "edited"))
            print(f"{name} was edited by hand. That version is kept as {kept}")
        if present != _checksum(content):
            # Both are ours until the file is replaced, whenever this run is cut short.
            write(stamp, b"\n".join([present, _checksum(content)]))
            write(path, content)
        write(stamp, _checksum(content))
    except PermissionError:  # on Windows, while Excel has it open
        path = _unused(path, "new")
        write(path, content)
        print(f"{name} is open in another program, and out of date. Use {path.name}")
    return path


def table(columns: Sequence[str], rows: Iterable[Mapping[str, str]]) -> list[list[str]]:
    return [list(columns), *([row.get(column, "") for column in columns] for row in rows)]


def as_text(text: str) -> str:
    """A spreadsheet would run what starts like a formula, even after a semicolon."""
    text = re.sub(r";(?=[=+\-@])", "; '", " ".join(text.split()))
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _unused(path: Path, word: str) -> Path:
    today = time.strftime("%Y-%m-%d")
    paths = (path.with_stem(f"{path.stem}-{word}-{today}-{i}") for i in count(1))
    return next(one for one in paths if not one.exists())
