"""Find the parts of a written answer that were typed outside its own cell."""

import ast
import re
from collections.abc import Sequence
from dataclasses import replace

from dacore.course._labs.notebooks.reading import Cell
from dacore.course._labs.notebooks.syntax import parse

_SENTENCE = re.compile(r"(?:[^\W\d_]+,? ){5}[^\W\d_]")  # six words in a row


def typed_into(cell: Cell, original: str) -> Cell | None:
    """What the student added to one of the lab's text cells, if anything."""
    text = cell.source.strip()
    if not original or _squeezed(text) in _squeezed(original):
        return None
    if original.strip() in text:
        new = text.replace(original.strip(), "\n\n", 1)
    else:  # a line with words typed into it is kept whole, so that it still reads as a sentence
        known = {_squeezed(line) for line in original.splitlines()} - {""}
        new = "\n".join(line for line in text.splitlines() if _squeezed(line) not in known)
    return replace(cell, source=new.strip()) if new.strip() else None


def is_prose(cell: Cell) -> bool:
    """Is this text? A new cell is a code cell, and students write in it as it is."""
    statements = parse(cell.source).body
    return cell.cell_type == "markdown" or all(map(_is_text, statements))


def as_text(cell: Cell) -> Cell | None:
    """An added cell as the marker should see it. Code is shown only if it holds a sentence."""
    if cell.cell_type == "markdown":
        return cell
    if is_prose(cell):
        return replace(cell, source=re.sub(r"(?m)^[ \t]*#+ ?|'''|\"\"\"", "", cell.source))
    if _SENTENCE.search(cell.source):
        return replace(cell, source=f"```python\n{cell.source.strip()}\n```")
    return None


def joined(cells: Sequence[Cell]) -> Cell:
    """One cell with the text and pictures of several. Pasted pictures often share a name."""
    texts = []
    attachments: dict[str, dict[str, str]] = {}
    for cell in cells:
        text = cell.source.strip()
        for name, picture in cell.attachments.items():
            if attachments.get(name, picture) != picture:
                text = text.replace(f"attachment:{name}", f"attachment:{cell.number}-{name}")
                name = f"{cell.number}-{name}"
            attachments[name] = picture
        texts.append(text)
    return replace(cells[0], source="\n\n".join(dict.fromkeys(texts)), attachments=attachments)


def _is_text(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Constant(str())):
            return True
    return False


def _squeezed(text: str) -> str:
    return " ".join(text.split())
