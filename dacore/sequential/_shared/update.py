"""The analysis step that the BLUE, optimal interpolation and the Kalman filter share."""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, solve_triangular

from dacore._core.arrays import Array, Matrix
from dacore._core.memory import require_matrices
from dacore.sequential._shared.gain import Gain, analysis_covariance
from dacore.sequential._shared.serial import serial_gain

RELIABLE_PIVOT = 1e-6  # of its diagonal entry: a smaller one has lost too many digits


def update(xb: Array, B: Array, d: Array, H: Matrix, R: Array) -> tuple[Array, Array, Gain]:
    """The analysis, its covariance and the gain, for the innovation ``d = y - H xb``."""
    gain = optimal_gain(B, H, R)
    gain.require_consistent(d, H, xb)
    xa = xb + gain.K @ d
    Pa = analysis_covariance(B, H, R, gain.K) if gain.Pa is None else gain.Pa
    return xa, Pa, gain


def optimal_gain(B: Matrix, H: Matrix, R: Matrix) -> Gain:
    """K = B Hᵀ S⁻¹ with S = H B Hᵀ + R, by a Cholesky solve and never an inverse."""
    HB = H @ B
    S = _dense(HB @ H.T + R)
    L = _reliable_cholesky(S, R)
    if L is None:  # perfect or redundant observations
        return serial_gain(_dense(B), _dense(H), _dense(R))
    K = cho_solve((L, True), _dense(HB), check_finite=False).T
    pivots = np.diag(L)
    return Gain(
        K=K,
        S_diagonal=np.diag(S),
        decorrelate=lambda d: pivots * solve_triangular(L, d, lower=True, check_finite=False),
        variances=pivots**2,
    )


def _reliable_cholesky(S: Array, R: Matrix) -> Array | None:
    """The Cholesky factor of S, unless round-off would take a large share of its digits."""
    try:
        L = np.linalg.cholesky(S).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return None
    reliable = (L.diagonal() ** 2 > RELIABLE_PIVOT * S.diagonal()).all() and (
        R.diagonal() > 0
    ).all()
    return L if reliable else None


def _dense(matrix: Matrix) -> Array:
    if sparse.issparse(matrix):
        require_matrices("a covariance", min(matrix.shape))
        return matrix.toarray()
    return np.asarray(matrix)
