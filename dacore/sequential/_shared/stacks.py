"""Cut a problem that changes in time down to one piece of a run.

A stack either starts at time 0 of the whole run, or has just one entry for each row of the piece.
"""

import zlib

import numpy as np

from dacore._core.arrays import Array
from dacore._core.system import System, system_of
from dacore.problem import Problem

_BY_STEP = {"M", "Q", "forcing"}  # H and R go by time, and so have one more entry
Marks = dict[str, tuple[int, int]]  # by which to know again the stacks that start at time 0


def piece_of(problem: Problem, earlier: int, rows: int, known: Marks) -> tuple[System, Marks]:
    """The problem for so many ``rows`` of y, which follow ``earlier`` ones."""
    stacks = _stacks(problem)
    if not earlier and not _reach_further(stacks, rows):
        system_of(problem).require_steps(rows - 1)
    cut, marks = {}, {}
    for name, stack in stacks.items():
        mark = len(stack), zlib.crc32(stack[:100].tobytes())
        used_before = known.get(name) == mark
        if earlier and len(stack) == rows and (not used_before or (stack == stack[0]).all()):
            entries = stack
        else:
            entries, marks[name] = _from_time_zero(name, stack, earlier, rows), mark
        if earlier and name in _BY_STEP:
            entries = np.roll(entries, -1, axis=0)  # the step into row 0 goes to index -1
        if earlier or len(entries) < len(stack):
            cut[name] = entries
    system = system_of(problem.replace(**cut) if cut else problem)
    return system.from_step(earlier) if earlier else system, marks


def _stacks(problem: Problem) -> dict[str, Array]:
    dimensions = {"M": 3, "Q": 3, "forcing": 2, "H": 3, "R": 3}
    values = {name: getattr(problem, name) for name in dimensions}
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, np.ndarray) and value.ndim == dimensions[name]
    }


def _reach_further(stacks: dict[str, Array], rows: int) -> bool:
    """Are these the stacks of one longer run, of which ``rows`` are the first piece?"""
    times = {len(stack) + 1 if name in _BY_STEP else len(stack) for name, stack in stacks.items()}
    if times == {rows + 1} and stacks.keys() <= _BY_STEP:
        return False  # more likely the usual slip: an entry for each row, and not for each step
    return len(times) == 1 and min(times) > rows


def _from_time_zero(name: str, stack: Array, earlier: int, rows: int) -> Array:
    stop = earlier + rows - 1 if name in _BY_STEP else earlier + rows
    if len(stack) < stop:
        each = "the step into each row" if name in _BY_STEP else "each row"
        raise ValueError(
            f"{name} must have at least {stop} entries, counted from the start of the run, since "
            f"after ends at time {earlier - 1} and y has {rows} more row(s); got {len(stack)}. "
            f"Or give it a new stack of exactly {rows}, one for {each} of this y"
        )
    return stack[max(stop - rows, 0) : stop]
