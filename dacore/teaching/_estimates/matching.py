"""Which component of the state, if any, each column of ``y`` observes directly.

If ``H`` was a matrix, the result remembers. For a function, the innovations show: ``y`` less its
innovation is ``H`` of the forecast. A column that matches no component must not be drawn on one.
"""

from typing import Any

import numpy as np

from dacore._core.arrays import Array

_ROUND_OFF = 1e-9
_MOST_WORK = 2e7  # values compared, beyond which a column is tried only on its own number


def observed_components(result: Any, y: Array) -> dict[int, int]:
    """The component for each column that has one."""
    reads = getattr(result, "_reads", None)
    if reads is not None:
        return {j: int(reads[j]) for j in range(y.shape[1]) if reads[j] >= 0}
    result = getattr(result, "_filtered", result)  # a smoother's forward pass
    forecast, innovation = getattr(result, "forecast", None), getattr(result, "innovation", None)
    if forecast is None or innovation is None:
        return {}
    return _from_innovations(y, forecast, innovation)


def _from_innovations(y: Array, forecast: Array, innovation: Array) -> dict[int, int]:
    found = {}
    (times, p), n = y.shape, forecast.shape[1]
    orders: dict[int, tuple[np.ndarray, Array]] = {}
    for j in range(p):
        rows = np.flatnonzero(~np.isnan(y[:, j] - innovation[:, j]))
        if not len(rows):
            continue
        predicted = y[rows, j] - innovation[rows, j]
        tolerance = _ROUND_OFF * (np.abs(innovation[rows, j]) + np.abs(predicted))
        if not (np.abs(predicted) > tolerance).any():
            continue  # a forecast of zero proves nothing: every linear H leaves it as it is
        last = rows[-1]
        if last not in orders:
            order = np.argsort(forecast[last])
            orders[last] = order, forecast[last, order]
        order, ranked = orders[last]
        low = np.searchsorted(ranked, predicted[-1] - tolerance[-1])
        high = np.searchsorted(ranked, predicted[-1] + tolerance[-1], side="right")
        candidates = order[low:high]
        if len(candidates) > 1 and p * len(candidates) * times > _MOST_WORK:
            candidates = np.arange(j, j + 1) if p == n else np.arange(0)
        errors = np.abs(forecast[np.ix_(rows, candidates)] - predicted[:, None])
        candidates = candidates[(errors <= tolerance[:, None]).all(axis=0)]
        if len(candidates) == 1:
            found[j] = int(candidates[0])
    return found
