"""The best linear unbiased estimate: one background, one set of observations.

The innovation ``d = y - H xb`` is what the observations know and the background did not. The
gain ``K = B Hᵀ (H B Hᵀ + R)⁻¹`` turns it into a correction of every component of the state,
observed or not. The sequential methods repeat this step and differ only in the ``B`` they use.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from dacore._core.arrays import Array, Matrix
from dacore._core.forms import (
    BackgroundLike,
    CovarianceLike,
    Numbers,
    ObservationsLike,
    OperatorLike,
)
from dacore._core.system import system_of
from dacore._sensors import with_sensors
from dacore.estimate import Analysis
from dacore.problem import one_time
from dacore.sequential._shared.conditioning import condition, root_of
from dacore.sequential._shared.digits import keeps_digits, summed_variance
from dacore.sequential._shared.gain import analysis_covariance

__all__ = ["blue"]


def _blue_step(xb: Array, B: Array, d: Array, H: Matrix, R: Array) -> tuple[Array, Array, Array]:
    """The analysis, its covariance and the gain, given the innovation d = y - H xb."""
    S = H @ B @ H.T + R
    K = cho_solve(cho_factor(S), H @ B).T  # B Hᵀ S⁻¹
    return xb + K @ d, analysis_covariance(B, H, R, K), K


def blue(
    xb: Numbers, B: BackgroundLike, y: ObservationsLike, H: OperatorLike, R: CovarianceLike
) -> Analysis:
    """Combine a background ``xb`` ``(n,)`` with observations ``y`` ``(p,)``.

    ::

        K  = B Hᵀ (H B Hᵀ + R)⁻¹
        xa = xb + K (y - H xb)
        Pa = (I - K H) B

    ``B`` and ``R`` are variances, and ``H`` must be linear; each takes the forms listed under
    `Problem`. NaN in ``y`` means not observed. Variances may be zero.

    >>> analysis = blue(xb=[10, 5], B=[[1, 0.25], [0.25, 1]], y=4, H=[[0, 1]], R=0.25)
    >>> analysis.mean
    array([9.8, 4.2])
    >>> analysis.covariance
    array([[0.95, 0.05],
           [0.05, 0.2 ]])
    """
    problem, rows = one_time(xb, B, y, H, R)
    system, seen = system_of(problem), ~np.isnan(rows[0])
    with np.errstate(all="ignore"):
        predicted, matrix = system.H.linear(system.xb, 0)
    innovation = rows[0] - predicted
    background = system.xb, system.B.dense()
    xa, Pa, gain = _safely(*background, innovation[seen], matrix[seen], system.R.dense(0, seen))
    K = np.zeros((problem.n, problem.p))
    K[:, seen] = gain
    return with_sensors(Analysis(mean=xa, covariance=Pa, gain=K, innovation=innovation), system)


def _safely(xb: Array, B: Array, d: Array, H: Matrix, R: Array) -> tuple[Array, Array, Array]:
    """`_blue_step`, or its square-root form if R would be lost in H B Hᵀ + R."""
    if keeps_digits(R, summed_variance(H, B.diagonal(), R)):
        return _blue_step(xb, B, d, H, R)
    gain, La = condition(root_of(B), H, R)
    gain.require_consistent(d, H, xb)
    return xb + gain.K @ d, La @ La.T, gain.K
