"""Find out what a user's model can be trusted with.

It may draw noise or count its calls, and then has no derivative. Or it may be a subclass with a
step of its own, which the derivatives and the ``vectorized`` mark of its parent do not describe.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from dacore._core.arrays import Array

_STEP_METHODS = {"__call__", "tendency", "_f"}
_CALLS = 64  # enough that noise looks like a pattern less than once in a million times


def irregular(size: int) -> Array:
    """Numbers of both signs, from ½ to 1½ in size, with no pattern and the same every time."""
    wave = np.cos(np.arange(size) ** 2)
    return wave + np.copysign(0.5, wave)


def is_inherited(model: Any, attribute: str) -> bool:
    """Did a user's subclass redefine the step after ``attribute`` was last defined?"""
    for owner in (model, *type(model).__mro__):
        own = getattr(owner, "__dict__", {})
        if attribute in own:
            return False
        is_ours = getattr(owner, "__module__", "").startswith("dacore.")
        if not is_ours and not _STEP_METHODS.isdisjoint(own):
            return any(attribute in vars(parent) for parent in type(model).__mro__)
    return False


def takes_rows(model: Any) -> bool:
    """Is it marked as vectorized? A subclass with a step of its own has to say so again."""
    for owner in (model, *type(model).__mro__):
        own = getattr(owner, "__dict__", {})
        if "vectorized" in own:
            return bool(model.vectorized)
        if "__call__" in own or "tangent" in own or "tendency" in own:
            return False
    return False


def differ(first: Array, second: Array, round_off: float, allowed: Array | float = 0.0) -> bool:
    return bool((np.abs(first - second) > round_off * np.abs(first) + allowed).any())


def not_a_function(name: str) -> ValueError:
    return ValueError(
        f"{name} must be a function of the state for this method; got one that gave different "
        f"results for the same state. If it draws noise, take that out and give its variance as "
        f"{'Q' if name == 'M' else 'R'}, or use an ensemble or particle filter. If it keeps a "
        "clock or counts its calls, write it as dacore.TimeVarying(f), with f(x, k)"
    )


def require_no_clock(name: str, call: Callable[[], Array]) -> None:
    """Given a ``call`` whose result varies, refuse it unless the variation looks like noise.

    Fresh noise cannot be foreseen from the two results before it. A ramp or a wave can.
    """
    results = np.array([call() for _ in range(_CALLS)])
    varying = np.flatnonzero(np.isfinite(results).all(axis=0) & (np.ptp(results, axis=0) > 0))
    for series in results.T[varying[:10]]:
        series = (series - series.mean()) / np.ptp(series)
        earlier = np.column_stack([series[:-2], series[1:-1], np.ones(_CALLS - 2)])
        foreseen = earlier @ np.linalg.lstsq(earlier, series[2:])[0]
        if np.ptp(series[2:]) > 0 and np.var(series[2:] - foreseen) < 0.3 * np.var(series[2:]):
            raise ValueError(
                f"{name} is called once for each member, so it must not keep a clock or count its "
                "calls; got one whose result for the same state drifts from call to call. Write "
                "it as dacore.TimeVarying(f), with f(x, k). Noise may stay inside it, or go in "
                + ("Q" if name == "M" else "R")
            )
