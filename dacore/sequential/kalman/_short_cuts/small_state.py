"""A short cut for the Kalman filter when the state is small, and Python's overhead is the cost.

Covariances do not depend on the observed values, so they can run ahead alone. One Cholesky
factorisation of the joint covariance of (y, x) is a whole step:

    | S      H Pf |                    | S^½      0     |
    | Pf Hᵀ  Pf   |  =  C Cᵀ,     C =  | K S^½    Pa^½  |

Once C stops changing it is reused. The means then obey a linear recursion, which is a banded
triangular system, and BLAS solves it for thousands of steps at once. Every stack here has one
entry for each step of a stretch, or a single entry that stands for them all.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dgemm, dtbsv
from scipy.linalg.lapack import dpotrf

from dacore._core.arrays import Array, Mask, all_finite
from dacore._core.operators import MatrixOperator
from dacore._core.system import System
from dacore.sequential._shared.cycle import Gaussian
from dacore.sequential._shared.digits import RELIABLE
from dacore.sequential._shared.observations import Observations
from dacore.sequential._shared.record import Record

_STRETCH = 2**17  # numbers in a stack of factors: this bounds the memory
_SETTLED = 1e-14  # a change in C, relative to the size of its row, that counts as none
_PATIENCE = 16  # steps between looks at whether C has settled; also the fewest worth the set-up
_LARGEST = 40  # n + p, beyond which arithmetic costs more than Python does


def suits(observations: Observations, times: int) -> bool:
    system = observations.system
    if observations.gate is not None or system.period is not None:
        return False  # either makes the recursion for the means nonlinear
    matrices = all(isinstance(part, MatrixOperator) for part in (system.M, system.H))
    return matrices and times >= _PATIENCE and len(system.xb) + system.H.size <= _LARGEST


def advance(
    observations: Observations, k: int, state: Gaussian, record: Record
) -> tuple[Gaussian, int]:
    """Carry on from the analysis before row k for as long as it is safe; return the next k."""
    system, y = observations.system, observations.y
    for rows, C in _stretches(system, observations.present, k, state.root()):
        fields, log_likelihood = _estimate(system, y[rows], rows, state.x, C)
        if not (all_finite(fields["mean"]) and np.isfinite(log_likelihood)):
            break  # the plain loop will find the step that blew up
        record.stretch(rows, fields, log_likelihood)
        state, k = Gaussian(fields["mean"][-1], P=fields["covariance"][-1]), rows.stop
    return state, k


def _stack(part: Any, rows: slice, lag: int = 0) -> Array:
    """M, H, Q or R for these rows of y. The step that leads to row k has ``lag`` 1."""
    if part.entries is not None:
        return part.value[rows.start - lag : rows.stop - lag]
    matrix = part.matrix(0) if isinstance(part, MatrixOperator) else part.dense()
    return (matrix.toarray() if sparse.issparse(matrix) else matrix)[None]


def _stretches(system: System, seen: Mask, k: int, root: Array) -> Iterator[tuple[slice, Array]]:
    """Rows of y and their factors C, until one would have lost too many digits."""
    times, p = seen.shape
    longest = _STRETCH // (len(root) + p) ** 2
    varies = any(part and part.entries for part in (system.M, system.Q, system.H, system.R))
    # Steps of one kind have the same matrices. The kind is `seen`, read as a binary number.
    kinds = np.arange(times) if varies else seen @ 2 ** np.arange(p)
    changes = np.append(1 + np.flatnonzero(np.diff(kinds)), times)
    while k < times:
        rows = slice(k, min(k + longest, times))
        _, examples, order = np.unique(kinds[rows], return_index=True, return_inverse=True)
        T, noise = _joint_step(system, rows, seen[rows][examples])
        C, settled = _factorise(T, noise, order.tolist(), root)
        reliable = (C.diagonal(0, 1, 2) ** 2 > RELIABLE * np.vecdot(C, C)).all(axis=1)
        good = len(C) if reliable.all() else int(reliable.argmin())
        if good:
            yield slice(k, k + good), C[:good]
        if good < (len(C) if settled else len(order)):
            return
        k, root = k + good, C[-1, p:, p:]
        end = changes[np.searchsorted(changes, k)] if settled else k
        for start in range(k, end, longest):
            yield slice(start, min(start + longest, end)), C[-1:]
        k = int(end)


def _joint_step(system: System, rows: slice, seen: Mask) -> tuple[Array, Array]:
    """(y, x) = T xa + an error with covariance ``noise``. A gap has H = 0 and R = 1."""
    (count, p), n = seen.shape, len(system.xb)
    H = np.where(seen[..., None], _stack(system.H, rows), 0)
    both = np.concatenate([H, np.broadcast_to(np.eye(n), (count, n, n))], axis=1)
    noise = both @ (_stack(system.Q, rows, lag=1) if system.Q else np.zeros((n, n))) @ both.mT
    noise[:, :p, :p] += np.where(seen[:, None] & seen[..., None], _stack(system.R, rows), np.eye(p))
    return both @ _stack(system.M, rows, lag=1), noise


def _factorise(T: Array, noise: Array, order: list[int], root: Array) -> tuple[Array, bool]:
    """C for each step in turn. It stops early if C fails to exist, or has settled (True)."""
    p, pairs, factors = T.shape[1] - len(root), list(zip(T, noise.mT, strict=True)), []
    transposed = lower = True
    for i, kind in enumerate(order):
        step, error = pairs[kind]
        spread = step.dot(root).T
        # spreadᵀ spread + error, and its lower Cholesky factor. Keywords would slow this loop.
        C, failed = dpotrf(dgemm(1.0, spread, spread, 1.0, error, transposed), lower)
        if failed:
            break
        factors.append(C)
        root = C[p:, p:]
        if (i + 1) % _PATIENCE == 0 and set(order[i - 1 : i + 2 * _PATIENCE]) == {kind}:
            change = np.abs(C - factors[-2]).max(axis=1)
            if (change <= _SETTLED * np.abs(C).max(axis=1)).all():
                return np.array(factors), True
    return np.reshape(factors, (-1, *noise.shape[1:])), False


def _estimate(
    system: System, y: Array, rows: slice, x: Array, C: Array
) -> tuple[dict[str, Array], float]:
    """The fields of an `Estimate` for one stretch, and its share of the log-likelihood."""
    p, seen = y.shape[1], ~np.isnan(y)
    M = _stack(system.M, rows, lag=1)
    H = np.where(seen[: len(C), :, None], _stack(system.H, rows), 0)
    forcing = system.forcing(slice(rows.start - 1, rows.stop - 1)) + np.zeros((1, len(x)))
    whiten: Any = np.linalg.inv(C[:, :p, :p].mT).mT  # transposed, so that it swaps no rows
    K, y, roots = C[:, p:, :p] @ whiten, np.where(seen, y, 0), C[:, p:, p:]
    A = M - K @ (H @ M)

    def predict(mean: Array) -> tuple[Array, Array]:
        forecast = _apply(M, np.vstack([x, mean[:-1]])) + forcing
        return forecast, y - _apply(H, forecast)

    mean = _recursion(A, forcing + _apply(K, y - _apply(H, forcing)), x)
    forecast, d = predict(mean)
    variances, covariance = np.vecdot(C, C), roots @ roots.mT
    # A's round-off multiplies the whole mean at every step. Far from the origin that adds up to
    # a bias, so solve again for whatever is left of xa = xf + K d.
    bias = np.finfo(float).eps * len(y) * np.abs(mean).max()
    if bias > RELIABLE * np.sqrt(covariance.diagonal(0, 1, 2).min()):
        mean += _recursion(A, (forecast - mean) + _apply(K, d), np.zeros_like(x))
        forecast, d = predict(mean)
    chi_squared = _apply(whiten, d) ** 2 @ np.ones(p)
    log_determinant = 2 * np.log(C.diagonal(0, 1, 2)[:, :p]).sum() * (len(y) / len(C))
    fields = {
        "mean": mean,
        "variance": covariance.diagonal(0, 1, 2),
        "covariance": covariance,
        "forecast": forecast,
        "forecast_variance": variances[:, p:],
        "innovation": np.where(seen, d, np.nan),
        "innovation_variance": np.where(seen[: len(C)], variances[:, :p], np.nan),
        "chi_squared": np.where(seen[: len(C)].any(axis=1), chi_squared, np.nan),
    }
    return fields, -0.5 * float(
        chi_squared.sum() + log_determinant + seen.sum() * np.log(2 * np.pi)
    )


def _apply(matrices: Array, vectors: Array) -> Array:
    if len(matrices) == 1:
        return vectors @ matrices[0].T
    return np.einsum("...ij,...j->...i", matrices, vectors)


def _recursion(A: Array, b: Array, x: Array) -> Array:
    """Every x[k] = A[k] x[k - 1] + b[k], by forward substitution in BLAS's band storage."""
    steps, n = b.shape
    b[0] += A[0] @ x
    band = np.zeros((len(A), n, 2 * n))
    for column in range(n):
        band[:, column, n - column : 2 * n - column] = -np.roll(A[:, :, column], -1, axis=0)
    band = np.broadcast_to(band, (steps, n, 2 * n)).reshape(-1, 2 * n)
    return dtbsv(2 * n - 1, band.T, b.ravel(), lower=1, diag=1).reshape(steps, n)
