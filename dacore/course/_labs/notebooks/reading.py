"""Read the cells of a student's notebook, whichever program saved it."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from dacore.course._labs.notebooks.manifest import STAMP

_MOST_CELLS = 2000
_BASE64 = re.compile(r"[A-Za-z0-9+/=\s]+")


class Unreadable(Exception):
    """A file that cannot be marked. The message completes a sentence that starts with its name."""


@dataclass(frozen=True)
class Cell:
    """``number`` counts from 1. ``labels`` are its grade id, then its cell ids, where present."""

    number: int
    cell_type: str
    source: str
    labels: tuple[str, ...] = ()
    attachments: dict[str, dict[str, str]] = field(default_factory=dict)
    stamp: str = ""  # of the edition that it was released in


def read_cells(content: bytes) -> list[Cell]:
    """Outputs, tags and the kernel's name are left behind, so no damage to them matters."""
    if content.startswith(b"%PDF"):
        raise Unreadable("is a PDF, not a notebook")
    try:
        try:
            notebook = json.loads(content, strict=False)  # detects a BOM, and UTF-16
        except UnicodeDecodeError:
            notebook = json.loads(content.decode("cp1252", "replace"), strict=False)
        if len(notebook["cells"]) > _MOST_CELLS:
            raise Unreadable(f"has more than {_MOST_CELLS} cells")
        return [_cell(number, cell) for number, cell in enumerate(notebook["cells"], 1)]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise Unreadable("is not a notebook, or is damaged or cut short") from None


def pictures(bundle: Any) -> dict[str, str]:
    """The PNG and JPEG entries of a MIME bundle: unlike HTML or SVG, they cannot hold a script."""
    found = {kind: _text(_mapping(bundle).get(kind)) for kind in ("image/png", "image/jpeg")}
    return {kind: data for kind, data in found.items() if _BASE64.fullmatch(data)}


def _cell(number: int, cell: Any) -> Cell:
    metadata = _mapping(cell.get("metadata"))
    grade_id = _mapping(metadata.get("nbgrader")).get("grade_id")
    labels = (grade_id, cell.get("id"), metadata.get("id"))  # Colab keeps the id in the metadata
    attachments = {
        _text(name): pictures(bundle) for name, bundle in _mapping(cell.get("attachments")).items()
    }
    return Cell(
        number,
        "code" if cell["cell_type"] == "code" else "markdown",
        _text(cell.get("source")).replace("\r\n", "\n"),
        tuple(label for label in labels if isinstance(label, str)),
        {name: bundle for name, bundle in attachments.items() if bundle},
        str(metadata.get(STAMP, "")),
    )


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    return "".join(value or "").encode(errors="replace").decode()
