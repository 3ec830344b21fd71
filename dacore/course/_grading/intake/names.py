"""Names of students and of files: comparing them, and telling whether one names anybody."""

import hashlib
import re
import unicodedata
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher

_UNSAFE = re.compile(
    r'[<>:"/\\|?*\x00-\x1f\x7f]|[. ]$|^[. ]|^(?i:con|prn|aux|nul|(com|lpt)\d)(?=\.|$)'
)
_LONGEST_NAME = 150  # bytes
_ALIKE = 0.6  # the share of its letters that a changed name keeps
# What people call a file or a folder when they do not put a name on it.
_COMMON = (
    "c[oó]pi[ae] d[ei]|kopie v[ao]n|sans titre|sin t[ií]tulo|unbenannt|data[ _-]?assimilation|"
    "abgabe|aufgabe|blatt|devoir|ejercicios?|exercices?|l[oö]sung|pr[aá]ctica|tarea|tp|[uü]bung|"
    "all|answers?|archive|assignments?|attempt|backup|book|checkpoint|class|completed?|copie|copy|"
    "corrected|course|desktop|documents|done|downloads?|draft|exercises?|export|files?|final|"
    "finished|first|fixed|homework|hw|inbox|ipynb|kopie|labs?|late|latest|my|new|notebooks?|of|old|"
    "report|resubmissions?|resubmitted|revised|second|solutions?|solved|students|submissions?|"
    "submitted|temp|tmp|untitled|updated|uploads?|v|version|week|work"
)
_NOBODY = re.compile(rf"(?<![^\W\d_])(?:{_COMMON})(?:[ _]?\d{{1,2}}(?!\d)|(?![^\W\d_]))|\(\d+\)")
_ENDING = re.compile(r"(?<=.)(\.ipynb)?\.\w{1,5}$")


def alphabetical(name: str) -> str:
    """A sorting key that puts É with E."""
    return unicodedata.normalize("NFKD", name.casefold())


def words(text: str) -> list[str]:
    """The words and numbers, without case or accents."""
    plain = "".join(letter for letter in alphabetical(text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", plain)


def spellings(name: str) -> set[str]:
    """The name run together from each of its words on, to meet `Last, First` and `lastfirst`."""
    parts = words(name)
    return {"".join(parts[start:] + parts[:start]) for start in range(len(parts))}


def are_alike(first: str, second: str) -> bool:
    """Could one be the other after a correction, or with a new surname?"""
    other = "".join(words(second))
    return bool(set(words(first)) & set(words(second))) or any(
        SequenceMatcher(a=spelling, b=other).ratio() >= _ALIKE for spelling in spellings(first)
    )


def stem(file_name: str) -> str:
    return _ENDING.sub("", file_name)


def own_words(name: str, labs: Sequence[str]) -> frozenset[str]:
    """What could tell whose a file is. `Copy of lab0-blue (1)` has nothing of the kind."""
    text = name.casefold()
    for lab in labs:
        text = re.sub(r"[\W_]?".join(words(lab)) + r"(?![^\W_])", " ", text)
    own = frozenset(words(_NOBODY.sub(" ", text)))
    topic = {word for lab in labs[:1] for word in words(lab.partition("-")[2])}
    return frozenset() if own <= topic else own


def row_name(name: str, taken: Collection[str], salt: str = "") -> str:
    """A name that any system can store, and that is not among the case-folded ones ``taken``."""
    safe = _UNSAFE.sub("_", name.encode(errors="replace").decode())
    safe = safe.encode()[:_LONGEST_NAME].decode(errors="ignore")
    if safe == name and name.casefold() not in taken:
        return name
    found = f"{safe} ({hashlib.sha256(ascii(name + salt).encode()).hexdigest()[:6]})"
    return row_name(name, taken, salt + "+") if found.casefold() in taken else found


def listed(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
