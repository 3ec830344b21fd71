"""The names in a zip. Windows writes them in the machine's code page, and does not say which."""

import re
import struct
import zipfile
import zlib
from collections.abc import Sequence

from dacore.course._labs.notebooks.reading import Unreadable

_IS_UTF8 = 0x800  # a flag of the zip format
_UNICODE_PATH = 0x7075  # the extra field in which some programs repeat the name, in UTF-8
_JAPANESE = re.compile(r"[\x00-\x7f\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]*")
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÖØ-öø-ÿ]*")
_UNLIKE_A_WORD = re.compile(r"[^\x00-\x7f]{3}|[a-zß-ÿ][À-Þ]|[^\x00-\x7f]([A-Z][a-zß-ÿ]|\\.*/)")


def member_names(members: Sequence[zipfile.ZipInfo], encoding: str) -> tuple[list[str], str]:
    """The names, and the code page that any of them needed: ``encoding``, or else a guess."""
    stated = [_stated_name(member) for member in members]
    unstated = [_bytes(m) for m, name in zip(members, stated, strict=True) if name is None]
    encoding = (encoding or _guess(unstated)) if unstated else ""
    names = [
        _decoded(_bytes(member), encoding) if name is None else name.replace("\\", "/")
        for member, name in zip(members, stated, strict=True)
    ]
    return names, encoding


def _bytes(member: zipfile.ZipInfo) -> bytes:
    return member.orig_filename.encode("cp437")


def _stated_name(member: zipfile.ZipInfo) -> str | None:
    if member.flag_bits & _IS_UTF8:
        return member.filename
    name, extra = _bytes(member), member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        if kind == _UNICODE_PATH and extra[5:9] == struct.pack("<L", zlib.crc32(name)):
            name = extra[9 : 4 + size]
            break
        extra = extra[4 + size :]
    try:
        return name.decode()  # macOS writes UTF-8 without saying so
    except UnicodeError:
        return None


def _guess(names: Sequence[bytes]) -> str:
    text = b"\n".join(names)
    western = text.decode("cp850")
    if _WESTERN.fullmatch(western) and not _UNLIKE_A_WORD.search(western):
        return "cp850"
    japanese = text.decode("cp932", "replace")
    if _JAPANESE.fullmatch(japanese) and not re.search(r"[a-z][^\x00-\x7f][a-z]", japanese):
        return "cp932"
    return "cp850"


def _decoded(name: bytes, encoding: str) -> str:
    try:
        text = name.decode(encoding)
    except UnicodeError:
        raise Unreadable(f"has a name that is not in the encoding {encoding}: {name!r}") from None
    # If the guess is wrong, a backslash after such a byte may be the second half of a character.
    if encoding == "cp850":
        text = re.sub(r"(?<=[^\x00-\x7f])\\(?=.*/|[^\\]*$)", "_", text)
    return text.replace("\\", "/")
