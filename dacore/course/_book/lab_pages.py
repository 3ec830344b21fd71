"""Draw a lab's figures for its page, with no answer run and no printed result shown."""

import re
from collections.abc import Callable
from copy import deepcopy

import nbformat
from nbformat import NotebookNode
from sphinx.util import logging

from dacore.course._book.markup import without_outputs
from dacore.teaching._images import MODE_VARIABLE

_logger = logging.getLogger(__name__)
_FIGURE = re.compile(r"\btg\.(explore|show)\(")
_NOTE = (
    "> **About the figures on this page.** They are drawn with `dacore` in place of your code, and "
    "with an empty student id. Here a figure's controls move one at a time from their starting "
    "values, and most sliders have only a few of their values. In JupyterLab your own code draws "
    "the figures, for every combination."
)
_LEFT_OUT = "This figure needs your own answers, so it appears only when you run the lab."


def with_figures(
    notebook: NotebookNode, lab: str, execute: Callable[[NotebookNode], None]
) -> NotebookNode:
    """The lab with a picture, or a line in its place, under each cell that draws one.

    ``execute`` must run every cell of a notebook, also after one that fails.
    """
    given = [cell for cell in without_outputs(notebook).cells if _is_given_code(cell)]
    while given and not _FIGURE.search(given[-1].source):
        given.pop()
    if not given:
        return notebook
    sources = [_prelude(lab), *(cell.source for cell in given)]
    copies = [nbformat.v4.new_code_cell(source) for source in sources]
    # A run saves its widgets in the metadata, and a page with any would fetch their scripts.
    run = nbformat.v4.new_notebook(cells=copies, metadata=deepcopy(notebook.metadata))
    execute(run)
    for cell, ran in zip(given, run.cells[1:], strict=True):
        if _FIGURE.search(cell.source):
            cell.outputs = _pictures(ran.outputs, lab)
    first_code = next(i for i, cell in enumerate(notebook.cells) if cell.cell_type == "code")
    notebook.cells.insert(first_code, nbformat.v4.new_markdown_cell(_NOTE))
    return notebook


def _is_given_code(cell: NotebookNode) -> bool:
    role = cell.metadata.get("nbgrader", {})
    marked = role.get("grade") or role.get("solution")
    return cell.cell_type == "code" and bool(role.get("locked")) and not marked


def _prelude(lab: str) -> str:
    return (
        "import os\n"
        "from dacore.course._book.stand_ins import stand_ins\n"
        f"os.environ[{MODE_VARIABLE!r}] = 'lab'\n"
        f"globals().update(stand_ins({lab!r}), STUDENT_ID='')"
    )


def _pictures(outputs: list[NotebookNode], lab: str) -> list[NotebookNode]:
    for error in (output for output in outputs if output.output_type == "error"):
        _logger.info("%s: a figure is left out (%s: %s)", lab, error.ename, error.evalue)
    pictures = [
        output
        for output in outputs
        if 'class="dacore-figure"' in output.get("data", {}).get("text/html", "")
    ]
    line = {"text/html": f'<p class="dacore-left-out">{_LEFT_OUT}</p>', "text/plain": _LEFT_OUT}
    return pictures or [nbformat.v4.new_output("display_data", line)]
