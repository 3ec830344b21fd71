"""Two ways to carry a mean and a covariance through a nonlinear function.

The extended filter replaces the function by its tangent at the mean. The unscented filter keeps
the function, and replaces the Gaussian by a few well-placed points. Both then use the BLUE, and
both are the Kalman filter when the problem is linear.
"""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, Matrix, all_finite, as_number
from dacore._core.covariances import square_root
from dacore._core.operators import Operator
from dacore._core.progress import tracked
from dacore._core.system import System, system_of
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.record import Record
from dacore.sequential._shared.update import update
from dacore.sequential.kalman.filter import assimilate, forecast

__all__ = ["extended_kalman_filter", "unscented_kalman_filter"]

_Step = Callable[..., tuple[Array, Array]]


def _extended_step(
    xa: Array, Pa: Array, y: Array, model: _Step, observe: _Step, Q: Array, R: Array
) -> tuple[Array, Array]:
    """From one analysis to the next. Each function returns its value and its Jacobian."""
    xf, M = model(xa)
    Pf = M @ Pa @ M.T + Q
    predicted, H = observe(xf)
    K = np.linalg.solve(H @ Pf @ H.T + R, H @ Pf).T
    return xf + K @ (y - predicted), Pf - K @ H @ Pf


def _unscented(
    function: Callable[[Array], Array], x: Array, P: Array, kappa: float
) -> tuple[Array, Array]:
    """The mean and covariance of function(x), from its values at the sigma points."""
    n = len(x)
    reach = np.sqrt(n + kappa) * square_root(P).T
    values = function(np.vstack([x, x + reach, x - reach]))
    weights = np.append(kappa, np.full(2 * n, 0.5)) / (n + kappa)
    mean = values[0] + weights @ (values - values[0])  # exact if they are all equal
    anomalies = np.sqrt(weights)[:, None] * (values - mean)
    return mean, anomalies.T @ anomalies


def extended_kalman_filter(
    problem: Problem,
    y: ArrayLike,
    *,
    inflation: float = 1.0,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Estimate:
    """The Kalman filter, with ``M`` and ``H`` linearised about the current estimate.

    ::

        xf = M(xa) + forcing         Pf = M' Pa M'ᵀ + Q       M' = the Jacobian of M at xa
        xa = xf + K (y - H(xf))      Pa = (I - K H') Pf       H' = the Jacobian of H at xf

    ``inflation`` multiplies ``Pa`` by its square after each analysis, and the variances returned
    include it. ``progress`` shows a bar. The other arguments are those of `kalman_filter`.

    >>> problem = Problem(M=1, H=lambda x: x**2, R=4, xb=1, B=1)
    >>> extended_kalman_filter(problem, [3]).mean.round(3)
    array([[1.5]])
    """
    system: Any = copy.copy(system_of(problem))
    system.M, system.H = _Tangent(system.M), _Tangent(system.H)
    return _cycle(system, y, forecast, assimilate, inflation, keep_covariance, progress)


class _Tangent:
    """An operator that answers the Kalman filter's request for its matrix with a Jacobian."""

    def __init__(self, operator: Operator) -> None:
        self.operator, self.size, self.entries = operator, operator.size, operator.entries

    def linear(self, x: Array, k: int) -> tuple[Array, Matrix]:
        return self.operator(x, k), self.operator.jacobian(x, k)


def unscented_kalman_filter(
    problem: Problem,
    y: ArrayLike,
    *,
    kappa: float | None = None,
    inflation: float = 1.0,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Estimate:
    """A Kalman filter that takes its means and covariances from ``2n + 1`` sigma points.

    ::

        points     x,  and  x ± √(n + κ) L[:, j]      where P = L Lᵀ
        weights    κ / (n + κ),  and  1 / (2 (n + κ))

    It needs no derivatives. ``kappa`` defaults to ``max(3 - n, 0)``; it may not be negative, as
    a negative weight can give a negative variance. The points are drawn afresh for the analysis,
    so that they include ``Q``. The other arguments are those of `extended_kalman_filter`.

    >>> problem = Problem(M=lambda x: x**2, H=1, R=1, xb=0, B=1)
    >>> estimate = unscented_kalman_filter(problem, [np.nan, np.nan])
    >>> estimate.mean[1].round(3), estimate.variance[1].round(3)  # exact, for a square
    (array([1.]), array([2.]))
    """
    system = system_of(problem)
    kappa = max(3 - problem.n, 0) if kappa is None else as_number("kappa", kappa)
    if kappa < 0:
        raise ValueError(f"kappa cannot be negative; got {kappa:g}")
    forecast, analyse = partial(_sigma_forecast, kappa), partial(_sigma_analysis, kappa)
    return _cycle(system, y, forecast, analyse, inflation, keep_covariance, progress)


def _sigma_forecast(
    kappa: float, system: System, x: Array, P: Array, k: int
) -> tuple[Array, Array]:
    x, P = _unscented(lambda points: system.M.each(points, k), x, P, kappa)
    return x + system.forcing(k), P if system.Q is None else P + system.Q.dense(k)


def _sigma_analysis(
    kappa: float, system: System, x: Array, P: Array, y: Array, k: int, record: Record
) -> tuple[Array, Array]:
    """The BLUE of the pair (x, H(x)), whose second part is observed directly."""
    record.forecast(k, x, P.diagonal())
    n, seen = len(x), ~np.isnan(y)
    if seen.any():
        pair, joint = _unscented(
            lambda points: np.hstack([points, system.H.each(points, k)[:, seen]]), x, P, kappa
        )
        if not all_finite(joint):
            raise record.blow_up(k)
        d, second_part = y[seen] - pair[n:], np.eye(len(pair))[n:]
        pair, joint, gain = update(pair, joint, d, second_part, system.R.dense(k, seen))
        x, P = pair[:n], joint[:n, :n]
        record.innovation(k, seen, d, gain)
    record.analysis(k, x, P.diagonal(), P)
    return x, P


@np.errstate(all="ignore")
def _cycle(
    system: System,
    y: ArrayLike,
    forecast: _Step,
    analyse: _Step,
    inflation: float,
    keep_covariance: bool,
    progress: bool,
) -> Estimate:
    y = system.observations(y)
    inflation = as_number("inflation", inflation, positive=True)
    x, P = system.xb, system.B.dense()
    record = Record(y, len(x), keep_covariance)
    record.log_likelihood = 0.0
    for k in tracked(range(len(y)), progress):
        if k > 0:
            x, P = forecast(system, x, P, k - 1)
        x, P = analyse(system, x, P, y[k], k, record)
        if inflation != 1 and not np.isnan(y[k]).all():
            P = inflation**2 * P
            record.analysis(k, x, P.diagonal(), P)
    return record.estimate()
