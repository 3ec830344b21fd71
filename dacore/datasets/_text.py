"""From the bytes of a delimited file to its cells, with the standard library alone."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator

SPACES = " "  # any run of blanks
WIDE_SPACES = "  "  # two blanks or more, so that a cell may hold single ones

# UTF-32 comes before UTF-16 because its little-endian mark starts with the same two bytes.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINES_TO_JUDGE = 1000


def decode(data: bytes) -> str:
    r"""The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with ``\n`` ending each line.

    The Japanese and Chinese code pages are known by their dates. Others cannot be told from
    Windows-1252, so only their ASCII is sure to be right.

    >>> decode("Höhe\r\n".encode("utf-16")), decode("Höhe\r\n".encode("cp1252"))
    ('Höhe\n', 'Höhe\n')
    """
    text = data.decode(_encoding(data), errors="replace")
    # Joined files keep their marks; DOS ends a file with Ctrl-Z, and loggers pad it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return re.sub(r"\r+\n?", "\n", text)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of ASCII text is zero.
    start = data[:200]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) / 4:
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        for encoding in ("cp932", "gb18030"):  # known by the sign for a year, in a date
            if re.search(rb"\d{4}" + re.escape("年".encode(encoding)) + rb"\d", data):
                return encoding
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8"


def separators(lines: list[str]) -> list[str]:
    """What may separate the cells of these lines, the likeliest first and blanks last.

    >>> separators(["date;level", "2021-03-01;11,89", "2021-03-02;11,53"])[0]
    ';'
    """
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None  # Excel's own hint
    if declared:
        return [declared[1]]
    filled = [line for line in lines[:_LINES_TO_JUDGE] if line.strip() and line[0] != "#"]
    agreeing = {}
    for separator in "\t;|,":
        widths = Counter(len(cells) for _, cells in split(filled, separator) if len(cells) > 1)
        if widths:
            agreeing[separator] = max(widths.values())
    # Commas also turn up inside numbers and names, so they must win by a wide margin.
    if "," in agreeing:
        agreeing[","] //= 2
    return [*sorted(agreeing, key=lambda separator: -agreeing[separator]), SPACES, WIDE_SPACES]


def split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number, from 1, and its trimmed cells. A quoted cell may span lines."""
    if separator in (SPACES, WIDE_SPACES):
        between = r"\s+" if separator == SPACES else r"\s{2,}|\t"
        cell = re.compile(rf'"([^"]*)"|(\S.*?)(?={between}|$)')
        for number, line in enumerate(lines, 1):
            yield number, [quoted or plain for quoted, plain in cell.findall(line.strip())]
        return
    done = 0
    while done < len(lines):
        start = done
        rest = (lines[i] + "\n" for i in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                end = start + reader.line_num
                if end > done + 1 and not _is_one_row(lines[done:end], separator):
                    break
                yield done + 1, [cell.strip() for cell in cells]
                done = end
            else:
                return
        except csv.Error:
            pass
        # A quote that never closes would swallow the rows below it: take this line by itself.
        yield done + 1, [cell.strip().strip('"') for cell in lines[done].split(separator)]
        done += 1


def _is_one_row(lines: list[str], separator: str) -> bool:
    """Are these lines one row, with its quotes properly closed?"""
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True
