"""Time a build of the whole book from clean, into a temporary folder."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dacore.course._book.build import build_arguments
from dacore.course._shared.tools import environment

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", *build_arguments(ROOT, Path(folder))]
        start, used = time.perf_counter(), sum(os.times()[:4])
        build = subprocess.run(command, env=environment(), capture_output=True, text=True)
        seconds, cpu = time.perf_counter() - start, sum(os.times()[:4]) - used
        if build.returncode:
            raise SystemExit(f"The book did not build:\n{build.stderr}")
        pages = len(list(Path(folder, "_build", "html", "_sources").rglob("*.ipynb")))
    print("| Work | Pages | Time (s) | CPU time (s) | Target (s) |\n|---|---:|---:|---:|---:|")
    print(f"| Book from clean | {pages} | {seconds:.0f} | {cpu:.0f} | 360 |")


if __name__ == "__main__":
    main()
