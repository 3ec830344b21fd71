"""Optimal interpolation: the BLUE at every step, with one frozen background covariance.

Carrying a covariance forward costs about 2n model runs a step. Optimal interpolation saves them
by pretending that every forecast has the error covariance ``B``. The price is that it never
learns how accurate it has become, and that a badly chosen ``B`` can make the cycle unstable.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dacore._core.arrays import Array, Matrix
from dacore._core.system import system_of
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.gain import Gain
from dacore.sequential._shared.record import Record
from dacore.sequential._shared.update import optimal_gain

__all__ = ["optimal_interpolation"]


def _interpolation_step(xa: Array, y: Array, M: Array, B: Array, H: Array, R: Array) -> Array:
    """From one analysis to the next, with B as the covariance of every forecast."""
    xf = M @ xa
    K = np.linalg.solve(H @ B @ H.T + R, H @ B).T
    return xf + K @ (y - H @ xf)


@np.errstate(all="ignore")
def optimal_interpolation(
    problem: Problem, y: ArrayLike, *, keep_covariance: bool = False
) -> Estimate:
    """Cycle forecast and analysis, taking ``B`` as the error covariance of every forecast.

    ::

        xf = M(xa) + forcing
        xa = xf + K (y - H xf),    K = B Hᵀ (H B Hᵀ + R)⁻¹

    ``y`` is as for `kalman_filter`. ``M`` may be nonlinear; ``H`` must be linear; ``Q`` is not
    used. The variances returned are the ones this method assumes, ``(I - K H) B``, and can be
    far from its real errors. There is no ``log_likelihood``.

    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1)
    >>> optimal_interpolation(problem, [8, 8, 8]).mean[:, 0].round(3)
    array([4., 6., 7.])
    """
    system = system_of(problem)
    y = system.observations(y)
    record = Record(y, problem.n, keep_covariance)
    B = system.B.dense() if keep_covariance else system.B.compact()
    varies = system.H.entries is not None or system.R.entries is not None
    x, network = system.xb, None
    for k, seen in enumerate(~np.isnan(y)):
        if k > 0:
            x = system.M(x, k - 1) + system.forcing(k - 1)
        record.forecast(k, x, system.B.variances())
        if not seen.any():
            record.analysis(k, x, system.B.variances(), B if keep_covariance else None)
            continue
        predicted, H = system.H.linear(x, k)
        if varies or network != seen.tobytes():  # otherwise the last gain still holds
            network, H_seen = seen.tobytes(), H[seen]
            gain, variance = _frozen_gain(B, H_seen, system.R.compact(k, seen))
            Pa = B - gain.K @ (H_seen @ B) if keep_covariance else None
        d = (y[k] - predicted)[seen]
        gain.require_consistent(d, H_seen, x)
        x = x + gain.K @ d
        record.innovation(k, seen, d, gain)
        record.analysis(k, x, variance, None if Pa is None else (Pa + Pa.T) / 2)
    return record.estimate()


def _frozen_gain(B: Matrix, H: Matrix, R: Matrix) -> tuple[Gain, Array]:
    """The gain and the diagonal of (I - K H) B, with no n × n matrix unless B is one."""
    BHt = (H @ B).T
    S = H @ BHt + R
    diagonal = S.diagonal()
    if sparse.issparse(S) and diagonal.all() and S.count_nonzero() == len(diagonal):
        K = BHt @ sparse.diags_array(1 / diagonal)
        gain = Gain(K=K, S_diagonal=diagonal, decorrelate=lambda d: d, variances=diagonal)
    else:
        gain = optimal_gain(B, H, R)
    return gain, B.diagonal() - (BHt * gain.K).sum(axis=1)
