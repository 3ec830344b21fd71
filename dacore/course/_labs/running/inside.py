"""The kernel that runs a student's cells: IPython's own, set up for a run that nobody watches.

This module runs in the student's process. It guards against accidents; the limits that must hold
whatever the student does are kept outside, in `kernel` and `sandbox`.
"""

import contextlib
import os
import sys
from typing import Any

MEMORY_VARIABLE = "DACORE_MEMORY_BYTES"
_LARGEST_FILE = 256 * 2**20
_MOST_CHARACTERS = 20_000  # of printed text, for each cell
_MOST_WRITES = 1000
_MOST_DISPLAYS = 50
# These set up a student's own machine. Failing here, they would stop the imports below them.
_IDLE_MAGICS = ("matplotlib", "pip", "conda", "load_ext", "reload_ext", "autoreload", "pdb")

_watched: list[tuple[Any, str, Any, Any]] = []


def checker_is_intact() -> bool:
    """Is the answer checker as it was when the kernel started?"""
    return all(
        vars(owner).get(name) is value and getattr(value, "__code__", None) is code
        for owner, name, value, code in _watched
    )


def _watch_checker() -> None:
    import numpy as np

    from dacore import teaching
    from dacore.teaching import checker

    places: list[tuple[Any, str]] = [(teaching, "Check"), (np, "allclose"), (sys, "setprofile")]
    places += [(owner, name) for owner in (checker, checker.Check) for name in vars(owner)]
    for owner, name in places:
        value = vars(owner)[name]
        _watched.append((owner, name, value, getattr(value, "__code__", None)))


def _limit_resources() -> None:
    if sys.platform != "win32":
        import resource

        # The watcher outside stops a kernel at its limit. This stops what is too fast for it.
        memory = 2 * int(os.environ[MEMORY_VARIABLE]) + 2**30
        limits = {"DATA": memory, "FSIZE": _LARGEST_FILE, "CORE": 0}
        for name, limit in limits.items():
            with contextlib.suppress(ValueError, OSError):  # already lower, or not on this system
                resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (limit, limit))


def _limit_output(shell: Any) -> None:
    """Drop what a cell prints past its allowance. Printing a lot costs no marks."""
    left: dict[str, int] = {}

    def refill(*_: Any) -> None:
        left.update(characters=_MOST_CHARACTERS, writes=_MOST_WRITES, displays=_MOST_DISPLAYS)

    stream = type(sys.stdout)
    write, publish = stream.write, shell.display_pub.publish

    def limited_write(self: Any, text: str) -> int:
        if left["characters"] > 0 and left["writes"] > 0:
            kept = text[: left["characters"]]
            left["characters"] -= len(kept)
            left["writes"] -= 1
            is_last = not (left["characters"] and left["writes"])
            write(self, kept + "\n[output cut short]\n" * is_last)
        return len(text)

    def limited_publish(*args: Any, **kwargs: Any) -> None:
        left["displays"] -= 1
        if left["displays"] >= 0:
            publish(*args, **kwargs)

    refill()
    shell.events.register("pre_run_cell", refill)
    stream.write = limited_write  # type: ignore[method-assign]
    shell.display_pub.publish = limited_publish


def _skip_figures() -> None:
    from dacore import teaching

    teaching.show = _ignore


def _ignore(*args: Any, **kwargs: Any) -> None:
    """Do nothing."""


def main() -> None:
    _limit_resources()
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # slow to import, and of no use here
    from ipykernel.kernelapp import IPKernelApp

    # What compiled code writes to stderr would get past the checker, and cost a test its marks.
    app = IPKernelApp.instance(capture_fd_output=False)
    app.initialize([*sys.argv[1:], "--HistoryManager.enabled=False", "--colors=nocolor"])
    shell: Any = app.shell
    shell.ask_exit = sys.exit  # `exit()` ends its cell, not the kernel
    for name in _IDLE_MAGICS:
        shell.register_magic_function(_ignore, "line", name)
    _limit_output(shell)
    _skip_figures()
    _watch_checker()
    app.start()
