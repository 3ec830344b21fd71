"""`dacore start`: open the course in JupyterLab."""

import os
from collections.abc import Sequence
from pathlib import Path

from dacore.course._shared.material import (
    WELCOME,
    copy_material,
    current_course,
    installed_material,
    is_checkout,
)
from dacore.course._shared.tools import require, run_python

_DEFAULT_FOLDER = "data-assimilation"


def start(folder: Path | None, options: Sequence[str]) -> int:
    require("jupyterlab", extra="student")
    folder = (folder or current_course() or Path(_DEFAULT_FOLDER)).expanduser().resolve()
    if not is_checkout(folder):
        copied = copy_material(installed_material(), folder)
        print(f"Copied {copied} new file(s) to {folder}. Files already there were left alone.")
    print("Starting JupyterLab. To stop it, press Ctrl+C twice.", flush=True)
    settings = [
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{WELCOME}",
        # Defaults that keep JupyterLab from greeting a student with news and updates.
        f"--LabApp.app_settings_dir={Path(__file__).parent / 'jupyterlab'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        settings.append("--allow-root")
    return run_python(["-m", "jupyterlab", *settings, *options], cwd=folder)
