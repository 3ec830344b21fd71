"""Students see a lab's headings, and never the ids by which marking knows its cells."""

import re
from collections.abc import Mapping, Sequence

from dacore.course._labs.notebooks.manifest import ReleasedCell

HEADING = re.compile(r"^##+ +(.+?)(?: \([\d.]+ points?\))? *$", re.MULTILINE)


def headings(cells: Sequence[ReleasedCell]) -> dict[str, str]:
    """For each cell's id, the last subheading above it."""
    found, last = {}, ""
    for cell in cells:
        if cell.role == "text" and (own := HEADING.findall(cell.source)):
            last = own[-1]
        found[cell.id] = last
    return found


def located(note: str, titles: Mapping[str, str]) -> str:
    """Start a note with its exercise, if the cells that it names are all in one."""
    places = {titles[name] for name in re.findall(r"`([^`]+)`", note) if name in titles}
    if len(places) == 1 and (place := places.pop()).startswith("Exercise"):
        return f"{place.partition(':')[0]}: {note}"
    return note
