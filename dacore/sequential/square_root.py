"""The Kalman filter on a square root ``L`` of the covariance, ``P = L Lᵀ``.

``L Lᵀ`` cannot have a negative variance, and ``L`` spans half as many orders of magnitude as
``P``, so round-off does far less harm. The two steps, `forecast_root` and `analyse_root`, open
``_shared/roots.py``, because every other Kalman-type method falls back on them.
"""

from dacore._core.forms import ObservationsLike
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.cycle import Cycle

__all__ = ["square_root_kalman_filter"]


def square_root_kalman_filter(
    problem: Problem,
    y: ObservationsLike,
    *,
    after: Estimate | None = None,
    gate: float | None = None,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Estimate:
    """The same estimate as `kalman_filter`, with a square root of the covariance at every step.

    ::

        forecast    (M La   Q^½) = (Lf  0) Θ
        analysis    (R^½   H Lf) = (C   0) Vᵀ       K = Lf Z₁ C⁻¹       La = Lf Z₂

    Both are QR factorisations, and ``(Z₁ Z₂)`` is the last n rows of ``V``. `kalman_filter` is
    quicker, and turns to this form by itself for a step that would lose over six digits.

    >>> problem = Problem(M=[[1, 1], [0, 1]], H=[[1, 0]], R=1, xb=[0, 0], B=1e18)
    >>> square_root_kalman_filter(problem, [0, 1]).variance[-1].round(3)
    array([1., 2.])
    """
    cycle = Cycle(problem, y, after=after, gate=gate)
    return cycle.run(keep_covariance=keep_covariance, progress=progress)
