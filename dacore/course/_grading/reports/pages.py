"""The templates that the summary and the feedback pages share."""

import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from dacore.course._grading.marks.folder import write
from dacore.course._grading.reports.table import number

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _with_code(text: str) -> Markup:
    """Escaped text, with what is between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


_templates.filters.update(number=number, with_code=_with_code)


def write_page(template: str, path: Path, **values: Any) -> None:
    write(path, _templates.get_template(template).render(values).encode(errors="replace"))
