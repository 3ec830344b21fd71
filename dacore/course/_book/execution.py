"""Run the book's notebooks side by side, one kernel to a core, before Sphinx reads them."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util import logging

from dacore.course._book.lab_pages import with_figures
from dacore.course._book.markup import without_outputs
from dacore.course._shared.tools import ONE_THREAD, environment

_MOST_KERNELS = 8
_logger = logging.getLogger(__name__)
_executed: dict[str, str] = {}  # by page, from the run until Sphinx reads it


class NotebookError(SphinxError):
    category = "A notebook failed"


def run_notebooks(app: Sphinx, env: Any, docnames: list[str]) -> None:
    """Execute the pages about to be read, as the `execute` part of `_config.yml` asks."""
    _executed.clear()
    config = app.config
    paths = {name: Path(env.doc2path(name)) for name in docnames}
    notebooks = [name for name, path in paths.items() if path.suffix == ".ipynb"]
    labs = [name for name in notebooks if name.startswith("labs/")]
    for name in labs:  # students work there, and a warning that they saved would fail the build
        _executed[name] = nbformat.writes(without_outputs(nbformat.read(paths[name], 4)))
    wanted = [
        name
        for name in notebooks
        if config.nb_execution_mode == "force"
        and (name in labs or not any(map(paths[name].match, config.nb_execution_excludepatterns)))
    ]
    # Long pages go first, so that no core is left to finish one alone.
    wanted.sort(key=lambda name: -paths[name].stat().st_size)
    stop = threading.Event()
    with ThreadPoolExecutor(min(cores(), _MOST_KERNELS)) as pool:
        try:
            timeout = config.nb_execution_timeout
            runs = {
                pool.submit(_run, paths[name], timeout, stop, is_lab=name in labs): name
                for name in wanted
            }
            for count, run in enumerate(as_completed(runs), start=1):
                _executed[runs[run]] = run.result()
                _logger.info("ran %s (%d of %d)", runs[run], count, len(runs))
        finally:  # after a failure or Ctrl+C, the other kernels stop at their next cell
            stop.set()
            pool.shutdown(cancel_futures=True)


def use_outputs(app: Sphinx, docname: str, source: list[str]) -> None:
    """Hand Sphinx the executed notebook in place of the file."""
    source[0] = _executed.pop(docname, source[0])


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run(path: Path, timeout: int, stop: threading.Event, *, is_lab: bool) -> str:
    def check(**_: Any) -> None:
        if stop.is_set():
            raise InterruptedError

    def execute(notebook: nbformat.NotebookNode) -> None:
        client = NotebookClient(notebook, timeout=timeout, record_timing=False, on_cell_start=check)
        client.coalesce_streams = True  # or a line that arrives in two pieces is shown as two
        client.allow_errors = is_lab  # a figure fails if an exercise has no stand-in
        client.execute(cwd=path.parent, env={**environment(), **ONE_THREAD})

    try:
        notebook = nbformat.read(path, 4)
        if is_lab:
            notebook = with_figures(notebook, path.stem, execute)
        else:
            execute(notebook)
    except (CellExecutionError, DeadKernelError, TimeoutError, ValueError) as error:
        raise NotebookError(f"{path}\n{error}") from None
    notebook.metadata.setdefault("mystnb", {})["execution_mode"] = "off"  # not a second time
    return nbformat.writes(notebook)
