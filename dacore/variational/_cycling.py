"""Minimise over one window after another, and gather the fields of an `Estimate`."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from dacore._core.arrays import Array, all_finite, as_count
from dacore._core.memory import require_memory
from dacore._core.progress import counter, tracked
from dacore._core.system import system_of
from dacore.estimate import BlowUpError, Estimate
from dacore.problem import Problem
from dacore.variational._control import Control, Hessian
from dacore.variational._minimisers import Minimum
from dacore.variational._window import Window

_Search = Callable[[Control], Minimum]


class Cycle:
    """What every variational method does, given its search. ``name`` is for its warning."""

    def __init__(
        self,
        name: str,
        problem: Problem,
        y: Any,
        window: int | None = None,
        shift: int | None = None,
        *,
        checkpoint: bool = False,
        progress: bool = False,
    ) -> None:
        system = system_of(problem)
        self.name, self.progress, self.is_cycled = name, progress, window is not None
        self.window = Window(system, system.observations(y), checkpoint)
        self.spans = _spans(self.window.end, window, shift)
        system.require_repeatable(steps=self.window.end)

    def analyse(
        self, search: _Search, *, covariance: bool, variance: bool = False, weak: bool = False
    ) -> dict[str, Any]:
        window, spans = self.window, self.spans
        wanted = {"model_error": weak, "variance": variance or covariance, "covariance": covariance}
        fields, x, minima = _storage(window, wanted), window.system.xb, []
        next_starts = [start for start, _, _ in spans[1:]] + [window.end]
        with counter(self.progress and not self.is_cycled, "gradient") as tick:
            for i in tracked(range(len(spans)), self.progress and self.is_cycled, "window"):
                window.start, window.first, window.end = spans[i]
                control = Control(window, x, tick, weak=weak)
                try:
                    x, minimum = _analyse(control, search, fields, next_starts[i])
                except BlowUpError as error:
                    done = {field: array[: error.step] for field, array in fields.items()}
                    raise BlowUpError(error.step, Estimate(**done, converged=False)) from None
                minima.append(minimum)
        self._warn("did not converge", [minimum.fault for minimum in minima])
        histories = [minimum.cost_history for minimum in minima]
        fields["cost_history"] = histories if self.is_cycled else histories[0]
        return fields | {"converged": not any(minimum.fault for minimum in minima)}

    def _warn(self, what: str, faults: list[str]) -> None:
        """One warning for all the windows that have a fault."""
        bad = [i for i, fault in enumerate(faults) if fault]
        if bad:
            if len(faults) > 1:
                start, _, _ = self.spans[bad[0]]
                what += f" in {len(bad)} of {len(faults)} windows, first from step {start}"
            warnings.warn(f"{self.name} {what}: {faults[bad[0]]}", RuntimeWarning, stacklevel=4)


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
    if window == 0:
        return [(k, k, k) for k in range(steps + 1)]
    ends = range(shift, max(steps, 1) + shift, shift)
    return [
        (max(end - window, 0), end - shift + 1 if i else 0, min(end, steps))
        for i, end in enumerate(ends)
    ]


def _storage(window: Window, wanted: dict[str, bool]) -> dict[str, Any]:
    (times, p), n = window.y.shape, len(window.system.xb)
    shapes: dict[str, Any] = {"mean": (times, n), "forecast": (times, n), "innovation": (times, p)}
    extras = {"model_error": (times - 1, n), "variance": (times, n), "covariance": (times, n, n)}
    shapes |= {name: shape for name, shape in extras.items() if wanted[name]}
    require_memory(
        sum(np.prod(shape, dtype=float) for shape in shapes.values()),
        f"the estimate for {times} times",
        "Run fewer steps at once, and keep no covariances",
    )
    return {name: np.zeros(shape) for name, shape in shapes.items()}


@np.errstate(all="ignore")
def _analyse(
    control: Control, search: _Search, fields: dict[str, Any], following: int
) -> tuple[Array, Minimum]:
    """Fill in one window's new rows. Returns the background at time ``following`` too."""
    window, size = control.window, control.size
    if "variance" in fields:
        numbers = 6 * size * max(size, len(control.xb), window.system.H.size)
        remedy = "Ask for no variance or covariance, or estimate them with letkf"
        require_memory(numbers, f"the Hessian for {size} controls", remedy)
    for k, x in window.run(control.xb, None):
        if k >= window.first:  # `mean` too, so that a blow-up leaves something to plot
            fields["mean"][k] = fields["forecast"][k] = x
            fields["innovation"][k] = np.nan
        if R := window.R(k):
            d = window.system.difference(window.y[k], window.system.H(x, k))
            fields["innovation"][k] = d
            if not all_finite(d[R.seen]):
                raise BlowUpError(k, None)
    minimum = search(control)
    x0, errors = control.unpack(minimum.v)
    for k, x in window.run(x0, errors):
        if k >= window.first:
            fields["mean"][k] = x
        if k <= following:
            background = x
    if following > window.end:  # cycled 3D-Var, whose windows do not touch
        background = dict(window.run(background, None, (window.end, following)))[following]
    if errors is not None:
        new = max(window.first - 1, window.start)
        fields["model_error"][new : window.end] = errors[new - window.start :]
    if "variance" in fields:
        A = Hessian(control, minimum.v)
        for k, Z, _ in A.tangent_sweep(A.inverse_root()):
            if k >= window.first:
                fields["variance"][k] = np.sum(Z**2, axis=0)
                if "covariance" in fields:
                    fields["covariance"][k] = Z.T @ Z
    return background, minimum
