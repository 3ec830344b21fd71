"""`dacore test`: pytest on the package, and nbval on the chapters and solutions."""

from collections.abc import Sequence

from dacore.course._shared.material import current_checkout
from dacore.course._shared.tools import require, run_python


def run_tests(arguments: Sequence[str]) -> int:
    checkout = current_checkout()
    require("nbval")
    require("pytest", "xdist", "hypothesis", extra="dev")
    # A notebook's cells share one kernel, so each file has to stay on one worker.
    options = ["--nbval-lax", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
    # Paths among the arguments take the place of these.
    options += ["-o", "testpaths=tests dacore book solutions"]
    return run_python(
        ["-m", "pytest", *options, *arguments], cwd=checkout, extra={"OMP_NUM_THREADS": "1"}
    )
