"""`--pattern`: the instructor's own rule for reading a student from a path."""

import re
from collections.abc import Sequence

from dacore.course._grading.intake.platforms import Origin, iso, known_as, named
from dacore.course._shared.tools import CourseError

_PIECES = {
    "{id}": "(?P<id>[^/]+?)",
    "{name}": "(?P<name>[^/]+?)",
    "{time}": "(?P<time>[^/]+?)",
    "*": "[^/]*?",
}
_WHOLE_PART = r"(?:(?:\.ipynb)?\.\w{1,5}$|/|$)"


class Pattern:
    """A template such as `{name}_{id}_*`, or a regular expression with groups of those names."""

    def __init__(self, text: str) -> None:
        self.text = text
        if "(?P<" in text:
            expression = text if text.startswith("^") else f"[^/]*?(?:{text})"
        else:
            pieces = re.split(r"(\{\w*\}|\*)", text.replace("\\", "/").strip("/"))
            if unknown := [p for p in pieces if p.startswith("{") and p not in _PIECES]:
                raise CourseError(f"--pattern knows {', '.join(_PIECES)}, but not {unknown[0]}")
            expression = "".join(_PIECES.get(p, re.escape(p)) for p in pieces) + _WHOLE_PART
        try:
            self._form = re.compile(expression, re.IGNORECASE)
        except re.error as error:
            raise CourseError(f"--pattern {text} cannot be used: {error.msg}") from None
        if not {"id", "name"} & set(self._form.groupindex):
            raise CourseError("--pattern needs {id} or {name}, as in --pattern 'lab0-{id}.ipynb'")

    def origin(self, parts: Sequence[str], depth: int) -> Origin | None:
        """Try the path from the class's folder, at ``depth``; then further in; then further out."""
        for start in [*range(depth, len(parts)), *reversed(range(depth))]:
            if match := self._form.match("/".join(parts[start:])):
                found = {key: (text or "").strip() for key, text in match.groupdict().items()}
                id, name = found.get("id", ""), found.get("name", "")
                if id or name:
                    identity = known_as("pattern", id, name) if id else named(name)
                    return Origin(identity, time=iso(found.get("time", "")))
        return None
