"""`dacore test`: pytest on the package, and nbval on the chapters and solutions."""

from collections.abc import Sequence

from dacore.course._shared.material import current_checkout
from dacore.course._shared.tools import ONE_THREAD, require, run_python


def run_tests(arguments: Sequence[str], *, quick: bool = False) -> int:
    checkout = current_checkout()
    require("nbval", "pytest", "xdist", "hypothesis", extra="course,dev")
    # A notebook's cells share one kernel, so each file has to stay on one worker.
    options = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
    if quick:
        options += ["-m", "not slow"]
    else:  # paths among the arguments take the place of these
        options += ["--nbval-lax", "-o", "testpaths=tests dacore book solutions"]
    return run_python(["-m", "pytest", *options, *arguments], cwd=checkout, extra=ONE_THREAD)
