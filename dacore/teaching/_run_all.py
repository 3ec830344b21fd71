"""After *Run All* in JupyterLab, go back to the cell that stopped it.

JupyterLab scrolls to the end of the notebook, so an unsolved lab would look finished.
"""

import os
import sys
from importlib import resources
from typing import Any


def watch_for_stops() -> None:
    """Does nothing except in a kernel that a Jupyter server started for a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and "JPY_SESSION_NAME" in os.environ:
        shell.events.register("post_run_cell", _return_to_stop)


def _return_to_stop(result: Any) -> None:
    # Only a browser sends the cell's id, so a notebook run by a tool never gains this output.
    if result is None or result.success or not result.info.cell_id:
        return
    from IPython.display import display

    script = resources.files(__package__).joinpath("run_all.js").read_text(encoding="utf-8")
    is_test = type(result.error_in_exec).__name__ == "CheckFailed"
    call = f"{script}\nreturnToStop(element, {'true' if is_test else 'false'});"
    display({"application/javascript": call, "text/plain": ""}, raw=True)
