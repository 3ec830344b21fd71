"""Put each page's notebook on the page, as a link that saves it.

The link holds the notebook itself. A browser that has opened the book from disk would show a
linked file as text, and not save it.
"""

import base64
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from dacore.course._book.markup import without_outputs


def offer_notebook(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    path = Path(app.env.doc2path(page))
    if page not in app.env.found_docs or path.suffix != ".ipynb":
        return
    data = base64.b64encode(standalone(path).encode()).decode()
    link = (
        f'<p class="dacore-download"><a download="{escape(path.name)}" '
        f'href="data:application/x-ipynb+json;base64,{data}">'
        "Download this page as a notebook</a></p>"
    )
    context["body"] = context["body"].replace("</h1>", f"</h1>\n{link}", 1)


def standalone(path: Path) -> str:
    """The notebook, with a cell added to write each text file that it reads from its folder."""
    notebook = without_outputs(nbformat.read(path, 4))
    for file in sorted(path.parent.iterdir()):
        readers = [
            index
            for index, cell in enumerate(notebook.cells)
            if cell.cell_type == "code" and f'"{file.name}"' in cell.source
        ]
        if readers and file.suffix in (".bib", ".csv", ".txt"):
            cell = nbformat.v4.new_code_cell(
                f"# Write {file.name}, which the next cell reads\n"
                "import pathlib\n\n"
                f"if not pathlib.Path({file.name!r}).exists():\n"
                f"    pathlib.Path({file.name!r}).write_text("
                f"{file.read_text(encoding='utf-8')!r}, encoding='utf-8')",
                id=f"file-{len(notebook.cells)}",
                metadata={"jupyter": {"source_hidden": True}},
            )
            notebook.cells.insert(readers[0], cell)
    return nbformat.writes(notebook) + "\n"
