"""Run `dacore start` for the length of a test."""

import json
import secrets
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from dacore.course._shared.tools import environment


@contextmanager
def jupyterlab(folder, cwd, **variables):
    """Yield the server's address and token, with none of the user's own Jupyter settings."""
    token = secrets.token_hex()
    with tempfile.TemporaryDirectory() as home:
        private = {f"JUPYTER_{name}_DIR": home for name in ("RUNTIME", "CONFIG", "DATA")}
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "dacore.course", "start", str(folder), "--no-browser"],
            cwd=cwd,
            env={**environment(), **private, "JUPYTER_TOKEN": token, **variables},
        )
        try:
            deadline = time.monotonic() + 120
            while not list(Path(home).glob("jpserver-*-open.html")):
                assert process.poll() is None and time.monotonic() < deadline, "it did not start"
                time.sleep(0.2)
            info = json.loads(next(Path(home).glob("jpserver-*.json")).read_text())
            yield f"http://127.0.0.1:{info['port']}", token
        finally:
            stop(process)


def stop(process):
    """End a process and all that it started. Windows passes no signal on to a child."""
    started = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
    process.terminate()
    process.wait(60)
    for child in started:
        with suppress(psutil.NoSuchProcess):
            child.kill()
    psutil.wait_procs(started, timeout=5)  # until then, Windows cannot delete their folders
