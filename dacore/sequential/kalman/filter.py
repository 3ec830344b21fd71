"""The Kalman filter: the BLUE, with a background covariance that the model keeps up to date.

Each analysis becomes the start of the next forecast, and its error covariance is carried along
with it. For a linear problem with Gaussian errors the result is exactly the distribution of the
state given every observation so far.
"""

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, Matrix
from dacore._core.system import System, system_of
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.record import Record
from dacore.sequential._shared.update import update
from dacore.sequential.kalman._short_cuts import perfect_model, small_state


def _forecast(xa: Array, Pa: Array, M: Matrix, f: Array, Q: Array) -> tuple[Array, Array]:
    """Carry an analysis one step forward."""
    xf = M @ xa + f
    Pf = M @ Pa @ M.T + Q
    return xf, (Pf + Pf.T) / 2  # round-off must not make it unsymmetric


def _analyse(xf: Array, Pf: Array, d: Array, H: Array, R: Array) -> tuple[Array, Array]:
    """Correct a forecast, given the innovation d = y - H xf. `update` is its safer form."""
    K = np.linalg.solve(H @ Pf @ H.T + R, H @ Pf).T
    return xf + K @ d, Pf - K @ H @ Pf


@np.errstate(all="ignore")
def kalman_filter(problem: Problem, y: ArrayLike, *, keep_covariance: bool = False) -> Estimate:
    """Estimate the state at each time from the observations up to that time.

    ::

        forecast    xf = M xa + forcing          Pf = M Pa Mᵀ + Q
        analysis    xa = xf + K (y - H xf)       Pa = (I - K H) Pf
                    K  = Pf Hᵀ (H Pf Hᵀ + R)⁻¹

    ``y`` has shape ``(steps + 1, p)``. Row 0 is observed at the time of ``xb``, before any
    forecast, and NaN means not observed, component by component. ``M`` and ``H`` must be
    linear. The `Estimate` holds the full covariances only with ``keep_covariance=True``.
    If ``B`` is over about 10¹² times ``R``, digits are lost: use `square_root_kalman_filter`.

    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1, Q=1)
    >>> estimate = kalman_filter(problem, [np.nan, 3])
    >>> estimate.mean[:, 0].round(3), estimate.variance[:, 0].round(3)
    (array([0., 2.]), array([1.   , 0.667]))
    """
    system = system_of(problem)
    y = system.observations(y)
    record = Record(y, problem.n, keep_covariance)
    record.log_likelihood = 0.0
    k, x, P = 0, system.xb, system.B.dense()
    while k < len(y):
        if k > 0:
            x, P = forecast(system, x, P, k - 1)
        x, P = assimilate(system, x, P, y[k], k, record)
        k, x, P = _skip_ahead(system, y, k + 1, x, P, record)
    return record.estimate()


def _skip_ahead(
    system: System, y: Array, k: int, x: Array, P: Array, record: Record
) -> tuple[int, Array, Array]:
    """Let a faster form of the same filter do what rows it can. It is tried at k = 1, 2, 4, ..."""
    if k.bit_count() == 1:
        for short_cut in (small_state, perfect_model):
            if short_cut.suits(system, len(y) - k):
                return short_cut.advance(system, y, k, x, P, record)
    return k, x, P


def forecast(system: System, xa: Array, Pa: Array, k: int) -> tuple[Array, Array]:
    """Carry the mean and the covariance from step k to step k + 1."""
    value, M = system.M.linear(xa, k)
    Q = system.Q.dense(k) if system.Q else np.zeros_like(Pa)
    return _forecast(xa, Pa, M, (value - M @ xa) + system.forcing(k), Q)


def assimilate(
    system: System, x: Array, P: Array, y: Array, k: int, record: Record
) -> tuple[Array, Array]:
    """Correct the forecast at step k with whatever was observed then, and record both."""
    record.forecast(k, x, P.diagonal())
    seen = ~np.isnan(y)
    if seen.any():
        predicted, H = system.H.linear(x, k)
        d = (y - predicted)[seen]
        x, P, gain = update(x, P, d, H[seen], system.R.dense(k, seen))
        record.innovation(k, seen, d, gain)
    record.analysis(k, x, P.diagonal(), P)
    return x, P
