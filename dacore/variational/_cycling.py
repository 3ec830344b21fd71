"""Minimise over one window after another, and gather the results into an `Estimate`."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, all_finite, as_count
from dacore._core.memory import require_memory
from dacore._core.progress import tracked
from dacore._core.system import system_of
from dacore.estimate import BlowUpError, Estimate
from dacore.problem import Problem
from dacore.variational._control import Control, Hessian, require_room_for_hessian
from dacore.variational._minimisers import Minimum
from dacore.variational._window import Window

_Minimiser = Callable[[Control], Minimum]


class Options(NamedTuple):
    window: int | None = None
    shift: int | None = None
    variance: bool = False
    covariance: bool = False
    progress: bool = False
    checkpoint: bool = False
    weak: bool = False


def assimilate(
    name: str, problem: Problem, y: ArrayLike, minimise: _Minimiser, options: Options
) -> Estimate:
    """What every variational method does, given its minimiser. ``name`` is for its warning."""
    system = system_of(problem)
    y = system.observations(y)
    spans = _spans(len(y) - 1, options.window, options.shift)
    current, arrays = Window(system, y, options.checkpoint), _storage(y, problem.n, options)
    x, histories, faults = system.xb, [], []
    for i in tracked(range(len(spans)), options.progress, unit="window"):
        current.start, current.first, current.end = spans[i]
        following = spans[i + 1][0] if i + 1 < len(spans) else current.end
        try:
            with np.errstate(all="ignore"):
                control = Control(current, x, options.weak)
                x, minimum = _analyse(control, minimise, arrays, following)
        except BlowUpError as error:
            done = {field: array[: error.step] for field, array in arrays.items()}
            raise BlowUpError(error.step, Estimate(**done, converged=False)) from None
        histories.append(minimum.cost_history)
        if minimum.fault:
            faults.append((current.start, minimum.fault))
    if faults:
        start, fault = faults[0]
        where = f" in {len(faults)} of {len(spans)} windows, first from step {start}"
        message = f"{name} did not converge{where if len(spans) > 1 else ''}: {fault}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    history = histories[0] if options.window is None else histories
    return Estimate(**arrays, cost_history=history, converged=not faults)


def _spans(steps: int, window: int | None, shift: int | None) -> list[tuple[int, int, int]]:
    """Each window's start, its first row of y that no earlier window used, and its end."""
    if window is None:
        if shift is not None:
            raise ValueError(f"shift needs a window to shift; got shift={shift} and no window")
        return [(0, 0, steps)]
    longest = max(as_count("window", window, 0), 1)
    shift = longest if shift is None else as_count("shift", shift, 1)
    if shift > longest:
        raise ValueError(f"shift must be at most {longest}, or rows of y go unused; got {shift}")
    ends = range(shift if window else 0, max(steps, 1 if window else 0) + shift, shift)
    return [
        (max(end - window, 0), end - shift + 1 if i else 0, min(end, steps))
        for i, end in enumerate(ends)
    ]


def _storage(y: Array, n: int, options: Options) -> dict[str, Any]:
    times = len(y)
    shapes: dict[str, Any] = {"mean": (times, n), "forecast": (times, n), "innovation": y.shape}
    shapes |= {"model_error": (times - 1, n)} if options.weak else {}
    shapes |= {"variance": (times, n)} if options.variance or options.covariance else {}
    shapes |= {"covariance": (times, n, n)} if options.covariance else {}
    require_memory(
        sum(np.prod(shape, dtype=float) for shape in shapes.values()),
        f"the estimate for {times} times",
        "Run fewer steps at once, and keep no covariances",
    )
    return {name: np.zeros(shape) for name, shape in shapes.items()}


def _analyse(
    control: Control, minimise: _Minimiser, arrays: dict[str, Any], following: int
) -> tuple[Array, Minimum]:
    """Fill in one window's new rows. Returns the background at time ``following`` too."""
    window = control.window
    if "variance" in arrays:
        require_room_for_hessian(control)
    for k, x in window.run(control.xb, None):
        if k >= window.first:  # `mean` too, so that a blow-up leaves something to plot
            arrays["mean"][k] = arrays["forecast"][k] = x
            arrays["innovation"][k] = np.nan
        if R := window.R(k):
            arrays["innovation"][k] = d = window.y[k] - window.system.H(x, k)
            if not all_finite(d[R.seen]):
                raise BlowUpError(k, None)
    minimum = minimise(control)
    x0, errors = control.unpack(minimum.v)
    for k, x in window.run(x0, errors):
        if k >= window.first:
            arrays["mean"][k] = x
        if k <= following:
            background = x
    if following > window.end:
        _, (_, background) = window.run(background, None, window.end, following)
    if errors is not None:
        new = max(window.first - 1, window.start)
        arrays["model_error"][new : window.end] = errors[new - window.start :]
    if "variance" in arrays:
        for k, Z in Hessian(control, minimum.v).posterior_roots():
            if k >= window.first:
                arrays["variance"][k] = np.sum(Z**2, axis=0)
                if "covariance" in arrays:
                    arrays["covariance"][k] = Z.T @ Z
    return background, minimum
