"""The analysis step that the BLUE, optimal interpolation and the Kalman filter share."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, solve_triangular
from scipy.linalg.lapack import dpotrf

from dacore._core.arrays import Array, Matrix
from dacore._core.covariances import square_root
from dacore._core.memory import require_matrices
from dacore.sequential._shared.gain import ROUND_OFF, Gain, analysis_covariance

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
    L, failed = dpotrf(S, lower=True)
    pivots = L.diagonal()
    reliable = not failed and (pivots**2 > RELIABLE_PIVOT * S.diagonal()).all()
    if not (reliable and R.diagonal().all()):  # perfect or redundant observations
        root = square_root(_dense(B))
        gain, _, unseen = condition(root, H, square_root(_dense(R)))
        La = root @ unseen
        La[np.vecdot(La, La) <= ROUND_OFF**2 * B.diagonal()] = 0  # certain, but for round-off
        return replace(gain, Pa=La @ La.T)
    K = cho_solve((L, True), _dense(HB), check_finite=False).T
    return Gain(
        K=K,
        S_diagonal=np.diag(S),
        decorrelate=lambda d: pivots * solve_triangular(L, d, lower=True, check_finite=False),
        variances=pivots**2,
    )


def condition(L: Array, H: Matrix, R_root: Array) -> tuple[Gain, Array, Array]:
    """Condition the noise on d = A e, where A = [H L, R^½] and e = (z, observation noise).

    Returns the gain, the map A⁺ from d to the mean of z, and the part of z that d cannot see.
    """
    A = np.hstack([H @ L, R_root])
    size = np.linalg.norm(np.hstack([abs(H) @ np.abs(L), R_root]), axis=1)
    size[size == 0] = 1
    U, s, Vt = np.linalg.svd(A / size[:, None])  # each row in its own units
    s[s <= ROUND_OFF] = 0
    rank, Vz = np.count_nonzero(s), Vt[:, : L.shape[1]].T
    to_mean = Vz[:, :rank] / s[:rank] @ (U[:, :rank].T / size)
    unit = np.exp(np.log(size).mean())  # keeps the determinant of `decorrelate` at ±1
    gain = Gain(
        K=L @ to_mean,
        S_diagonal=np.sum(A**2, axis=1),
        decorrelate=lambda d: unit * U.T @ (d / size),
        variances=(unit * s) ** 2,
    )
    return gain, to_mean, Vz[:, rank:]


def _dense(matrix: Matrix) -> Array:
    if sparse.issparse(matrix):
        require_matrices("a covariance", min(matrix.shape))
        return matrix.toarray()
    return np.asarray(matrix)
