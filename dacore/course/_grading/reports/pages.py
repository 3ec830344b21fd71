"""The templates of the summary, the feedback pages and the marking page."""

import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from dacore.course._grading.answers.markdown import render_lines
from dacore.course._grading.marks.folder import write
from dacore.course._grading.reports.table import number

FOLDER = Path(__file__).parent / "templates"
templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _with_code(text: str) -> Markup:
    """Escaped text, with what is between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


templates.filters.update(number=number, with_code=_with_code, render_lines=render_lines)


def write_page(template: str, path: Path, **values: Any) -> None:
    write(path, templates.get_template(template).render(values).encode(errors="replace"))
