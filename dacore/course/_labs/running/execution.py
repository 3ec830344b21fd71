"""Run a rebuilt notebook so that a fault in one cell costs that cell alone."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dacore.course._labs.notebooks.marked import MarkedCell
from dacore.course._labs.notebooks.syntax import is_decorated_test
from dacore.course._labs.running.kernel import CannotRun, Kernel, Outcome, Setting, start_kernel

_MOST_FAULTS = 10
_CELLS_OF_TIME = 40  # a notebook may take this many times a cell's limit, on the clock
_EXPECTED_ERRORS = ("NotImplementedError", "StdinNotImplementedError", "SystemExit")


class GaveUp(CannotRun):
    """The student's code hit the limits too often."""


@dataclass
class Run:
    """``outcomes`` go by position. ``visible`` has reruns of failed tests' visible parts."""

    cells: Sequence[MarkedCell]
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    visible: dict[int, Outcome] = field(default_factory=dict)

    @property
    def tampered(self) -> bool:
        return any(outcome.tampered for outcome in self.outcomes.values())

    def faults(self) -> list[str]:
        return [
            f"{self.cells[index].name} {outcome.fault}. The other cells were still run."
            for index, outcome in self.outcomes.items()
            if outcome.fault
        ]

    def errors(self, *, with_text: bool) -> list[str]:
        """Errors outside the tests, which may explain a failure. Their text can quote a test."""
        return [
            f"{self.cells[index].name} raised {error['ename']}"
            + (f": {error['evalue'][:200]}" if with_text else ".")
            for index, outcome in self.outcomes.items()
            if self.cells[index].role != "test"
            and not outcome.fault
            and (error := outcome.error)
            and error["ename"] not in _EXPECTED_ERRORS
        ]


def execute(
    cells: Sequence[MarkedCell],
    setting: Setting,
    full_tests: Mapping[str, str] | None = None,
    progress: Callable[[], object] = lambda: None,
) -> Run:
    """Run every code cell, with ``full_tests`` in place of the visible ones.

    When a kernel is lost, a new one runs the cells above again, less those that were stopped.
    """
    setting = replace(setting, is_marking=full_tests is not None)
    run, full_tests = Run(cells), full_tests or {}
    time_left = _CELLS_OF_TIME * setting.limits.seconds  # starting a kernel uses none of it
    code = [index for index, cell in enumerate(cells) if cell.cell_type == "code"]
    stopped: set[int] = set()

    def run_cell(kernel: Kernel, index: int) -> None:
        cell, is_new = cells[index], index not in run.outcomes
        full_test = full_tests.get(cell.id) if cell.role == "test" else None
        outcome = kernel.run(full_test or cell.source)
        if is_new or (outcome.fault and cell.role != "test"):
            run.outcomes[index] = outcome
        if is_new and full_test and _may_quote(outcome, full_test):
            outcome = run.visible[index] = kernel.run(cell.source)
        if outcome.fault:
            stopped.add(index)
        if is_new:
            progress()

    while len(run.outcomes) < len(code):
        with start_kernel(setting) as kernel:
            for index in code:
                if kernel.alive and index not in stopped:
                    started = time.monotonic()
                    run_cell(kernel, index)
                    time_left -= time.monotonic() - started
                if len(stopped) > _MOST_FAULTS:
                    raise GaveUp(f"More than {_MOST_FAULTS} cells had to be stopped.")
                if time_left < 0:
                    raise GaveUp("The notebook as a whole took too long.")
    return run


def _may_quote(outcome: Outcome, test: str) -> bool:
    """Could this failure give a hidden test away? A decorated test words its own with care."""
    if not outcome.error or outcome.fault:
        return False
    return not (outcome.error["ename"] == "CheckFailed" and is_decorated_test(test))


def title(test_id: str, source: str) -> str:
    """What a test calls itself in ``Check("...")``, or else its id."""
    match = re.search(r"""Check\(\s*(["'])(.*?)\1""", source)
    return match[2] if match else test_id


def complaint(outcome: Outcome) -> str | None:
    """Why a test cell earns nothing, or None if it ran cleanly."""
    if outcome.fault:
        return f"your code {outcome.fault}."
    if error := outcome.error:
        if error["ename"] == "CheckFailed":
            return _untitled(error["evalue"])
        return f"{error['ename']}: {error['evalue']}".removesuffix(": ")
    if any(output.get("name") == "stderr" for output in outcome.outputs):
        return "a warning was written outside the checker, which nbgrader counts as a failure."
    return None


def shortfall(outcome: Outcome) -> str | None:
    """Why a test cell earns nothing, or says that it earns only part; otherwise None."""
    return complaint(outcome) or _untitled(outcome.message) or None


def form_only(outcome: Outcome) -> str | None:
    """What a test said in place of "passed", if it could check only the form of an answer."""
    printed = "".join(output.get("text", "") for output in outcome.outputs)
    verdicts = re.findall(r"○ .*?: (.*)", printed)
    return verdicts[-1] if verdicts else None


def _untitled(message: str) -> str:
    return re.sub(r"^✗ .*?: ", "", message, count=1)


def returned_score(outcome: Outcome, points: float) -> float | None:
    """The partial credit that a test cell ends in, if any.

    nbgrader gives full marks for whatever is not a plain number from 0 up: `False`, `nan` and
    `np.float64(0.0)` among them.
    """
    results = [out for out in outcome.outputs if out["output_type"] == "execute_result"]
    if not results:
        return None
    text = re.sub(r"^(?:np\.\w+|array)\((.*)\)$", r"\1", results[-1]["data"]["text/plain"])
    if text in ("False", "np.False_"):
        return 0.0
    try:
        score = float(text)
    except ValueError:
        return None
    return min(score, points) if score > 0 else 0.0
