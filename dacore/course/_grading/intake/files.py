"""The files in a folder or a zip. They are only ever read: no zip is unpacked to disk."""

import io
import os
import re
import stat
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from dacore.course._grading.intake.code_pages import member_names
from dacore.course._labs.notebooks.reading import Unreadable

LARGEST_FILE = 100 * 10**6
LARGEST_ZIP = 4 * 10**9  # unpacked
MOST_ENTRIES = 100_000
_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini", "site-packages"}
_WORK = (".ipynb", ".ipynb.txt", ".json", ".zip")
_BLANK = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # white space, and byte-order marks
_UNDATED = 1980  # the year that a zip gives to a file with no date
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


@dataclass(frozen=True)
class Entry:
    """A file or, with no ``open``, a folder or a link. ``parts`` is its path.

    ``modified`` is when the file was saved or zipped, which says nothing of when it was handed in.
    """

    parts: tuple[str, ...]
    open: Callable[[], IO[bytes]] | None = None
    modified: float = 0

    @property
    def name(self) -> str:
        return "/".join(self.parts)

    @property
    def could_be_work(self) -> bool:
        return self.open is not None and self.name.lower().endswith(_WORK)

    def starts_like_json(self) -> bool:
        try:
            with self.open() if self.open else io.BytesIO() as file:
                return file.read(100).lstrip(_BLANK).startswith(b"{")
        except (*_ZIP_ERRORS, Unreadable):
            return False

    def read(self) -> bytes:
        if self.open is None:
            raise Unreadable("is a link or a folder, not a file")
        try:
            with self.open() as file:
                content = b"".join(_chunks(file))
        except _ZIP_ERRORS as error:
            raise Unreadable(f"cannot be read ({type(error).__name__})") from None
        return content


def file_entry(path: Path, parts: tuple[str, ...]) -> Entry:
    status = path.lstat()
    is_file = stat.S_ISREG(status.st_mode)  # a link could point at the solutions
    return Entry(parts, (lambda: path.open("rb")) if is_file else None, status.st_mtime)


def folder_entries(root: Path) -> list[Entry]:
    entries = []
    for folder, subfolders, files in os.walk(root):
        subfolders[:] = [name for name in subfolders if not _is_litter(name)]
        for name in [*subfolders, *files]:
            if not _is_litter(name):
                path = Path(folder, name)
                entries.append(file_entry(path, path.relative_to(root).parts))
    return sorted(entries, key=lambda entry: entry.parts)


def read_zip(
    source: Path | bytes, prefix: tuple[str, ...] = (), encoding: str = ""
) -> tuple[list[Entry], str]:
    """The files, and the code page of their names if one was needed.

    A dangerous zip is refused from its table of contents alone.
    """
    try:
        archive = zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source)
    except _ZIP_ERRORS:
        raise Unreadable("is not a zip, or is damaged or cut short") from None
    members = archive.infolist()
    if len(members) > MOST_ENTRIES:
        raise Unreadable(f"holds more than {MOST_ENTRIES:,} files")
    if sum(member.file_size for member in members) > LARGEST_ZIP:
        raise Unreadable(f"would unpack to more than {LARGEST_ZIP / 1e9:g} GB")
    entries = []
    names, encoding = member_names(members, encoding)
    for member, name in zip(members, names, strict=True):
        parts = tuple(part for part in name.split("/") if part not in ("", "."))
        if ".." in parts or re.match(r"/|[A-Za-z]:", name):
            raise Unreadable(f"holds a path that leads outside it ({name!r})")
        clean = next((i for i, part in enumerate(parts) if _is_litter(part)), len(parts))
        is_link = stat.S_ISLNK(member.external_attr >> 16)
        if clean == len(parts) and not (name.endswith("/") or is_link):
            is_dated = member.date_time[0] > _UNDATED
            modified = time.mktime((*member.date_time, 0, 0, -1)) if is_dated else 0
            entries.append(Entry(prefix + parts, partial(_open, archive, member), modified))
        elif clean:  # a student with nothing but litter still gets a row
            entries.append(Entry(prefix + parts[:clean]))
    return sorted(entries, key=lambda entry: entry.parts), encoding


def _open(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    # Python unpacks the other methods with no bound on the memory that one read takes.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("is compressed in an unusual way: unpack the zip first")
    return archive.open(member)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(2**20):
        size += len(chunk)
        if size > LARGEST_FILE:
            raise Unreadable(f"is larger than {LARGEST_FILE / 1e6:g} MB")
        yield chunk


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name in _LITTER
