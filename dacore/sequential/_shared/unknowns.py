"""Named parameters within bounds, as the free numbers that a search can move."""

import math
from collections.abc import Mapping
from typing import Any

from dacore._core.arrays import Array, as_floats, as_number


class Unknowns:
    """Each parameter has a coordinate u, with no units and no limits, that is 0 at its start."""

    def __init__(self, start: Any, bounds: Any) -> None:
        if not isinstance(start, Mapping):
            raise TypeError(f"start must be a dict of names and values; got {type(start).__name__}")
        if not start:
            raise ValueError("start must name at least one parameter; got an empty dict")
        bounds = {} if bounds is None else bounds
        if not isinstance(bounds, Mapping):
            raise TypeError(f"bounds must be a dict of names and (low, high); got {bounds!r}")
        for name in bounds:
            if name not in start:
                raise ValueError(f"bounds must name only what start does; got {name!r}")
        self.start = {name: as_number(f"start[{name!r}]", start[name]) for name in start}
        self._bounds = {name: _bounds(name, x, bounds.get(name)) for name, x in self.start.items()}
        self.unbounded_zeros = [name for name in start if start[name] == 0 and name not in bounds]

    def at(self, u: Array) -> dict[str, float]:
        moves = zip(self.start.items(), u, strict=True)
        return {name: _moved(x, *self._bounds[name], float(by)) for (name, x), by in moves}


def _bounds(name: str, start: float, given: Any) -> tuple[float, float]:
    if given is None:
        return 0.0 if start > 0 else -math.inf, math.inf
    pair = as_floats(f"bounds[{name!r}]", given)  # None becomes NaN
    if pair.shape != (2,):
        raise ValueError(f"bounds[{name!r}] must be a pair, (low, high); got {given}")
    low = -math.inf if math.isnan(pair[0]) else float(pair[0])
    high = math.inf if math.isnan(pair[1]) else float(pair[1])
    if not low < start < high:
        raise ValueError(
            f"start[{name!r}] must lie strictly between its bounds, {low:g} and {high:g}; "
            f"got {start:g}"
        )
    return low, high


def _moved(start: float, low: float, high: float, u: float) -> float:
    """Multiply the distance from one bound, or the ratio of the distances from two, by eᵘ."""
    if math.isinf(low) and math.isinf(high):  # even steps near zero, and ratios far from it
        scale = abs(start) or 1.0
        return scale * math.sinh(math.asinh(start / scale) + u)
    if math.isinf(high):
        return low + (start - low) * math.exp(u)
    if math.isinf(low):
        return high - (high - start) * math.exp(-u)
    ratio = (start - low) / (high - start) * math.exp(u)
    return min(max((low + ratio * high) / (1 + ratio), low), high)
