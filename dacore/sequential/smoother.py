"""The Kalman smoother: every state, estimated from all the observations.

The filter's last analysis already uses everything. The Rauch-Tung-Striebel recursion passes
that knowledge backwards: whatever hindsight changed in one forecast is news about the analysis
that the forecast came from.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve

from dacore._core.arrays import Array, Matrix
from dacore._core.covariances import standardise
from dacore._core.system import System, system_of
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential.kalman.filter import forecast, kalman_filter
from dacore.sequential.square_root import _smooth

__all__ = ["kalman_smoother"]


def _rauch_tung_striebel(
    xa: Array, Pa: Array, M: Matrix, xf: Array, Pf: Array, xs: Array, Ps: Array
) -> tuple[Array, Array]:
    """Smooth the analysis at time k, given the forecast and the smoothed estimate at k + 1."""
    G = cho_solve(cho_factor(Pf), M @ Pa).T  # Pa Mᵀ Pf⁻¹
    x = xa + G @ (xs - xf)
    P = Pa + G @ (Ps - Pf) @ G.T
    return x, (P + P.T) / 2


@np.errstate(all="ignore")
def kalman_smoother(problem: Problem, y: ArrayLike, *, keep_covariance: bool = False) -> Estimate:
    """Estimate the state at each time from all the observations, earlier and later.

    ::

        G     = Pa[k] Mᵀ Pf[k + 1]⁻¹
        xs[k] = xa[k] + G (xs[k + 1] - xf[k + 1])
        Ps[k] = Pa[k] + G (Ps[k + 1] - Pf[k + 1]) Gᵀ

    The arguments are those of `kalman_filter`. Where a forecast covariance is singular or
    nearly so, the same result is computed from square roots. The run holds at least one n × n
    matrix for every time, whether or not it returns them. The `Estimate` has ``mean``,
    ``variance`` and ``log_likelihood``; forecasts and innovations belong to the filter.
    If the forward pass blows up, the error's ``partial`` is the filter's estimate.

    >>> kalman_smoother(Problem(M=2, H=1, R=1, xb=0, B=1), [1, 2]).mean[:, 0].round(3)
    array([0.833, 1.667])
    """
    system = system_of(problem)
    y = system.observations(y)
    filtered = kalman_filter(problem, y, keep_covariance=True)
    assert filtered.covariance is not None
    x, P, log_likelihood = filtered.mean, filtered.covariance, filtered.log_likelihood
    if not _sweep_back(system, x, P):
        x, P, log_likelihood = _smooth(system, y)
    return Estimate(
        mean=x,
        variance=np.diagonal(P, axis1=1, axis2=2).copy(),
        log_likelihood=log_likelihood,
        covariance=P if keep_covariance else None,
    )


def _sweep_back(system: System, x: Array, P: Array) -> bool:
    """Turn analyses into smoothed estimates, in place. False if round-off would spoil them."""
    for k in reversed(range(len(x) - 1)):
        xf, Pf = forecast(system, x[k], P[k], k)
        if not _safe_to_invert(xf, Pf, P[k + 1]):
            return False
        _, M = system.M.linear(x[k], k)
        x[k], P[k] = _rauch_tung_striebel(x[k], P[k], M, xf, Pf, x[k + 1], P[k + 1])
    return True


def _safe_to_invert(xf: Array, Pf: Array, Ps: Array) -> bool:
    """Is Pf well conditioned, and are both differences in the recursion well above round-off?"""
    if not (np.diag(Pf) > (1e-7 * xf) ** 2).all():
        return False
    std, correlation = standardise(Pf)
    smallest = min(np.linalg.eigvalsh(C)[0] for C in (correlation, Ps / np.outer(std, std)))
    return bool(smallest > 1e-7)
