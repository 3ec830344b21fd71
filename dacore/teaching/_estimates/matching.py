"""Which component of the state, if any, each column of ``y`` observes directly.

A result does not hold ``H``, so this is worked out from the numbers. A column that matches no
component must not be drawn on one.
"""

import numpy as np

from dacore._core.arrays import Array

_ROUND_OFF = 1e-9
_FEWEST_READINGS = 8
_MOST_WORK = 2e7  # values compared, beyond which a column is tried only on its own number
_PRECISE = 1e-3  # an error variance this far below that of the readings does not show
_SLACK = 1.5  # how much worse than the best straight line a direct observation may fit


def observed_components(
    y: Array, mean: Array, variance: Array | None, forecast: Array | None, innovation: Array | None
) -> dict[int, int]:
    """The component for each column that has one."""
    found = {}
    (times, p), n = y.shape, mean.shape[1]
    orders: dict[int, tuple[np.ndarray, Array]] = {}
    for j in range(p):
        rows = np.flatnonzero(~np.isnan(y[:, j]))
        if innovation is not None and forecast is not None:
            rows = rows[~np.isnan(innovation[rows, j])]
            if not len(rows):
                continue
            predicted = y[rows, j] - innovation[rows, j]  # this is H(forecast)
            tolerance = _ROUND_OFF * (np.abs(innovation[rows, j]) + np.abs(predicted))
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
            # A forecast of zero proves nothing: every linear H leaves it as it is.
            if len(candidates) == 1 and (np.abs(predicted) > tolerance).any():
                found[j] = int(candidates[0])
                continue
        elif p * n * times <= _MOST_WORK:
            candidates = np.arange(n)
        else:
            candidates = np.arange(j, j + 1) if p == n else np.arange(0)
        if len(candidates) and len(rows) >= _FEWEST_READINGS:
            misfits = ((mean[np.ix_(rows, candidates)] - y[rows, j, None]) ** 2).sum(axis=0)
            i = int(candidates[np.argmin(misfits)])
            spread = None if variance is None else variance[rows, i]
            if _scatters_about(y[rows, j], mean[rows], i, spread):
                found[j] = i
    return found


def _scatters_about(readings: Array, states: Array, i: int, variance: Array | None) -> bool:
    """For a result with no innovations, such as a smoother's: does component ``i`` fit as it is?

    It must fit nearly as well as it would after any change of scale and origin, and with the help
    of the other components, if there are readings enough to tell.
    """
    misfit = np.mean((readings - states[:, i]) ** 2)
    if variance is not None and misfit <= np.mean(variance) <= _PRECISE * np.var(readings):
        return True  # the estimate passes through readings that vary far more than its error
    if variance is not None and np.var(states[:, i]) > 0:
        # A smoother damps the swings of the readings that it is given: for a direct observation,
        # the covariance of the residual with the estimate is the estimate's error variance.
        swings = states[:, i] - states[:, i].mean()
        damped = swings * np.mean(variance) / np.var(swings)
        misfit = min(misfit, np.mean((readings - states[:, i] - damped) ** 2))
    helpers = states if 5 * states.shape[1] <= len(readings) else states[:, [i]]
    anomalies = helpers - helpers.mean(axis=0)
    anomalies /= np.where(anomalies.any(axis=0), np.abs(anomalies).max(axis=0), 1)
    centred = readings - readings.mean()
    residual = centred - anomalies @ np.linalg.lstsq(anomalies, centred)[0]
    best = residual @ residual / (len(readings) - helpers.shape[1] - 1)
    return bool(misfit <= _SLACK * best)
