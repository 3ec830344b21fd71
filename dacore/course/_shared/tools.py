"""Run the Jupyter tools that belong to this Python."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

# The matrices are small and the cores are busy, so threads within BLAS would only wait.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class CourseError(Exception):
    """A problem that the user can put right. It is shown without a traceback."""


def require(*modules: str, extra: str = "course") -> None:
    """Stop, with the remedy, unless these modules are installed."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        raise CourseError(how_to_install(missing, extra))


def how_to_install(modules: Sequence[str], extra: str) -> str:
    return (
        f"this needs {' and '.join(modules)}. Install dacore with its `{extra}` extra:\n"
        f'    pip install ".[{extra}]"\n'
        "Run that in the course's repository, or write the path of its wheel in place of the dot."
    )


def command_line(*arguments: str) -> str:
    """A command line that works in this terminal and this folder, however dacore was installed."""
    if Path("course.py").is_file():
        start = ["python" if sys.platform == "win32" else "python3", "course.py"]
    elif Path(sys.argv[0]).stem == "dacore" and shutil.which("dacore"):
        start = ["dacore"]
    else:
        start = [sys.executable, "-m", "dacore.course"]
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join([*start, *arguments])


def environment() -> dict[str, str]:
    """The environment for a tool: this Python's commands and kernel come before any other."""
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")
    return {**os.environ, "PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}


def run_python(arguments: Sequence[str], cwd: Path, extra: Mapping[str, str] | None = None) -> int:
    """Run this Python in the foreground, leaving Ctrl+C for it to answer."""
    variables = {**environment(), **(extra or {})}
    with subprocess.Popen([sys.executable, "-P", *arguments], cwd=cwd, env=variables) as process:
        interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        terminate = signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        try:
            return process.wait()
        finally:
            signal.signal(signal.SIGINT, interrupt)
            signal.signal(signal.SIGTERM, terminate)
