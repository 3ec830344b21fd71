"""The Kalman filter on a square root ``L`` of the covariance, ``P = L Lᵀ``.

Write the state as its mean plus ``L z``, where ``z`` is white noise. Both steps of the filter
then only rotate the noise and drop parts of it. ``L Lᵀ`` cannot have a negative variance, and
``L`` spans half as many orders of magnitude as ``P``, so round-off does far less harm.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, Matrix
from dacore._core.system import System, system_of
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.gain import ROUND_OFF
from dacore.sequential._shared.record import Record
from dacore.sequential._shared.update import condition

__all__ = ["square_root_kalman_filter"]


def _forecast_root(La: Array, M: Matrix, Q_root: Array) -> tuple[Array, Array]:
    """Lf with Lf Lfᵀ = M Pa Mᵀ + Q, and the rotation of the noise that makes it square."""
    rotation, triangle = np.linalg.qr(np.hstack([M @ La, Q_root]).T, mode="complete")
    return triangle[: len(La)].T, rotation


@np.errstate(all="ignore")
def square_root_kalman_filter(
    problem: Problem, y: ArrayLike, *, keep_covariance: bool = False
) -> Estimate:
    """The same estimate as `kalman_filter`, slower but with about twice the usable digits.

    Choose it when variances differ by more than about twelve orders of magnitude, as with a
    very vague background and very precise observations.

    >>> problem = Problem(M=[[1, 1], [0, 1]], H=[[1, 0]], R=1, xb=[0, 0], B=1e18)
    >>> square_root_kalman_filter(problem, [0, 1]).variance[-1].round(3)
    array([1., 2.])
    """
    system = system_of(problem)
    y = system.observations(y)
    record = Record(y, problem.n, keep_covariance)
    for _ in _sweep(system, y, record):
        pass
    return record.estimate()


@dataclass(frozen=True)
class _Step:
    """One analysis, mean + L z, and how its noise z relates to the noise that came before.

    The forecast's noise is ``shift + unseen @ z``. Together with what the forecast dropped, it
    is ``rotation.T`` times the previous analysis's noise and the model's.
    """

    mean: Array
    L: Array
    shift: Array
    unseen: Array
    rotation: Array


def _sweep(system: System, y: Array, record: Record) -> Iterator[_Step]:
    """Run the filter into ``record``, yielding what a smoother needs from each time."""
    x, L = system.xb, system.B.root()
    rotation = identity = np.eye(len(x))
    record.log_likelihood = 0.0
    for k, seen in enumerate(~np.isnan(y)):
        if k > 0:
            x, M = system.M.linear(x, k - 1)
            x = x + system.forcing(k - 1)
            L, rotation = _forecast_root(L, M, system.Q.root(k - 1) if system.Q else L[:, :0])
        before = np.sum(L**2, axis=1)
        record.forecast(k, x, before)
        shift, unseen = np.zeros(len(x)), identity
        if seen.any():
            predicted, H = system.H.linear(x, k)
            d = (y[k] - predicted)[seen]
            gain, to_mean, unseen = condition(L, H[seen], system.R.root(k)[seen])
            gain.require_consistent(d, H[seen], x)
            x, L, shift = x + gain.K @ d, L @ unseen, to_mean @ d
            L[np.sum(L**2, axis=1) <= ROUND_OFF**2 * before] = 0  # certain, but for round-off
            record.innovation(k, seen, d, gain)
        record.analysis(k, x, np.sum(L**2, axis=1), L @ L.T if record.keeps_covariance else None)
        yield _Step(x, L, shift, unseen, rotation)


def _smooth(system: System, y: Array) -> tuple[Array, Array, float | None]:
    """Smoothed means and covariances, and the log-likelihood, with no inverse of any covariance.

    This is the Rauch-Tung-Striebel recursion for the noise z. Its matrices are pieces of
    rotations, so the backward pass cannot amplify round-off.
    """
    n = len(system.xb)
    record = Record(y, n, keep_covariance=False)
    steps = list(_sweep(system, y, record))
    means, covariances = np.empty((len(y), n)), np.empty((len(y), n, n))
    z, root = np.zeros(steps[-1].L.shape[1]), np.eye(steps[-1].L.shape[1])
    for k in reversed(range(len(y))):
        step = steps[k]
        spread = step.L @ root
        means[k], covariances[k] = step.mean + step.L @ z, spread @ spread.T
        if k > 0:
            kept, dropped = np.hsplit(step.rotation[: steps[k - 1].L.shape[1]], [n])
            z = kept @ (step.shift + step.unseen @ z)
            root = np.linalg.qr(np.hstack([kept @ step.unseen @ root, dropped]).T).R.T
    return means, covariances, record.log_likelihood
